"""Compile a user's plain function, with the functions that it calls, and with bounds checks."""

import inspect
import pickle
import re
import sys
from collections.abc import Hashable, Mapping
from contextlib import suppress
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba

from dmeands.compiled.clock import announce_own_function


def plain_function(value: object) -> FunctionType | None:
    """The user's Python function that this is, or that Numba made it from."""
    function = getattr(value, "py_func", value)
    if not isinstance(function, FunctionType):
        return None
    # Numba has its own versions of these libraries' functions.
    package = (function.__module__ or "").partition(".")[0]
    return None if package in {"numpy", "numba", *sys.stdlib_module_names} else function


def compile_plain(title: str, function: FunctionType, arguments: Mapping[str, Any]) -> Any:
    """Compile it for arguments of these names and types, or refuse it under its `title`."""
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    wanted = f"{title} must take the arguments ({', '.join(arguments)})"
    if by_keyword := [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]:
        raise ValueError(
            f"{wanted}, and Numba cannot pass the keyword-only argument {by_keyword[0]}; "
            "remove the * before it"
        )
    try:
        signature.bind(*arguments)
    except TypeError:
        raise ValueError(wanted) from None
    defaults = [each.default for each in parameters[len(arguments) :]]
    announce_own_function(title)
    compiled = checked(function)
    try:
        compiled.compile((*arguments.values(), *map(numba.types.Omitted, defaults)))
    except Exception as error:  # Not all of Numba's refusals are NumbaErrors.
        raise cannot_compile(title, error) from error
    if re.search("numba_get_(np|py)_random_state", compiled.inspect_llvm(compiled.signatures[-1])):
        allowed = "draw from its argument rng alone" if "rng" in arguments else "draw nothing"
        raise ValueError(f"{title} must {allowed}, or no seed fixes a run")
    return compiled


def cannot_compile(title: str, error: Exception) -> ValueError:
    """The error that a user gets in place of Numba's own."""
    return ValueError(f"Numba cannot compile {title}: {_gist(error)}")


def _gist(error: Exception) -> str:
    """Numba's first complaint and the last place that it names, out of many lines."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Failed in ")] or [repr(error)]
    place = re.search(r'File ".*", line (\d+):', text)
    return " ".join(lines[: 1 + lines[0].endswith(":")]) + (f" (line {place[1]})" if place else "")


def checked(value: Any, made: dict[FunctionType, Any] | None = None) -> Any:
    """A copy of a function that Numba will compile when it is called. Other values stay."""
    made = {} if made is None else made
    if (function := plain_function(value)) is None:
        return value
    if function not in made:
        cells = tuple(CellType() for _ in function.__closure__ or ())
        namespace = {"__name__": function.__module__}
        copy = FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
        made[function] = numba.njit(boundscheck=True)(copy)
        namespace |= {name: checked(each, made) for name, each in _globals(function).items()}
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = checked(original.cell_contents, made)
    return made[function]


def content(value: Any, names: tuple[str, ...] = (), within: tuple[Any, ...] = ()) -> Hashable:
    """All that compiling would freeze: equal for a copy of a function, and not after an edit."""
    if any(value is outer for outer in within):
        return value.__name__
    if function := plain_function(value):
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        used = [*_globals(function).values(), *closure, function.__defaults__]
        names = _names(function.__code__)
        return function.__code__, *(content(each, names, (*within, value)) for each in used)
    if isinstance(value, ModuleType):
        used = [vars(value)[name] for name in names if name in vars(value)]
        return value, *(content(each, names, (*within, value)) for each in used)
    with suppress(Exception):
        return pickle.dumps(value)
    return id(value)


def _globals(function: FunctionType) -> dict[str, Any]:
    known = function.__globals__
    return {name: known[name] for name in _names(function.__code__) if name in known}


def _names(code: CodeType) -> tuple[str, ...]:
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return sum(map(_names, inner), code.co_names)
