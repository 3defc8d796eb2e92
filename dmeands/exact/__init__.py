"""Complete Pareto fronts: branch and bound, a dynamic programme, and their bounds."""

from dmeands.exact.driver import MAX_EXACT_SOLUTIONS, exact_front, most_exact_items

__all__ = ["MAX_EXACT_SOLUTIONS", "exact_front", "most_exact_items"]
