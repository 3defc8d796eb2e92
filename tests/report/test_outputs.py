"""Tables and runs, read back from an executed notebook."""

import base64
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import dmeands as dm
from dmeands.report import read_tables, say_provenance, show_table


@pytest.fixture
def saved(monkeypatch, tmp_path):
    """Saves what has been shown as a notebook."""
    outputs = []
    monkeypatch.setattr(
        "dmeands.report.page._display",
        lambda data, _=None: outputs.append({"output_type": "display_data", "data": data}),
    )

    def save(*more):
        (path := tmp_path / "out.ipynb").write_text(
            json.dumps({"cells": [{"outputs": [*outputs, *more]}]})
        )
        return path

    return save


def test_a_table_comes_back_with_its_digits_and_its_text(saved):
    table = pd.DataFrame(
        {
            "item": ["007", "1e3", "12"],
            '=odd "<name>"': ["=1+1", "NA", "'@é"],
            "sign": [">", "=", "-"],
            "share": [0.1 + 0.2, np.nan, 1e-300],
            "count": [1, 2, 2**62],
            "kept": [True, False, True],
        }
    )
    show_table(table, "Where $a<b$ <!-- and", label="Table 5", formats=".1f")
    pd.testing.assert_frame_equal(read_tables(saved())["Table 5"], table)


def test_a_sign_reads_into_pandas_as_a_sign_and_a_formula_stays_guarded(saved):
    show_table(pd.DataFrame({"sign": ["=", "<", "=A1"]}), "Signs.")
    content = base64.b64decode(re.search(r"base64,([\w+/=]*)", saved().read_text())[1])
    assert pd.read_csv(io.BytesIO(content))["sign"].tolist() == ["=", "<", "'=A1"]


def test_every_table_has_a_name(saved):
    table = pd.DataFrame({"hv": [1.5]}, pd.Index(["a"], name="algorithm"))
    show_table(table, "Any words.", name="gains")
    show_table(table, "Any words.", name="gains", folded="More")
    show_table(table, r"Each run's [**HV**](../glossary.md#hv) by $\beta$, in percent.")
    show_table(table.map("{:.0f}".format), "Rounded.", label="Table 2", data=table)
    tables = read_tables(saved())
    names = ["gains", "gains-2", "each-runs-hv-by-beta", "Table 2 as shown", "Table 2"]
    assert list(tables) == names
    assert tables["Table 2"].to_dict("list") == {"algorithm": ["a"], "hv": [1.5]}
    assert tables["Table 2 as shown"]["hv"].tolist() == ["2"]


def test_the_runs_of_all_studies_are_one_table(saved):
    algorithm = dm.algorithm("d-meands", generations=5, sample=5)
    study = dm.run_study(dm.paper_instances(2, 8, 1), [algorithm], 2, workers=1, progress=False)
    say_provenance(study, study)
    runs = read_tables(saved())["runs"]
    assert runs["study"].tolist() == [1, 1, 2, 2]
    assert runs["hv"].tolist() == 2 * study["hv"].tolist()


def test_a_notebook_without_results_is_refused(saved, tmp_path):
    with pytest.raises(ValueError, match="has no outputs"):
        read_tables(saved())
    with pytest.raises(ValueError, match="did not finish: KeyError: 'x'"):
        read_tables(saved({"output_type": "error", "ename": "KeyError", "evalue": "'x'"}))
    with pytest.raises(ValueError, match="cannot read"):
        read_tables(tmp_path / "absent.ipynb")
    with pytest.raises(ValueError, match="is not a Jupyter notebook"):
        read_tables(__file__)
