import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from dmeands.study import compare, export, results_table, to_latex, to_markdown

NOISE = np.linspace(-1, 1, 9)
MEANS = {
    "a_1": {"x_%": 10, "R&D": 20, "near": 8.9},
    "50% & up": {"x_%": 10, "R&D": 5, "near": 10},
    "[c]": {"x_%": 10, "R&D": 10},
}
RUNS = pd.DataFrame(
    [(i, a, v, v) for i, own in MEANS.items() for a, mean in own.items() for v in mean + NOISE],
    columns=["instance", "algorithm", "hv", "IGD+"],
)


def test_cells_are_marked_against_one_algorithm_after_holms_correction():
    assert compare(RUNS, "x_%").verdict[1] == "better"  # Only before the correction.
    assert results_table(RUNS, "x_%", digits=2).to_dict("index") == {
        "a_1": {"R&D": "20.0 (0.7) +", "near": "8.9 (0.7) ≈", "x_%": "10.0 (0.7)"},
        "50% & up": {"R&D": "5.0 (0.7) −", "near": "10.0 (0.7) ≈", "x_%": "10.0 (0.7)"},
        "[c]": {"R&D": "10 (1) ≈", "near": "", "x_%": "10 (1)"},
        "+ / − / ≈": {"R&D": "1 / 1 / 1", "near": "0 / 0 / 2", "x_%": ""},
    }


def test_the_best_is_bold_whichever_way_is_better():
    higher, lower = (results_table(RUNS, "x_%", name, digits=2) for name in ("hv", "IGD+"))
    assert "**20.0 (0.7) +**" in to_markdown(higher) and "**8.9" not in to_markdown(higher)
    assert r"\textbf{8.9 (0.7) $\approx$}" in to_latex(lower) and "20.0 (0.7) $-$" in to_latex(
        lower
    )
    assert "lower is better" in lower.attrs["caption"]


def test_single_runs_large_numbers_and_a_lone_algorithm():
    single = RUNS.drop_duplicates(["instance", "algorithm"]).assign(hv=2e18)
    assert results_table(single, "x_%").loc["a_1", "near"] == "2.000e+18 ?"
    assert results_table(RUNS[RUNS.algorithm == "near"], "near").shape == (3, 1)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_exported_table_compiles(tmp_path):
    export(results_table(RUNS, "x_%"), tmp_path / "results.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}"
        r"\begin{document}\input{results}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
