"""Fingerprints are the same on every version of Python."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dmeands

# It needs only the standard library: what else the package imports is replaced by empty modules.
SCRIPT = r'''
import linecache, sys, types
from pathlib import Path

root = Path(sys.argv[1])
for name in ("dmeands", "dmeands.compiled", "dmeands.study", "dmeands.study.keys"):
    sys.modules[name] = package = types.ModuleType(name)
    package.__path__ = [str(root.parent.joinpath(*name.split(".")))]
for name, members in {
    "numpy": {"ndarray": memoryview, "generic": memoryview},
    "dmeands.algorithms.base": {"Algorithm": memoryview},
    "dmeands.algorithms.registry": {"ALGORITHMS": (), "resolve_algorithm": None},
    "dmeands.study.measurements": {"measuring_modules": lambda table: set()},
}.items():
    sys.modules[name] = module = types.ModuleType(name)
    vars(module).update(members)

from dmeands.study.keys.fingerprints import source_fingerprint
from dmeands.study.keys.identity import identify

CELL = """
import enum, functools, math
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

class Kind(enum.Enum):
    FLIP = 1

class Pair(NamedTuple):
    first: int
    second: float = 2.0

class Base:
    def size(self):
        return 3

@dataclass(frozen=True)
class Mine(Base):
    'Text.'
    rate: float = 0.5
    seen: dict = field(default_factory=lambda: defaultdict(list))

    @functools.cached_property
    def label(self):
        return f"{self.rate!r:>{self.size()}} é {Kind.FLIP} {'a'}" f"{self.rate=:.2f}" "b"

    def size(self):
        match Pair(1):
            case Pair(first, _) if first:
                return super().size() + sum(math.floor(x) for x in [y for y in (1.5, 2)])

@functools.cache
def cached(x, *, y=PurePosixPath("a/b")):
    try:
        return x
    except* ValueError:
        pass

subject = [Mine(), Pair(3), lambda x: cached(x), lambda: 1, lambda: lambda: 2]
subject.append(functools.partial(max, 1))
"""
linecache.cache["<cell>"] = len(CELL), None, CELL.splitlines(True), "<cell>"
exec(compile(CELL, "<cell>", "exec"), names := {"__name__": "__main__"})
files = [file.relative_to(root.parent).with_suffix("") for file in root.rglob("*.py")]
modules = [".".join(file.parts).removesuffix(".__init__") for file in files]
print(identify(names["subject"]).user_code, source_fingerprint(modules))
'''


def fingerprints(python):
    command = [python, "-IBc", SCRIPT, Path(dmeands.__file__).parent]
    return subprocess.check_output(command, text=True).split()


@pytest.fixture(scope="module")
def ours():
    return fingerprints(sys.executable)


def test_a_notebooks_code_has_the_fingerprint_that_it_has_on_other_versions(ours):
    assert ours[0] == "3962a8994cd3fa578abea62d", (
        "published runs of the notebooks' code need `make reproduce`"
    )


@pytest.mark.parametrize("minor", sorted({11, 12, 13, 14} - {sys.version_info.minor}))
def test_another_python_on_this_machine_gives_the_same_fingerprints(ours, minor):
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    found = [*pyenv.glob(f"versions/3.{minor}.*/bin/python"), shutil.which(f"python3.{minor}")]
    if not found[0] or subprocess.run([found[0], "-V"], capture_output=True).returncode:
        pytest.skip(f"Python 3.{minor} is not installed")
    assert fingerprints(found[0]) == ours
