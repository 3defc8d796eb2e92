"""Sets of non-dominated solutions, and the subsets of MEANDS."""
