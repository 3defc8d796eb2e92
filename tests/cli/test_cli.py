import csv
import signal
import subprocess
import sys
import types
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import dmeands as dm
from dmeands.cli import main

PORTFOLIO = Path(__file__).parents[2] / "notebooks" / "data" / "portfolio.csv"
ZITZLER = Path(__file__).parents[3] / "shared" / "instances" / "zitzler" / "knapsack.100.4"
TABLE = "item,max:a,min:b,weight:c\nx,2,1,0.1\ny,3,2,0.2\ncapacity,,,0.3\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(TABLE)


def written(path="out.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def check_fronts(problem, rows):
    """Every environment's rows are feasible, add up, and are neither dominated nor repeated."""
    for number, knapsack in enumerate(problem.environments, 1):
        labels = knapsack.labels
        own = [row for row in rows if row["environment"] == (labels.environment or str(number))]
        chosen = [np.isin(labels.items, row["items"].split("; ")) for row in own]
        claimed = np.array([[float(row[name]) for name in labels.objectives] for row in own])
        assert knapsack.fits(chosen).all()
        assert (knapsack.evaluate(chosen) == claimed * np.where(labels.negated, -1, 1)).all()
        assert len(dm.Front.of(knapsack, chosen)) == len(own) > 0


def test_generate_takes_severity_and_cycle():
    command = "generate --objectives 2 --items 9 --changes 4 --severity 0.3 --cycle 3 --out p"
    assert main(command.split()) == 0
    assert dm.read_instance("p").digest == dm.generate(2, 9, 4, severity=0.3, cycle=3).digest


def test_generate_then_solve(capsys):
    command = (
        "generate --objectives 5 --items 12 --changes 2 --seed 3 --change-order random --out p"
    )
    assert main(command.split()) == 0
    problem = dm.generate(5, 12, 2, 3, change_order="random")
    assert dm.read_instance("p").digest == problem.digest
    assert main(["solve", "p", "--evaluations", "9000", "--out", "out.csv"]) == 0
    check_fronts(problem, written())
    assert "9,000 evaluations" in capsys.readouterr().out


@pytest.mark.parametrize("chosen", [[], ["--algorithm", "d-meands-md"]])
def test_without_a_bound_advice_is_given_only_when_no_algorithm_was_chosen(
    chosen, capsys, monkeypatch
):
    monkeypatch.setattr("dmeands.problems.relaxation.shortfalls", lambda *_: [])
    assert main(["solve", "in.csv", "--evaluations", "1100", *chosen]) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert ("--algorithm guided-greedy --polish" in last) == (not chosen)


def test_the_example_portfolio(capsys):
    assert main(["solve", str(PORTFOLIO), "--out", "out.csv", "--plot", "out.png"]) == 0
    check_fronts(dm.read_instance(PORTFOLIO), written())
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert "(0, 0, 64.5)" in capsys.readouterr().out


@pytest.mark.skipif(not ZITZLER.exists(), reason="the public instances are not beside the project")
def test_a_public_instance():
    assert main(["solve", str(ZITZLER), "--out", "out.csv"]) == 0
    check_fronts(dm.read_instance(ZITZLER), written())


def test_twelve_items_with_billions_and_minimised_objectives_match_enumeration():
    cents = np.random.default_rng(0).integers(1, [10**12, 900, 900, 500], (12, 4)).tolist()
    rows = [",".join([f"i{i}", *(str(c / 100) for c in row)]) for i, row in enumerate(cents)]
    Path("in.csv").write_text(
        "\n".join(["item,max:a,min:b,min:c,weight:w", *rows, "capacity,,,,15"])
    )
    sums = np.array(list(product((0, 1), repeat=12))) @ cents
    points = sums[sums[:, 3] <= 1500, :3] * [1, -1, -1]
    best = [p for p in points if not ((points >= p).all(1) & (points > p).any(1)).any()]
    assert main(["solve", "in.csv", "--out", "out.csv"]) == 0
    found = [[Fraction(row[name]) * 100 for name in "abc"] for row in written()]
    assert sorted(found) == sorted(np.abs(best).tolist())


@pytest.mark.parametrize(
    ("rows", "items"),
    [
        ("x,1,1,5\ncapacity,,,5", ["x"]),
        ("x,1,1,5\ny,2,2,1\ncapacity,,,0", [""]),
        ("x,1,2,0.1\ny,2,1,0.2\ncapacity,,,0.3", ["x; y"]),
    ],
    ids=["one item", "zero capacity", "everything fits"],
)
def test_edge_cases(rows, items):
    Path("in.csv").write_text(f"item,max:a,max:b,weight:c\n{rows}\n")
    assert main(["solve", "in.csv", "--evaluations", "2000", "--out", "out.csv"]) == 0
    assert [row["items"] for row in written()] == items


def test_settings_and_the_seed_reach_the_algorithm():
    dm.write_instance(problem := dm.generate(3, 40, 0), "p")
    settings = "--set memory=False --set score-reset=7 --set balance=0.5 --set crossover=uniform"
    assert main(f"solve p --seed 4 --evaluations 3000 --out out.csv {settings}".split()) == 0
    chosen = dm.DMeands(memory=False, score_reset=7, balance=0.5, crossover="uniform")
    (front,) = dm.solve(problem, chosen, seed=4, evaluations=3000).fronts
    assert [row["items"] for row in written()] == list(map("; ".join, front.to_frame()["items"]))


def test_options_settle_an_ambiguous_file_and_guesses_are_noted(capsys):
    Path("in.csv").write_bytes("item;max:a;max:b\né;1,234;1\n".encode("cp1252"))
    assert main(["solve", "in.csv"]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert main(["solve", "in.csv", "--decimal", ",", "--seconds", "0.01", "--out", "out.csv"]) == 0
    assert "dmeands: note: line 2 is not UTF-8" in capsys.readouterr().err
    assert [(row["a"], row["items"]) for row in written()] == [("1.234", "é")]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "required"),
        ("solve absent.csv", "absent.csv: no such file"),
        ("solve in.csv --algorithm dmeands-md", "did you mean 'd-meands-md'"),
        ("solve in.csv --set balanse=1", "did you mean 'balance'"),
        ("solve in.csv --set balance=high", "balance must be"),
        ("solve in.csv --set balance", "NAME=VALUE"),
        ("solve in.csv --seed -1", "seed"),
        ("solve in.csv --seconds nan", "seconds"),
        ("solve in.csv --evaluations 0", "evaluations"),
        ("solve in.csv --evaluations 5000 --seconds 1", "not allowed with"),
        # Were an output checked only after the run, these would not end.
        ("solve in.csv --seconds 1e9 --out ./in.csv", "it is the input file"),
        ("solve in.csv --seconds 1e9 --out absent/out.csv", "folder does not exist"),
        ("solve in.csv --seconds 1e9 --out out.doc", ".csv, .tsv, .xlsx"),
        ("solve in.csv --seconds 1e9 --plot .", "folder"),
        ("generate --objectives 1 --items 5 --changes 0 --out p", "objectives"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, command, cause):
    with pytest.raises(SystemExit) as ended:
        sys.exit(main(command.split()))
    output = capsys.readouterr()
    (line,) = output.err.splitlines()
    assert (ended.value.code, output.out) == (2, "")
    assert cause in line
    assert [path.read_text() for path in Path().iterdir()] == [TABLE]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_run_quietly():
    dm.solve(dm.read_instance("in.csv"), evaluations=2000)  # So that the command need not compile.
    command = [sys.executable, "-m", "dmeands", "solve", "in.csv", "--seconds", "100"]
    with subprocess.Popen(
        [*command, "--out", "out.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.stderr.read(1) not in (b"%", b""):  # Until there is a progress bar.
            pass
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read().decode()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert not Path("out.csv").exists()


def test_solving_a_table_loads_no_heavy_library():
    script = (
        "import sys; from dmeands.cli import main; main(['solve', 'in.csv', '--out', 'out.csv']);"
        "print({'pandas', 'matplotlib', 'openpyxl', 'scipy.stats', 'IPython', 'pymoo'}"
        " & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert output.splitlines()[-1] == b"set()"


@pytest.mark.parametrize(
    ("command", "function", "expected"),
    [
        (
            "study s.toml --workers 2 --out o",
            "run_study_file",
            (
                "s.toml",
                {"store": None, "workers": 2, "scheduler": None, "out": "o", "fronts": None},
            ),
        ),
        (
            "book --fresh -p runs 5",
            "build_book",
            (".", {"profile": "paper", "fresh": True, "parameters": {"runs": "5"}}),
        ),
        ("reproduce b --workers 3", "reproduce", ("b", {"workers": 3})),
    ],
)
def test_long_commands_get_their_options_and_fail_with_status_1(
    monkeypatch, capsys, command, function, expected
):
    class FailureError(RuntimeError):
        pass

    def fail(path, **options):
        assert (path, options) == expected
        raise FailureError("a run failed")

    stand_in = types.SimpleNamespace(
        StudyError=FailureError, BookError=FailureError, **{function: fail}
    )
    for module in ("dmeands.study", "dmeands.cli.study_report", "dmeands.book"):
        monkeypatch.setitem(sys.modules, module, stand_in)
    assert main(command.split()) == 1
    assert capsys.readouterr().err == "dmeands: a run failed\n"
