"""The README, the home page and the conclusions say what the published runs give."""

import linecache
import re
from types import SimpleNamespace

import matplotlib
import pytest

import paper
from dmeands.book.layout import read_cells
from dmeands.report import chapter, page, span
from dmeands.report.folder import original_book
from dmeands.study.store import reuse
from paper.cells import contrasts, mean_coverage, showcase_values
from paper.claims import CLAIMS
from paper.findings import PARAMETERS, headlines, replicate
from paper.printed import HYPERVOLUMES, MD, MEANDS, SHOWCASE

README, HOME, CONCLUSIONS = "README.md", "book/intro.md", "book/conclusions.md"


def text_of(name):
    return (original_book() / name).read_text("utf-8")


def says(name, *phrases):
    """Fail with every phrase that the page lacks. Links and emphasis are ignored."""
    prose = " ".join(re.sub(r"\]\([^)]*\)|[\[\\*]", "", text_of(name)).split())
    missing = [phrase for phrase in phrases if phrase not in prose]
    assert not missing, f"{name} should say:\n" + "\n".join(missing)


def findings_of(name):
    section = text_of(name).partition("## What we found")[2].partition("\n## ")[0]
    return re.findall(r"(?ms)^\d+\. \*\*(.+?)\*\*(.*?)(?=^\S)", section)


def executed(notebook, until):
    names = {"__name__": "__main__"}
    for number, cell in enumerate(read_cells(original_book() / "notebooks" / f"{notebook}.ipynb")):
        if cell["cell_type"] == "code" and until not in names:
            # As in Jupyter: a published run is matched by the source of the cell's functions.
            code, name = cell["source"], f"<{notebook} {number}>"
            linecache.cache[name] = len(code), None, code.splitlines(keepends=True), name
            exec(compile(code, name, "exec"), names)
    return SimpleNamespace(**names)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """Studies read the published runs, and compute none."""

    def refuse(plan, missing, *_, **__):
        assert not missing, "some of the book's runs are not published: run `make reproduce`"

    settings = {"store": tmp_path_factory.mktemp("store"), "workers": 1}
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context():
        patch.setattr(chapter, "build_settings", lambda: settings)
        patch.setattr(page, "_display", lambda *_: None)
        patch.setattr("dmeands.study.running.compute", refuse)
        # test_published.py, and every build, make a sample of the runs again.
        patch.setattr(reuse, "_run_again", lambda *given: (dict.fromkeys(given[-1], True), set()))
        yield


@pytest.fixture(scope="module")
def found(published):
    return replicate(paper.open_replication({"profile": "paper"}, **PARAMETERS))


def test_each_finding_links_to_its_evidence_and_gives_its_main_doubt():
    findings = findings_of(HOME)
    assert len(findings) >= 4
    for headline, body in findings:
        evidence, _, doubt = body.partition("*Main doubt:*")
        assert "](../notebooks/" in evidence and doubt.strip(), headline


def test_the_readme_repeats_the_headlines_and_no_more():
    home, readme = (
        [(headline.split(), body.split()) for headline, body in findings_of(name)]
        for name in (HOME, README)
    )
    assert readme == [(headline, []) for headline, _ in home]


def test_the_main_result_and_the_second_child(found):
    numbers, count, runs = headlines(found).T, len(found.problems), found.chapter.runs
    fair = max(numbers[reading]["wins"] for reading in ("one-child", "two-children"))
    child = numbers["second-child"]
    verdict = "does not replicate" if fair < count / 2 else "replicates"
    for name in (README, HOME, CONCLUSIONS):
        says(name, f"{verdict} at equal budgets")
    says(
        HOME,
        f"{runs} runs, D-MEANDS-MD beats D-MEANDS on {fair:.0f} of {count} instances",
        f"Over {runs} runs, a second child alone adds {child['mean']:.1%} of hypervolume, and wins "
        f"on {child['wins']:.0f} of {count} instances",
    )


def test_the_main_result_by_the_sum(found):
    wins = max(
        sum(contrasts(found.outcomes[reading].runs, MD, [MEANDS], ["sum"])["verdict"] == "better")
        for reading in ("one-child", "two-children")
    )
    says(CONCLUSIONS, f"by the sum, D-MEANDS-MD wins on {wins} of {len(found.problems)} instances")


def test_the_two_rivals(found):
    numbers, count = headlines(found)["wins"], len(found.problems)
    equal, printed = found.evidence["mixed", found.budget], found.evidence["mixed", None]
    longer, usual = (
        runs.groupby("instance")["evaluations"].mean()
        for runs in (printed.longer, printed.runs[printed.runs["algorithm"] == MD])
    )
    less_even = sum(printed.longer_tests(["ad"], [MD])["verdict"] == "worse")
    says(
        HOME,
        f"over {equal.runs['seed'].nunique()} runs, DDIS-MOEA/D-DE beats D-MEANDS-MD on "
        f"{numbers['equal-ddis']} of {count} instances",
        f"beats D-MEANDS-MD on {numbers['longer-dnsga']} of {count}, over "
        f"{printed.longer['seed'].nunique()} runs",
        f"had {span(longer / usual, '.0f')} times the budget",
        f"less evenly spaced on {less_even} instances",
    )


def test_what_speaks_against_the_second_child(found):
    runs, coverage = found.outcomes["mixed"]
    shares = mean_coverage(coverage).query(SHOWCASE).set_index(["x", "y"])
    old, new = shares.loc[MEANDS, MD], shares.loc[MD, MEANDS]
    printed, volume, total = (
        best[MD] / best[MEANDS] - 1
        for best in (HYPERVOLUMES, showcase_values(runs), showcase_values(runs, "sum"))
    )
    says(
        CONCLUSIONS,
        f"dominate {old['printed']:.2f} of the front of D-MEANDS-MD, and {new['printed']:.2f} the",
        f"we get {old['ours']:.2f} and {new['ours']:.2f}",
        f"by {printed:.0%}. With a second child, our lead is {volume:.0%} by the volume, but "
        f"{total:.0%} by the sum",
    )


def test_the_conclusions_set_our_signs_beside_the_guess(found):
    printed, ours, guess = found.signs("mixed").loc["all"]
    says(CONCLUSIONS, f"we match {ours} of {printed}", f"always wins matches {guess}")


def test_the_variety(found):
    tests = contrasts(found.evidence["one-child", None].variety, MD, [MEANDS], ["variety"])
    says(CONCLUSIONS, f"it changes the variety by {span(tests['gain'])}")


def test_the_bound(published):
    gain = executed("gain", until="restored")
    says(
        HOME,
        f"adds at most {gain.bound:.1%} to the mean hypervolume, in each of {len(gain.settings)} ",
        f"{len(gain.settings)} settings, each on {len(gain.frequent)} fresh instances",
        f"clear gain under {gain.settings['gains'].sum() or 'none'} of them",
    )
    says(CONCLUSIONS, f"limit the gain to {gain.bound_by_sum:.0%}")
    too_loose = "too loose to rule out" in " ".join(text_of(CONCLUSIONS).split())
    assert too_loose == (gain.bound_by_sum > HYPERVOLUMES[MD] / HYPERVOLUMES[MEANDS] - 1)
    # The random parent closes a small part of the gap in variety to DNSGA-II*.
    assert 0 < gain.restored["low"] < gain.restored["high"] < gain.rival["low"] / 2


def test_the_parts(published):
    parts = executed("parts", until="effects")
    effects = parts.effects.xs("hv", level="measure")
    effects = effects.loc[["archive only", "no memory", "scores ignored"]]
    assert list(effects["verdict"]) == ["worse", "worse", "better"]
    subsets, memory, scores = effects["mean"].abs()
    says(
        HOME,
        f"with {parts.chapter.runs} runs on each of {len(parts.problems)} instances",
        f"Without these lists, its hypervolume falls by {subsets:.1%}",
        f"without that memory the hypervolume falls by {memory:.1%}",
        f"ignoring the scores raises the hypervolume by {scores:.1%}",
    )


def test_the_wider_test_of_frequent_changes(published):
    memory = executed("memory", until="trends")
    rivals = memory.trends[~memory.trends["other"].isin(["meands", MD])]
    lost = sum(rivals["verdict"] == "worse")
    assert lost > len(rivals) / 2, "the wider test no longer supports the paper's claim"
    changes = f"{min(memory.chapter.changes)} to {max(memory.chapter.changes)} changes"
    phrases = changes, f"in {lost} of {len(rivals)} comparisons"
    says(CONCLUSIONS, *phrases)
    (claim,) = [claim for claim in CLAIMS if "wider test" in claim.warning]
    assert [phrase for phrase in phrases if phrase not in claim.note] == []


def test_the_lead_of_the_guided_algorithms(published):
    leads = executed("guided", until="leads").leads["hv"]
    says(
        README,
        f"by {leads['guided']:.1%} and {leads['guided-greedy']:.1%} of hypervolume",
    )


def test_the_best_answer_to_a_change(published):
    responses = executed("responses", until="overall")
    main = responses.MAIN, responses.MAIN_BUDGET
    cases = responses.cases.xs(main, level=["family", "budget"])["gain"]
    gains = responses.overall.xs(main[1], level="budget")["gain"]
    says(
        HOME,
        f"gives D-MEANDS-MD {gains[MD]:.0%} more hypervolume",
        f"gained {span(cases)} in {len(cases)} cases of {responses.chapter.runs} fresh instances",
        f"three other algorithms gain only {span(gains.drop(MD))}",
    )


def test_the_continuous_case(published):
    continuous = executed("pymoo", until="summary")
    own, ours = (
        continuous.summary.loc["D-MEANDS-MD"],
        continuous.summary.loc["D-MEANDS-MD, adaptive"],
    )
    says(
        HOME,
        f"On {len(continuous.instances)} problems with real variables",
        f"from {own['All']:.2f} to {ours['All']:.2f} times",
        f"the ratio is {ours['Even-numbered']:.2f} on the half",
    )
