"""A user's function for a step of the MEANDS family: its selection, balance or response.

A selection and a balance are compiled and called by address, as a user's operators are. A response
is called only once for each change, so it stays plain Python.
"""

import inspect
from collections.abc import Callable
from typing import Any, NoReturn

import numba
import numpy as np
from numba import types
from numpy.typing import ArrayLike

from dmeands.compiled.calls import BALANCE, GENERATOR, SELECTION, generator_on
from dmeands.compiled.plain import compile_plain
from dmeands.parts.own_operators import own_address, stream_draws
from dmeands.parts.randomness import Stream
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

Response = Callable[[Front, Knapsack, np.random.Generator], ArrayLike | Front]


def step_address(kind: str, function: object) -> int:
    """The address at which kernels call a user's `"selection"` or `"balance"` function."""
    return own_address(kind, function, _selection if kind == "selection" else _balance)


def _selection(kind: str, given: Any) -> Any:
    """Compile the function, wrapped so that it sees only the subsets that may be chosen."""
    title = f"the {kind} {given.__name__}"
    function = compile_plain(title, given, {"scores": types.int64[::1], "rng": GENERATOR})
    if not isinstance(result := function.nopython_signatures[-1].return_type, types.Integer):
        raise ValueError(f"{title} must return a position, which is a whole number, not {result}")
    next_uint64, next_uint32, next_double = (draw.address for draw in stream_draws())

    @numba.njit
    def choose(scores: np.ndarray, stream: Stream) -> Any:
        rng = generator_on(stream.ctypes.data, next_uint64, next_uint32, next_double)
        return np.int64(function(scores, rng))

    def explain(scores: np.ndarray, stream: Stream) -> NoReturn:
        position = _called(title, choose, scores, stream)
        raise ValueError(
            f"{title} must return a position from 0 to {len(scores) - 1}, not {position}"
        )

    @numba.njit
    def fail(scores: np.ndarray, stream: Stream) -> None:
        with numba.objmode():
            explain(scores, stream)

    def select(scores_at: Any, places_at: Any, count: int, excluded: int, stream_at: Any) -> int:
        stream = numba.carray(stream_at, 1)
        before, scores = stream[0], _eligible(scores_at, places_at, count, excluded)
        try:
            position = choose(scores, stream)
        except Exception:
            position = -1
        if not 0 <= position < len(scores):
            stream[0] = before
            fail(_eligible(scores_at, places_at, count, excluded), stream)
        return position + (position >= excluded)

    return numba.njit(SELECTION)(select)


@numba.njit
def _eligible(scores: Any, places: Any, count: int, excluded: int) -> np.ndarray:
    """A copy of the scores, by position, without the excluded one."""
    eligible = np.empty(count - (excluded < count), np.int64)
    for position in range(excluded):
        eligible[position] = scores[places[position]]
    rest = eligible[excluded:]
    for position in range(len(rest)):
        rest[position] = scores[places[excluded + 1 + position]]
    return eligible


def _balance(kind: str, given: Any) -> Any:
    """Compile the function, with a check that it returns a probability."""
    title = f"the {kind} {given.__name__}"
    function = compile_plain(title, given, {"age": types.int64})
    result = function.nopython_signatures[-1].return_type
    if not isinstance(result, types.Float | types.Integer | types.Boolean):
        raise ValueError(f"{title} must return a chance, which is a number, not {result}")

    def explain(age: int) -> NoReturn:
        chance = _called(title, function, age)
        raise ValueError(f"{title} must return a chance from 0 to 1, not {chance} at age {age}")

    @numba.njit
    def fail(age: int) -> None:
        with numba.objmode():
            explain(age)

    def balance(age: int) -> Any:
        try:
            chance = np.float64(function(age))
        except Exception:
            chance = np.float64(-1)
        if not 0 <= chance <= 1:
            fail(age)
        return chance

    return numba.njit(BALANCE)(balance)


def check_response(response: Any) -> None:
    if not callable(response):
        raise ValueError(f"a response must be a function (front, knapsack, rng), not {response!r}")
    try:
        inspect.signature(response).bind("front", "knapsack", "rng")
    except TypeError:
        title = _response_title(response)
        raise ValueError(f"{title} must take the arguments (front, knapsack, rng)") from None


def plans_from(
    response: Response, front: Front, knapsack: Knapsack, rng: np.random.Generator
) -> np.ndarray:
    """Call a response, and return the solutions that it gives as rows of Booleans."""
    title, items = _response_title(response), knapsack.n_items
    result = _called(title, response, front, knapsack, rng)
    wanted = f"{title} must return rows of {items} Booleans, one an item"
    try:
        plans = np.asarray(result.solutions if isinstance(result, Front) else result)
    except ValueError:
        raise ValueError(f"{wanted}, not rows of different lengths") from None
    if plans.shape == (0,):
        return np.zeros((0, items), bool)
    if plans.shape[1:] != (items,):
        found = f"an array of shape {plans.shape}" if plans.ndim else repr(result)
        raise ValueError(f"{wanted}, not {found}")
    if plans.dtype != bool and not np.isin(plans, (0, 1)).all():
        raise ValueError(f"{wanted}, not values other than 0 and 1")
    return plans.astype(bool)


def _response_title(response: Response) -> str:
    return f"the response {getattr(response, '__name__', response)}"


def _called(title: str, function: Callable, *arguments: Any) -> Any:
    """Call a user's function, and name it in any error that it raises.

    Compiled code cannot inspect an exception. So when a compiled call fails, Python repeats it
    here.
    """
    try:
        return function(*arguments)
    except Exception as error:
        raise ValueError(f"{title} raised {type(error).__name__}: {error}") from error
