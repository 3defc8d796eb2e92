"""Run a reader's version of the plain algorithm beside the original, and check that it is fair.

The page's worker calls `compare`. To draw the page's two still pictures again, run this file with
notebooks/ on PYTHONPATH.
"""

import io
import json
import traceback
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pictures import Moment, Run, draw_fronts, draw_volumes

import plain_meands as plain

SEEDS = 5
MOST_PRINTED = 10_000
"""Characters, so that an endless loop that prints cannot flood the page."""
FILE_NAME = "<your code>"
GIVEN = ("np", "Generator", "combinations", "Knapsack")
"""The names from the rest of the plain file that the reader's code can use."""


class Unfair(Exception):
    """The reader's version broke a rule of the comparison."""


class CountingKnapsack(plain.Knapsack):
    evaluated = 0

    def evaluate(self, solutions: np.ndarray) -> np.ndarray:
        totals = super().evaluate(solutions)
        self.evaluated += totals.size // len(self.values)
        return totals


class Printer(io.TextIOBase):
    def __init__(self, show: Callable[[str], None]) -> None:
        self.show, self.room = show, MOST_PRINTED

    def write(self, text: str) -> int:
        if self.room >= 0:
            self.show(text if len(text) <= self.room else f"{text[: self.room]}\n[cut off here]")
            self.room -= len(text)
        return len(text)


def checked_run(kind: type[plain.Search], seed: int) -> Run:
    # The search gets copies, so that nothing it does can alter the knapsacks that judge it.
    copies = [CountingKnapsack(*astuple(knapsack)) for knapsack in plain.ENVIRONMENTS]
    moments: Run = []
    for number, search in plain.run(kind, list(copies), plain.BUDGET, seed):
        solutions, knapsack = np.asarray(search.held()), plain.ENVIRONMENTS[number]
        check_solutions(solutions, knapsack)
        made = sum(copy.evaluated for copy in copies)
        if made != search.evaluations:
            raise Unfair(
                f"It miscounts its evaluations. self.evaluations is {search.evaluations}, but "
                f"knapsack.evaluate was given {made} solutions."
            )
        if made > (number + 1) * plain.BUDGET:
            raise Unfair(
                f"It spent {made - number * plain.BUDGET} evaluations in one environment, and "
                f"the budget is {plain.BUDGET}."
            )
        if moments and (moments[-1].environment, moments[-1].evaluations) == (number, made):
            raise Unfair("Its evolve method made no evaluations, so the run would never end.")
        front = knapsack.evaluate(solutions.astype(bool))
        moments.append(Moment(number, made, front, plain.hypervolume(front)))
    return moments


def check_solutions(solutions: np.ndarray, knapsack: plain.Knapsack) -> None:
    items = knapsack.values.shape[1]
    if solutions.shape[1:] != (items,) or not len(solutions):
        raise Unfair(
            f"Its held method must return one or more rows of {items} items, but returned the "
            f"shape {solutions.shape}."
        )
    if not np.isin(solutions, [0, 1]).all():
        raise Unfair("Its held method must return only True and False, or 1 and 0.")
    if overweight := np.count_nonzero(~knapsack.fits(solutions)):
        raise Unfair(f"It returned overweight solutions: {overweight} of {len(solutions)}.")


@cache
def original_run(seed: int) -> Run:
    return checked_run(plain.Search, seed)


def ends(run: Run) -> list[float]:
    """The hypervolume with which each environment ended."""
    return list({moment.environment: moment.volume for moment in run}.values())


def verdict(original: np.ndarray, yours: np.ndarray) -> str:
    if (yours == original).all():
        return "Your version scored exactly as the original did, with every seed."
    if yours.min() > original.max():
        doubt = "Each of your runs beat every run of the original."
    elif yours.max() < original.min():
        doubt = "Each of your runs lost to every run of the original."
    else:
        doubt = "The two sets of runs overlap, so the difference may be chance."
    return f"Your version scored {yours.mean():.1f} on average, against the original's 100. {doubt}"


def reports(code: str) -> Iterator[dict[str, Any]]:
    """What the page should show, as the comparison goes on."""
    names = {"__name__": "yours"} | {name: getattr(plain, name) for name in GIVEN}
    exec(compile(code, FILE_NAME, "exec"), names)
    kind: Any = names.get("Search")
    if not isinstance(kind, type):
        raise Unfair("It must define a class named Search.")
    originals, yours = [], []
    for seed in range(SEEDS):
        yield {"status": f"Running seed {seed + 1} of {SEEDS}…"}
        yours.append(checked_run(kind, seed))
        originals.append(original_run(seed))
        if seed == 0:
            yield {"fronts": draw_fronts(originals[0], yours[0])}
        # Volumes on different knapsacks cannot be compared, so each environment has its own unit.
        units = np.mean([ends(run) for run in originals], axis=0) / 100
        yield {"volumes": draw_volumes(originals, yours, units)}
    scores = [np.mean([ends(run) / units for run in runs], axis=1) for runs in (originals, yours)]
    yield {
        "status": f"Finished. {verdict(*scores)}",
        "scores": [[f"{score:.1f}" for score in [*row, row.mean()]] for row in scores],
        "front": "\n".join(" ".join(map(str, row)) for row in sorted(yours[0][-1].front.tolist())),
    }


def failure(error: BaseException) -> dict[str, Any]:
    """An error's message, and the last line of the reader's code that led to it."""
    if isinstance(error, Unfair):
        return {"failed": True, "status": f"Your version gets no score. {error}"}
    if isinstance(error, SyntaxError) and error.filename == FILE_NAME:
        line, message = error.lineno, error.msg
    else:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == FILE_NAME]
        line, message = lines[-1] if lines else None, str(error)
    place = f" in line {line}" if line else ""
    return {"failed": True, "line": line, "status": f"{type(error).__name__}{place}: {message}"}


def compare(code: str, send: Callable[[str], None]) -> None:
    """Send each report to the page as JSON."""
    printer: Any = Printer(lambda text: send(json.dumps({"printed": text})))
    try:
        with redirect_stdout(printer), redirect_stderr(printer):
            for report in reports(code):
                send(json.dumps(report))
    except BaseException as error:  # The reader's code may even call sys.exit.
        send(json.dumps(failure(error)))


def stills() -> dict[str, str]:
    """The pictures of the original alone, which the page shows before any run."""
    runs = [original_run(seed) for seed in range(SEEDS)]
    units = np.mean([ends(run) for run in runs], axis=0) / 100
    return {"front.svg": draw_fronts(runs[0], [])[-1], "volumes.svg": draw_volumes(runs, [], units)}


if __name__ == "__main__":
    for name, picture in stills().items():
        Path(__file__).with_name(name).write_text(picture, encoding="utf-8", newline="\n")
