"""What several chapters share about the paper: its printed cells, the readings, and its claims."""

from paper.readings import READINGS, SUM, Reading, measured, reading_of
from paper.scenarios import instances, most_changes, open_replication, with_scenarios

__all__ = [
    "READINGS",
    "SUM",
    "Reading",
    "instances",
    "measured",
    "most_changes",
    "open_replication",
    "reading_of",
    "with_scenarios",
]
