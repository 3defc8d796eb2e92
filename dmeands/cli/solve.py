"""`dmeands solve`."""

import argparse
import math
import os
import shlex
import subprocess
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress

from dmeands.algorithms.registry import ALGORITHMS, algorithm
from dmeands.checks import positive_number
from dmeands.cli.idle_settings import warn_of_idle_settings
from dmeands.cli.terminal import INTERRUPTED, say, size_of
from dmeands.problems.front import Front
from dmeands.solve import check_run, solve

PURPOSE = "Find the front of each environment of an instance."
_DEFAULT = "d-meands-md"
_BETTER = "--algorithm guided-greedy --polish 10"
_FAR = 0.02


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a table (CSV, TSV, .xlsx), or a JSON or benchmark file")
    names = f"one of {', '.join(ALGORITHMS)}; default: {_DEFAULT}"
    add("--algorithm", metavar="NAME", help=names)
    add(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the algorithm, such as balance=0.8; repeatable",
    )
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    budget = parser.add_mutually_exclusive_group().add_argument
    budget("--evaluations", type=int, metavar="N", help="in all; default: the algorithm's own")
    budget("--seconds", type=float, metavar="S", help="in all, in place of a number of evaluations")
    add("--polish", type=float, metavar="S", help="then improve the fronts for up to S seconds")
    add("--out", metavar="FILE", help="write every solution to a .csv, .tsv or .xlsx file")
    add("--plot", metavar="FILE", help="draw the fronts in a .png, .svg, .pdf or .jpg file")
    add = parser.add_argument_group("for a table that can be read in two ways").add_argument
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1250")
    add("--sheet", metavar="NAME", help="of a workbook with several tables")


def run(arguments: argparse.Namespace) -> int:
    from dmeands.problems.formats import read_instance
    from dmeands.problems.formats.files import check_output
    from dmeands.problems.formats.sheets import SUFFIXES
    from dmeands.report.fronts import PLOT_SUFFIXES, save_plot, write_fronts
    from dmeands.report.summary import printable, summarise

    # Notes wait until all the input has been accepted, so that a refusal is one line.
    with warnings.catch_warnings(record=True) as notes:
        problem = read_instance(
            arguments.file,
            decimal=arguments.decimal,
            encoding=arguments.encoding,
            sheet=arguments.sheet,
        )
    for path, suffixes in ((arguments.out, SUFFIXES), (arguments.plot, PLOT_SUFFIXES)):
        if path is not None:
            check_output(path, suffixes, inputs=[arguments.file])
    chosen = algorithm(arguments.algorithm or _DEFAULT, **dict(arguments.set))
    budget = {"evaluations": arguments.evaluations, "seconds": arguments.seconds}
    check_run(problem, chosen, **budget)
    if arguments.polish is not None:
        positive_number("--polish", arguments.polish)
    for knapsack in problem.environments:
        try:
            knapsack.check_possible()
        except ValueError as error:
            raise ValueError(f"{arguments.file}: {error}") from None
    for note in notes:
        say(f"note: {note.message}")
    has_budget = any(given is not None for given in budget.values())
    warn_of_idle_settings(chosen.name, chosen, has_budget=has_budget, changes=problem.changes > 0)
    started = time.monotonic()
    run = solve(problem, chosen, seed=arguments.seed, **budget)
    fronts, interrupted = run.fronts, False
    if arguments.polish:
        from dmeands.polishing import polish_each

        fronts, interrupted = polish_each(fronts, arguments.polish)
    if arguments.out:
        write_fronts(fronts, arguments.out)
    if arguments.plot:
        save_plot(fronts, arguments.plot)
    print(printable(f"{arguments.file}: {size_of(problem)}"))
    print(
        f"{chosen.name}, seed {arguments.seed}: "
        f"{run.evaluations:,} evaluations in {run.seconds:.2f} s"
    )
    if arguments.polish:
        print(f"polish: from {sum(map(len, run.fronts)):,} solutions to {sum(map(len, fronts)):,}")
    print(f"\n{summarise(fronts)}")
    written = [printable(path) for path in (arguments.out, arguments.plot) if path]
    print(
        f"\nWrote {' and '.join(written)}" if written else "\n--out front.csv saves the solutions."
    )
    if interrupted:
        return say("interrupted; kept what polish had found", INTERRUPTED)
    if line := _quality(arguments, fronts, max(1, (time.monotonic() - started) / 10)):
        print(printable(line))
    return 0


def _quality(arguments: argparse.Namespace, fronts: Sequence[Front], seconds: float) -> str:
    """How good the plans are, if that can be bounded in time, and how to find better ones."""
    from dmeands.problems.relaxation import directions, shortfalls

    if not (gaps := shortfalls(fronts, seconds)):
        if arguments.algorithm is None and not arguments.polish:
            return f"This was the paper's algorithm: {_BETTER} usually does better."
        return ""
    count = len(directions(fronts[0].knapsack.n_objectives))
    some = ""
    if len(gaps) < len(fronts):
        some = f" in the last {len(gaps)} of {len(fronts)} environments"
    line = (
        f"Along {count} directions{some}, the best plans are at most "
        f"{math.ceil(1000 * max(gaps)) / 10:g}% short of the optimum."
    )
    if max(gaps) <= _FAR:
        return line
    if arguments.algorithm == "guided-greedy" and arguments.polish:
        return f"{line} This bound lets items be divided, so they may be much closer."
    words = ["dmeands", "solve", arguments.file, *_BETTER.split()]
    for option in ("decimal", "encoding", "sheet"):
        words += [f"--{option}", value] if (value := getattr(arguments, option)) else []
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return f"{line} This usually comes closer: {command}"


def _setting(text: str) -> tuple[str, object]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    name = name.replace("-", "_")
    for number in (int, float):
        with suppress(ValueError):
            return name, number(value)
    return name, {"true": True, "false": False}.get(value.lower(), value)
