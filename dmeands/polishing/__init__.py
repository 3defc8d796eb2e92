"""Improve a front by local search."""

from dmeands.polishing.driver import polish, polish_each

__all__ = ["polish", "polish_each"]
