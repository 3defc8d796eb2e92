"""All of the paper's experiments at once, and the few numbers that sum them up.

The scorecard shows them, and the pages that quote them can be held to `headlines`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

import dmeands as dm
from dmeands.report import Chapter, Whole
from dmeands.study import BETTER, WORSE, Results
from paper.cells import agreement, contrasts, printed_cells
from paper.claims import CLAIMS
from paper.printed import DDIS, MD, MEANDS, SIX, STAR, TRIO
from paper.readings import READINGS, measured, reading_of
from paper.scenarios import Problems, figure_14_instances, instances, most_changes, with_scenarios
from paper.studies import (
    EQUAL_EVALUATIONS,
    EQUAL_RUNS,
    Outcome,
    between_changes,
    control_points,
    longer_dnsga,
    on_lists,
    restocking,
    side_by_side,
    yardsticks,
)
from paper.variety import VARIETY
from paper.verdicts import AS_READ, CROSSOVERS, EVALUATIONS, LISTS, Evidence, judge

PARAMETERS = {
    "budgets": Whole([EQUAL_EVALUATIONS["paper"]], [EQUAL_EVALUATIONS["quick"]]),
    "list_runs": Whole(3, 2, least=2),
}
"""The scorecard's own. Its column of equal evaluations has the largest of `budgets`."""


@dataclass(frozen=True)
class Replication:
    """What `replicate` measured."""

    chapter: Chapter
    problems: Problems
    outcomes: dict[str, Outcome]
    """By reading, at the chapter's budget, with both measures of hypervolume."""
    evidence: dict[tuple[str, int | None], Evidence]
    """By reading and equal evaluations; None is the chapter's budget, the printed generations."""
    timed: Evidence | None
    """`one-child`, with a list for each subset."""
    studies: list[pd.DataFrame | Results]
    """For their provenance."""

    @property
    def budget(self) -> int:
        """The evaluations at which claims are judged."""
        return max(budget or 0 for _, budget in self.evidence)

    @cached_property
    def conditions(self) -> dict[str, Evidence]:
        """The evidence for each condition that a claim can state."""
        return {
            EVALUATIONS: self.evidence[self.chapter.reading, self.budget],
            CROSSOVERS: self.evidence["one-child", None],
            AS_READ: self.evidence[self.chapter.reading, None],
        } | ({LISTS: self.timed} if self.timed else {})

    @cached_property
    def judged(self) -> pd.DataFrame:
        """Every claim, under its own condition."""
        return judge(CLAIMS, self.conditions)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The printed cells beside ours, for each `reading` and measure of `hypervolume`."""
        return pd.concat(printed_cells(*o).assign(reading=r) for r, o in self.outcomes.items())

    def signs(self, reading: str) -> pd.DataFrame:
        """A reading's `agreement` with the printed tests."""
        cells = self.cells[self.cells["hypervolume"] == self.chapter.hypervolume]
        return agreement(cells[cells["reading"] == reading])

    @cached_property
    def main_result(self) -> pd.DataFrame:
        """Tests against D-MEANDS, by `change`: D-MEANDS-MD under each reading, and "second-child",
        which is D-MEANDS with two children against itself with one.
        """
        found = {name: self.evidence[name, None].tests(MD, [MEANDS]) for name in READINGS}
        one, two = (
            self.evidence[name, None].runs.query(f"algorithm == '{MEANDS}'")
            for name in ("one-child", "two-children")
        )
        both = pd.concat([one, two.assign(algorithm="two")])
        found["second-child"] = contrasts(both, "two", [MEANDS], ["hv", "ad"])
        order = ["one-child", "two-children", "second-child", "mixed"]
        return pd.concat([found[name].assign(change=name) for name in order], ignore_index=True)


def replicate(chapter: Chapter) -> Replication:
    """Make every study of §5. Each asks at once for all that a later chapter wants of its runs."""
    problems, few, options = instances(chapter), figure_14_instances(chapter), chapter.study_options
    lineups = {r: {n: reading_of(chapter, r).algorithm(n) for n in SIX} for r in READINGS}

    def tidy(table: pd.DataFrame, among: Problems = problems) -> pd.DataFrame:
        return with_scenarios(measured(table, chapter.hypervolume), among)

    own: dict[str, Any] = {"evaluations": chapter.evaluations, **options}
    outcomes, made = side_by_side(problems, lineups, chapter.runs, **own)
    longer = longer_dnsga(problems, lineups["mixed"][STAR], min(chapter.runs, 10), **own)
    full = yardsticks(few, **options)
    studies: list[pd.DataFrame | Results] = [*made, *longer, full]
    extended, evidence = tidy(pd.concat(longer)), dict[tuple[str, int | None], Evidence]()
    for name, (runs, coverage) in outcomes.items():
        studies.append(short := between_changes(few, lineups[name], 100, chapter.runs, **options))
        points = control_points(tidy(short.environments, few), tidy(full.environments, few))
        evidence[name, None] = Evidence(
            tidy(runs), coverage, extended, points, evaluations=chapter.evaluations
        )

    budgets = sorted(chapter.budgets)
    if "budgets" not in chapter.changed:  # An instance may have too many changes for ours.
        budgets = [b for b in budgets if b > restocking(problems)] or [5 * restocking(problems)]
    repeats = min(chapter.runs, EQUAL_RUNS)
    for budget in budgets:
        paired = TRIO if budget == budgets[-1] else ()
        equal, made = side_by_side(
            problems, lineups, repeats, paired, evaluations=budget, **options
        )
        studies += made
        evidence |= {
            (name, budget): Evidence(tidy(o.runs), o.coverage, evaluations=budget)
            for name, o in equal.items()
        }

    # Variety has a small study of its own, so that the other chapters share the large ones.
    for name, allowed in [*((name, None) for name in READINGS), (chapter.reading, budgets[-1])]:
        case, pair = evidence[name, allowed], {n: lineups[name][n] for n in (MEANDS, MD)}
        asked = {"evaluations": case.evaluations, "metrics": VARIETY, **options}
        studies.append(varied := dm.run_study(most_changes(problems), pair, repeats, **asked))
        case.variety = with_scenarios(varied, problems)

    timed = None
    lists = on_lists(problems, lineups["one-child"], min(chapter.runs, chapter.list_runs), **own)
    if lists is not None:
        studies.append(lists)
        runs = evidence["one-child", None].runs
        rivals = runs[
            runs["instance"].isin(lists["instance"]) & ~runs["algorithm"].isin([MEANDS, MD])
        ]
        timed = Evidence(pd.concat([rivals, with_scenarios(lists, problems)]), longer=extended)
    return Replication(chapter, problems, outcomes, evidence, timed, studies)


def headlines(found: Replication) -> pd.DataFrame:
    """A row for each comparison that the book quotes, all by hypervolume.

    It has the `instances`, the significant `wins` and `losses`, the wins by `both` metrics, and the
    `least`, `mean` and `most` gain. The rows of `main_result` come first. The others set a rival
    against D-MEANDS-MD: "longer-dnsga" with §5.2's generations, and "equal-dnsga", "equal-ddis" and
    "equal-ddis-most-objectives" at equal evaluations.
    """
    fair = found.conditions[EVALUATIONS]
    ddis = fair.tests(DDIS, [MD])
    comparisons = dict(iter(found.main_result.groupby("change", sort=False))) | {
        "longer-dnsga": found.conditions[AS_READ].longer_tests(["hv", "ad"], [MD]),
        "equal-dnsga": fair.tests(STAR, [MD]),
        "equal-ddis": ddis,
        "equal-ddis-most-objectives": ddis[ddis["objectives"] == ddis["objectives"].max()],
    }
    rows = {}
    for name, tests in comparisons.items():
        hv = tests[tests["metric"] == "hv"]
        rows[name] = {
            "instances": len(hv),
            "wins": (hv["verdict"] == BETTER).sum(),
            "losses": (hv["verdict"] == WORSE).sum(),
            "both": (tests["verdict"] == BETTER).groupby(tests["instance"]).all().sum(),
            **{"least": hv["gain"].min(), "mean": hv["gain"].mean(), "most": hv["gain"].max()},
        }
    return pd.DataFrame.from_dict(rows, orient="index")
