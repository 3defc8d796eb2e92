"""The many-objective knapsack problem, static and dynamic (the paper's §2)."""

import copy
import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dmeands.problems.item_rules import Groups, Item, ItemRules, Pairs, item_rules
from dmeands.problems.limits import check_size
from dmeands.problems.whole_numbers import LARGEST_SUM, to_whole_numbers

if TYPE_CHECKING:
    from dmeands.problems.linear import LinearForm

_SET_ONCE = ("values", "weights", "capacities", "floors", "item_rules")
_OTHER_ITEMS = "; mark the items that come and go as absent, or name them and use Solver.change"


@dataclass(frozen=True)
class Labels:
    """What a user calls the parts of a knapsack. They never affect a search.

    Parameters
    ----------
    items : sequence of str, default ()
        A distinct name for each item. Without them, items are called "1", "2" and so on.
    objectives : sequence of str, default ()
        A name for each objective, in place of "f1", "f2" and so on.
    constraints : sequence of str, default ()
        A name for each constraint, in place of "w1", "w2" and so on.
    negated : sequence of bool, default ()
        Marks the objectives that the user minimises: the knapsack holds their values negated, and
        reports turn the sign back.
    environment : str, default ""
        The name of this environment, in a problem that changes.
    """

    items: Sequence[str] = ()
    objectives: Sequence[str] = ()
    constraints: Sequence[str] = ()
    negated: Sequence[bool] = ()
    environment: str = ""


class Knapsack:
    """Choose items x in {0, 1}ⁿ to maximise `values @ x`, with `weights @ x <= capacities`.

    Any number may be negative, and decimals are added exactly. In a rule, an item is given by its
    name, as text, or by its position from 0.

    Parameters
    ----------
    values : array_like of shape (objectives, items)
        What each item adds to each objective.
    weights : array_like of shape (constraints, items)
        What each item adds to each constraint.
    capacities : array_like of shape (constraints,)
        The most that `weights @ x` may be, with None for a constraint that has only a floor.
    labels : Labels, default None
        Names for the items, objectives and constraints.
    floors : array_like of shape (constraints,), default None
        The least that `weights @ x` may be, with None for a constraint that has no floor.
    required : iterable of items, default ()
        Every plan takes these.
    absent : iterable of items, default ()
        No plan takes these.
    requires : pairs of items, or dict, default ()
        The first of each pair needs the second. A dict maps an item to one or more others.
    excludes : pairs of items, or dict, default ()
        At most one of each pair is taken.
    at_most_one_of : dict or list of lists of items, default ()
        Groups of alternatives, of each of which at most one is taken. A dict names the groups.
    exactly_one_of : dict or list of lists of items, default ()
        The same, and one of each group must be taken.

    Examples
    --------
    >>> knapsack = Knapsack([[3, 1, 2], [1, 4, 2]], [[0.1, 0.2, 0.3]], [0.3])
    >>> knapsack.evaluate([True, True, False]).tolist()
    [4, 5]
    >>> knapsack.fits([[True, True, False], [True, False, True]]).tolist()
    [True, False]

    >>> ruled = Knapsack([[3, 1, 2], [1, 4, 2]], [[1, 1, 1]], [2], floors=[2], requires=[(0, 2)])
    >>> ruled.fits([[1, 0, 1], [1, 1, 0], [0, 0, 1]]).tolist()
    [True, False, False]
    """

    def __init__(
        self,
        values: ArrayLike,
        weights: ArrayLike,
        capacities: ArrayLike,
        labels: Labels | None = None,
        *,
        floors: ArrayLike | None = None,
        required: Iterable[Item] = (),
        absent: Iterable[Item] = (),
        requires: Pairs = (),
        excludes: Pairs = (),
        at_most_one_of: Groups = (),
        exactly_one_of: Groups = (),
    ) -> None:
        self.values = _numbers("values", values, ("objective", "item"))
        self.weights = _numbers("weights", weights, ("constraint", "item"))
        self.capacities, most = _limits("capacities", capacities, math.inf)
        self.n_objectives, self.n_items = self.values.shape
        self.n_constraints = len(self.weights)
        if self.weights.shape[1] != self.n_items:
            raise ValueError(
                f"mismatched shapes: values has {self.n_items} items (columns) "
                f"but weights has {self.weights.shape[1]}"
            )
        floors = np.full(self.n_constraints, -math.inf) if floors is None else floors
        self.floors, least = _limits("floors", floors, -math.inf)
        for name, limits in (("capacities", most), ("floors", least)):
            if len(limits) != self.n_constraints:
                raise ValueError(
                    f"mismatched shapes: weights has {self.n_constraints} constraints (rows) "
                    f"but {name} has {len(limits)}"
                )
        if (unlimited := np.isinf(self.capacities) & np.isinf(self.floors)).any():
            raise ValueError(
                "capacities must not be infinite or None where there is no floor: found one at "
                f"constraint {unlimited.argmax() + 1}"
            )
        check_size(objectives=self.n_objectives, items=self.n_items, constraints=self.n_constraints)
        self.labels = self._completed(labels or Labels())
        self.has_item_names = labels is not None and len(labels.items) > 0
        self.known_plans = np.zeros((0, self.n_items), bool)
        """Solutions for a search to begin from, which need not fit. See `starting_from`."""
        whole = to_whole_numbers(self.values, self.weights, most, least)
        rules = required, absent, requires, excludes, at_most_one_of, exactly_one_of
        self.item_rules = item_rules(self.labels.items, *rules, named=self.has_item_names)
        self.whole = whole.with_limits(*self.item_rules.group_limits(self.n_items))
        self.has_rules = bool(
            self.item_rules.total
            or np.isfinite(self.floors).any()
            or (self.weights < 0).any()
            or (self.capacities < 0).any()
        )
        """If not, the empty knapsack fits, and so does any part of a solution that fits."""

    def evaluate(self, solutions: ArrayLike) -> np.ndarray:
        """The objectives of one solution, or of each row of solutions.

        Parameters
        ----------
        solutions : array_like of shape (items,) or (count, items)
            Whether each item is taken.
        """
        return self.in_own_units(self._chosen(solutions) @ self.whole.values.T)

    def fits(self, solutions: ArrayLike) -> np.ndarray:
        """Whether one solution, or each row of solutions, keeps every capacity and rule.

        Parameters
        ----------
        solutions : array_like of shape (items,) or (count, items)
            Whether each item is taken.
        """
        chosen = self._chosen(solutions)
        within = (chosen @ self.whole.weights.T <= self.whole.capacities).all(-1)
        if self.item_rules.total:
            within &= self.item_rules.broken(chosen.astype(bool)) == 0
        return within

    def linear_form(self) -> "LinearForm":
        """Every capacity and rule as a row of `matrix @ x <= limits`, for a solver."""
        from dmeands.problems.linear import linear_form

        return linear_form(self.whole, self.item_rules)

    @cached_property
    def first_plan(self) -> np.ndarray:
        """A solution that fits. If none does, a ValueError names rules that conflict."""
        plan = np.zeros(self.n_items, bool)
        plan[self.item_rules.required] = True
        if self.has_rules and not self.fits(plan):
            from dmeands.problems.linear import find_plan

            fitting = self.known_plans[self.fits(self.known_plans)]
            if len(fitting):
                plan = fitting[0]
            else:
                plan = find_plan(self.linear_form(), _in_words(self), self.labels.environment)
        plan.flags.writeable = False
        return plan

    def check_possible(self) -> None:
        """Refuse a knapsack whose rules no plan keeps."""
        _ = self.first_plan

    def starting_from(self, plans: np.ndarray) -> "Knapsack":
        """A copy with `known_plans`: this is how a `Solver` hands `start` to an algorithm.

        Parameters
        ----------
        plans : ndarray of shape (count, items)
            Solutions for a search to begin from. They need not fit.
        """
        same = copy.copy(self)
        same.known_plans = self._chosen(plans).astype(bool).reshape(-1, self.n_items)
        return same

    def in_own_units(self, totals: np.ndarray) -> np.ndarray:
        """Convert sums of `whole.values` to the units of `values`.

        Parameters
        ----------
        totals : ndarray of shape (..., objectives)
            Whole numbers, as a search adds them up.
        """
        if self.values.dtype.kind == "i":
            return totals
        return totals / np.array([float(f"1e{digits}") for digits in self.whole.digits])

    @property
    def reference(self) -> np.ndarray:
        """The worst total of each objective: the origin, unless some values are negative."""
        return self.in_own_units(np.minimum(self.whole.values, 0).sum(axis=1))

    @cached_property
    def digest(self) -> str:
        """Identifies the numbers and rules, on any platform. Labels do not count."""
        hashed = hashlib.sha256(f"{self.values.shape}{self.weights.shape}".encode())
        for array in self.whole:
            hashed.update(np.asarray(array).astype("<i8").tobytes())
        if self.has_rules:
            arrays, groups = self.item_rules[:4], self.item_rules[4:]
            hashed.update(f"{[len(each) for each in arrays]}".encode())
            for array in arrays:
                hashed.update(array.astype("<i8").tobytes())
            if any(groups):
                hashed.update(
                    f"{[[g.tolist() for g in each.values()] for each in groups]}".encode()
                )
        return hashed.hexdigest()

    def check_change_to(self, other: "Knapsack") -> None:
        """Refuse a knapsack to which solutions of this one cannot be carried over.

        Parameters
        ----------
        other : Knapsack
            The next environment.
        """
        if not isinstance(other, Knapsack):
            raise ValueError(f"an environment must be a Knapsack, not {type(other).__name__}")
        if other.values.shape != self.values.shape:
            raise ValueError(
                f"mismatched shapes: a change must keep the {self.n_objectives} objectives and "
                f"{self.n_items} items, not go to {other.n_objectives} and {other.n_items}"
                + (_OTHER_ITEMS if other.n_objectives == self.n_objectives else "")
            )
        ours, theirs = self.labels.items, other.labels.items
        if ours != theirs and set(ours) == set(theirs):
            raise ValueError("a change must keep the items in the same order")

    def __setattr__(self, name: str, value: Any) -> None:
        is_rule = name in ItemRules._fields and type(self) is Knapsack  # A subclass may use these.
        if is_rule or (name in _SET_ONCE and name in vars(self)):
            raise AttributeError(
                f"no search would see a change to a knapsack's {name}: make a new Knapsack"
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        rules = self.item_rules.total + np.isfinite(self.floors).sum()
        counted = ", 1 rule" if rules == 1 else f", {rules} rules"
        return (
            f"<Knapsack: {self.n_objectives} objectives, {self.n_items} items, "
            f"{self.n_constraints} constraints{counted if rules else ''}>"
        )

    def _chosen(self, solutions: ArrayLike) -> np.ndarray:
        chosen = np.asarray(solutions)
        if chosen.ndim not in (1, 2) or chosen.shape[-1] != self.n_items:
            raise ValueError(f"a solution has {self.n_items} entries; got shape {chosen.shape}")
        if chosen.dtype != bool and not np.isin(chosen, (0, 1)).all():
            raise ValueError("a solution's entries must be true or false, or 1 or 0")
        return chosen.astype(np.int64)

    def _completed(self, labels: Labels) -> Labels:
        negated = tuple(map(bool, labels.negated)) or (False,) * self.n_objectives
        if len(negated) != self.n_objectives:
            raise ValueError(f"negated has {len(negated)} flags for {self.n_objectives} objectives")
        return Labels(
            _names("item", labels.items, self.n_items, ""),
            _names("objective", labels.objectives, self.n_objectives, "f"),
            _names("constraint", labels.constraints, self.n_constraints, "w"),
            negated,
            str(labels.environment),
        )


class DynamicKnapsack:
    """A knapsack that changes: a sequence of environments with the same items and objectives.

    Parameters
    ----------
    environments : iterable of Knapsack
        The knapsack before the first change, and after each.

    Examples
    --------
    >>> before = Knapsack([[3, 1], [1, 4]], [[2, 2]], [2])
    >>> after = Knapsack([[3, 1], [1, 4]], [[2, 2]], [4])
    >>> DynamicKnapsack([before, after]).changes
    1
    """

    def __init__(self, environments: Iterable[Knapsack]) -> None:
        self.environments = tuple(environments) if isinstance(environments, Iterable) else ()
        if not self.environments or not isinstance(first := self.environments[0], Knapsack):
            raise ValueError("a dynamic knapsack needs a list of at least one Knapsack")
        for number, knapsack in enumerate(self.environments, 1):
            try:
                first.check_change_to(knapsack)
            except ValueError as error:
                raise ValueError(f"environment {number}: {error}") from None
        self.n_objectives, self.n_items = first.values.shape
        self.changes = len(self.environments) - 1
        check_size(
            objectives=self.n_objectives,
            items=self.n_items,
            constraints=first.n_constraints,
            environments=len(self.environments),
        )

    @cached_property
    def digest(self) -> str:
        """Identifies the numbers of every environment, on any platform."""
        return hashlib.sha256("".join(k.digest for k in self.environments).encode()).hexdigest()

    # The rest of `problems.protocol.Problem`, which says what each of these means.

    first_measured = 0

    @property
    def objective_names(self) -> tuple[str, ...]:
        return tuple(self.environments[0].labels.objectives)

    @property
    def minimised(self) -> tuple[bool, ...]:
        return tuple(self.environments[0].labels.negated)

    @property
    def shares(self) -> tuple[int, ...]:
        return (1,) * len(self.environments)

    def reference_point(self, environment: int) -> np.ndarray:
        return self.environments[environment].reference

    true_front_is_exact = True

    def true_front(self, environment: int) -> np.ndarray:
        exact = import_module("dmeands.exact")  # By name, since that package builds on this one.
        return exact.exact_front(self.environments[environment], progress=False).objectives

    def attainable(self, environment: int) -> Any:
        module = import_module("dmeands.problems.attainable")  # It too builds on this module.
        return module.Attainable(self.environments[environment])

    def for_one_run(self) -> tuple[Knapsack, ...]:
        return self.environments

    def check_algorithm(self, algorithm: Any) -> None:
        """Every algorithm solves knapsacks."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("environments", "changes") and name in vars(self):
            raise AttributeError(f"a problem's {name} are fixed: make a new DynamicKnapsack")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return (
            f"<DynamicKnapsack: {self.n_objectives} objectives, {self.n_items} items, "
            f"{self.changes} changes>"
        )


def as_dynamic(problem: Knapsack | DynamicKnapsack) -> DynamicKnapsack:
    """A static knapsack is a problem with one environment."""
    if isinstance(problem, Knapsack):
        return DynamicKnapsack([problem])
    if not isinstance(problem, DynamicKnapsack):
        raise ValueError(
            f"a problem must be a Knapsack or a DynamicKnapsack, not {type(problem).__name__}; "
            "read_instance reads one from a file"
        )
    return problem


def _in_words(knapsack: Knapsack) -> list[str]:
    """What each row of the linear form says."""
    items, rules = knapsack.labels.items, knapsack.item_rules
    columns = knapsack.labels.constraints
    capacities = zip(columns, knapsack.capacities.tolist(), strict=True)
    floors = zip(columns, knapsack.floors.tolist(), strict=True)
    return [
        *(f"the capacity of {name!r} is {most:.15g}" for name, most in capacities),
        *(f"the minimum of {name!r} is {low:.15g}" for name, low in floors if low > -math.inf),
        *(f"{items[item]!r} is required" for item in rules.required),
        *(f"{items[item]!r} is not available" for item in rules.absent),
        *(f"{items[item]!r} requires {items[other]!r}" for item, other in rules.requires),
        *(f"{items[item]!r} excludes {items[other]!r}" for item, other in rules.excludes),
        *(f"at most one of {name!r} is taken" for name in rules.at_most_one_of),
        *(f"only one of {name!r} is taken" for name in rules.exactly_one_of),
        *(f"one of {name!r} must be taken" for name in rules.exactly_one_of),
    ]


def _limits(name: str, given: Any, unlimited: float) -> tuple[np.ndarray, list[float]]:
    """Floors or capacities, with `unlimited` for None: as an array, and as exact numbers."""
    entries = np.array(given, object)
    missing = np.zeros(entries.shape, bool)
    if entries.ndim == 1:
        missing[:] = [np.ndim(each) == 0 and each in (None, unlimited) for each in entries]
    if not missing.any():
        numbers = _numbers(name, given, ("constraint",))
        return numbers, numbers.tolist()
    numbers = _numbers(name, np.where(missing, 0, entries), ("constraint",))
    exact = np.where(missing, unlimited, numbers.astype(object))
    limits = exact.astype(np.float64)
    limits.flags.writeable = False
    return limits, exact.tolist()


def _numbers(name: str, given: ArrayLike, axes: tuple[str, ...]) -> np.ndarray:
    """A read-only copy, in int64 if every number is whole and in float64 otherwise."""
    shape = f"one number for each {' and '.join(axes)}"
    try:
        array = np.array(given)
        if array.dtype.kind not in "biufO":
            raise TypeError
        # Going through text keeps a float32's 0.1 one tenth.
        floats = (array.astype(str) if array.dtype == np.float32 else array).astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} has a number that is too large") from None
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a rectangular array with {shape}") from None
    if array.ndim != len(axes):
        raise ValueError(f"{name} must have {shape} ({len(axes)}-D), not shape {array.shape}")
    faults = {"NaN": np.isnan(floats), "infinite": np.isinf(floats)}
    for fault, where in faults.items():
        if where.any():
            place = zip(axes, np.argwhere(where)[0] + 1, strict=True)
            raise ValueError(
                f"{name} must not be {fault}: found {array[where][0]} at "
                + ", ".join(f"{axis} {number}" for axis, number in place)
            )
    whole = (floats % 1 == 0).all() and (np.abs(floats) <= LARGEST_SUM).all()
    numbers = array.astype(np.int64) if whole else floats
    numbers.flags.writeable = False
    return numbers


def _names(kind: str, given: Sequence[str], count: int, prefix: str) -> tuple[str, ...]:
    names = tuple(map(str, given)) or tuple(f"{prefix}{i + 1}" for i in range(count))
    if len(names) != count:
        raise ValueError(f"there are {len(names)} {kind} names for {count} {kind}s")
    if len(set(names)) != count:
        raise ValueError(f"the {kind} name {Counter(names).most_common(1)[0][0]!r} is repeated")
    return names
