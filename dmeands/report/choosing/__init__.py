"""Choose a plan from a front: thresholds as text, and a shortlist on the page."""
