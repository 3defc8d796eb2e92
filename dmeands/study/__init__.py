"""Grids of instances, algorithms and seeds: running them, storing them, and their statistics."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dmeands.study.exports import Bold, export, to_csv, to_latex, to_markdown
    from dmeands.study.front_tables.files import read_fronts
    from dmeands.study.front_tables.measures import measure_fronts
    from dmeands.study.fronts import collect_fronts
    from dmeands.study.results import Results, StudyError
    from dmeands.study.running import measure, run_study
    from dmeands.study.statistics import (
        BETTER,
        NO_DIFFERENCE,
        WORSE,
        compare,
        compare_samples,
        contrast,
        holm,
        ranks,
        summarise,
        with_sizes,
    )
    from dmeands.study.store.publishing import publish
    from dmeands.study.tables import results_table

# Loaded on first use, so that workers start without pandas and SciPy.
_LAZY = {
    "exports": ("Bold", "export", "to_csv", "to_latex", "to_markdown"),
    "front_tables.files": ("read_fronts",),
    "front_tables.measures": ("measure_fronts",),
    "fronts": ("collect_fronts",),
    "tables": ("results_table",),
    "store.publishing": ("publish",),
    "results": ("Results", "StudyError"),
    "running": ("measure", "run_study"),
    "statistics": (
        "BETTER",
        "NO_DIFFERENCE",
        "WORSE",
        "compare",
        "compare_samples",
        "contrast",
        "holm",
        "ranks",
        "summarise",
        "with_sizes",
    ),
}

__all__ = [
    "BETTER",
    "NO_DIFFERENCE",
    "WORSE",
    "Bold",
    "Results",
    "StudyError",
    "collect_fronts",
    "compare",
    "compare_samples",
    "contrast",
    "export",
    "holm",
    "measure",
    "measure_fronts",
    "publish",
    "ranks",
    "read_fronts",
    "results_table",
    "run_study",
    "summarise",
    "to_csv",
    "to_latex",
    "to_markdown",
    "with_sizes",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = next(module for module, names in _LAZY.items() if name in names)
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return list(__all__)
