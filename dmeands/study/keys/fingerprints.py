"""Fingerprints of this package's own source files, without their comments and docstrings."""

import ast
import hashlib
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from dmeands._loaded import LOADED_AT
from dmeands.compiled.imports import file_of, imported_by

# These modules only list other modules, so their imports are not followed. Otherwise an edit to one
# family of algorithms would make the stored runs of all families invalid.
_LISTS = ("dmeands", "dmeands.algorithms.registry")


def digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode(errors="replace")).hexdigest()[:24]


def source_fingerprint(modules: Iterable[str]) -> str:
    """A digest of the code that is on disk now, in these modules and all that they import."""
    return digest(*(_code(_on_disk(module)) for module in source_files(modules)))


def edited_since_import(modules: Iterable[str]) -> list[str]:
    """The modules, among these and their imports, that were edited after dmeands was loaded."""
    files = source_files(modules).items()
    return [name for name, file in files if LOADED_AT < file.stat().st_mtime <= time.time()]


def source_files(modules: Iterable[str]) -> dict[str, Path]:
    """The files of the modules, and of every module of the package that they import."""
    found = imported_by(modules, _on_disk, nested=True, leaving_out=_LISTS)
    return {module: file for module in found if (file := file_of(module))}


def is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == "dmeands"


def _on_disk(module: str) -> str:
    file = file_of(module)
    return file.read_text(encoding="utf-8") if file else ""


@cache
def _code(source: str) -> str:
    return digest(canonical(ast.parse(source)))


def canonical(node: object) -> str:
    """A syntax tree as text, without docstrings or anything that depends on Python's version."""
    if isinstance(node, list):
        return f"[{','.join([canonical(part) for part in node if not _says_nothing(part)])}]"
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):  # Versions split an f-string's text in different places.
        pieces = [
            p.value if isinstance(p, ast.Constant) else f"\0{canonical(p)}\0" for p in node.values
        ]
        return f"f{''.join(map(str, pieces))!a}"
    if not isinstance(node, ast.AST):
        return ascii(node)
    # Later versions of Python add fields to the tree. These are empty in code that earlier versions
    # can read, so empty fields are left out.
    parts = [
        f"{name}={canonical(value)}"
        for name in node._fields
        if name != "ctx" and (value := getattr(node, name, None)) is not None and value != []
    ]
    return f"{type(node).__name__}({','.join(parts)})"


def _says_nothing(statement: object) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
