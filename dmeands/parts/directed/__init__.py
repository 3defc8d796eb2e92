"""Search along a direction in objective space: weights, elites and greedy repair."""
