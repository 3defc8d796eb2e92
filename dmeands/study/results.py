"""What a study gives back: its tables, or an error that holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from dmeands.study.workers.tasks import Failure


@dataclass(frozen=True, eq=False)
class Results:
    """A study's tables. One that was not asked for is empty.

    Parameters
    ----------
    runs : DataFrame
        A row a run: instance, algorithm, seed, and the means over its environments.
    environments : DataFrame
        A row for each environment of each run; the first is environment 0. If a problem has a
        warm-up, the column `warm_up` marks its rows.
    coverage : DataFrame
        A row a seed for each pair in each direction: the share of y's front that x's dominates.
    curves : DataFrame, default empty
        With `offline`, a row for each `step` of each run: the mean over its environments at that
        step. Step 0 is an environment's start, and the last step is its end.
    """

    runs: pd.DataFrame
    environments: pd.DataFrame
    coverage: pd.DataFrame
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)


class StudyError(RuntimeError):
    """Some runs failed.

    Parameters
    ----------
    message : str
        Names the first failure.
    failures : sequence, default ()
        Each has an `instance`, `algorithm`, `seed`, `error` and `traceback`.
    results : Results, default None
        The measurements of the runs that finished.
    """

    def __init__(
        self, message: str, failures: Sequence[Failure] = (), results: Results | None = None
    ) -> None:
        super().__init__(message)
        self.failures, self.results = failures, results
        if failures and failures[0].traceback:
            self.add_note(f"\nThe first failure:\n{failures[0].traceback}")
