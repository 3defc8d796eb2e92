"""`dmeands generate`."""

import argparse
import warnings

from dmeands.cli.terminal import size_of

PURPOSE = "Draw a random instance as the paper does."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--objectives", type=int, required=True, metavar="M", help="each with its own constraint")
    add("--items", type=int, required=True, metavar="N")
    add("--changes", type=int, required=True, metavar="EC", help="0 for a static instance")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add(
        "--change",
        default="redraw",
        metavar="KIND",
        help="redraw (default, as in the paper), capacity, or drift of the values",
    )
    add(
        "--change-order",
        default="in-turn",
        metavar="ORDER",
        help="which objective a change redraws: in-turn (default) or random",
    )
    add(
        "--severity",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="how large a change is, such as the share of the items redrawn; default: 1",
    )
    add("--cycle", type=int, metavar="N", help="after N environments, the same ones come back")
    add("--out", required=True, metavar="FILE", help="JSON, or a table if .csv, .tsv or .xlsx")


def run(arguments: argparse.Namespace) -> None:
    from dmeands.problems.formats import write_instance
    from dmeands.problems.formats.files import check_output
    from dmeands.problems.generator import generate

    check_output(arguments.out)
    size = arguments.objectives, arguments.items, arguments.changes
    changes = {
        key: getattr(arguments, key) for key in ("change", "change_order", "severity", "cycle")
    }
    problem = generate(*size, arguments.seed, **changes)
    write_instance(problem, arguments.out)
    if arguments.cycle is not None and arguments.cycle > arguments.changes:
        warnings.warn("--cycle has no effect: it needs at least as many --changes", stacklevel=1)
    if not arguments.changes and (arguments.severity != 1 or arguments.change_order != "in-turn"):
        warnings.warn("--severity and --change-order have no effect without changes", stacklevel=1)
    if not arguments.changes and arguments.change != "redraw":
        warnings.warn("--change has no effect without changes", stacklevel=1)
    print(f"Wrote {arguments.out}: {size_of(problem)}")
