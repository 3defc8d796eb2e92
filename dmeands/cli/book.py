"""`dmeands book`."""

import argparse

from dmeands.cli.terminal import FAILED, say

PURPOSE = "Execute the chapters and build the book in DIR/_build/html."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("directory", nargs="?", default=".", metavar="DIR", help="default: this folder")
    add("--profile", default="paper", metavar="NAME", help="paper (default) or quick")
    add("--fresh", action="store_true", help="use no published or stored measurement")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in the chapters that have it; repeatable",
    )


def run(arguments: argparse.Namespace) -> int:
    from dmeands.book import BookError, build_book

    try:
        build_book(
            arguments.directory,
            profile=arguments.profile,
            fresh=arguments.fresh,
            parameters=dict(arguments.parameter),
        )
    except BookError as error:
        return say(error, FAILED)
    return 0
