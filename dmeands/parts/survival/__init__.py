"""Who stays in a population of fixed size: NSGA-II and NSGA-III."""
