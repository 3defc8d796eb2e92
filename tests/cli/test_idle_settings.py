import warnings
from pathlib import Path

import pytest

import dmeands as dm
from dmeands.cli import main
from dmeands.cli.idle_settings import warn_of_idle_settings

pytestmark = pytest.mark.filterwarnings("always::UserWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("in.json", "in.xlsx", "in.csv"):
        dm.write_instance(dm.generate(2, 9, 0), name)


def notes(settings, has_budget=False, changes=True):
    with warnings.catch_warnings(record=True, action="always") as found:
        warn_of_idle_settings("it", settings, has_budget=has_budget, changes=changes)
    return [str(note.message).partition(" has no effect")[0] for note in found]


@pytest.mark.parametrize("name", dm.ALGORITHMS)
def test_a_named_algorithm_gets_no_note(name):
    assert notes(dm.algorithm(name), has_budget=True, changes=False) == []


@pytest.mark.parametrize(
    ("name", "setting", "idle", "active"),
    [
        ("d-meands-md", {"tournament": 8}, {"selection": "roulette"}, {}),
        ("d-meands-md", {"score_reset": 5}, {"selection": "uniform"}, {"selection": "roulette"}),
        ("guided", {"pricing": False}, {}, {"greedy": True}),
        ("mogls", {"fill": False}, {}, {"repair": "greedy"}),
    ],
)
def test_a_setting_that_another_turns_off_gets_a_note(name, setting, idle, active):
    assert notes(dm.algorithm(name, **setting, **idle)) == [f"it: {next(iter(setting))}"]
    assert notes(dm.algorithm(name, **setting, **active)) == []


def test_a_setting_that_the_budget_or_the_instance_turns_off_gets_a_note():
    settings = dm.algorithm("dnsga2-star", generations=7, replaced=0.5)
    assert notes(settings) == []
    assert notes(settings, has_budget=True) == ["it: generations"]
    assert notes(settings, changes=False) == ["it: replaced"]


@pytest.mark.parametrize(
    ("command", "note"),
    [
        ("solve in.json --evaluations 1100 --set generations=5", "generations has no effect"),
        ("solve in.json --evaluations 1100 --decimal ,", "decimal mark ',' has no effect"),
        ("solve in.xlsx --evaluations 1100 --encoding cp1250", "encoding 'cp1250' has no effect"),
        ("solve in.csv --set generations=5 --encoding cp1250 --decimal .", ""),
        ("generate --objectives 2 --items 9 --out p --changes 2 --cycle 3", "--cycle has no"),
        ("generate --objectives 2 --items 9 --out p --changes 0 --severity 0.5", "--severity"),
        ("generate --objectives 2 --items 9 --out p --changes 2 --cycle 2 --severity 0.5", ""),
    ],
)
def test_a_command_runs_and_tells_of_an_idle_option(capsys, command, note):
    assert main(command.split()) == 0
    told = capsys.readouterr().err
    assert note in told and told.count("no effect") == bool(note)


def test_a_study_file_tells_of_idle_keys(capsys):
    Path("my.toml").write_text(
        'runs = 1\nevaluations = 1100\nstrict = false\ninstances = ["in.json"]\n'
        '[algorithms]\nshort = { name = "d-meands-md", generations = 5 }\n'
    )
    assert main(["study", "my.toml", "--workers", "1"]) == 0
    told = capsys.readouterr().err
    assert "strict has no effect" in told and "short: generations has no effect" in told
