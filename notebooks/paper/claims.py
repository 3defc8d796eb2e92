"""What the paper's abstract, §5 and §6 claim, in our words, each with the way that we check it.

A claim's scope is EVERY unless the paper speaks of most cases, or of a tendency. One that the paper
makes more than once stands where it is first shown. Each is counted in its own unit: one about
instances holds on an instance only if all of its comparisons do.

§5 gives every algorithm the same number of crossovers, which is a claim's condition unless it names
another. §5.5 and §6 add that the comparisons of §5.2 and §5.3 had the same evaluations. Within a
family equal crossovers give that too, and have more runs; between families, EVALUATIONS does.
"""

import pandas as pd

from paper import verdicts as check
from paper.printed import DDIS, MD, MEANDS, MS, PLUS, STAR
from paper.verdicts import ALMOST, AS_READ, EVALUATIONS, LISTS, MOST, Claim, Found

HV, AD, TIME = ["hv"], ["ad"], ["seconds"]
OTHERS = (MEANDS, STAR, PLUS, MS, DDIS)
FAMILY = (MEANDS, MD)


def _against_ddis(evidence: check.Evidence, metrics: list[str]) -> Found:
    tests = [evidence.tests(x, [DDIS], metrics, "changes == 20") for x in (STAR, *FAMILY)]
    return check.better(pd.concat(tests, ignore_index=True))


CLAIMS = (
    Claim(
        "Abstract",
        "D-MEANDS-MD shows promise beside the others. We ask it to win most comparisons.",
        lambda e: check.better_in_cells(e.tests(MD, OTHERS)),
        MOST,
        condition=EVALUATIONS,
    ),
    Claim(
        "Abstract",
        "It balances memory and diversity better than D-MEANDS. We ask for a gain by either "
        "metric, and no loss.",
        check.improves,
        MOST,
    ),
    Claim(
        "5",
        "Both metrics are close to normally distributed over the runs.",
        lambda e: check.gaussian(e.runs),
        ALMOST,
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
    ),
    Claim(
        "5.1",
        "D-MEANDS beats both rivals in hypervolume on every instance with 8 objectives.",
        lambda e: check.better(e.tests(MEANDS, [STAR, MS], HV, "objectives == 8")),
    ),
    Claim(
        "5.1",
        "DNSGA-II* beats D-MEANDS in hypervolume on nine instances (Tables 1–3). We take ours "
        "of those sizes.",
        lambda e: check.wins_where_printed(e.tests(STAR, [MEANDS], HV)),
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
    ),
    Claim(
        "5.1",
        "D-MEANDS loses ground to its rivals as changes become more frequent.",
        lambda e: check.trend(e.tests(MEANDS, [STAR, MS], HV), "changes", rises=False),
        MOST,
        leading=True,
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
    ),
    Claim(
        "5.2",
        "It has a lower density than those two on every instance.",
        lambda e: check.better(e.tests(MD, [STAR, PLUS], AD)),
        condition=EVALUATIONS,
    ),
    Claim(
        "5.2",
        "D-MEANDS, too, is generally ahead of those two by both metrics.",
        lambda e: check.better(e.tests(MEANDS, [STAR, PLUS])),
        MOST,
        condition=EVALUATIONS,
    ),
    Claim(
        "5.2",
        "A random parent does not help DNSGA-II*.",
        lambda e: check.no_better(e.tests(PLUS, [STAR])),
        leading=True,
    ),
    Claim(
        "5.2",
        "With 5, 10 or 40 times the generations, DNSGA-II* still passes neither D-MEANDS nor "
        "D-MEANDS-MD in hypervolume.",
        lambda e: check.no_better(e.longer_tests(HV)),
        condition=AS_READ,
        leading=True,
    ),
    Claim(
        "5.2",
        "With 5, 10 or 40 times the generations, DNSGA-II* passes neither in density.",
        lambda e: check.no_better(e.longer_tests(AD)),
        condition=AS_READ,
    ),
    Claim(
        "5.2",
        "D-MEANDS adapts slowly to frequent changes because its solutions lose variety.",
        lambda _: Found(detail="The paper gives no measurement."),
    ),
    Claim(
        "5.2",
        "D-MEANDS-MD takes about as long as D-MEANDS. We allow 25%.",
        lambda e: check.within(e.tests(MD, [MEANDS], TIME), 0.25),
        condition=LISTS,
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
        "With its extra generations, DNSGA-II* takes longer than both.",
        lambda e: check.worse(e.longer_tests(TIME)),
        condition=LISTS,
    ),
    Claim(
        "5.3",
        "DDIS-MOEA/D-DE has the worst density of the four.",
        lambda e: _against_ddis(e, AD),
        condition=EVALUATIONS,
    ),
    Claim(
        "5.3",
        "DDIS-MOEA/D-DE has a lower hypervolume than DNSGA-II*, D-MEANDS and D-MEANDS-MD.",
        lambda e: _against_ddis(e, HV),
        condition=EVALUATIONS,
        leading=True,
    ),
    Claim(
        "5.3",
        "D-MEANDS-MD is significantly better than the other three in every cell of Table 8.",
        lambda e: check.better_in_cells(e.tests(MD, [DDIS, STAR, MEANDS], where="changes == 20")),
        condition=EVALUATIONS,
    ),
    Claim(
        "5.3",
        "Stopped after 30 seconds, D-MEANDS-MD still leads.",
        lambda _: Found(detail="We cannot match another program's seconds."),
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
        "DDIS-MOEA/D-DE is faster than those two with 8 objectives.",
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
        "DNSGA-II* dominates very few solutions of D-MEANDS or D-MEANDS-MD. We allow a tenth.",
        lambda e: check.covers(e.covered([STAR], FAMILY), most=0.1),
    ),
    Claim(
        "5.4",
        "They dominate some 70% to 90% of its solutions. We ask for 60%.",
        lambda e: check.covers(e.covered(FAMILY, [STAR]), least=0.6),
    ),
    Claim(
        "5.4",
        "That share grows with the items.",
        lambda e: check.covers_more_with_items(e.covered(FAMILY, [STAR])),
    ),
    Claim(
        "5.4",
        "D-MEANDS always dominates more of D-MEANDS-MD's front than the reverse.",
        lambda e: check.coverage_lead(e, 0, 1),
        leading=True,
    ),
    Claim(
        "5.4",
        "D-MEANDS and D-MEANDS-MD differ little in coverage: by 0.08 at most.",
        lambda e: check.coverage_lead(e, -0.08, 0.08),
    ),
    Claim(
        "5.4",
        "D-MEANDS-MD makes up for less coverage with a better spread, and so more hypervolume.",
        check.makes_up_for_coverage,
    ),
    Claim(
        "5.5",
        "With 4 objectives, 100 items and 20 changes, D-MEANDS-MD's best front has over twice "
        "the hypervolume of DDIS-MOEA/D-DE's. We ask for half to twice the printed lead.",
        lambda e: check.showcase(e, DDIS),
    ),
    Claim(
        "5.5",
        "On that instance, its best front has 13% more hypervolume than D-MEANDS's. We ask the "
        "same.",
        lambda e: check.showcase(e, MEANDS),
    ),
    Claim(
        "5.5",
        "In runs of 100 generations, D-MEANDS-MD ends every environment ahead of D-MEANDS.",
        lambda e: check.ahead_at_points(e, ends=True),
    ),
    Claim(
        "5.5",
        "It generally starts ahead after a change, too.",
        lambda e: check.ahead_at_points(e, ends=False),
        MOST,
    ),
    Claim(
        "5.5",
        "The hypervolume of both falls at a change.",
        check.falls_at_changes,
    ),
    Claim(
        "6",
        "D-MEANDS-MD is ahead of every other algorithm, on every instance, by both metrics.",
        lambda e: check.better(e.tests(MD, OTHERS)),
        condition=EVALUATIONS,
    ),
    Claim(
        "6",
        "Equal crossovers give the algorithms equal evaluations.",
        lambda e: check.same_evaluations(e.runs),
        elsewhere=False,
    ),
    Claim(
        "5.5",
        "At the same number of evaluations, D-MEANDS-MD has the highest hypervolume.",
        lambda e: check.better_for_the_same(e, OTHERS),
        condition=EVALUATIONS,
        leading=True,
    ),
    Claim(
        "6",
        "With 4 objectives, D-MEANDS is faster than MS-MOEA and, narrowly, DNSGA-II*. §5.1 has "
        "DNSGA-II* the fastest.",
        lambda e: check.better(e.tests(MEANDS, [STAR, MS], TIME, "objectives == 4")),
        MOST,
        condition=LISTS,
    ),
    Claim(
        "6",
        "From 8 objectives on, time is D-MEANDS-MD's bottleneck: DNSGA-II* and DDIS are faster.",
        lambda e: check.better(
            pd.concat([e.tests(x, [MD], TIME, "objectives >= 8") for x in (STAR, DDIS)])
        ),
        condition=LISTS,
        leading=True,
    ),
)


def claims_of(*sections: str) -> list[Claim]:
    return [claim for claim in CLAIMS if claim.section in sections]
