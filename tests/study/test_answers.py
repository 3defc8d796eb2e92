"""Every form of `on_change` is told apart, sent to workers, stored and reused."""

from functools import partial

import numpy as np
import pytest

import dmeands as dm
from dmeands import changes
from dmeands.study import StudyError, publish
from dmeands.study.keys.fingerprints import source_files
from dmeands.study.keys.identity import identify
from dmeands.study.study_file import read_study_file
from tests.study.toys import PROBLEMS, same_tables


def first_few(change, rng, count=3):
    return change.history[-1].solutions[:count]


class Remembering:
    def __init__(self):
        self.past = []

    def __call__(self, change, rng):
        self.past.append(change.history[-1].solutions[:2])
        return np.vstack(self.past)


def answering(answer):
    return dm.DMeands(generations=6, sample=40, on_change=answer)


ANSWERS = {
    "none": None,
    "name": "recall",
    "other name": "restart",
    "ours": changes.immigrants,
    "function": first_few,
    "partial": partial(first_few, count=1),
    "other partial": partial(first_few, count=2),
    "object": Remembering(),
}


def test_each_form_has_its_own_runs_everywhere(tmp_path):
    study = PROBLEMS, {label: answering(answer) for label, answer in ANSWERS.items()}, 2
    here = dm.run_study(*study, store=tmp_path, workers=1)
    assert here.attrs["computed"] == len(here) == 32
    assert dm.run_study(*study, store=tmp_path, workers=1).attrs["stored"] == 32
    same_tables(dm.run_study(*study, workers=2), here)
    publish(tmp_path, tmp_path / "results", lean=True)
    again = dm.run_study(*study, published=tmp_path / "results", workers=1)
    assert again.attrs["published"]["reused"] == 32


def test_an_edit_to_a_named_answer_changes_the_key():
    assert changes.recall.__module__ in source_files(identify(answering("recall")).modules)


def test_a_failing_answer_fails_only_its_own_runs():
    algorithms = {"bad": answering(lambda change, rng: [[np.nan]]), "good": answering("keep")}
    with pytest.raises(StudyError, match=r"bad failed .*environment 1") as caught:
        dm.run_study(PROBLEMS, algorithms, 2, workers=1)
    assert list(caught.value.results.runs.algorithm) == ["good"] * 4


def test_a_study_file_takes_answers_and_kinds_of_change(tmp_path):
    (file := tmp_path / "study.toml").write_text(
        """offline = 4
        metrics = ["offline_hv"]
        instances = [{ objectives = 2, items = 9, changes = 1, change = "drift" }]
        algorithms = [{ name = "moead-ws", on_change = "recall" }]"""
    )
    study = read_study_file(file).study
    assert [each.on_change for each in study.algorithms.values()] == ["recall"]
    assert list(study.problems) == ["m2-n9-ec1-seed0-drift"] and "offline" in study.tables
