"""Read the TOML file that describes a study. Every mistake is refused before any run."""

import difflib
import re
import tomllib
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from dmeands.algorithms.base import Algorithm
from dmeands.algorithms.registry import ALGORITHMS, algorithm
from dmeands.checks import flag, one_of
from dmeands.problems.formats import read_instance
from dmeands.problems.formats.files import FilePath, decode, excerpt, opened
from dmeands.problems.generator import generate, instance_name, paper_instance
from dmeands.problems.knapsack import DynamicKnapsack
from dmeands.study.definition import Study, define_study
from dmeands.study.statistics import level

_STUDY_KEYS = (
    *("runs", "evaluations", "seconds", "pairs", "strict"),
    *("starts", "offline", "true_fronts", "most_points"),
)
_KEYS = ("instances", "algorithms", *_STUDY_KEYS, "per_environment", "metrics", "alpha")
_FILE_KEYS = ("file", "decimal", "encoding", "sheet")
_SIZE_KEYS = ("objectives", "items", "changes")
_RANDOM_KEYS = (*_SIZE_KEYS, "seed", "change", "change_order", "severity", "cycle")
_METRICS = ("hv", "ad", "front_size", "evaluations", "seconds")
_MORE_METRICS = {
    "starts": ("start_hv",),
    "offline": ("offline_hv",),
    "true_fronts": ("hv_ratio", "igd_plus", "share_found"),
}

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class StudyFile:
    study: Study
    per_environment: bool
    metrics: list[str]
    alpha: float
    inputs: list[Path]
    """The files that were read."""


def read_study_file(path: FilePath) -> StudyFile:
    with opened(path) as data:
        with _naming_notes(path):
            given = _parsed(decode(data))
        for key in given:
            if key in ("store", "workers", "scheduler", "out", "fronts"):
                raise ValueError(f"{key} belongs on the command line: --{key}")
            one_of("key", key, _KEYS)
        inputs = [Path(path).expanduser()]
        algorithms = _entries(given, "algorithms", _algorithm)
        problems = _entries(given, "instances", lambda name, entry: _instance(entry, inputs))
        options = {key: given[key] for key in _STUDY_KEYS if key in given}
        study = define_study(problems, algorithms, **options)
        if "strict" in given and "coverage" not in study.tables:
            warnings.warn(f"{path}: strict has no effect without pairs", stacklevel=2)
        return StudyFile(
            study,
            flag("per_environment", given.get("per_environment", False))
            or "starts" in study.tables,
            _metrics(given),
            level("alpha", given.get("alpha", 0.01)),
            inputs,
        )


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=_number)
    except RecursionError:
        raise ValueError("this is not valid TOML: it is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        lines, place = text.split("\n"), re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        hint = ""
        if re.search("[“”‘’]", line):
            hint = "; use straight quotation marks"
        elif "\\" in line:
            hint = "; write a path with / or in single quotation marks"
        elif re.search("[\xa0\u200b\u202f]", line):
            hint = "; use plain spaces"
        elif re.search(r"=\s*\d+,\d", line):
            hint = "; write numbers as 100_000 or 0.05"
        raise ValueError(f"this is not valid TOML: {error}: {excerpt(line)}{hint}") from None


def _number(text: str) -> float:
    """TOML makes 1e5 a float, but as a budget it means a whole number."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _metrics(given: Mapping[str, Any]) -> list[str]:
    listed = given.get("metrics", ["hv", "ad"])
    if not (listed := listed if isinstance(listed, list) else [listed]):
        raise ValueError('a study needs at least one of its metrics: metrics = ["hv"]')
    needs = {metric: key for key, more in _MORE_METRICS.items() for metric in more}
    metrics = [one_of("metric", metric, [*_METRICS, *needs]) for metric in listed]
    for metric in metrics:
        if metric in needs and not given.get(needs[metric]):
            value = 10 if needs[metric] == "offline" else "true"
            raise ValueError(f"the metric {metric} needs {needs[metric]} = {value}")
    return list(dict.fromkeys(metrics))


def _entries(
    given: Mapping[str, Any], key: str, read: Callable[[str, Any], tuple[str, Entry]]
) -> dict[str, Entry]:
    """Read the instances or the algorithms, by name.

    In a TOML list, each entry gets its usual name. In a TOML table, the keys are the names.
    """
    if not (entries := given.get(key)):
        raise ValueError(f"a study needs at least one of its {key}: {key} = [...]")
    if not isinstance(entries, dict | list):
        entries = [entries]
    found = {}
    for name, entry in entries.items() if isinstance(entries, dict) else (("", e) for e in entries):
        with _within(f"{key}.{name}" if name else key):
            for misplaced in {name, *(entry if isinstance(entry, dict) else ())} & set(_KEYS):
                raise ValueError(f"{misplaced} must come before the first [table] of the file")
            if not isinstance(entry, str | dict):
                raise ValueError(f"expected text or a table, not {entry!r}")
            for rest, inner in entry.items() if name and isinstance(entry, dict) else ():
                if isinstance(inner, dict) or rest.isdigit():  # TOML splits a bare key at its dots.
                    raise ValueError(f'a name with a dot needs quotation marks: "{name}.{rest}"')
            own_name, value = read(name, entry)
            if (name := name or own_name) in found:
                raise ValueError(f"{name!r} appears twice; a table [{key}] gives each its own name")
            found[name] = value
    return found


def _algorithm(label: str, entry: str | dict[str, Any]) -> tuple[str, Algorithm]:
    parameters = {"name": entry} if isinstance(entry, str) else dict(entry)
    if "name" not in parameters and label not in ALGORITHMS:
        for misspelt in difflib.get_close_matches("name", parameters, n=1):
            one_of("key", misspelt, ["name"])
        if not difflib.get_close_matches(label.lower(), ALGORITHMS, cutoff=0.75):
            raise ValueError('say which algorithm this is, as in name = "d-meands-md"')
    chosen = algorithm(parameters.pop("name", label), **parameters)
    return chosen.name, chosen


def _instance(entry: str | dict[str, Any], inputs: list[Path]) -> tuple[str, DynamicKnapsack]:
    """Read one instance. A path is relative to the study file, and is added to `inputs`."""
    if isinstance(entry, str) and re.fullmatch(r"m\d+-n\d+-ec\d+", entry):
        return entry, paper_instance(entry)
    options: dict[str, Any] = {"file": entry} if isinstance(entry, str) else dict(entry)
    for key in options:
        one_of("key", key, _FILE_KEYS if "file" in options else ("file", *_RANDOM_KEYS))
    if "file" not in options:
        if absent := [key for key in _SIZE_KEYS if key not in options]:
            raise ValueError(f"an instance needs a file, or a size: give its {absent[0]}")
        problem = generate(**options)
        size = instance_name(*(options[key] for key in _SIZE_KEYS))
        kind = "".join(f"-{key}{options[key]}" for key in ("severity", "cycle") if key in options)
        if "change" in options:
            kind = f"-{options['change']}{kind}"
        return f"{size}-seed{options.get('seed', 0)}{kind}", problem
    for key, value in options.items():
        if not isinstance(value, str):
            raise ValueError(f"{key} must be text, not {value!r}")
    inputs.append(inputs[0].parent / Path(options.pop("file")).expanduser())
    if not inputs[-1].suffix and not inputs[-1].exists():
        raise ValueError(f"{entry!r} is neither a file nor a name such as 'm4-n30-ec10'")
    try:
        with _naming_notes(inputs[-1]):
            return inputs[-1].stem, read_instance(inputs[-1], **options)
    except ValueError as error:
        raise ValueError(_flags_as_keys(error)) from None


def _flags_as_keys(message: object) -> str:
    """Reword a reader's message: a flag of `dmeands solve` becomes a key of the study file."""
    flags = r"--(decimal|sheet)(?: ([.,])|(?=\)))"
    return re.sub(flags, lambda m: f'{{ file = "…", {m[1]} = "{m[2] or "…"}" }}', str(message))


@contextmanager
def _naming_notes(path: FilePath) -> Iterator[None]:
    """A study reads several files, so a reader's warning must say which one it is about."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        yield
    for note in notes:
        warnings.warn(f"{path}: {_flags_as_keys(note.message)}", note.category, stacklevel=3)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{excerpt(place)[1:-1]}: {error}") from None
