"""How Windows treats folders, simulated, for the code that writes files."""

import os
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from dmeands.problems.formats import files
from dmeands.study import publish
from dmeands.study.store.folder import Store

STORE = Path(__file__).parent / "study/store/data" / "store-version-1"


@pytest.fixture
def refusals(monkeypatch, tmp_path):
    """No file can be made under tmp_path, though os.access says otherwise, as with an ACL."""
    refused, real_open = [], os.open

    def refusing_open(path, *arguments, **options):
        if not str(path).startswith(str(tmp_path)):
            return real_open(path, *arguments, **options)
        refused.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", refusing_open)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(tempfile, "TMP_MAX", 50)  # It is 2**31 - 1 there.
    return refused


@pytest.fixture
def folder_modes(monkeypatch):
    """The modes of new folders. With 0o700, Windows makes all that is put in one private."""
    modes, real_mkdir = [], os.mkdir

    def mkdir(path, mode=0o777, **options):
        modes.append(mode)
        real_mkdir(path, mode, **options)

    monkeypatch.setattr(os, "mkdir", mkdir)
    windows = SimpleNamespace(**{**vars(sys), "platform": "win32"})
    monkeypatch.setattr(files, "sys", windows, raising=False)
    return modes


@pytest.mark.parametrize(
    "check",
    [lambda at: files.check_output(at / "out.csv"), lambda at: Store(at).check_writable()],
    ids=["output", "store"],
)
def test_an_unwritable_folder_is_refused_at_the_first_try(check, refusals, tmp_path):
    with pytest.raises(ValueError, match=r"cannot write .*: Access is denied"):
        check(tmp_path)
    assert len(refusals) == 1


def test_a_written_file_never_lay_in_a_private_folder(tmp_path, folder_modes):
    with files.replacing(tmp_path / "out.csv") as draft:
        draft.write_text("done")
    assert [file.name for file in tmp_path.iterdir()] == ["out.csv"]
    assert folder_modes and 0o700 not in folder_modes


def test_published_results_never_lay_in_a_private_folder(tmp_path, folder_modes):
    publish(shutil.copytree(STORE, tmp_path / "store"), tmp_path / "results")
    assert len(Store(tmp_path / "results").read("runs"))
    assert 0o700 not in folder_modes
