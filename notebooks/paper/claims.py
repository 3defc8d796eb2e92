"""What the paper's abstract, §5 and §6 claim, in our words, each with the way that we check it.

A claim's scope is EVERY unless the paper speaks of most cases, or of a tendency. A claim that the
paper makes more than once stands where it is first shown. A claim about instances holds on an
instance only if all of its comparisons do.

A claim's condition is the budget that the paper states for it. §5 gives every algorithm the same
number of crossovers. §5.5 and §6 add that the comparisons of §5.2 and §5.3 had the same
evaluations. The scorecard judges every claim under the same settings, whatever its condition.
"""

import pandas as pd

from paper import verdicts as check
from paper.printed import DDIS, MD, MEANDS, MS, PLUS, STAR
from paper.verdicts import ALMOST, AS_READ, EVALUATIONS, LISTS, MOST, Claim, Found

HV, AD, TIME = ["hv"], ["ad"], ["seconds"]
OTHERS = (MEANDS, STAR, PLUS, MS, DDIS)
FAMILY = (MEANDS, MD)

_LONGER = (
    "The paper adds these generations to give the rival as much time. They also give it "
    "several times the evaluations, so this is no comparison at equal budgets. The paper makes "
    "one statement about both metrics, and we judge each metric separately."
)
_OUR_DDIS = (
    "Of the six algorithms, DDIS-MOEA/D-DE rests most on [our "
    "assumptions](../book/readings.md#the-rivals). Our version may be much stronger "
    "than the authors' version."
)
_FITTED = (
    "We chose our operators to fit [the paper's coverage tables](coverage.ipynb), so "
    "agreement here is not independent evidence."
)
_SHOWCASE = "We ask for half to twice the paper's lead, and for a significantly higher mean."


def _against_ddis(evidence: check.Evidence, metrics: list[str]) -> Found:
    tests = [evidence.tests(x, [DDIS], metrics, "changes == 20") for x in (STAR, *FAMILY)]
    return check.better(pd.concat(tests, ignore_index=True))


CLAIMS = (
    Claim(
        "Abstract",
        "D-MEANDS-MD shows promise beside the other algorithms.",
        lambda e: check.better_in_cells(e.tests(MD, OTHERS)),
        MOST,
        condition=EVALUATIONS,
        note="We ask that it wins most comparisons, over all rivals, instances and both metrics.",
    ),
    Claim(
        "Abstract",
        "D-MEANDS-MD balances memory and diversity better than D-MEANDS.",
        check.improves,
        MOST,
        note="We ask for a gain by either metric and a loss by neither, at equal evaluations.",
    ),
    Claim(
        "5",
        "Hypervolume and density are close to normally distributed over the runs.",
        lambda e: check.gaussian(e.runs),
        ALMOST,
        note="A sample is one algorithm's runs on one instance, by one metric. We use Shapiro "
        "and Wilk's test at 1%.",
    ),
    Claim(
        "5.1",
        "D-MEANDS has a lower density than DNSGA-II* and MS-MOEA almost everywhere.",
        lambda e: check.better(e.tests(MEANDS, [STAR, MS], AD)),
        ALMOST,
    ),
    Claim(
        "5.1",
        "MS-MOEA mostly has a lower density than DNSGA-II*.",
        lambda e: check.better(e.tests(MS, [STAR], AD)),
        MOST,
    ),
    Claim(
        "5.1",
        "D-MEANDS has a higher hypervolume than DNSGA-II* and MS-MOEA on most instances.",
        lambda e: check.better(e.tests(MEANDS, [STAR, MS], HV)),
        MOST,
        leading=True,
        note="In the printed generations, D-MEANDS makes more evaluations than these rivals. "
        "[The chapter on §5.1](baselines.ipynb) shows both budgets.",
    ),
    Claim(
        "5.1",
        "D-MEANDS beats DNSGA-II* and MS-MOEA in hypervolume on every instance with 8 objectives.",
        lambda e: check.better(e.tests(MEANDS, [STAR, MS], HV, "objectives == 8")),
    ),
    Claim(
        "5.1",
        "DNSGA-II* beats D-MEANDS in hypervolume on nine instances of Tables 1–3.",
        lambda e: check.wins_where_printed(e.tests(STAR, [MEANDS], HV)),
        note="We use our own instances of those nine sizes. [A later chapter](losses.ipynb) "
        "explores what may have caused these losses.",
    ),
    Claim(
        "5.1",
        "MS-MOEA mostly has a higher hypervolume than DNSGA-II*.",
        lambda e: check.better(e.tests(MS, [STAR], HV)),
        MOST,
    ),
    Claim(
        "5.1",
        "More objectives favour D-MEANDS over its rivals.",
        lambda e: check.trend(e.tests(MEANDS, [STAR, MS], HV), "objectives", rises=True),
        MOST,
        leading=True,
        note="We compare the lead of D-MEANDS over each rival at the fewest and at the most "
        "objectives.",
    ),
    Claim(
        "5.1",
        "D-MEANDS loses ground to its rivals as changes become more frequent.",
        lambda e: check.trend(e.tests(MEANDS, [STAR, MS], HV), "changes", rises=False),
        MOST,
        leading=True,
        note="We compare the lead of D-MEANDS over each rival at the fewest and at the most "
        "changes, and the paper's range of 10 to 20 changes is narrow. At each change "
        "D-MEANDS also evaluates at least 1,000 solutions. The printed generations do not "
        "charge for these, so more changes give it more evaluations. The wider test has 5 "
        "to 40 changes at equal evaluations, and it adds milder changes and a third rival. "
        "In its published runs, D-MEANDS loses ground in 13 of 18 comparisons.",
        warning="[A wider test](memory.ipynb#does-d-meands-lose-ground-as-changes-come-faster) "
        "supports this claim.",
    ),
    Claim(
        "5.1",
        "D-MEANDS loses ground to its rivals with more items.",
        lambda e: check.trend(e.tests(MEANDS, [STAR, MS], HV), "items", rises=False),
        MOST,
    ),
    Claim(
        "5.1",
        "DNSGA-II* is faster than D-MEANDS and MS-MOEA.",
        lambda e: check.better(e.tests(STAR, [MEANDS, MS], TIME)),
        MOST,
        condition=LISTS,
    ),
    Claim(
        "5.1",
        "The time of D-MEANDS grows faster with the objectives than that of DNSGA-II*.",
        lambda e: check.trend(e.tests(MEANDS, [STAR], TIME), "objectives", rises=True),
        MOST,
        condition=LISTS,
    ),
    Claim(
        "5.1",
        "D-MEANDS is faster than MS-MOEA with 4 and 6 objectives.",
        lambda e: check.better(e.tests(MEANDS, [MS], TIME, "objectives in (4, 6)")),
        condition=LISTS,
    ),
    Claim(
        "5.2",
        "D-MEANDS-MD has a higher hypervolume than D-MEANDS on every instance.",
        lambda e: check.better(e.tests(MD, [MEANDS], HV)),
        leading=True,
        note="This is the paper's main claim. [The appendix](gain.ipynb) repeats the comparison "
        "on fresh instances, with every crossover, mutation and repair that we offer.",
    ),
    Claim(
        "5.2",
        "D-MEANDS-MD has a lower density than D-MEANDS on every instance.",
        lambda e: check.better(e.tests(MD, [MEANDS], AD)),
    ),
    Claim(
        "5.2",
        "D-MEANDS-MD has a higher hypervolume than DNSGA-II* and DNSGA-II+ on every instance.",
        lambda e: check.better(e.tests(MD, [STAR, PLUS], HV)),
        condition=EVALUATIONS,
        leading=True,
        note="In the printed generations, D-MEANDS-MD makes more evaluations than these rivals. "
        "[The chapter on §5.2](random-parent.ipynb) shows both budgets.",
    ),
    Claim(
        "5.2",
        "D-MEANDS-MD has a lower density than DNSGA-II* and DNSGA-II+ on every instance.",
        lambda e: check.better(e.tests(MD, [STAR, PLUS], AD)),
        condition=EVALUATIONS,
    ),
    Claim(
        "5.2",
        "D-MEANDS is generally ahead of DNSGA-II* and DNSGA-II+ by both metrics.",
        lambda e: check.better(e.tests(MEANDS, [STAR, PLUS])),
        MOST,
        condition=EVALUATIONS,
    ),
    Claim(
        "5.2",
        "A random parent does not help DNSGA-II*.",
        lambda e: check.no_better(e.tests(PLUS, [STAR])),
        leading=True,
        note="The claim holds on an instance if DNSGA-II+ is significantly better by neither "
        "metric.",
    ),
    Claim(
        "5.2",
        "With 5, 10 or 40 times the generations, DNSGA-II* still passes neither D-MEANDS nor "
        "D-MEANDS-MD in hypervolume.",
        lambda e: check.no_better(e.longer_tests(HV)),
        condition=AS_READ,
        leading=True,
        note=_LONGER,
        warning="The rival has a much larger budget here.",
    ),
    Claim(
        "5.2",
        "With 5, 10 or 40 times the generations, DNSGA-II* passes neither D-MEANDS nor "
        "D-MEANDS-MD in density.",
        lambda e: check.no_better(e.longer_tests(AD)),
        condition=AS_READ,
        note=_LONGER,
    ),
    Claim(
        "5.2",
        "The random parent makes the solutions of D-MEANDS more varied.",
        check.restores_variety,
        MOST,
        leading=True,
        note="This is the paper's explanation of its result, but it gives no measure of variety. "
        "We take the share of the items on which two solutions of a front differ, and any "
        "significant rise counts, however small. "
        "These runs are on the instances with the most changes. Where D-MEANDS-MD has a second "
        "child and D-MEANDS does not, the comparison does not isolate the random parent. "
        "[The appendix](gain.ipynb#does-the-random-parent-restore-variety) also asks whether "
        "D-MEANDS loses variety, and follows the variety through a change.",
    ),
    Claim(
        "5.2",
        "D-MEANDS-MD takes about as long as D-MEANDS.",
        lambda e: check.within(e.tests(MD, [MEANDS], TIME), 0.25),
        condition=LISTS,
        note="We allow a difference of 25%.",
    ),
    Claim(
        "5.2",
        "With 6 and 8 objectives, DNSGA-II* and DNSGA-II+ are faster than both MEANDS algorithms.",
        lambda e: check.better(
            pd.concat([e.tests(x, FAMILY, TIME, "objectives in (6, 8)") for x in (STAR, PLUS)])
        ),
        condition=LISTS,
    ),
    Claim(
        "5.2",
        "With its extra generations, DNSGA-II* takes longer than both MEANDS algorithms.",
        lambda e: check.worse(e.longer_tests(TIME)),
        condition=LISTS,
    ),
    Claim(
        "5.3",
        "DDIS-MOEA/D-DE has a higher density than DNSGA-II*, D-MEANDS and D-MEANDS-MD.",
        lambda e: _against_ddis(e, AD),
        condition=EVALUATIONS,
        note=_OUR_DDIS,
    ),
    Claim(
        "5.3",
        "DDIS-MOEA/D-DE has a lower hypervolume than DNSGA-II*, D-MEANDS and D-MEANDS-MD.",
        lambda e: _against_ddis(e, HV),
        condition=EVALUATIONS,
        leading=True,
        note=_OUR_DDIS,
        warning="This verdict rests heavily on [our version](decomposition.ipynb) of the rival.",
    ),
    Claim(
        "5.3",
        "D-MEANDS-MD beats DDIS-MOEA/D-DE, DNSGA-II* and D-MEANDS in every cell of Table 8.",
        lambda e: check.better_in_cells(e.tests(MD, [DDIS, STAR, MEANDS], where="changes == 20")),
        condition=EVALUATIONS,
        note=_OUR_DDIS,
    ),
    Claim(
        "5.3",
        "When every run stops after 30 seconds, D-MEANDS-MD still leads.",
        lambda _: Found(detail="We cannot match another program's seconds."),
        condition=LISTS,
        note="[The appendix](equal-time.ipynb) compares our own programs at equal time.",
    ),
    Claim(
        "5.3",
        "D-MEANDS and D-MEANDS-MD are faster than DDIS-MOEA/D-DE with 4 and 6 objectives.",
        lambda e: check.better(
            pd.concat(
                [e.tests(x, [DDIS], TIME, "changes == 20 and objectives in (4, 6)") for x in FAMILY]
            )
        ),
        condition=LISTS,
    ),
    Claim(
        "5.3",
        "DDIS-MOEA/D-DE is faster than D-MEANDS and D-MEANDS-MD with 8 objectives.",
        lambda e: check.better(e.tests(DDIS, FAMILY, TIME, "changes == 20 and objectives == 8")),
        condition=LISTS,
    ),
    Claim(
        "5.3",
        "DNSGA-II* is always faster than DDIS-MOEA/D-DE.",
        lambda e: check.better(e.tests(STAR, [DDIS], TIME, "changes == 20")),
        condition=LISTS,
    ),
    Claim(
        "5.4",
        "DNSGA-II* dominates very few solutions of D-MEANDS or D-MEANDS-MD.",
        lambda e: check.covers(e.covered([STAR], FAMILY), most=0.1),
        note=f"We allow a tenth. {_FITTED}",
    ),
    Claim(
        "5.4",
        "D-MEANDS and D-MEANDS-MD dominate some 70% to 90% of the solutions of DNSGA-II*.",
        lambda e: check.covers(e.covered(FAMILY, [STAR]), least=0.6),
        note=f"We ask for at least 60%. {_FITTED}",
    ),
    Claim(
        "5.4",
        "The share of DNSGA-II*'s solutions that the MEANDS algorithms dominate grows with "
        "the items.",
        lambda e: check.covers_more_with_items(e.covered(FAMILY, [STAR])),
        note=_FITTED,
    ),
    Claim(
        "5.4",
        "D-MEANDS always dominates more of D-MEANDS-MD's front than the reverse.",
        lambda e: check.coverage_lead(e, 0, 1),
        leading=True,
        note=_FITTED,
    ),
    Claim(
        "5.4",
        "D-MEANDS and D-MEANDS-MD differ little in coverage: by 0.08 at most.",
        lambda e: check.coverage_lead(e, -0.08, 0.08),
        note=_FITTED,
    ),
    Claim(
        "5.4",
        "D-MEANDS-MD makes up for less coverage with a better spread, and so has more "
        "hypervolume than D-MEANDS.",
        check.makes_up_for_coverage,
    ),
    Claim(
        "5.5",
        "With 4 objectives, 100 items and 20 changes, the best front of D-MEANDS-MD has "
        "over twice the hypervolume of DDIS-MOEA/D-DE's.",
        lambda e: check.showcase(e, DDIS),
        note=f"{_SHOWCASE} {_OUR_DDIS}",
    ),
    Claim(
        "5.5",
        "With 4 objectives, 100 items and 20 changes, the best front of D-MEANDS-MD has 13% "
        "more hypervolume than D-MEANDS's.",
        lambda e: check.showcase(e, MEANDS),
        note=_SHOWCASE,
    ),
    Claim(
        "5.5",
        "In runs of 100 generations, D-MEANDS-MD ends every environment ahead of D-MEANDS.",
        lambda e: check.ahead_at_points(e, ends=True),
    ),
    Claim(
        "5.5",
        "In runs of 100 generations, D-MEANDS-MD generally starts ahead of D-MEANDS after a "
        "change.",
        lambda e: check.ahead_at_points(e, ends=False),
        MOST,
    ),
    Claim(
        "5.5",
        "The hypervolume of both MEANDS algorithms falls at a change.",
        check.falls_at_changes,
        note="A new knapsack may simply hold more value. So we take each hypervolume as a share "
        "of what a full run reaches on the same knapsack, which the paper does not do.",
    ),
    Claim(
        "6",
        "D-MEANDS-MD is ahead of every other algorithm, on every instance, by both metrics.",
        lambda e: check.better(e.tests(MD, OTHERS)),
        condition=EVALUATIONS,
        note="The paper prints no test of D-MEANDS-MD against MS-MOEA, and it runs DDIS-MOEA/D-DE "
        f"only with 20 changes. We test every rival on every instance. {_OUR_DDIS}",
    ),
    Claim(
        "6",
        "Equal crossovers give the algorithms equal evaluations.",
        check.crossovers_cost_the_same,
        elsewhere=False,
        note="We allow a difference of 10%. The MEANDS algorithms evaluate at least 1,000 "
        "solutions at each change. The count also rests on [assumption "
        "8](../book/readings.md#the-operators), that a generation of the rivals makes 100 "
        "children.",
    ),
    Claim(
        "5.5",
        "At the same number of evaluations, D-MEANDS-MD has the highest hypervolume.",
        lambda e: check.better_for_the_same(e, OTHERS),
        condition=EVALUATIONS,
        note=_OUR_DDIS,
    ),
    Claim(
        "6",
        "With 4 objectives, D-MEANDS is faster than MS-MOEA and, narrowly, than DNSGA-II*.",
        lambda e: check.better(e.tests(MEANDS, [STAR, MS], TIME, "objectives == 4")),
        MOST,
        condition=LISTS,
        note="§5.1 says instead that DNSGA-II&#42; is the fastest.",
    ),
    Claim(
        "6",
        "From 8 objectives on, time is the bottleneck of D-MEANDS-MD: DNSGA-II* and "
        "DDIS-MOEA/D-DE are faster.",
        lambda e: check.better(
            pd.concat([e.tests(x, [MD], TIME, "objectives >= 8") for x in (STAR, DDIS)])
        ),
        condition=LISTS,
    ),
)


def claims_of(*sections: str) -> list[Claim]:
    return [claim for claim in CLAIMS if claim.section in sections]
