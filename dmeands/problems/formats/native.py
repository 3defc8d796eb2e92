"""Our own instance file: JSON with a format number, and one row of numbers a line."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from dmeands.checks import one_of, whole_number
from dmeands.problems.formats.cells import as_array, exact_number
from dmeands.problems.formats.files import excerpt
from dmeands.problems.item_rules import GROUP_RULES, ItemRules
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, Labels
from dmeands.problems.limits import check_size

FORMAT = "dmeands-instance"
VERSION = 2
"""Version 2 adds rules and negative weights. A problem without them is written as version 1."""
_LABELS = {"items": str, "objectives": str, "constraints": str, "negated": bool}
_ARRAYS = ("values", "weights", "capacities")
_RULES = ("floors", *ItemRules._fields)


def native_text(problem: DynamicKnapsack) -> str:
    """The file's text. An environment's labels are given only where they change."""
    environments = []
    earlier: dict[str, Any] = {}
    for knapsack in problem.environments:
        labels = asdict(knapsack.labels)
        fields = {"name": _json(name)} if (name := labels.pop("environment")) else {}
        fields |= {key: _json(now) for key, now in labels.items() if now != earlier.get(key)}
        for key in ("values", "weights"):
            rows = ",".join(f"\n    {_json(row)}" for row in getattr(knapsack, key).tolist())
            fields[key] = f"[{rows}]"
        fields["capacities"] = _limits(knapsack.capacities)
        if np.isfinite(knapsack.floors).any():
            fields["floors"] = _limits(knapsack.floors)
        names = np.array(knapsack.labels.items, object)
        for key, items in knapsack.item_rules._asdict().items():
            if key in GROUP_RULES and items:
                fields[key] = _json({name: names[group].tolist() for name, group in items.items()})
            elif len(items):
                fields[key] = _json(names[items].tolist())
        environments.append(",\n".join(f'  "{key}": {text}' for key, text in fields.items()))
        earlier = labels
    body = "\n}, {\n".join(environments)
    version = 2 if any(knapsack.has_rules for knapsack in problem.environments) else 1
    return f'{{"format": "{FORMAT}", "version": {version}, "environments": [{{\n{body}\n}}]}}\n'


def read_native(text: str) -> DynamicKnapsack:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_float=exact_number)
    except json.JSONDecodeError as error:
        ended = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is cut short" if ended else f"not valid JSON ({error.msg})"
        raise ValueError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be an instance") from None
    if document.get("format") != FORMAT:
        raise ValueError(f'this JSON is not an instance: it lacks "format": "{FORMAT}"')
    if whole_number("the version", document.get("version"), 1) > VERSION:
        raise ValueError(
            f"the file has format version {document['version']}, and this release reads up to "
            f"version {VERSION}; upgrade dmeands"
        )
    environments = document.get("environments")
    if not isinstance(environments, list) or not environments:
        raise ValueError('"environments" must be a list of at least one environment')
    check_size(objectives=2, items=1, constraints=0, environments=len(environments))
    knapsacks: list[Knapsack] = []
    labels: dict[str, Any] = {}
    for number, fields in enumerate(environments, 1):
        try:
            knapsacks.append(_knapsack(fields, labels))
            if document["version"] == 1 and knapsacks[-1].has_rules:
                raise ValueError('rules, and negative weights or capacities, need "version": 2')
            knapsacks[0].check_change_to(knapsacks[-1])
        except ValueError as error:
            raise ValueError(f"environment {number}{_line_of(text, number)}: {error}") from None
    return DynamicKnapsack(knapsacks)


def _knapsack(fields: Any, labels: dict[str, Any]) -> Knapsack:
    """Build one environment, and update the labels that the next inherits."""
    if not isinstance(fields, dict) or not all(isinstance(fields.get(k), list) for k in _ARRAYS):
        raise ValueError('it needs the lists "values", "weights" and "capacities"')
    for key, given in fields.items():
        if one_of("field", key, ["name", *_LABELS, *_ARRAYS, *_RULES]) in _LABELS:
            if not isinstance(given, list) or not set(map(type, given)) <= {_LABELS[key]}:
                raise ValueError(f'"{key}" must be a list of {_LABELS[key].__name__}')
            labels[key] = given
        elif key in _RULES and not isinstance(given, list | dict if key in GROUP_RULES else list):
            raise ValueError(f'"{key}" must be a list')
    values, weights = _array("values", fields["values"]), _array("weights", fields["weights"])
    for key in fields.keys() & {"capacities", "floors"}:
        _array(key, [[limit for limit in fields[key] if limit is not None]])
    if not len(weights):
        weights = weights.reshape(0, values.shape[-1])
    name = fields.get("name") or ""
    rules = {key: fields[key] for key in _RULES if key in fields}
    return Knapsack(
        values, weights, fields["capacities"], Labels(**labels, environment=name), **rules
    )


def _array(name: str, rows: list) -> np.ndarray:
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or not set(map(type, row)) <= {int, float}:
            raise ValueError(f'row {number} of "{name}" must be a list of numbers')
        if len(row) != len(rows[0]):
            raise ValueError(
                f'mismatched shapes: row {number} of "{name}" has {len(row)} numbers '
                f"and row 1 has {len(rows[0])}"
            )
    return as_array(rows)


def _limits(limits: np.ndarray) -> str:
    return _json([None if math.isinf(limit) else limit for limit in limits.tolist()])


def _line_of(text: str, environment: int) -> str:
    position = 0
    for _ in range(environment):
        if (position := text.find('"values":', position + 1)) < 0:
            return ""
    line = text.count("\n", 0, position) + 1
    return f" (from line {line})"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the field {excerpt(key)} is repeated")
        fields[key] = value
    return fields


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
