import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dmeands

CALLEE = """from typing import NamedTuple
from dmeands.compiled import inline
class {kind}(NamedTuple):
    extra: int
Argument = {kind}
@inline
def answer():
    return {answer}
"""
MIDDLE = "from dmeands.callee import Argument, answer\n"
CALLER = """from dmeands.compiled import kernel
from dmeands.middle import Argument, answer
@kernel
def ask(argument):
    return answer() + argument.extra
"""
ASK = "print(int(caller.ask(caller.Argument({}))))"


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    folder = tmp_path / "dmeands"
    shutil.copytree(Path(dmeands.__file__).parent / "compiled", folder / "compiled")
    for name, text in {"__init__": "", "middle": MIDDLE, "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def run(package, answer, kind="Pair", extra="0", before="pass"):
    """What the kernel returns in a new process, and whether it had to be compiled."""
    (package / "callee.py").write_text(CALLEE.format(answer=answer, kind=kind))
    code = f"import dmeands.compiled.clock; from dmeands import caller; {before}; "
    command = [sys.executable, "-Bc", code + ASK.format(extra)]
    done = subprocess.run(command, cwd=package.parent, capture_output=True, text=True, check=True)
    return int(done.stdout), "Compiling" in done.stderr


def kernels(package):
    return list(package.glob("__pycache__/*.kernel"))


def test_an_edit_to_a_callee_is_compiled_and_old_files_go(package):
    assert [run(package, 1), run(package, 1)] == [(1, True), (1, False)]
    first_release = package / "__pycache__" / "caller.ask-3.py311.nbi"
    unused = package / "__pycache__" / "dmeands.gone.ask-0-0.kernel"
    for file in (first_release, unused):
        file.write_bytes(b"nonsense")
    os.utime(unused, (0, 0))
    assert run(package, 2) == (2, True)
    assert len(kernels(package)) == 1
    assert not first_release.exists()


def test_a_renamed_type_is_compiled(package):
    assert [run(package, 1), run(package, 1, kind="Renamed")] == [(1, True), (1, True)]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
def test_a_failed_save_is_harmless(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))"
    answers = [run(package, 1), run(package, 2, before=full), run(package, 2)]
    assert answers == [(1, True), (2, True), (2, True)]


def test_a_damaged_file_is_a_miss(package):
    run(package, 1)
    (file,) = kernels(package)
    flipped = bytearray(file.read_bytes())
    flipped[len(flipped) // 8] ^= 1
    for content in (b"", flipped):
        file.write_bytes(content)
        assert run(package, 1) == (1, True)


def test_signatures_never_share_a_file(package):
    assert [run(package, 1), run(package, 1, extra="2.5")] == [(1, True), (3, True)]
    assert len(kernels(package)) == 2
    assert run(package, 1) == (1, False)


def test_an_unwritable_package_falls_back_to_the_users_folder(package):
    (package / "__pycache__").write_text("a file, where the folder should be")
    assert [run(package, 1), run(package, 1)] == [(1, True), (1, False)]


def test_a_reloaded_module_does_not_get_its_old_kernel(package):
    edit = (
        "import importlib, pathlib; file = pathlib.Path(caller.__file__); "
        "file.write_text(file.read_text().replace('answer() +', '7 +')); importlib.reload(caller)"
    )
    assert [run(package, 1)[0], run(package, 1, before=edit)[0]] == [1, 7]


@pytest.mark.parametrize(("quiet_seconds", "notices"), [(1000, 1), (-1, 2)])
def test_each_wait_for_the_compiler_has_a_notice(package, quiet_seconds, notices):
    (package / "callee.py").write_text(CALLEE.format(answer=1, kind="Pair"))
    code = (
        "from dmeands.compiled import clock; from dmeands import caller; "
        f"clock._QUIET_SECONDS = {quiet_seconds}; {ASK.format(0)}; {ASK.format(2.5)}"
    )
    command = [sys.executable, "-Bc", code]
    done = subprocess.run(command, cwd=package.parent, capture_output=True, text=True, check=True)
    assert done.stderr.count("Compiling") == notices
