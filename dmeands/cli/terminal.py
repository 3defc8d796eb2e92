"""What the commands share: their exit statuses, and their words to the user."""

import math
import sys
from typing import Any

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def say(message: object, status: int = 0) -> int:
    print(f"dmeands: {message}", file=sys.stderr)
    return status


def size_of(problem: Any) -> str:
    from dmeands.report.page import counted

    counts = {
        "objective": problem.n_objectives,
        "item": problem.n_items,
        "constraint": problem.environments[0].n_constraints,
        "environment": len(problem.environments),
    }
    first = problem.environments[0]
    if rules := first.item_rules.total + sum(floor > -math.inf for floor in first.floors.tolist()):
        counts["rule"] = rules
    return ", ".join(counted(count, noun) for noun, count in counts.items())
