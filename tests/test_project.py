"""The files around the code: the Makefile, the versions and the citation."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[1]
# Stands in for Python. Its pip and uv refuse any command that holds the text in $REFUSE.
PYTHON = """#!/bin/sh
case "$*" in
  "-m venv"*) mkdir -p .venv/bin && cp "$0" .venv/bin/python ;;
  "-m pip config"*) echo "$SETTINGS" ;;
  *" install "*) echo "$*" >> pip.log; case "$*" in *"$REFUSE"*) exit 1 ;; esac ;;
esac
"""


@pytest.fixture
def install(tmp_path):
    if os.name == "nt" or not shutil.which("make"):
        pytest.skip("needs make and a POSIX shell")
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (python := tmp_path / "python").write_text(PYTHON)
    python.chmod(0o755)

    def install(refuse, settings=""):
        run = subprocess.run(
            ["make", ".venv/has-book", "PYTHON=./python"],
            cwd=tmp_path,
            env={"PATH": os.environ["PATH"], "REFUSE": refuse, "SETTINGS": settings},
            capture_output=True,
            text=True,
        )
        calls = (tmp_path / "pip.log").read_text().splitlines()
        assert all("--only-binary :all:" in call for call in calls)
        assert (tmp_path / ".venv" / "has-book").exists() == (run.returncode == 0)
        return run, [call.split()[1] + " pinned" * ("--constraint" in call) for call in calls]

    return install


def test_make_installs_the_pinned_wheels(install):
    run, tries = install(refuse="nothing")
    assert (run.returncode, tries) == (0, ["uv pinned"])


def test_where_uv_fails_pip_installs_the_same(install):
    run, tries = install(refuse="-m uv")
    assert (run.returncode, tries) == (0, ["uv pinned", "pip pinned"])


def test_uv_does_not_go_round_the_index_that_pip_is_set_to(install):
    run, tries = install(refuse="nothing", settings="global.index-url='file:///wheels'")
    assert (run.returncode, tries) == (0, ["pip pinned"])


def test_where_the_pins_have_no_wheels_make_installs_other_versions_and_says_so(install):
    run, tries = install(refuse="--constraint")
    assert (run.returncode, tries) == (0, ["uv pinned", "pip pinned", "pip"])
    assert "trying others" in run.stdout


def test_where_there_are_no_wheels_at_all_make_says_what_to_do(install):
    run, _ = install(refuse="install")
    assert run.returncode != 0
    assert "make PYTHON=python3.12" in run.stdout


def test_the_tested_versions_are_among_those_that_the_project_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if "==" in line and not line.startswith("#")]
    tested = [(pin.name.lower(), next(iter(pin.specifier)).version) for pin in pins]
    for needed in map(Requirement, project["dependencies"]):
        versions = [version for name, version in tested if name == needed.name]
        assert versions and all(version in needed.specifier for version in versions), needed
        if needed.name == "numba":  # We build on its private classes.
            major, minor = Version(max(versions, key=Version)).release[:2]
            assert f"{major}.{minor + 1}" not in needed.specifier


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == project["version"]
