"""Copy a user's objects, so that what one run leaves in them does not reach the next run."""

import inspect
from copy import copy, deepcopy
from types import MethodType
from typing import Any, TypeVar, cast

T = TypeVar("T")


def with_fresh_steps(algorithm: T) -> T:
    """The algorithm with a fresh copy of each step that is an object, and so could remember."""
    steps = {
        name: fresh_copy(value)
        for name, value in getattr(algorithm, "__dict__", {}).items()
        if callable(value) and not inspect.isfunction(value) and not inspect.isclass(value)
    }
    if not steps:
        return algorithm
    twin = shallow_copy(algorithm)
    vars(twin).update(steps)
    return twin


def fresh_copy(value: T, copied: dict[int, Any] | None = None) -> T:
    """A deep copy, which shares the attributes that cannot be copied, such as a pool or a file.

    `copied` is `deepcopy`'s memo. Calls that pass the same one keep shared parts shared.
    """
    copied = {} if copied is None else copied
    if id(value) in copied:
        return copied[id(value)]
    if isinstance(value, MethodType):
        return cast(T, MethodType(value.__func__, fresh_copy(value.__self__, copied)))
    if not _is_plain_object(value):
        return _copied_or_shared(value, copied)
    twin = copied[id(value)] = shallow_copy(value)
    vars(twin).update({name: _copied_or_shared(part, copied) for name, part in vars(value).items()})
    return twin


def shallow_copy(value: T) -> T:
    """Like `copy`, but it also keeps the attributes that the object leaves out when pickled."""
    twin = copy(value)
    vars(twin).update(vars(value))
    return twin


def _is_plain_object(value: object) -> bool:
    """Whether all of the object's state is in its attributes, unlike that of a `partial`."""
    is_rebuilt_its_own_way = type(value).__reduce__ is not object.__reduce__
    return (
        hasattr(value, "__dict__") and not is_rebuilt_its_own_way and not inspect.isroutine(value)
    )


def _copied_or_shared(part: Any, copied: dict[int, Any]) -> Any:
    attempt = dict(copied)  # A copy that fails must leave no half-made objects in the memo.
    try:
        twin = deepcopy(part, attempt)
    except Exception:
        return part
    # pymoo's parallel runners can be copied, but their copies have lost the pool.
    if getattr(part, "__dict__", {}).keys() - getattr(twin, "__dict__", {}).keys():
        return part
    copied.update(attempt)
    return twin
