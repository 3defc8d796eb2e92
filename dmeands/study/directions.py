"""Which way a metric is better, and which of two samples a test found to be higher."""

import re
import unicodedata
from typing import Any

import numpy as np
from scipy import stats

from dmeands.checks import flag

HIGHER, LOWER, ASSUMED = "higher is better", "lower is better", "higher is taken as better"

# Names are matched in lower case, with "plus" for "+" and nothing but letters and digits.
# "Spread", "NHV" and "R2" are left out: programs use each of them both ways.
_NAMES = {
    LOWER: (
        "ad|density|(i?gd|(inverted)?generationaldistance)(plus|p|x)?|(average)?hausdorff|deltap"
        "|i?(additive|multiplicative)?(ep|eps|epsilon)(plus|add|additive|mult|multiplicative)?"
        "|sp|spacing|generali[sz]edspread|(hv|hypervolume)(d|diff|difference|gap|loss|error)"
        "|error(ratio)?|(run|running|cpu|wall|wallclock|elapsed|execution|computing)?time"
        "|elapsed|duration|seconds|secs?|(function)?(evaluations|evals?)|nevals?|n?fes?"
    ),
    HIGHER: (
        "(hv|hypervolume)(r|ratio)?|frontsize|cardinality|onvg|sharefound|coverage|cs|purity"
        "|max(imum)?spread"
    ),
}
_BEFORE = "(start|offline|final|mean|median|average|avg|total|log|m)*"
_AFTER = "(indicator|metric|value|mean|median|avg|(in)?(s|ms|secs?|seconds|minutes))?"
_MINUS = ("-", "−", "–")
# A minus sign inside a name, as in "log(-hv)", may reverse it. A hyphen between words does not.
_ARITHMETIC = re.compile(r"[ _(\[*][-−–][\w(]")


def direction(metric: str, higher_is_better: bool | None = None) -> str:
    """Which way a metric is better: as the user says, as its name says, or else by assumption.

    >>> direction("IGD+"), direction("MHV"), direction("reach")
    ('lower is better', 'higher is better', 'higher is taken as better')
    >>> direction("-igd")
    'higher is better'
    """
    if higher_is_better is not None:
        return HIGHER if flag("higher_is_better", higher_is_better) else LOWER
    name = unicodedata.normalize("NFKC", metric).lower().strip()
    if name.startswith(_MINUS):
        return {HIGHER: LOWER, LOWER: HIGHER}.get(direction(name[1:]), ASSUMED)
    if name.startswith(("max:", "min:")):
        return HIGHER if name.startswith("max:") else LOWER
    if _ARITHMETIC.search(name):
        return ASSUMED
    name = re.sub(r"[\W_]", "", name.replace("+", "plus").replace("ε", "epsilon"))
    known = (
        way for way, names in _NAMES.items() if re.fullmatch(f"{_BEFORE}({names}){_AFTER}", name)
    )
    return next(known, ASSUMED)


def side_found(result: Any, x: np.ndarray, y: np.ndarray, paired: bool | None = None) -> float:
    """1 if the test that gave `result` found x higher than y, -1 if lower, and 0 if unknown.

    SciPy's tests are recognised by the class of their result. This works even when the user has
    wrapped the test in a lambda or a partial.
    """
    kind = type(result).__name__
    if kind in ("MannwhitneyuResult", "RanksumsResult", "BrunnerMunzelResult", "KruskalResult"):
        return _by_ranks(x, y)
    if kind == "WilcoxonResult":
        return _by_signed_ranks(x, y)
    if kind == "TtestResult":  # The test may have trimmed the means, so ask its statistic.
        return float(np.sign(result.statistic))
    if kind == "KstestResult":  # The sample with lower values has the higher distribution function.
        return -float(result.statistic_sign)
    sides = {np.sign(x.mean() - y.mean())}
    if not paired:
        sides |= {np.sign(np.median(x) - np.median(y)), _by_ranks(x, y)}
    if paired is not False and len(x) == len(y):
        sides.add(_by_signed_ranks(x, y))
    if paired:
        sides.add(np.sign(np.median(x - y)))
    sides.discard(0)
    return float(sides.pop()) if len(sides) == 1 else 0.0


def _by_ranks(x: np.ndarray, y: np.ndarray) -> float:
    places = stats.rankdata(np.concatenate([x, y]))
    return float(np.sign(places[: len(x)].mean() - places.mean()))


def _by_signed_ranks(x: np.ndarray, y: np.ndarray) -> float:
    differences = x[x != y] - y[x != y]
    return float(np.sign(np.sign(differences) @ stats.rankdata(abs(differences))))
