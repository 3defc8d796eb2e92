"""The text of a loaded function, in a form that is the same on every version of Python."""

import __future__

import ast
import dis
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType
from typing import Any

from dmeands.study.keys.fingerprints import canonical

_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


@dataclass
class Names:
    """What a function refers to."""

    globals: set[str] = field(default_factory=set)
    attributes: set[str] = field(default_factory=set)
    imports: set[str] = field(default_factory=set)
    bare: set[str] = field(default_factory=set)
    """The variables that it uses as a whole, as in `f(x)`, and not only as in `x.name`."""
    texts: set[str] = field(default_factory=set)


def as_written(code: CodeType) -> tuple[Any, Names]:
    """What the code does, and the names that it uses.

    The source text is used only if it still compiles to this code, since a file may have been
    edited after it was loaded. Otherwise the bytecode is used, though bytecode differs between
    versions of Python.
    """
    return _as_written(code, "".join(linecache.getlines(code.co_filename)))


@lru_cache(maxsize=1024)
def _as_written(code: CodeType, source: str) -> tuple[Any, Names]:
    steps = _instructions(code, names := Names())
    with suppress(SyntaxError, ValueError):
        for node, statement in _definitions(code, source):
            # IPython compiles a cell's statements one by one, which can give other bytecode.
            flags = code.co_flags & __future__.annotations.compiler_flag
            for part in (statement, None):
                if any(
                    other.co_firstlineno == code.co_firstlineno
                    and _instructions(other, Names()) == steps
                    for other in _compiled(source, part, flags)
                ):
                    return canonical([node.args, node.body]), names
    return steps, names


def _definitions(code: CodeType, source: str) -> list[tuple[_Function, int]]:
    """The one definition that made the code, with the number of its top-level statement."""
    found = [
        (node, number)
        for node, number in _functions(source).get(code.co_firstlineno, [])
        if getattr(node, "name", "<lambda>") == code.co_name
    ]
    if len(found) < 2:
        return found
    # Several lambdas start on this line. Take the innermost lambda whose body contains all of the
    # code's instructions.
    spots = [
        ((line, start), (last, end))
        for line, last, start, end in code.co_positions()
        if line and last and start is not None and end
    ]
    if not spots:  # Python 3.12 gives no place to a lambda that only returns a constant.
        constant = ascii(code.co_consts[-1])
        return [entry for entry in found if canonical(entry[0].body) == constant][:1]
    holding = [
        (node, number)
        for node, number in found
        if isinstance(body := node.body, ast.expr)
        if (body.lineno, body.col_offset) <= min(spots)[0]
        and max(end for _, end in spots) <= (body.end_lineno, body.end_col_offset)
    ]
    return sorted(holding, key=lambda entry: entry[0].col_offset)[-1:]


@lru_cache(maxsize=64)
def _tree(source: str) -> ast.Module:
    # Any warnings were shown when the file was loaded.
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(source)


@lru_cache(maxsize=64)
def _functions(source: str) -> dict[int, list[tuple[_Function, int]]]:
    """The definitions that start on each line."""
    found: dict[int, list[tuple[_Function, int]]] = {}
    for number, statement in enumerate(_tree(source).body):
        for node in ast.walk(statement):
            if isinstance(node, _Function):
                line = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
                found.setdefault(line, []).append((node, number))
    return found


@lru_cache(maxsize=256)
def _compiled(source: str, statement: int | None, flags: int) -> list[CodeType]:
    def within(code: CodeType) -> Iterator[CodeType]:
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                yield from (inner, *within(inner))

    tree = _tree(source)
    part = tree if statement is None else ast.Module([tree.body[statement]], [])
    with warnings.catch_warnings(action="ignore"):
        return list(within(compile(part, "", "exec", flags, dont_inherit=True)))


def _instructions(code: CodeType, names: Names) -> list[Any]:
    """The bytecode, without its line numbers and docstring. Collects the names that it uses."""
    steps: list[Any] = [code.co_varnames, code.co_argcount, code.co_kwonlyargcount]
    listed = list(dis.get_instructions(code))
    for place, step in enumerate(listed):
        argument = step.argval
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"):
            following = (s.opname for s in listed[place + 1 : place + 9])
            use = next((name for name in following if name != "EXTENDED_ARG"), "")
            if use not in ("LOAD_ATTR", "LOAD_METHOD"):
                names.bare.add(argument)
        if step.opname == "LOAD_CONST" and isinstance(argument, str):
            names.texts.add(argument)
        elif isinstance(argument, CodeType):
            argument = _instructions(argument, names)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.globals.add(argument)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM"):
            names.attributes.add(argument)
        elif step.opname == "IMPORT_NAME":
            level = listed[place - 2].argval
            names.imports.add("." * (level if isinstance(level, int) else 0) + argument)
        # The type is included, so that 1 and 1.0 count as different.
        steps.append((step.opname, type(argument).__name__, argument))
    return [*steps, getattr(code, "co_exceptiontable", b"")]
