"""`dmeands study`."""

import argparse

from dmeands.cli.terminal import FAILED, say

PURPOSE = "Run the comparison that a study file describes."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="STUDY.toml")
    parser.add_argument("--store", metavar="DIR", help="where finished runs are kept")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="processes on this machine")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    parser.add_argument("--out", metavar="DIR", help="export the tables there")
    parser.add_argument("--fronts", metavar="FILE", help="write every point, as .csv or .parquet")


def run(arguments: argparse.Namespace) -> int:
    from dmeands.cli.study_report import run_study_file
    from dmeands.study import StudyError

    try:
        run_study_file(
            arguments.file,
            store=arguments.store,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            out=arguments.out,
            fronts=arguments.fronts,
        )
    except StudyError as error:
        return say(error, FAILED)
    return 0
