import re
from pathlib import Path

import pandas as pd
import pytest

import dmeands as dm
from dmeands.cli import main
from dmeands.study import measure_fronts, read_fronts
from dmeands.study.study_file import read_study_file
from dmeands.study.workers import tasks
from tests.study.toys import same_tables

STUDY = """\
runs = 3
evaluations = 2500
instances = ["m3-n12-ec1", "data/mine.csv", { objectives = 2, items = 9, changes = 0, seed = 4 }]
pairs = [["d-meands-md", "Équilibre"]]

[algorithms]
d-meands-md = {}
"Équilibre" = { name = "d-meands-md", balance = 0.5 }
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "data").mkdir()
    dm.write_instance(dm.generate(2, 10, 1), tmp_path / "data" / "mine.csv")
    (tmp_path / "my.toml").write_text(STUDY, "utf-8")
    return tmp_path / "my.toml"


def test_a_study_file_is_run_stored_exported_and_compared(file, capsys):
    out = file.parent / "tables"
    assert main(["study", str(file), "--out", str(out)]) == 0
    printed = capsys.readouterr().out
    assert "18 computed, 0 loaded" in printed and "nan" not in printed.lower()
    title, _, *rows = printed.strip().split("\n\n")[-1].splitlines()
    assert title == "hv (higher is better): d-meands-md by Welch's test at 1%"
    assert [row.split()[0] for row in rows] == ["m3-n12-ec1", "mine", "m2-n9-ec0-seed4"]
    problems = {"m3-n12-ec1": dm.paper_instance("m3-n12-ec1")}
    same_tables(
        pd.read_csv(out / "runs.csv").head(3),
        dm.run_study(problems, ["d-meands-md"], 3, evaluations=2500),
        check_exact=False,
        rtol=1e-14,
    )
    assert {"coverage.csv", "hv-comparison.tex", "ad-ranks.md"} <= {f.name for f in out.iterdir()}
    assert main(["study", str(file)]) == 0
    assert f"0 computed, 18 loaded from {file.with_suffix('.store')}" in capsys.readouterr().out


def test_the_fronts_and_the_usual_table_are_written(file, capsys):
    out, fronts = file.parent / "tables", file.parent / "fronts.parquet"
    for refused in (file.parent / "fronts.tex", file.parent / "data/mine.csv", out / "runs.csv"):
        assert main(["study", str(file), "--out", str(out), "--fronts", str(refused)]) == 2
    assert not file.with_suffix(".store").exists()
    assert main(["study", str(file), "--out", str(out), "--fronts", str(fronts)]) == 0
    table = measure_fronts(read_fronts(fronts), read_study_file(file).study.problems)
    assert table.hv.tolist() == pytest.approx(pd.read_csv(out / "runs.csv").hv.tolist(), rel=1e-14)
    assert r"\textbf{" in (out / "hv-results.tex").read_text("utf-8")


def test_the_comparison_fits_a_page_and_the_ranks_are_tested(file, capsys):
    file.write_text(STUDY + "d-meands = {}", "utf-8")
    assert main(["study", str(file), "--out", str(file.parent)]) == 0
    assert re.search(r"instances \(Friedman's test: p = [\d.]+\)", capsys.readouterr().out)
    assert "{llrrrrll}" in (file.parent / "hv-comparison.tex").read_text("utf-8")
    assert {"x", "a12", "p_holm"} <= set(pd.read_csv(file.parent / "hv-comparison.csv"))


def test_a_single_run_or_algorithm_still_gets_a_report(file, capsys):
    file.write_text(STUDY.replace("runs = 3", "runs = 1"), "utf-8")
    assert main(["study", str(file)]) == 0
    printed = capsys.readouterr().out
    assert printed.strip().endswith("too few runs") and "nan" not in printed.lower()
    file.write_text('runs = 2\ninstances = "m2-n5-ec0"\nalgorithms = "ms-moea"')
    assert main(["study", str(file), "--out", str(file.parent)]) == 0
    assert "ms-moea" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("runs =", "rnus =", "unknown key 'rnus': did you mean 'runs'"),
        ("[algorithms]", "[algoritms]", "did you mean 'algorithms'"),
        ("balance", "balanse", "algorithms.Équilibre: .*did you mean 'balance'"),
        ("name =", "nmae =", "did you mean 'name'"),
        ('name = "d-meands-md", ', "", "say which algorithm"),
        ("d-meands-md = {}", "dmeands-md = {}", "did you mean 'd-meands-md'"),
        ("items", "itmes", "instances: .*did you mean 'items'"),
        ("items = 9, ", "", "give its items"),
        ('"Équilibre"]]', '"Equilibre"]]', "did you mean 'Équilibre'"),
        ("runs = 3", 'metrics = ["hw"]', "did you mean 'hv'"),
        ("runs = 3", 'metrics = ["hv_ratio"]', "hv_ratio needs true_fronts = true"),
        ("runs = 3", "metrics = []", "at least one of its metrics"),
        ("2500", "2,500", "write numbers as 100_000"),
        ("2500", "2500.5", "evaluations must be a whole number"),
        ('"Équilibre" =', "b0.5 =", 'needs quotation marks: "b0.5"'),
        ("runs = 3", 'runs = "3"', "runs must be a whole number"),
        ("runs = 3", "alpha = 5", "alpha must be between 0 and 1"),
        ("runs = 3", "workers = 2", "on the command line: --workers"),
        ("d-meands-md = {}", "seconds = 1", "seconds must come before"),
        ("0.5", "[0.5, 0.8]", "balance must be a finite number"),
        ("mine.csv", "absent.csv", "absent.csv: no such file"),
        ("m3-n12-ec1", "m3-n12", "neither a file nor a name"),
        ('"data/mine.csv"', '"m3-n12-ec1"', "appears twice"),
        ("data/mine", "data\\mine", "line 3.*write a path with /"),
        ('"m3-n12-ec1"', "“m3-n12-ec1”", "straight quotation marks"),
        (STUDY, "runs = 3", "at least one of its algorithms"),
    ],
)
def test_a_mistake_is_refused_in_one_line_before_any_run(file, capsys, solved, old, new, message):
    file.write_text(STUDY.replace(old, new), "utf-8")
    assert main(["study", str(file)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert str(file) in line and re.search(message, line)
    assert not solved and not file.with_suffix(".store").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(file, encoding):
    file.write_text(STUDY, encoding, newline="\r\n")
    assert list(read_study_file(file).study.algorithms) == ["d-meands-md", "Équilibre"]


def test_a_budget_may_be_written_with_an_exponent(file):
    file.write_text(STUDY.replace("2500", "1e5"), "utf-8")
    assert read_study_file(file).study.budget == {"evaluations": 100_000}


def test_a_guessed_encoding_is_noted_with_the_files_name(file):
    file.write_text(STUDY, "cp1252")
    table = file.parent / "data" / "mine.csv"
    table.write_text("item,max:a,max:b\nCafé,1,2\n", "cp1252")
    with pytest.warns(UserWarning, match="save it as UTF-8") as notes:
        read_study_file(file)
    assert [str(note.message).split(": line")[0] for note in notes] == [str(file), str(table)]


def test_an_ambiguous_table_is_settled_in_the_study_file(file):
    (file.parent / "data" / "mine.csv").write_text('item,max:a,max:b\nx,"1,234",2\n')
    with pytest.raises(ValueError, match=r'ambiguous.*file = "…", decimal = '):
        read_study_file(file)
    settled = '{ file = "data/mine.csv", decimal = "." }'
    file.write_text(STUDY.replace('"data/mine.csv"', settled), "utf-8")
    assert read_study_file(file).study.problems["mine"].environments[0].values[0, 0] == 1234


def test_an_export_never_replaces_an_instance(file, capsys, solved):
    (file.parent / "data" / "mine.csv").rename(file.parent / "runs.csv")
    file.write_text(STUDY.replace("data/mine", "runs"), "utf-8")
    assert main(["study", str(file), "--out", str(file.parent)]) == 2
    assert "it is the input file" in capsys.readouterr().err and not solved


def test_a_failed_run_fails_the_command(file, capsys, monkeypatch):
    monkeypatch.setattr(tasks, "solve", lambda *_, **__: 1 / 0)
    assert main(["study", str(file)]) == 1
    assert "d-meands-md failed on m2-n9-ec0-seed4 with seed 0" in capsys.readouterr().err


def test_the_manuals_study_files_are_valid(file):
    manual = (Path(__file__).parents[2] / "book" / "manual" / "studies.md").read_text("utf-8")
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert examples
    for example in examples:
        file.write_text(example, "utf-8")
        assert len(read_study_file(file).study.algorithms) > 1
