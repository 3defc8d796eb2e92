"""Rows and columns that were meant as rules or limits, and must not pass for items or notes."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_LIMIT = (
    r"minimums?|minima|maximums?|maxima|m[ia][nx]im[oa]l?|capacit(?:y|ies|e|at)|capacida(?:d|de)"
    r"|kapazitat|at ?least|at ?most|no (?:more|less|fewer) than|exactly|equals?|equal to"
    r"|(?:lower|upper) ?(?:bound|limit)s?|constraints?|rhs|[<>=]=?|[≤≥]"
    r"|not (?:more|less|fewer) than|up to|mindestens|hochstens|(?:unter|ober)grenze|m[ia][nx]imaal"
    r"|au (?:moins|plus)|al menos|pelo menos|минимум|максимум|最小|最大|上限|下限"
)
# These are also the names of things and people.
_PERHAPS_LIMIT = (
    r"min|max|floors?|ceilings?|caps?|limite?s?|budgets?|bounds?|lb|ub|targets?|goals?|quotas?"
    r"|thresholds?|required|requirements?|needed|demand|available|availability|allowed|exact"
    r"|lower|upper|lowest|highest|least|most|needs?|must|allowance|resources|supply|funds"
    r"|remaining|slack|plafond|plancher|presupuesto|orcamento"
)
TOTAL = (
    r"(?:grand ?|sub ?)?(?:total|sum)s?|overall|all|totale?|totaal|totaux|gesamt\w*|summe|s[ou]mm?a"
    r"|somme|σ|∑|tot|ttl|totalt|everything|combined|aggregate|cumulative|summary|insgesamt|razem"
    r"|celkem|yhteensa|toplam|i alt|osszesen|итого|всего|合计|合計|总计"
)
_FILLER = r"totals?|of|the|for|per|[\d ]+"
ALTERNATIVES = "alternatives share a word in a column headed 'at most one of' or 'exactly one of'"
_COLUMNS = {
    r"(?:at ?most|at ?least|exactly|only|max|pick|choose|select) (?:one|1)|one ?of"
    r"|atmostoneof|exactlyoneof": ALTERNATIVES,
    r"minimum|floor|at ?least|lower (?:bound|limit)": (
        "a floor goes in a row named 'minimum', under a weight: column"
    ),
    r"quantit\w+|qty|copies|stock|count|units|how many|multiplicity": (
        "an item is taken once or not at all, so give each copy a row of its own"
    ),
    r"requir\w*|reqs?|mandat\w*|must\w*|compulsory|obligat\w*|essential|forced?|fixed|locked"
    r"|pinned|committed|optional|always|included?|depend\w*|deps?|pre ?req\w*|needs?|needed"
    r"|predecessors?|precedes|after|blocked|blocks|blockers?|implies|only (?:if|with)|together"
    r"|exclu\w*|conflicts?|conflicting|incompatib\w*|clash\w*|not with|mutex|alternatives?"
    r"|either|instead|one of|xor|cannot|pflicht|erforderlich|benotigt|voraussetzung\w*"
    r"|requis|requier\w*|requerid\w*": (
        "rules go in columns headed required (yes or no), requires and excludes (items' names), "
        f"and {ALTERNATIVES}"
    ),
    r"(?:un)?availab\w+|absent|forbidden|banned": "leave out the row of an unavailable item",
}


def plain_words(text: str) -> str:
    """Lower case, without accents or punctuation: `Must-have?` is `must have`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+|[<>=≤≥∑]+", letters.lower()))


def looks_like_limit(name: str, valueless: bool, columns: Iterable[str]) -> bool:
    """Whether a row is named like a floor or capacity of these columns.

    One that has values must be so plainly: `Min jobs` is, but `Max` and `Minimum wage` are not.
    """
    words, limit = plain_words(name), f"{_LIMIT}|{_PERHAPS_LIMIT}"
    if valueless:
        return has_word(f"{limit}|{TOTAL}", words) or _misspells(words, "capacity", "minimum")
    if re.fullmatch(_LIMIT, words):
        return True
    if " " not in words or not has_word(f"{_LIMIT}|min|max|budget|limits?", words):
        return False
    if re.fullmatch(r"(?:max|=) [\d ]+", words):
        return False  # A model's name, or a formula kept as text.
    known = "|".join([limit, _FILLER, *(re.escape(plain_words(each)) for each in columns)])
    return not re.sub(rf"(?<![^ ])(?:{known})(?![^ ])", "", words).strip()


def column_advice(heading: str) -> str:
    """What to do about an unknown heading that looks like a rule; otherwise nothing."""
    words = plain_words(heading)
    if _misspells(words, "requires", "excludes", "mandatory"):
        words = "requires"
    elif _misspells(words, "at most one of", "exactly one of"):
        return ALTERNATIVES
    return next((advice for names, advice in _COLUMNS.items() if has_word(names, words)), "")


def may_name_groups(heading: str) -> bool:
    return has_word(
        "groups?|category|categories|class|family|choices?|options?", plain_words(heading)
    )


def has_word(names: str, words: str) -> bool:
    return bool(re.search(rf"(?:^| )(?:{names})(?: |$)", words))


def _misspells(words: str, *names: str) -> bool:
    return bool(difflib.get_close_matches(words, names, cutoff=0.8))
