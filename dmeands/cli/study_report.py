"""Run what a study file describes, export the tables, and print the comparison."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from dmeands.cli.idle_settings import warn_of_idle_settings
from dmeands.problems.formats.files import FilePath, check_output
from dmeands.study.directions import direction
from dmeands.study.exports import SUFFIXES, aligned, export
from dmeands.study.fronts import fronts_of
from dmeands.study.results import Results
from dmeands.study.running import load_or_compute
from dmeands.study.statistics import compare, ranks, summarise
from dmeands.study.study_file import StudyFile, read_study_file
from dmeands.study.tables import results_table
from dmeands.text import printable

_DIGITS = 5  # A tenth of a percent can decide a comparison of hypervolumes.
_HEADINGS = {
    "instance": "instance",
    "y": "against",
    "ratio": "ratio",
    "effect": "effect",
    "p": "p",
    "p_mann_whitney": "p (M-W)",
    "verdict": "verdict",
    "verdict_holm": "after Holm",
}


def run_study_file(
    path: FilePath,
    *,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    fronts: FilePath | None = None,
) -> Results:
    """The store is STUDY.store, beside the file, unless another is given."""
    file = read_study_file(path)
    store = file.inputs[0].with_suffix(".store") if store is None else store
    outputs = {} if out is None else _outputs(file, Path(out).expanduser())
    if fronts is not None:
        fronts = check_output(fronts, (".csv", ".parquet"), inputs=file.inputs)
        if fronts.resolve() in map(Path.resolve, outputs):
            raise ValueError(f"cannot write {fronts}: --out writes a table of that name")
    changes = any(len(problem.environments) > 1 for problem in file.study.problems.values())
    for label, settings in file.study.algorithms.items():
        warn_of_idle_settings(label, settings, has_budget=bool(file.study.budget), changes=changes)
    results = load_or_compute(
        file.study, file.per_environment, store=store, workers=workers, scheduler=scheduler
    )
    tables = dict(_tables(file, results))
    counts = results.runs.attrs
    print(f"Runs: {counts['computed']:,} computed, {counts['stored']:,} loaded from {store}")
    for output, name in outputs.items():
        for_a_page = name.endswith("-comparison") and output.suffix != ".csv"
        export(_brief(tables[name]) if for_a_page else tables[name], output, digits=_DIGITS)
    if outputs:
        print(f"Wrote the tables to {out}")
    if fronts is not None:
        export(points := fronts_of(file.study, False, workers, scheduler), fronts)
        print(f"Wrote {len(points):,} points to {fronts}")
        if "seconds" in file.study.budget:
            print("They are from new runs, since a run with a budget in seconds cannot be repeated")
    print("", *_report(file, tables), sep="\n")
    return results


def _outputs(file: StudyFile, folder: Path) -> dict[Path, str]:
    """The files to write, each with its table's name. One that cannot be written is refused."""
    measurements, kinds = ["runs"], ["summary"]
    if len(file.study.algorithms) > 1:
        kinds += ["comparison", "ranks", "results"]
    statistics = [f"{metric}-{kind}" for metric in file.metrics for kind in kinds]
    if file.per_environment:
        measurements.append("environments")
    if file.study.options.offline:
        measurements.append("curves")
    if file.study.pairs:
        measurements.append("coverage")
        statistics.append("coverage-summary")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {folder}: {error.strerror}") from None
    files = [(name, ".csv") for name in measurements]
    files += [(name, suffix) for name in statistics for suffix in SUFFIXES]
    return {
        check_output(folder / f"{name}{suffix}", inputs=file.inputs): name for name, suffix in files
    }


def _tables(file: StudyFile, results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    yield from vars(results).items()
    first, *rivals = file.study.algorithms
    confidence = 1 - file.alpha
    for metric in file.metrics:
        yield f"{metric}-summary", summarise(results.runs, metric, confidence=confidence)
        if rivals:
            tests = compare(results.runs, first, metric=metric, alpha=file.alpha)
            yield f"{metric}-comparison", tests
            yield f"{metric}-ranks", ranks(results.runs, metric)
            usual = results_table(results.runs, first, metric, alpha=file.alpha, digits=_DIGITS)
            yield f"{metric}-results", usual
    if len(results.coverage):
        by = ["instance", "x", "y"]
        yield (
            "coverage-summary",
            summarise(results.coverage, "coverage", by=by, confidence=confidence),
        )


def _report(file: StudyFile, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    """The first metric's comparison comes last, where it stays on the screen."""
    interval = f"mean, deviation and {100 * (1 - file.alpha):g}% interval"
    if "coverage-summary" in tables:
        title = f"The share of y's front that x's covers: {interval}"
        yield _section(title, tables["coverage-summary"])
    for metric in reversed(file.metrics):
        name = f"{metric} ({direction(metric)})"
        yield _section(f"{name}: {interval}", tables[f"{metric}-summary"])
        if (tests := tables.get(f"{metric}-comparison")) is not None:
            if len(file.study.problems) > 1:
                places = tables[f"{metric}-ranks"]
                p = places.attrs["p_friedman"]
                friedman = "" if p is None else f" (Friedman's test: p = {p:.2g})"
                yield _section(f"{name}: ranks across the instances{friedman}", places)
            title = f"{name}: {tests['x'][0]} by Welch's test at {100 * file.alpha:g}%"
            yield _section(title, _brief(tests))


def _brief(comparison: pd.DataFrame) -> pd.DataFrame:
    """The columns that fit a screen or a page."""
    return comparison[list(_HEADINGS)].rename(columns=_HEADINGS)


def _section(title: str, table: pd.DataFrame) -> str:
    rows = ["  ".join(row).rstrip() for row in aligned(table, _DIGITS, printable)]
    return "\n".join([printable(title), *rows, ""])
