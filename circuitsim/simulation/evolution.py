"""A job under way: its engine, and what has been measured so far."""

from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import History
from circuitsim.engines.protocol import Engine
from circuitsim.errors import CircuitsimError
from circuitsim.spec import Job
from circuitsim.storage.checkpoint import open_checkpoint, save_checkpoint
from circuitsim.storage.results import Results, results_of


class Evolution:
    """`period` periods of a job, as one engine has evolved them."""

    def __init__(self, job: Job, engine: Engine) -> None:
        self.job, self.engine, self.period = job, engine, 0
        self._spec_yaml = job.spec.to_yaml()
        # Room for every period. The system supplies the memory only as it is written to.
        rows = job.periods + 1
        self._all = History(
            change=np.zeros((rows, job.wall.length)),
            bond_dimension=np.ones(rows, dtype=np.int64),
            discarded_weight=np.zeros(rows),
            seconds=np.zeros(rows),
        )

    @property
    def is_complete(self) -> bool:
        return self.period == self.job.periods

    @property
    def history(self) -> History:
        """A view of the periods so far."""
        return History(**{name: rows[: self.period + 1] for name, rows in vars(self._all).items()})

    def advance(self) -> None:
        """Apply one period, and record it."""
        start = perf_counter()
        measured = self.engine.advance()
        row, first = self.period + 1, measured.first_site - 1
        if not (np.isfinite(measured.change).all() and np.isfinite(measured.discarded_weight)):
            raise CircuitsimError(
                f"period {row} gave numbers that are not finite, and none of them was stored. "
                "A larger max_bond, or another engine, may help."
            )
        self._all.change[row, first : first + len(measured.change)] = measured.change
        self._all.bond_dimension[row] = measured.bond_dimension
        self._all.discarded_weight[row] = measured.discarded_weight
        self._all.seconds[row] = perf_counter() - start
        self.period = row

    def results(self) -> Results:
        return results_of(self.job.wall, self.history, self._spec_yaml, self.is_complete)

    def save(self, path: Path, between_arrays: Callable[[], None]) -> None:
        """Write a checkpoint, which `between_arrays` may abandon by raising."""

        def snapshot() -> Iterator[tuple[str, NDArray[Any]]]:
            for named_array in self.engine.snapshot():
                between_arrays()
                yield named_array

        save_checkpoint(path, self._spec_yaml, self.job.wall, self.history, snapshot())

    def restore(self, path: Path) -> None:
        """Go on from a checkpoint of the same physics, with no more periods than the job."""
        with open_checkpoint(path) as checkpoint:
            checkpoint.read_history(self._all, self.job.wall)
            self.engine.restore(checkpoint.snapshot)
            self.period = checkpoint.period
