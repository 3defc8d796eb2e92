"""The `dmeands` command. Each subcommand imports only what it needs."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from dmeands.cli import book, generate, reproduce, solve, study
from dmeands.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, PIPE_CLOSED, say

_COMMANDS = (solve, generate, study, book, reproduce)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a similar flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("dmeands", version("dmeands"))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Users' names, on any terminal.
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")  # type: ignore[assignment]
            status = arguments.command(arguments)
        sys.stdout.flush()
        return status or 0
    except KeyboardInterrupt:
        return say("interrupted", INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (ValueError, OSError) as error:
        return say(" ".join(str(error).splitlines()), BAD_INPUT)
    except MemoryError:
        return say("there is not enough memory for this problem", FAILED)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="dmeands",
        description="D-MEANDS-MD and its rivals on the dynamic many-objective knapsack problem.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in _COMMANDS:
        name, purpose = command.__name__.rpartition(".")[2], command.PURPOSE
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(command=command.run)
        command.add_arguments(sub)
    return parser
