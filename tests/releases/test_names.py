"""Every module of a release, what its notebooks and manual import, and their parameters."""

import json
from importlib import import_module
from pathlib import Path

import pytest

from dmeands.book.layout import declared_parameters
from dmeands.report.folder import original_book


def pinned(kind):
    return [
        pytest.param(owner, names.split(), id=f"{file.stem} {owner}")
        for file in sorted(Path(__file__).parent.glob(f"data/{kind}-*.json"))
        for owner, names in json.loads(file.read_text()).items()
    ]


@pytest.mark.parametrize(("module", "names"), pinned("imports"))
def test_a_released_import_still_works(module, names):
    assert Path(import_module(module).__file__).is_relative_to(original_book())
    for name in names:
        exec(f"from {module} import {name}", {})


@pytest.mark.parametrize(("chapter", "names"), pinned("notebook-parameters"))
def test_a_chapter_keeps_its_file_and_its_parameters(chapter, names):
    notebook = original_book() / "notebooks" / f"{chapter}.ipynb"
    assert set(names) <= set(declared_parameters(notebook))
