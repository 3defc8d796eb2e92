"""The scorecard's table, and the home page's picture."""

import pandas as pd
from bs4 import BeautifulSoup
from matplotlib import pyplot

from dmeands.report import page
from paper.claim_table import show_claim_table
from paper.pictures import draw_problem
from paper.verdicts import Claim, Evidence, Found, judge


def test_leading_claims_come_first_and_each_verdict_stands_under_its_setting(monkeypatch):
    shown = []
    monkeypatch.setattr(page, "_display", shown.append)
    claims = [
        Claim("6", "Minor <b>", lambda _: Found(detail="No runs.")),
        Claim("5.2", "Main", lambda e: Found([e.evaluations == 1] * 2), leading=True),
    ]
    settings = {"A": 1, "B": 2, "Aside": 1}
    judged = {
        name: judge(claims, Evidence(pd.DataFrame(), evaluations=count))
        for name, count in settings.items()
    }
    show_claim_table("claims", claims, judged, ["B", "A"], "The rest")
    table = BeautifulSoup(shown[0]["text/markdown"], "html.parser").table
    head, main, evidence, fold, minor, _ = (
        [" ".join(cell.text.split()) for cell in row.children] for row in table.select("tr")
    )
    assert head == ["Claim", "B", "A"]
    assert main == ["Main (§5.2)", "✗ no 0 of 2", "✓ yes 2 of 2"]
    assert "Aside: The claim holds in 2 of 2 instances." in evidence[0]
    assert fold == ["The rest"]
    assert minor == ["Minor <b> (§6)", "not tested", "not tested"]


def test_the_picture_shows_old_packs_that_the_new_front_dominates():
    figure = draw_problem()
    _, front, old = (points.get_offsets() for points in figure.axes[1].collections)
    pyplot.close(figure)
    assert len(old) > 3
    assert all((front > point).all(axis=1).any() for point in old)
