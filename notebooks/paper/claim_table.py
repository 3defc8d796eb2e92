"""The scorecard's table: a row for each claim, and a column of verdicts for each setting."""

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

from dmeands.report import counted, say
from paper.verdicts import (
    ALMOST,
    EVERY,
    MOST,
    NOT_REPLICATED,
    NOT_TESTED,
    PARTLY,
    REPLICATED,
    Claim,
)

WORDS = {REPLICATED: "yes", PARTLY: "partly", NOT_REPLICATED: "no", NOT_TESTED: "not tested"}
_MARKS = {REPLICATED: "✓", PARTLY: "◐", NOT_REPLICATED: "✗"}
_RULES = {
    EVERY: "A *yes* needs nine cases out of ten, and no case of the opposite.",
    ALMOST: "A *yes* needs nine cases out of ten.",
    MOST: "A *yes* needs over half of the cases.",
}
# The table carries its style, so that it looks the same in Jupyter. The id outranks the theme's.
_STYLE = """<style>
#NAME { width: 100%; margin: 0 0 1rem; table-layout: fixed; border-collapse: collapse;
  font-size: 0.9rem; color: inherit; }
#NAME tr { background: none; border: 0; }
#NAME :is(th, td) { padding: 0.5rem 0.15rem 0; text-align: center; vertical-align: top;
  white-space: normal; line-height: 1.35; }
#NAME thead th { padding-bottom: 0.4rem; vertical-align: bottom; border-bottom: 2px solid #888; }
#NAME thead th + th { width: 7.5rem; }
#NAME tr > :first-child { padding-right: 0.5rem; text-align: left; }
#NAME tbody th { font-weight: normal; }
#NAME td[colspan] { padding: 0.15rem 0 0.5rem; border-bottom: 1px solid #8886; }
#NAME summary { cursor: pointer; font-size: 0.8rem; opacity: 0.8; }
#NAME .others summary { padding: 0.6rem 0; font-size: 1rem; font-weight: bold; opacity: 1; }
#NAME :is(p, ul) { margin: 0.3rem 0; }
#NAME td > b { display: block; max-width: 5rem; margin: auto; padding: 0.1rem 0;
  border-radius: 0.25rem; color: #fff; white-space: nowrap; }
#NAME .yes { background: #00694d; }
#NAME .partly { background: #8a6100; }
#NAME .no { background: #b3300b; }
#NAME .others:has(details:not([open])) + tbody { display: none; }
@media (max-width: 767px) {
  #NAME { font-size: 0.8rem; }
  #NAME thead th + th { width: 4.1rem; font-size: 0.6rem; }
  #NAME td > :is(b, small) { font-size: 0.7rem; }
}
</style>"""


def show_claim_table(
    name: str,
    claims: Sequence[Claim],
    judged: Mapping[str, pd.DataFrame],
    columns: Sequence[str],
    others: str,
) -> None:
    """Show the leading claims, and fold the rest away under the words `others`.

    `judged` has what `judge` gave for these claims in each setting. The settings in `columns` get
    a column each, and all of them are in the evidence that unfolds under a row. `name` tells the
    table from others on its page.
    """
    first: list[str] = []
    rest: list[str] = []
    for place, claim in enumerate(claims):
        outcomes = {setting: table.iloc[place] for setting, table in judged.items()}
        (first if claim.leading else rest).append(_rows(claim, outcomes, columns))
    headings = "".join(f'<th scope="col">{escape(each)}</th>' for each in ["Claim", *columns])
    switch = f"<details><summary>{escape(others)}</summary></details>"
    fold = f'<td colspan="{1 + len(columns)}">{switch}</td>'
    say(
        f'{_STYLE.replace("NAME", name)}\n\n<table id="{name}"><thead><tr>{headings}</tr></thead>'
        f'<tbody>{"".join(first)}</tbody><tbody class="others"><tr>{fold}</tr></tbody>'
        f"<tbody>{''.join(rest)}</tbody></table>"
    )


def _rows(claim: Claim, outcomes: Mapping[str, pd.Series], columns: Sequence[str]) -> str:
    """A claim beside its verdicts, and under it a row of the full width for the evidence."""
    place = f"§{claim.section}" if claim.section[0].isdigit() else claim.section
    verdicts = "".join(_verdict(outcomes[setting]) for setting in columns)
    findings = "".join(
        f"<li><b>{escape(setting)}:</b> {escape(_finding(outcome))}</li>"
        for setting, outcome in outcomes.items()
    )
    # Markdown is read inside HTML only between blank lines.
    return (
        f'<tr><th scope="row">{escape(claim.text)} ({place})\n\n{claim.warning}\n\n</th>{verdicts}'
        f'</tr><tr><td colspan="{1 + len(columns)}"><details><summary>Evidence</summary>'
        f"<ul>{findings}</ul>\n\n{_RULES[claim.scope]} {claim.note}\n\n"
        "</details></td></tr>"
    )


def _verdict(outcome: pd.Series) -> str:
    word = WORDS[outcome["verdict"]]
    if not outcome["cases"]:
        return f"<td><small>{word}</small></td>"
    return (
        f'<td><b class="{word}">{_MARKS[outcome["verdict"]]} {word}</b>'
        f" <small>{outcome['held']} of {outcome['cases']}</small></td>"
    )


def _finding(outcome: pd.Series) -> str:
    if not outcome["cases"]:
        return outcome["detail"]
    count = f"The claim holds in {outcome['held']} of {counted(outcome['cases'], outcome['unit'])}"
    if outcome["reversals"]:
        count += f", and a test finds the opposite in {outcome['reversals']}"
    return f"{count}. {outcome['detail']}"
