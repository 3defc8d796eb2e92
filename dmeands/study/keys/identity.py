"""Identify an algorithm, a metric or a problem by all the code and data that it uses.

A user's code is read from memory: its functions, and the functions, classes and values that they
name. The result is the same on any version of Python, so that the runs can be published. If some
part cannot be read, the identity is different every time, so that its results are never reused.
"""

import hashlib
import io
import json
import os
import sys
import sysconfig
import uuid
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields, is_dataclass
from enum import Enum
from functools import WRAPPER_ASSIGNMENTS, cache, cached_property
from importlib import import_module
from importlib.util import find_spec, resolve_name
from pathlib import Path, PurePath
from types import (
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
)
from typing import Any

import numpy as np

from dmeands.algorithms.base import Algorithm
from dmeands.algorithms.registry import ALGORITHMS, resolve_algorithm
from dmeands.study.keys.fingerprints import digest, is_ours, source_files
from dmeands.study.keys.function_text import Names, as_written
from dmeands.study.measurements import measuring_modules

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))
_TAKE_NAMES = {"dmeands.algorithms.registry", "dmeands.inputs", "dmeands.solve", "dmeands.solver"}
_PASS_CALLS_ON = ("staticmethod", "classmethod", "_lru_cache_wrapper", "_ArrayFunctionDispatcher")
# An `added` parameter usually does not count in a digest while it has its default value. These
# parameters always count, because earlier releases counted them in the digests of users' code.
_ALWAYS_COUNTED = {
    *("offspring", "leaving", "survival", "subsets", "selection", "response", "base", "vectors")
}
_NUMBA_ARITHMETIC = ("fastmath", "error_model", "parallel")


@dataclass(frozen=True)
class Identity:
    settings: str
    """The class and its parameters, as JSON."""
    modules: frozenset[str]
    """The modules of this package that it uses."""
    user_code: str
    """A digest of everything else that it uses; empty for an algorithm of this package."""
    user_modules: frozenset[str]
    """The user's own modules. A worker may lack them, or may have a different version."""
    libraries: tuple[str, ...]
    """The versions of the installed libraries that the user's code calls."""
    patched: tuple[str, ...]
    """The parts of this package that the user has replaced, in this process only."""
    unreadable: tuple[str, ...]
    """The things that it uses and that cannot be read. They make `user_code` differ each time."""


def identify(subject: object, patches: Callable[..., dict[str, object]] | None = None) -> Identity:
    """The identity of an algorithm, a metric or a problem.

    `patches` replaces `find_patches`. A study passes a cached version, so that its subjects share
    the work.
    """
    is_algorithm = isinstance(subject, Algorithm)
    reader = _Reader(type(subject).__module__ if is_algorithm else "__main__")
    content = reader.read(subject)
    if reader.our_modules & _TAKE_NAMES:  # It may ask for any algorithm by name.
        reader.our_modules |= {type(resolve_algorithm(name)).__module__ for name in ALGORITHMS}
    patched = (patches or find_patches)(frozenset(reader.our_modules | measuring_modules("runs")))
    content = [content, reader.read(patched)]
    if reader.files:
        content.append(sorted(reader.files.values()))
    if reader.unreadable:
        content.append(uuid.uuid4().hex)
    foreign: list[object] = []
    settings = json.dumps(_described(subject, foreign), sort_keys=True)
    is_users = bool(foreign or reader.user_modules)
    return Identity(
        settings,
        frozenset(reader.our_modules),
        digest(ascii(content)) if is_users else "",
        frozenset(reader.user_modules),
        tuple(sorted(reader.libraries)) if is_users else (),
        tuple(patched),
        tuple(sorted(reader.unreadable)),
    )


def rebuild(settings: str) -> Algorithm:
    """An algorithm of this package, from the settings that a store records."""

    def built(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(built, value))
        if not isinstance(value, dict):
            return value
        module, _, name = value.pop("class").rpartition(".")
        family = getattr(import_module(module), name, None) if is_ours(module) else None
        if not (isinstance(family, type) and issubclass(family, Algorithm)):
            raise ValueError(f"{module}.{name} is not an algorithm of dmeands")
        return family(**{key: built(entry) for key, entry in value.items()})

    return built(json.loads(settings))


def find_patches(modules: frozenset[str]) -> dict[str, object]:
    """Users' functions and classes that were put in place of the package's own."""
    found = {}
    for name in source_files(modules).keys() & sys.modules.keys():
        members = vars(sys.modules[name])
        classes = [v for v in members.values() if isinstance(v, type) and v.__module__ == name]
        for owner, namespace in [(name, members), *((c.__name__, vars(c)) for c in classes)]:
            for attribute, value in namespace.items():
                function = getattr(value, "py_func", value)
                if isinstance(function, FunctionType):
                    home = function.__globals__.get("__name__")
                else:
                    home = value.__module__ if isinstance(value, type) else None
                if home in sys.modules and not is_ours(home) and not _is_installed(home):
                    found[f"{owner}.{attribute}"] = value
    return dict(sorted(found.items()))


def _described(value: object, foreign: list[object]) -> Any:
    """The value as JSON. Objects that cannot be rebuilt from JSON are added to `foreign`."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return int(value) if value.is_integer() else value  # balance=1 is balance=1.0.
    if isinstance(value, bool | int | str | None):
        return value
    if isinstance(value, list | tuple):
        return [_described(entry, foreign) for entry in value]
    kind = type(value)
    if not (isinstance(value, Algorithm) and is_ours(kind.__module__) and is_dataclass(value)):
        foreign.append(value)
    if not isinstance(value, Algorithm):
        return f"<{getattr(value, '__qualname__', kind.__qualname__)}>"
    names = _stored_parameters(value) if is_dataclass(value) else vars(value)
    described = {name: _described(getattr(value, name, None), foreign) for name in names}
    return {**described, "class": f"{kind.__module__}.{kind.__qualname__}"}


def _stored_parameters(algorithm: Any) -> list[str]:
    return [
        each.name
        for each in fields(algorithm)
        if not (each.metadata.get("added") and getattr(algorithm, each.name) == each.default)
    ]


def _uncounted(kind: type) -> dict[str, object]:
    """The defaults of a class's `added` parameters, which do not count in a digest.

    So a digest stays the same when a release adds a parameter and the user leaves it alone.
    """
    return {
        each.name: each.default
        for each in (fields(kind) if is_dataclass(kind) else ())
        if each.metadata.get("added") and each.name not in _ALWAYS_COUNTED
    }


class _Reader:
    """Turns an object, and all of a user's code that it reaches, into plain nested lists."""

    def __init__(self, home: str) -> None:
        self.libraries: set[str] = set()
        self.our_modules: set[str] = set()
        self.user_modules: set[str] = set()
        self.unreadable: set[str] = set()
        self.files: dict[str, str] = {}
        """A digest of each file that a path or a text names, since the code may read it."""
        # The algorithm's own package is read even if it is an installed library, because the user
        # may edit it and install it again.
        self._home = home.partition(".")[0]
        self._seen: dict[int, tuple[int, object]] = {}
        self._open: set[int] = set()

    def read(self, value: Any) -> Any:
        if type(value) is str:
            self._note_file(value)
        if type(value) in _PLAIN:
            return ascii(value)
        if isinstance(value, type | FunctionType):
            if id(value) in self._seen:
                return self._seen[id(value)][0]
            self._seen[id(value)] = len(self._seen), value
            return self._class(value) if isinstance(value, type) else self._function(value)
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        try:
            return self._object(value)
        finally:
            self._open.remove(id(value))

    def _object(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [type(value).__name__, *map(self.read, value)]
        if type(value) in (dict, MappingProxyType):
            return ["dict", *map(self.read, value.items())]
        if type(value) in _VIEWS:
            return self.read(list(value))
        if isinstance(value, set | frozenset):
            return ["set", *map(self.read, sorted(value, key=repr))]
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, np.generic):
            return [str(value.dtype), str(value.item())]
        if isinstance(value, PurePath):
            self._note_file(str(value))
            return value.as_posix()
        if isinstance(value, Enum):
            return self.read((type(value), value.name, value.value))
        if isinstance(value, ModuleType):
            return self._module(value, {name for name in vars(value) if name[:2] != "__"})
        if isinstance(value, MethodType):
            return self.read((value.__func__, value.__self__))
        if isinstance(value, property):
            return self.read((value.fget, value.fset))
        if isinstance(value, cached_property):
            return self.read(value.func)
        if isinstance(value, CodeType):
            return self.read(as_written(value)[0])
        if isinstance(value, weakref.ref):
            return self.read(value())
        if type(value).__name__ in _PASS_CALLS_ON:
            return self.read(value.__wrapped__)
        if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
            options = getattr(value, "targetoptions", {})
            chosen = [(name, options[name]) for name in _NUMBA_ARITHMETIC if options.get(name)]
            return self.read([value.__wrapped__, chosen] if chosen else value.__wrapped__)
        return self._state(value)

    def _state(self, value: Any) -> Any:
        """Read an object of no special kind, through the state that pickle would save."""
        try:
            parts = value.__reduce_ex__(4)
        except Exception:  # A lock or an open file has no content that could change a result.
            if not isinstance(value, io.IOBase) and type(value).__module__ != "_thread":
                self.unreadable.add(f"an object of type {type(value).__name__}")
            return self.read(type(value))
        if isinstance(parts, str):
            # This function was made while the program ran, so its name does not identify it.
            if not parts.replace(".", "").isidentifier():
                self.unreadable.add(f"the function {parts}")
            elif hasattr(value, "__wrapped__"):
                return [parts, self.read(value.__wrapped__)]
            return parts
        maker, arguments, state = (*parts, None)[:3]
        # Leave out cached values, since they depend on how the object was used before.
        if type(state) is dict:
            defaults = _uncounted(type(value))
            state = {
                name: entry
                for name, entry in state.items()
                if not isinstance(getattr(type(value), str(name), None), cached_property)
                and name not in ("__networkx_cache__", *getattr(type(value), "_incidental", ()))
                and name not in WRAPPER_ASSIGNMENTS
                and not (name in defaults and ascii(entry) == ascii(defaults[name]))
            }
        return self.read([maker, arguments, state, *(list(more or ()) for more in parts[3:5])])

    def _class(self, kind: type) -> Any:
        if not self._is_users(kind.__module__):
            return self._library_name(kind.__module__, kind.__qualname__)
        members = [entry for entry in sorted(vars(kind).items()) if _is_written(kind, *entry)]
        if is_dataclass(kind):
            members += [
                (
                    each.name,
                    [
                        each.init,
                        *(d for d in (each.default, each.default_factory) if d is not MISSING),
                    ],
                )
                for each in fields(kind)
                if each.name not in _uncounted(kind)
            ]
        named = [getattr(kind, name, None) for name in ("_fields", "_field_defaults")]
        return [kind.__name__, self.read(kind.__bases__), self.read([members, named])]

    def _function(self, function: FunctionType) -> Any:
        module, closure = function.__globals__.get("__name__", "__main__"), {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # The cell is empty.
                closure[name] = cell.cell_contents
        defaults = [function.__defaults__, function.__kwdefaults__]
        attached = {name: value for name, value in vars(function).items() if name[:2] != "__"}
        if not self._is_users(module):
            name = self._library_name(module, function.__qualname__)
            if _is_part_of_its_library(function):
                return [name, self.read([v for v in closure.values() if type(v) is FunctionType])]
            return [name, self.read([function.__code__, closure, defaults, attached])]
        code, names = as_written(function.__code__)
        used = [(name, function.__globals__.get(name)) for name in sorted(names.globals)]
        self.unreadable |= {f"{name}()" for name in names.globals & {"eval", "exec", "globals"}}
        for text in names.texts:
            self._note_file(text)
        return [
            self.read([code, *defaults, *([attached] if attached else [])]),
            [self._variable(name, value, names) for name, value in (*used, *closure.items())],
            [self._imported(name, function, names) for name in sorted(names.imports)],
        ]

    def _variable(self, name: str, value: Any, names: Names) -> Any:
        is_passed_on = name in names.bare
        if is_passed_on and isinstance(value, ModuleType) and self._is_users(value.__name__):
            return self.read(value)
        return self._named(value, names.attributes)

    def _note_file(self, path: str) -> None:
        if path not in self.files and os.path.splitext(path)[1] and os.path.isfile(path):
            with suppress(OSError), open(path, "rb") as file:
                self.files[path] = digest(path, hashlib.file_digest(file, "sha256").hexdigest())

    def _named(self, value: Any, attributes: set[str]) -> Any:
        """Read a value that a function names. Of a module, read only the attributes it uses."""
        if not isinstance(value, ModuleType) or id(value) in self._open:
            return self.read(value)
        self._open.add(id(value))
        try:
            return self._module(value, attributes)
        finally:
            self._open.remove(id(value))

    def _module(self, module: ModuleType, attributes: set[str]) -> Any:
        if not self._is_users(module.__name__) and not is_ours(module.__name__):
            return self._library_name(module.__name__, "")
        present = sorted(attributes & {*dir(module), *vars(module)})
        return [self._named(getattr(module, name), attributes) for name in present]

    def _imported(self, name: str, function: FunctionType, names: Names) -> Any:
        """Read a module that is imported inside a function.

        A worker would load the module from its file, so the file of a user's module counts too.
        """
        try:
            name = resolve_name(name, function.__globals__.get("__package__"))
            spec = find_spec(name)
            module = import_module(name)
        except (ImportError, ValueError):
            return name
        content = self._named(module, names.attributes)
        if name in self.user_modules and spec and spec.has_location:
            return [content, self.read(Path(str(spec.origin)).read_bytes().splitlines())]
        return content

    def _is_users(self, module: str | None) -> bool:
        if module is None:
            return False
        if is_ours(module):
            self.our_modules.add(module)
            return False
        if module.partition(".")[0] == self._home or not _is_installed(module):
            self.user_modules.add(module)
            return True
        return False

    def _library_name(self, module: str | None, name: str) -> str:
        package = str(module).partition(".")[0]
        if package in sys.stdlib_module_names:  # Its inner modules differ between versions.
            return f"{package.lstrip('_')}.{name}"
        if not is_ours(module):
            self.libraries.add(f"{package} {getattr(sys.modules.get(package), '__version__', '')}")
        return f"{module}.{name}"


def _is_part_of_its_library(function: FunctionType) -> bool:
    """Whether a library's function is fully identified by its name.

    It is not if the library made it during a user's call, because it may then hold the user's
    values.
    """
    home = str(function.__module__)
    found: Any = sys.modules.get(home)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    if not (is_ours(home) or _is_installed(home)):
        return False
    return function is found or any(
        function is getattr(found, inner, None) for inner in ("__wrapped__", "__func__")
    )


def _is_written(kind: type, name: str, member: object) -> bool:
    """Whether the author of a class wrote this member.

    The members that Python adds are left out, since they differ between its versions.
    """
    if not name.startswith("_") or name == "__call__":
        return True
    function = getattr(member, "__func__", member)
    if isinstance(function := getattr(function, "__wrapped__", function), FunctionType):
        home = str(function.__globals__.get("__name__"))
        return not (
            home.partition(".")[0] in ("collections", "dataclasses", "enum", "typing")
            or home.startswith("namedtuple_")
            or function.__code__.co_qualname.startswith("__create_fn__")
            or "annotate" in name
        )
    return not (name.startswith(("__", "_abc_")) or (issubclass(kind, Enum) and name[-1] == "_"))


def _library_folders() -> tuple[Path, ...]:
    return tuple(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib"))


@cache
def _is_installed(module: str) -> bool:
    """Whether the module belongs to Python or to an installed library, and not to the user."""
    package = module.partition(".")[0]
    if package == "__main__":
        return False
    file = getattr(sys.modules.get(module) or sys.modules.get(package), "__file__", None)
    if file is None:
        return package in sys.stdlib_module_names
    folders = Path(file).parents
    return any(folder in folders for folder in _library_folders()) or any(
        folder.name in ("site-packages", "dist-packages") for folder in folders
    )
