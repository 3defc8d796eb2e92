"""`dmeands reproduce`."""

import argparse

from dmeands.cli.terminal import FAILED, say

PURPOSE = "Measure the book's published results again."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("directory", nargs="?", default=".", metavar="DIR", help="default: this folder")
    add("--workers", type=int, metavar="N", help="processes on this machine")


def run(arguments: argparse.Namespace) -> int:
    from dmeands.book import BookError, reproduce

    try:
        reproduce(arguments.directory, workers=arguments.workers)
    except BookError as error:
        return say(error, FAILED)
    return 0
