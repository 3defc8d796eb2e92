"""What the chapters that follow single runs share: their parameters, instance and summary."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import dmeands as dm
from dmeands.report import (
    Chapter,
    File,
    Parameter,
    Whole,
    counted,
    escape,
    label,
    listed,
    open_chapter,
    say,
    show_table,
)

PARAMETERS: dict[str, Parameter] = {
    "objectives": Whole(paper=6, quick=4, least=2),
    "items": Whole(paper=100, quick=50),
    "changes": Whole(paper=10, quick=3, least=0),
    "instance": File(),
    "seed": Whole(paper=0, least=0),
}

_SIZES = ("objectives", "items", "changes")
_COLUMNS = {
    "start": ("Start", ".0%"),
    "relative": ("End", ".1%"),
    "front_size": ("Points", ",.0f"),
    "evaluations": ("Cost", ","),
}


def open_single_runs(namespace: Mapping[str, Any], **more: Parameter) -> Chapter:
    """Open a chapter with `PARAMETERS` and some more. An `instance` file takes the sizes' place."""
    declared = PARAMETERS | more
    if File().read("instance", namespace.get("instance"), "paper") is None:
        return open_chapter(namespace, **declared)
    unset = dict.fromkeys(_SIZES)
    chapter = open_chapter({**namespace, **unset}, **declared | dict.fromkeys(_SIZES, Whole()))
    if ignored := [f"`{size}`" for size in _SIZES if namespace.get(size) not in (None, "None")]:
        say(f"The `instance` file has a size of its own, so this page ignores {listed(ignored)}.")
    return chapter


def problem_of(chapter: Chapter) -> dm.DynamicKnapsack:
    """The chapter's `instance` file, or else the paper's kind of instance at its size."""
    if chapter.instance:
        return dm.read_instance(chapter.instance)
    (problem,) = dm.paper_instances(chapter.objectives, chapter.items, chapter.changes).values()
    return problem


def describe(chapter: Chapter, problem: dm.DynamicKnapsack) -> str:
    """The instance in a few words of Markdown."""
    counts = {"objective": problem.n_objectives, "item": problem.n_items, "change": problem.changes}
    size = listed(counted(count, noun) for noun, count in counts.items())
    return f"{escape(chapter.instance.name) if chapter.instance else 'an instance'} with {size}"


def recovery(traces: pd.DataFrame) -> pd.DataFrame:
    """Average `measure_traces`' table over the environments that follow a change, if any do.

    There is a row for each algorithm and step. Volumes on different knapsacks cannot be compared,
    so `share` is the hypervolume over the highest with which that same environment was ended.
    `progress` is the share of the environment's generations that has been spent.
    """
    if traces.environment.any():
        traces = traces[traces.environment > 0]
    best = traces[traces.step == traces.step.max()].groupby("environment").hv.max()
    # Where nothing fits, every hypervolume is zero and none is behind.
    shares = (traces.hv / traces.environment.map(best)).fillna(1)
    steps = traces.assign(share=shares, progress=traces.step / traces.step.max())
    means = steps.groupby(["algorithm", "progress"], sort=False).agg(
        share=("share", "mean"),
        front_size=("front_size", "mean"),
        evaluations=("evaluations", "max"),
    )
    return means.reset_index()


def ends_of(curves: pd.DataFrame) -> pd.DataFrame:
    """A row an algorithm, with the first and the last of its shares in `recovery`'s table."""
    runs = curves.groupby("algorithm", sort=False)
    return runs.last().assign(start=runs.share.first(), relative=runs.share.last())


def show_summary(summary: pd.DataFrame) -> None:
    """Put `ends_of`'s table on the page."""
    table = summary.filter(list(_COLUMNS))
    table = table.rename(index=label, columns={key: name for key, (name, _) in _COLUMNS.items()})
    show_table(
        table.rename_axis("Algorithm"),
        "Start and End give the hypervolume as an environment starts and ends, as a share of the "
        "best. Points is the size of the front, and Cost is the number of evaluations.",
        formats=dict(heading for key, heading in _COLUMNS.items() if key in summary),
        name="summary",
    )
