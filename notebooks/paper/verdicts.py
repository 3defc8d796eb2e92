"""The rule that turns measurements into a verdict, and the checks that claims are made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from scipy import stats

from dmeands.report import METRICS, label, listed, percent, span
from dmeands.study import BETTER, NO_DIFFERENCE, WORSE
from paper.cells import contrasts, mean_coverage, showcase_values
from paper.printed import HYPERVOLUMES, MD, MEANDS, SHOWCASE, STAR, printed_tests
from paper.scenarios import SIZES

REPLICATED, PARTLY, NOT_REPLICATED, NOT_TESTED = (
    "replicated",
    "partly",
    "not replicated",
    "not tested",
)
EVERY, ALMOST, MOST = "every", "almost every", "most"
EVALUATIONS, CROSSOVERS, AS_READ, LISTS = "evaluations", "crossovers", "as read", "lists"
"""The conditions under which the paper makes a claim: equal evaluations; equal crossovers, of one
child each; the chapter's own reading and budget; and, for time, a list for each subset."""
ALPHA = 0.01
TIME_MARGIN = 1.1
"""One program is faster than another if their mean times differ by this factor."""


def verdict(held: int, cases: int, scope: str, reversals: int = 0) -> str:
    """A claim about most cases must hold in over half of them. A wider claim must hold in 90%.

    A claim that reaches half of what it needs is partly replicated. A claim about every case is
    at best partly replicated if a test finds its opposite anywhere.

    >>> [verdict(held, 20, EVERY) for held in (18, 17, 9, 8)]
    ['replicated', 'partly', 'partly', 'not replicated']
    >>> [verdict(held, 20, MOST) for held in (11, 10, 6, 5)]
    ['replicated', 'partly', 'partly', 'not replicated']
    >>> [verdict(19, 20, scope, reversals=1) for scope in (EVERY, ALMOST)]
    ['partly', 'replicated']
    """

    def enough(count: int) -> bool:
        return 2 * count > cases if scope == MOST else 10 * count >= 9 * cases

    if not cases:
        return NOT_TESTED
    if enough(held) and not (scope == EVERY and reversals):
        return REPLICATED
    return PARTLY if enough(2 * held) else NOT_REPLICATED


class Found(NamedTuple):
    """Whether a claim holds in each of its cases, what those are, and the figures in plain text."""

    holds: Sequence[bool] = ()
    unit: str = "instance"
    detail: str = ""
    reversals: int = 0
    """The cases in which a test finds the claim's opposite."""


_UNEQUAL = Found(detail="The claim needs equal evaluations, which these runs do not have.")


class OutOfReachError(LookupError):
    """The runs lack an algorithm or an instance that a claim is about."""


@dataclass(eq=False)
class Evidence:
    """Tables `with_scenarios`, under one condition."""

    runs: pd.DataFrame
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)
    longer: pd.DataFrame = field(default_factory=pd.DataFrame)
    """DNSGA-II* with more generations."""
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Figure 14's control points."""
    equal: Mapping[int, pd.DataFrame] = field(default_factory=dict)
    """Runs by their equal budget. The scorecard of release 377d80c keeps them here."""
    variety: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Runs of D-MEANDS and D-MEANDS-MD that also have the metric "variety"."""
    evaluations: int | None = None
    """What every run was allowed, or None for the printed generations."""
    _tests: dict[str, pd.DataFrame] = field(default_factory=dict, init=False)

    def tests(
        self, x: str, rivals: Sequence[str], metrics: Sequence[str] = ("hv", "ad"), where: str = ""
    ) -> pd.DataFrame:
        """Welch's tests, on the instances that meet the query `where`."""
        names = self.runs["algorithm"].unique()
        _require({x, *rivals} <= set(names))
        if x not in self._tests:
            self._tests[x] = _by_means(contrasts(self.runs, x, names, ["hv", "ad", "seconds"]))
        tests = self._tests[x]
        tests = tests[tests["y"].isin(rivals) & tests["metric"].isin(metrics)]
        return tests.query(where) if where else tests

    def longer_tests(
        self, metrics: Sequence[str], rivals: Sequence[str] = (MEANDS, MD)
    ) -> pd.DataFrame:
        _require(len(self.longer) and set(rivals) <= set(self.runs["algorithm"]))
        longer = self.longer[self.longer["instance"].isin(self.runs["instance"])]
        runs = pd.concat([longer, self.runs[self.runs["algorithm"] != STAR]])
        return _by_means(contrasts(runs, STAR, rivals, metrics))

    def covered(self, xs: Sequence[str], ys: Sequence[str]) -> pd.DataFrame:
        """F(x, y), on the instances where it was measured."""
        _require(len(self.coverage) and {*xs, *ys} <= set(self.coverage["x"]))
        pairs = self.coverage["x"].isin(xs) & self.coverage["y"].isin(ys)
        return mean_coverage(self.coverage[pairs])


@dataclass(frozen=True)
class Claim:
    section: str
    text: str
    check: Callable[[Evidence], Found]
    scope: str = EVERY
    condition: str = CROSSOVERS
    """What the paper says of the budgets, where it makes the claim."""
    leading: bool = False
    """It is one of the ten main claims, with which the scorecard opens."""
    elsewhere: bool = True
    """It also means something under the other conditions."""
    note: str = ""
    """Markdown that unfolds with the evidence: how we test the claim, and what to doubt."""
    warning: str = ""
    """Markdown that stays in view, where the verdicts alone would mislead."""

    @property
    def timing(self) -> bool:
        """It is about running time, and so its verdict is on our programs alone."""
        return self.condition == LISTS


def judge(claims: Iterable[Claim], evidence: Evidence | Mapping[str, Evidence]) -> pd.DataFrame:
    """A row a claim: what it says, its `cases` and their `unit`, how many `held`, its `verdict`.

    Given evidence by condition, each claim is judged under its own.
    """
    rows = []
    for claim in claims:
        own = evidence if isinstance(evidence, Evidence) else evidence.get(claim.condition)
        try:
            if own is None:
                raise OutOfReachError
            holds, unit, detail, reversals = claim.check(own)
        except OutOfReachError:
            holds, unit, detail, reversals = Found(detail="These runs do not test the claim.")
        held, cases = int(sum(holds)), len(holds)
        rows.append(
            {"section": claim.section, "claim": claim.text, "scope": claim.scope}
            | {"condition": claim.condition, "leading": claim.leading}
            | {"timing": claim.timing, "elsewhere": claim.elsewhere and not claim.timing}
            | {"held": held, "cases": cases, "reversals": reversals, "unit": unit, "detail": detail}
            | {"verdict": verdict(held, cases, claim.scope, reversals)}
        )
    return pd.DataFrame(rows)


def point_tests(points: pd.DataFrame) -> pd.DataFrame:
    """D-MEANDS-MD's hypervolume against D-MEANDS's, at each control point of each instance."""
    parts = [
        contrasts(runs, MD, [MEANDS], ["hv"]).assign(point=point)
        for point, runs in points.groupby("point")
    ]
    return pd.concat(parts, ignore_index=True).drop(columns=["p_holm", "verdict_holm"])


def _by_means(tests: pd.DataFrame) -> pd.DataFrame:
    """The paper tests no times, and our few runs with lists could not: these go by their means."""
    timed, ratio = tests["metric"] == "seconds", 1 + tests["gain"]
    low, high = ratio / TIME_MARGIN - 1, ratio * TIME_MARGIN - 1
    verdicts = pd.Series(NO_DIFFERENCE, tests.index).mask(high < 0, BETTER).mask(low > 0, WORSE)
    found = {"verdict": verdicts, "gain_low": low, "gain_high": high}
    return tests.assign(**{name: tests[name].mask(timed, found[name]) for name in found})


def _require(reached: object) -> None:
    if not reached:
        raise OutOfReachError


def _found(holds: Iterable[bool], unit: str, detail: str, reversals: int = 0) -> Found:
    _require(holds := [bool(each) for each in holds])
    return Found(holds, unit, detail, int(reversals))


def _gains(tests: pd.DataFrame) -> str:
    parts = [
        f"by {span(rows['gain'])} in {METRICS.get(str(metric), metric)}"
        for metric, rows in tests.groupby("metric", sort=False)
    ]
    xs, ys = (listed(map(label, tests[side].unique())) for side in ("x", "y"))
    return f"The means of {xs} differ from the means of {ys} {listed(parts)}."


def _by_instance(tests: pd.DataFrame, passes: pd.Series, opposite: str = "") -> Found:
    """The claim holds on an instance only if every one of its comparisons does."""
    holds = passes.groupby([tests["objectives"].to_numpy(), tests["instance"].to_numpy()]).all()
    groups = holds.groupby(level=0).agg(["sum", "size"])
    split = ""
    if len(groups) > 1 and (groups["sum"] / groups["size"]).pipe(lambda s: s.max() - s.min()) > 0.3:
        counts = (f"{held} of {size} with {m}" for m, held, size in groups.itertuples())
        split = f"That is {', '.join(counts)} objectives. "
    reversals = tests.loc[tests["verdict"] == opposite, "instance"].nunique()
    return _found(holds, "instance", split + _gains(tests), reversals)


def better(tests: pd.DataFrame) -> Found:
    """On each instance, every test finds x significantly better."""
    return _by_instance(tests, tests["verdict"] == BETTER, WORSE)


def worse(tests: pd.DataFrame) -> Found:
    """On each instance, every test finds x significantly worse."""
    return _by_instance(tests, tests["verdict"] == WORSE, BETTER)


def no_better(tests: pd.DataFrame) -> Found:
    """On each instance, every test could be made, and none finds x significantly better."""
    return _by_instance(tests, tests["verdict"].isin([WORSE, NO_DIFFERENCE]))


def better_in_cells(tests: pd.DataFrame) -> Found:
    """Each test, by itself, finds x significantly better."""
    verdicts = tests["verdict"]
    return _found(verdicts == BETTER, "comparison", _gains(tests), (verdicts == WORSE).sum())


def improves(evidence: Evidence) -> Found:
    """For the same evaluations, D-MEANDS-MD beats D-MEANDS by some metric, and loses by none."""
    tests = evidence.tests(MD, [MEANDS])
    if not all(same_evaluations(evidence.runs, MEANDS).holds):
        return _UNEQUAL
    gains = (tests["verdict"] == BETTER).groupby(tests["instance"]).transform("any")
    return _by_instance(tests, gains & (tests["verdict"] != WORSE))


def better_for_the_same(evidence: Evidence, rivals: Sequence[str]) -> Found:
    """For the same evaluations, D-MEANDS-MD has a higher hypervolume than each rival."""
    if not all(all(same_evaluations(evidence.runs, rival).holds) for rival in rivals):
        return _UNEQUAL
    return better(evidence.tests(MD, rivals, ["hv"]))


def restores_variety(evidence: Evidence) -> Found:
    """The solutions of D-MEANDS-MD differ more in their items than the solutions of D-MEANDS."""
    _require(len(evidence.variety))
    return better(contrasts(evidence.variety, MD, [MEANDS], ["variety"]))


def makes_up_for_coverage(evidence: Evidence) -> Found:
    """D-MEANDS-MD is behind D-MEANDS in coverage, and yet better by both metrics."""
    lead = _coverage_leads(evidence)
    tests = evidence.tests(MD, [MEANDS])
    tests = tests[tests["instance"].isin(lead.index)]
    behind = tests["instance"].map(lead) > 0
    return _by_instance(tests, behind & (tests["verdict"] == BETTER), WORSE)


def within(tests: pd.DataFrame, share: float) -> Found:
    """On each instance, the means differ by no more than this share."""
    return _by_instance(tests, tests["gain"].abs() <= share)


def wins_where_printed(tests: pd.DataFrame) -> Found:
    """x is significantly better on the instances where Tables 1–3 show it so."""
    losses = printed_tests().query("table <= 3 and metric == 'hv' and printed == '<'")
    wins = losses.rename(columns={"x": "y", "y": "x"}).assign(on_grid=True)
    return better(tests.merge(wins, on=[*SIZES, "on_grid", "metric", "x", "y"]))


def _ends(table: pd.DataFrame, along: str) -> pd.DataFrame:
    """Pair the rows at the least and the greatest value of one size, all else being equal."""
    table = table[table["on_grid"]]
    first, last = (table[table[along] == end] for end in (table[along].min(), table[along].max()))
    same = ["x", "y", *(size for size in SIZES if size != along)]
    ends = first.merge(last, on=same, suffixes=("", "_last"))
    _require(len(ends := ends[ends[along] < ends[f"{along}_last"]]))
    return ends


def trend(tests: pd.DataFrame, along: str, rises: bool) -> Found:
    """The gain moves that way from the least size to the greatest, and the intervals part."""
    ends = _ends(tests, along)
    up, down = ends["gain_low_last"] > ends["gain_high"], ends["gain_high_last"] < ends["gain_low"]
    metric = ends["metric"].iloc[0]
    gap = "excess" if metric == "seconds" else "lead"  # To take more time is no lead.
    return _found(
        up if rises else down,
        "comparison",
        f"The mean {gap} of {label(ends['x'].iloc[0])} in {METRICS[metric]} is "
        f"{percent(ends['gain'].mean())} at {ends[along].min()} {along}, and "
        f"{percent(ends['gain_last'].mean())} at {ends[f'{along}_last'].max()}.",
        (down if rises else up).sum(),
    )


def gaussian(runs: pd.DataFrame) -> Found:
    """Shapiro and Wilk's test does not reject a normal distribution."""
    samples = [
        sample.to_numpy() / sample.max()
        for metric in ("hv", "ad")
        for _, sample in runs.groupby(["instance", "algorithm"])[metric]
        if sample.nunique() >= 3
    ]
    holds = [stats.shapiro(sample).pvalue >= ALPHA for sample in samples]
    return _found(holds, "sample", "")


def same_evaluations(runs: pd.DataFrame, rival: str = STAR) -> Found:
    """D-MEANDS-MD evaluates within 10% as many solutions as the rival."""
    means = runs.pivot_table("evaluations", "instance", "algorithm")
    _require({MD, rival} <= set(means))
    ratios = means[MD] / means[rival]
    detail = f"D-MEANDS-MD makes {span(ratios, '.1f')} times the evaluations of {label(rival)}."
    return _found((ratios - 1).abs() <= 0.1, "instance", detail)


def crossovers_cost_the_same(evidence: Evidence) -> Found:
    """In the printed generations, D-MEANDS-MD and DNSGA-II* make the same evaluations."""
    if evidence.evaluations:
        return Found(detail="Here we made the evaluations equal ourselves.")
    return same_evaluations(evidence.runs)


def covers(means: pd.DataFrame, least: float = 0, most: float = 1) -> Found:
    """Each coverage lies in this range."""
    holds = means["ours"].between(least, most)
    return _found(holds, "cell", f"The coverage is {span(means['ours'], '.2f')}.")


def covers_more_with_items(means: pd.DataFrame) -> Found:
    ends = _ends(means, "items")
    return _found(
        ends["ours_last"] > ends["ours"],
        "comparison",
        f"The mean coverage is {ends['ours'].mean():.2f} at {ends['items'].min()} items, and "
        f"{ends['ours_last'].mean():.2f} at {ends['items_last'].max()}.",
    )


def _coverage_leads(evidence: Evidence) -> pd.Series:
    one, other = (
        evidence.covered([x], [y]).set_index("instance")["ours"]
        for x, y in ((MEANDS, MD), (MD, MEANDS))
    )
    return one - other


def coverage_lead(evidence: Evidence, least: float, most: float) -> Found:
    """F(D-MEANDS, D-MEANDS-MD) less the reverse is above `least`, and no more than `most`."""
    lead = _coverage_leads(evidence)
    detail = f"The lead of D-MEANDS is {span(lead, '+.2f')}.".replace(" -", " −")
    return _found(lead.between(least, most, "right"), "instance", detail)


def showcase(evidence: Evidence, rival: str) -> Found:
    """D-MEANDS-MD's best front is ahead of the rival's by half to twice the printed margin.

    One pair of fronts can be luck, so its mean must be significantly higher too.
    """
    _require(len(tests := evidence.tests(MD, [rival], ["hv"], f"on_grid and {SHOWCASE}")))
    ours = showcase_values(evidence.runs)
    ratio, printed = ours[MD] / ours[rival], HYPERVOLUMES[MD] / HYPERVOLUMES[rival]
    return _found(
        [0.5 <= (ratio - 1) / (printed - 1) <= 2 and tests["verdict"].item() == BETTER],
        "instance",
        f"The ratio of our best fronts is {ratio:.2f}, where the paper's is {printed:.2f}. "
        f"The means of all runs differ by {percent(tests['gain'].item())}.",
    )


def ahead_at_points(evidence: Evidence, ends: bool) -> Found:
    """D-MEANDS-MD is ahead of D-MEANDS as environments end, or else just after each change."""
    _require(len(evidence.points))
    tests = point_tests(evidence.points)
    tests = tests[(tests["point"] > 1) & (tests["point"] % 2 != ends)]
    return better_in_cells(tests)


def falls_at_changes(evidence: Evidence) -> Found:
    """A front has less of what its knapsack can give just after a change than just before."""
    _require("share" in evidence.points)
    means = evidence.points.pivot_table("share", ["instance", "algorithm"], "point").to_numpy()
    steps = pd.Series((means[:, 2::2] / means[:, 1:-1:2] - 1).ravel(), dtype=float).dropna()
    return _found(steps < 0, "change", f"The hypervolume moves by {span(steps)}.")
