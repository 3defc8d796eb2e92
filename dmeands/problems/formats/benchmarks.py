"""The formats of three public collections: Zitzler and Laumanns's, mobkp-instances and vOptLib."""

import io
import re
import warnings
from collections.abc import Iterator

import numpy as np

from dmeands.problems.formats.cells import Number, as_array, exact_number
from dmeands.problems.formats.files import excerpt
from dmeands.problems.knapsack import Knapsack
from dmeands.problems.limits import ONE_OBJECTIVE, check_size

ZITZLER = re.compile(r"\s*knapsack\s+problem\s+specification\s*\(", re.IGNORECASE)
MOBKP = re.compile(r"\s*\d+[^\S\n]+\d+[^\S\n]*(\n|$)")
VOPTLIB = re.compile(r"(?:\s*#[^\n]*\n)*+\s*\d+[^\S\n]*\n(?:\s*#[^\n]*\n)*+\s*\d+[^\S\n]*\n")
_PABULIB = re.compile(r"\W*META\W*\n\W*key\W+value", re.IGNORECASE)
_SLIPPED_COUNT = re.compile(r"(?m)^#[^\S\n]*N[^\S\n]*(\d+)[^\S\n]*$(?=\s*#)")
_SIZES = re.compile(r"knapsackproblemspecification\((\d{1,18})knapsacks?,(\d{1,18})items?\)")


class _Lines:
    """The lines that are not blank, one at a time. Errors name the line last taken."""

    def __init__(self, text: str) -> None:
        self._lines = enumerate(io.StringIO(text), 1)
        self._number = 0

    def error(self, cause: object) -> ValueError:
        return ValueError(f"line {self._number}: {cause}")

    def take(self, expected: str) -> str:
        if not (line := self._next()):
            raise self.error(f"the file is cut short: it ends before {expected}")
        return line

    def after(self, label: str, owner: str = "") -> str:
        """What follows `label:` on the next line, whatever the case and spacing."""
        line = self.take(f"'{label}:'{owner}")
        found, _, rest = line.partition(":")
        if _squeezed(found) != _squeezed(label):
            raise self.error(f"expected '{label}:'{owner}, found {excerpt(line)}")
        return rest

    def numbers(
        self, count: int, expected: str, *, unsigned: int = 1, text: str | None = None
    ) -> list[Number]:
        """A line of `count` numbers, of which the first `unsigned` cannot be negative."""
        words = (self.take(expected) if text is None else text).split()
        if len(words) != count:
            raise self.error(f"{expected} needs {count} number(s), but there are {len(words)}")
        try:
            numbers = [exact_number(word) for word in words]
        except ValueError as error:
            raise self.error(f"{expected}: {error}") from None
        if any(number < 0 for number in numbers[:unsigned]):
            raise self.error(f"{expected} must not be negative: found {min(numbers[:unsigned])}")
        return numbers

    def field(self, label: str, owner: str, *, unsigned: int = 1) -> Number:
        text = self.after(label, owner)
        return self.numbers(1, f"the {label}{owner}", unsigned=unsigned, text=text)[0]

    def check_size(self, objectives: int, items: int, constraints: int) -> None:
        try:
            check_size(objectives=objectives, items=items, constraints=constraints)
        except ValueError as error:
            raise self.error(error) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._next, "")

    def finish(self) -> None:
        if line := self._next():
            raise self.error(f"expected the end of the file, found {excerpt(line)}")

    def _next(self) -> str:
        for self._number, line in self._lines:  # noqa: B020
            if line.strip() not in ("", "="):
                return line.strip()
        return ""


def read_zitzler(text: str) -> Knapsack:
    """Each of the file's knapsacks gives one objective and one constraint."""
    lines = _Lines(text)
    if not (sizes := _SIZES.fullmatch(_squeezed(lines.take("the title")))):
        raise lines.error("expected 'knapsack problem specification (M knapsacks, N items)'")
    knapsacks, items = int(sizes[1]), int(sizes[2])
    lines.check_size(knapsacks, items, knapsacks)
    values, weights, capacities = [], [], []
    for knapsack in range(1, knapsacks + 1):
        lines.after(f"knapsack {knapsack}")
        capacities.append(lines.field("capacity", f" of knapsack {knapsack}"))
        for item in range(1, items + 1):
            lines.after(f"item {item}", f" of knapsack {knapsack}")
            weights.append(lines.field("weight", f" of item {item}"))
            values.append(lines.field("profit", f" of item {item}", unsigned=0))
    lines.finish()
    _note_open_end(text, f"last profit, {values[-1]}")
    shape = (knapsacks, items)
    return Knapsack(
        as_array(values).reshape(shape), as_array(weights).reshape(shape), as_array(capacities)
    )


def read_mobkp(text: str) -> tuple[Knapsack, np.ndarray]:
    """A knapsack with one constraint, and the front that is published with it."""
    lines = _Lines(text)
    items, objectives = map(int, lines.numbers(2, "the numbers of items and objectives"))
    lines.check_size(objectives, items, 1)
    capacity = lines.numbers(1, "the capacity")
    rows = [
        lines.numbers(objectives + 1, f"item {item + 1} of {items} (its weight, then its values)")
        for item in range(items)
    ]
    (size,) = lines.numbers(1, "the size of the front (0 if it is not known)")
    if not isinstance(size, int):
        raise lines.error(f"the size of the front must be a whole number, not {size}")
    front = [
        lines.numbers(objectives, f"point {point + 1} of the front's {size}", unsigned=0)
        for point in range(size)
    ]
    lines.finish()
    weights, *values = zip(*rows, strict=True)
    knapsack = Knapsack(as_array(values), as_array([weights]), as_array(capacity))
    return knapsack, as_array(front).reshape(size, objectives)


def read_voptlib(text: str) -> Knapsack:
    """Three sizes, each objective's values, the weights and the capacity, between comments."""
    # In some published files, the number of items has slipped into the comment above it.
    lines = _Lines(re.sub(r"(?m)^[^\S\n]*#.*", "", _SLIPPED_COUNT.sub(r"\1", text)))
    items, objectives, constraints = (
        int(lines.numbers(1, f"the number of {name}")[0])
        for name in ("items", "objectives", "constraints")
    )
    lines.check_size(objectives, items, constraints)
    if constraints != 1:
        raise lines.error(f"a vOptLib knapsack has one constraint, not {constraints}")
    values = [
        [
            lines.numbers(1, f"value {item + 1} of objective {objective + 1}", unsigned=0)[0]
            for item in range(items)
        ]
        for objective in range(objectives)
    ]
    weights = [lines.numbers(1, f"weight {item + 1} of {items}")[0] for item in range(items)]
    capacity = lines.numbers(1, "the capacity")
    lines.finish()
    _note_open_end(text, f"capacity, {capacity[0]}")
    return Knapsack(as_array(values), as_array([weights]), as_array(capacity))


def read_points(text: str) -> np.ndarray:
    """A front by itself, as vOptLib publishes it: a line for each point."""
    lines, width = _Lines(text), len(text.lstrip().partition("\n")[0].split())
    return as_array([lines.numbers(width, "a point", unsigned=0, text=line) for line in lines])


def is_list_of_points(text: str) -> bool:
    widths = {len(line.split()) for line in _Lines(text[:10_000].rpartition("\n")[0])}
    return len(widths) == 1 and widths != {1} and bool(re.fullmatch(r"[-+.\deE\s]+", text))


def refuse_one_objective(text: str) -> None:
    """Recognise the usual files of the classic knapsack, which has a value for each item."""
    rows = [line.split() for line in _Lines(text)]
    if not rows or not rows[0][0].isdecimal():
        single = text.lstrip().startswith("knapPI")  # Pisinger's own.
    else:  # The number of items and the capacity, then a value and a weight for each.
        count, widths = int(rows[0][0][:9]), [len(row) for row in rows]
        start = 2 if widths[:2] == [1, 1] else 1
        items, rest = widths[start : start + count], widths[start + count :]
        single = count > 0 and widths[0] <= 2 and len(rest) <= 1 and items == [2] * len(items)
        single = single and len(items) == count and rest != [2]
    if single:
        raise ValueError(ONE_OBJECTIVE)


def refuse_other_problems(text: str) -> None:
    """Recognise two formats that hold no objectives of their own, which a user must choose."""
    if _PABULIB.match(text) and re.search(r"(?im)^\W*PROJECTS\W*$", text):
        kind = "a participatory budget in Pabulib's format"
    elif _is_next_release(text):
        kind = "a next-release problem, with requirements and customers"
    else:
        return
    raise ValueError(
        f"this is {kind}, which dmeands does not read; convert it with the few lines under "
        "'Other formats' in the manual's page on files (book/manual/files.md)"
    )


def _is_next_release(text: str) -> bool:
    """Counted blocks: levels, each a count and a line of costs; dependencies; and customers."""
    if not VOPTLIB.match(text) or not re.fullmatch(r"[\d\s]+", text):
        return False
    rows = (line.split() for line in _Lines(text))
    try:
        for _ in range(int(*next(rows))):
            if int(*next(rows)) != len(next(rows)):
                return False
        pairs = [len(next(rows)) for _ in range(int(*next(rows)))]
        _, (_, count, *wanted) = next(rows), next(rows)
        return set(pairs) <= {2} and int(count) == len(wanted)
    except (StopIteration, TypeError, ValueError):
        return False


def _note_open_end(text: str, last: str) -> None:
    if text[-1].isdigit():
        warnings.warn(
            f"the last line has no line end; if the file was cut short, so was its {last}",
            stacklevel=3,
        )


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())
