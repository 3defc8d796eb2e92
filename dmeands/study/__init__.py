"""Grids of instances, algorithms and seeds: running them, storing them, and their statistics."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dmeands.study.exports import export, to_latex, to_markdown
    from dmeands.study.running import Results, StudyError, measure, run_study
    from dmeands.study.statistics import (
        compare,
        compare_samples,
        contrast,
        holm,
        ranks,
        summarise,
        with_sizes,
    )
    from dmeands.study.store.publishing import publish

# Loaded on first use, so that workers start without pandas and SciPy.
_LAZY = {
    "exports": ("export", "to_latex", "to_markdown"),
    "store.publishing": ("publish",),
    "running": ("Results", "StudyError", "measure", "run_study"),
    "statistics": (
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
    "Results",
    "StudyError",
    "compare",
    "compare_samples",
    "contrast",
    "export",
    "holm",
    "measure",
    "publish",
    "ranks",
    "run_study",
    "summarise",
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
