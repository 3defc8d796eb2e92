"""The comparison with the paper, on made-up runs whose right answers are known."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

from paper import verdicts as check
from paper.cells import agreement, contrasts, mean_coverage, printed_cells
from paper.claims import CLAIMS, claims_of
from paper.printed import (
    DDIS,
    MD,
    MEANDS,
    MS,
    PLUS,
    STAR,
    TRIO,
    printed_coverage,
    printed_tests,
)
from paper.studies import control_points
from paper.verdicts import NOT_REPLICATED, NOT_TESTED, PARTLY, REPLICATED, Evidence, judge

GRID = list(product((4, 6, 8), (30, 50, 100), (10, 15, 20)))
SHOWCASE = [(4, 100, 20)]
AS_CLAIMED = {MD: 1.4, MEANDS: 1.3, MS: 1.2, STAR: 1.1, PLUS: 1.1, DDIS: 1.0}
NOISE = (-0.01, 0, 0.01, -0.005, 0.005)


def placed(table):
    """Names that hold no size, so that nothing can be read from them."""
    number = table["objectives"] * 10**6 + table["items"] * 1000 + table["changes"]
    return table.assign(instance=number.map("{:x}".format), on_grid=True)


def made_up(quality, sizes=GRID, noise=NOISE, **by_algorithm):
    rows = [
        (*size, name, seed, level + each, 2 - level + each, 1 + each, 1000)
        for size, (name, level), (seed, each) in product(sizes, quality.items(), enumerate(noise))
    ]
    columns = "objectives items changes algorithm seed hv ad seconds evaluations".split()  # noqa: SIM905
    runs = pd.DataFrame(rows, columns=columns)
    for column, factors in by_algorithm.items():
        runs[column] *= runs["algorithm"].map(factors).fillna(1)
    return placed(runs.assign(sum=runs["hv"], last_hv=runs["hv"], last_sum=runs["hv"]))


def coverage(change=lambda cells: cells["printed"]):
    cells = printed_coverage()
    return placed(cells.assign(coverage=change(cells)).drop(columns=["table", "printed"]))


def points(levels):
    """Figure 14, from each algorithm's hypervolume at each point, where a full run reaches 5."""
    table = pd.concat(
        made_up(dict(zip(levels, at, strict=True)), SHOWCASE).assign(point=point)
        for point, at in enumerate(zip(*levels.values(), strict=True), 1)
    )
    return table.assign(share=table["hv"] / 5)


def verdict_on(words, evidence):
    (claim,) = [claim for claim in CLAIMS if words in claim.text]
    return judge([claim], evidence)["verdict"].item()


def test_the_printed_cells_are_378_and_none_is_repeated():
    tests, shares = printed_tests(), printed_coverage()
    assert not tests.duplicated(["table", "objectives", "items", "metric", "y"]).any()
    assert set(zip(shares["x"], shares["y"], strict=True)) == set(permutations(TRIO, 2))
    assert len(tests) + len(shares) == 378


def test_cells_agree_exactly_where_the_printed_sign_is_ours():
    cells = printed_cells(made_up(AS_CLAIMED), coverage())
    assert cells["hypervolume"].value_counts().to_dict() == {"volume": 378, "sum": 378}
    tests = cells[cells["metric"] != "coverage"]
    sweep = tests["printed"] == tests["metric"].map({"hv": ">", "ad": "<"})
    assert tests["agrees"].equals(sweep)
    assert tests["opposite"].equals(~sweep & (tests["printed"] != "="))
    assert cells.loc[cells["metric"] == "coverage", "agrees"].all()


def test_winning_everywhere_scores_just_what_the_guess_does():
    cells = printed_cells(made_up(AS_CLAIMED), coverage()).query("hypervolume == 'volume'")
    counts = agreement(cells)
    assert counts["printed"].to_dict() == {"win": 303, "loss": 17, "tie": 4, "all": 324}
    assert counts["ours"].tolist() == counts["guess"].tolist() == [303, 0, 0, 303]


def test_a_printed_loss_is_counted_apart_from_the_wins():
    runs = made_up(AS_CLAIMED, hv={STAR: 1.35 / 1.1})
    counts = agreement(printed_cells(runs, coverage()).query("hypervolume == 'volume'"))
    assert counts["ours"].tolist() == [303 - 18, 9, 0, 294]


def test_a_claim_is_judged_under_its_own_condition():
    wins, ties = Evidence(made_up(AS_CLAIMED)), Evidence(made_up(AS_CLAIMED | {MD: 1.3}))
    evidence = {check.AS_READ: wins, check.CROSSOVERS: ties, check.EVALUATIONS: wins}
    assert verdict_on("higher hypervolume than D-MEANDS on every", evidence) == NOT_REPLICATED
    assert verdict_on("At the same number of evaluations", evidence) == REPLICATED
    assert verdict_on("about as long", evidence) == NOT_TESTED  # Nothing was timed with lists.


def test_a_hundredfold_time_counts_however_few_and_noisy_the_runs():
    runs = made_up(AS_CLAIMED, noise=(0, 0.9), seconds={MD: 100})
    assert verdict_on("bottleneck", Evidence(runs)) == REPLICATED
    close = made_up(AS_CLAIMED, seconds={MD: 1.05})
    assert verdict_on("bottleneck", Evidence(close)) == NOT_REPLICATED


def test_one_reversal_denies_a_claim_about_every_cell():
    runs = pd.concat([made_up(AS_CLAIMED, GRID[:-1]), made_up(AS_CLAIMED, GRID[-1:], hv={DDIS: 2})])
    assert verdict_on("every cell of Table 8", Evidence(runs)) == PARTLY


def test_more_evaluations_are_no_evidence_of_a_better_balance():
    evidence = Evidence(made_up(AS_CLAIMED, evaluations={MD: 2}))
    assert verdict_on("balances memory and diversity", evidence) == NOT_TESTED
    assert verdict_on("At the same number of evaluations", evidence) == NOT_TESTED


def test_evaluations_that_we_made_equal_do_not_show_that_crossovers_make_them_so():
    evidence = Evidence(made_up(AS_CLAIMED), evaluations=1000)
    assert verdict_on("crossovers give", evidence) == NOT_TESTED


def test_a_richer_knapsack_does_not_hide_a_fall():
    # The second knapsack holds ten times the volume, and the search starts it from half.
    keys = {"instance": "a", "algorithm": MD, "environment": [0, 1]}
    environments = pd.DataFrame(keys | {"start_hv": [0.5, 5], "hv": [0.9, 9]})
    found = control_points(environments, pd.DataFrame(keys | {"hv": [1, 10]}))
    assert found.sort_values("point")["share"].tolist() == pytest.approx([0.5, 0.9, 0.5, 0.9])
    assert verdict_on("falls at a change", Evidence(environments, points=found)) == REPLICATED


def test_each_measure_of_hypervolume_is_scored_on_its_own_column():
    runs = made_up(AS_CLAIMED)
    cells = printed_cells(runs.assign(sum=3 - runs["hv"]), coverage())
    agreed = cells.query("table == 7 and metric == 'hv'").groupby("hypervolume")["agrees"].sum()
    assert agreed.to_dict() == {"volume": 27, "sum": 0}


@pytest.mark.parametrize(("shift", "differs"), [(0.04, False), (-0.06, True)])
def test_coverage_is_measured_against_its_printed_cell(shift, differs):
    means = mean_coverage(coverage(lambda cells: cells["printed"] + shift))
    assert means["distance"].to_numpy() == pytest.approx(abs(shift))
    assert set(means["differs"]) == {differs}


def test_the_papers_own_coverage_bears_out_its_claims():
    evidence = Evidence(made_up(AS_CLAIMED), coverage())
    assert set(judge(claims_of("5.4"), evidence)["verdict"]) == {REPLICATED}


def test_a_claim_that_the_runs_do_not_reach_is_not_tested():
    evidence = Evidence(made_up(AS_CLAIMED, GRID[:1]))
    assert verdict_on("every instance with 8 objectives", evidence) == NOT_TESTED
    assert set(judge(claims_of("5.1"), Evidence(made_up({MD: 1})))["verdict"]) == {NOT_TESTED}


def test_a_claim_about_instances_is_counted_in_instances():
    # Eight comparisons of ten hold on every instance, so the claim holds on none.
    evidence = Evidence(made_up(AS_CLAIMED | {MD: 1.3}))
    (row,) = judge([c for c in CLAIMS if "ahead of every other" in c.text], evidence).itertuples()
    assert (row.held, row.cases, row.unit, row.verdict) == (0, 27, "instance", NOT_REPLICATED)


def test_a_group_that_disagrees_is_named():
    runs = pd.concat([made_up({MD: 1, STAR: 1}, GRID[:9]), made_up({MD: 2, STAR: 1}, GRID[9:])])
    found = check.better(contrasts(runs, MD, [STAR], ["hv"]))
    assert found.detail.startswith("That is 0 of 9 with 4, 9 of 9 with 6, 9 of 9 with 8 objectives")


def runs_with(levels=(), **options):
    return Evidence(made_up(AS_CLAIMED | dict(levels), **options))


def longer(level, **options):
    return Evidence(made_up(AS_CLAIMED), longer=made_up({STAR: level}, **options))


def growing(step):
    parts = [made_up(AS_CLAIMED | {MEANDS: 1.3 + step * m}, [(m, 30, 10)]) for m in (4, 8)]
    return Evidence(pd.concat(parts))


def covering(change):
    return Evidence(made_up(AS_CLAIMED), coverage(change))


def passing(md, meands):
    return Evidence(made_up(AS_CLAIMED), points=points({MD: md, MEANDS: meands}))


def varied(md):
    runs = made_up({MD: md, MEANDS: 1})
    return Evidence(made_up(AS_CLAIMED), variety=runs.assign(variety=runs["hv"], hv=1))


def as_printed(cells):
    return cells["printed"]


RISING = (1, 3, 2, 4)
# For each kind of check: a claim's words, evidence that bears it out, and evidence that must not.
KINDS = {
    "better": (
        "higher hypervolume than D-MEANDS on every",
        runs_with,
        [lambda: runs_with({MD: 1.3}), lambda: runs_with({MD: 1.2})],
    ),
    "worse": (
        "takes longer than both",
        lambda: longer(1.1, seconds={STAR: 2}),
        [lambda: longer(1.1), lambda: longer(1.1, seconds={STAR: 0.5})],
    ),
    "no better": (
        "still passes neither",
        lambda: longer(1.3),
        [lambda: longer(1.35), lambda: longer(1.1, noise=[0])],
    ),
    "cells": ("every cell of Table 8", runs_with, [lambda: runs_with({MD: 1.1})]),
    "improves": (
        "balances memory and diversity",
        runs_with,
        [lambda: runs_with({MD: 1.3}), lambda: runs_with(ad={MD: 2})],
    ),
    "variety": (
        "more varied",
        lambda: varied(1.1),
        [lambda: varied(1), lambda: varied(0.9)],
    ),
    "within": ("about as long", runs_with, [lambda: runs_with(seconds={MD: 1.3})]),
    "printed wins": ("nine instances", lambda: runs_with({STAR: 1.35}), [runs_with]),
    "trend": (
        "More objectives favour",
        lambda: growing(0.05),
        [lambda: growing(0.0001), lambda: growing(-0.05)],
    ),
    "normality": (
        "normally distributed",
        lambda: runs_with(sizes=SHOWCASE),
        [lambda: runs_with(sizes=SHOWCASE, noise=np.exp(np.arange(20)) / 1e9)],
    ),
    "evaluations": ("crossovers give", runs_with, [lambda: runs_with(evaluations={MD: 2})]),
    "equal budgets": (
        "At the same number of evaluations",
        runs_with,
        [lambda: runs_with({DDIS: 1.4})],
    ),
    "little coverage": (
        "very few solutions",
        lambda: covering(as_printed),
        [lambda: covering(lambda cells: 0.2)],
    ),
    "much coverage": (
        "70% to 90%",
        lambda: covering(as_printed),
        [lambda: covering(lambda cells: 0.5)],
    ),
    "growing coverage": (
        "grows with the items",
        lambda: covering(as_printed),
        [lambda: covering(lambda cells: 0.5)],
    ),
    "coverage lead": (
        "always dominates more",
        lambda: covering(as_printed),
        [lambda: covering(lambda cells: 0.3)],
    ),
    "making up": (
        "makes up for less",
        lambda: covering(as_printed),
        [lambda: covering(lambda cells: cells["x"].map({MD: 0.6}).fillna(0.1))],
    ),
    "showcase": (
        "13% more",
        lambda: runs_with({MD: 1.47}),
        [lambda: runs_with({MD: 1.31}), lambda: runs_with({MD: 1.9})],
    ),
    "ends": (
        "ends every environment",
        lambda: passing((1, 3.5, 2, 4.5), RISING),
        [lambda: passing((1, 3, 2.5, 4), RISING)],
    ),
    "starts": (
        "starts ahead",
        lambda: passing((1, 3, 2.5, 4), RISING),
        [lambda: passing((1.5, 3.5, 2, 4.5), RISING)],
    ),
    "falls": (
        "falls at a change",
        lambda: passing(RISING, RISING),
        [lambda: passing((1, 2, 2, 4), (1, 2, 3, 4))],
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_check_passes_and_fails_where_it_should(kind):
    words, bears_out, others = KINDS[kind]
    assert verdict_on(words, bears_out()) == REPLICATED
    assert {verdict_on(words, make()) for make in others} == {NOT_REPLICATED}
