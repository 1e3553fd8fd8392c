"""What a run measures, and the rows in which it is recorded."""

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.protocol import Period


def _latest(_earlier: float, later: float) -> float:
    return later


def _first(earlier: float, _later: float) -> float:
    return earlier


@dataclass(frozen=True)
class Observable:
    """One number for each period, which is `initial` at t = 0.

    `measure` computes it from what the engine reports; without one, it is the attribute of that
    name. A row of several periods holds their values joined by `combine`. An observable that is
    `only_with` a key of the spec is recorded only where that key is given.
    """

    description: str
    combine: Callable[[float, float], float] = _latest
    initial: float = 0.0
    only_with: str | None = None
    measure: Callable[[Period], float] | None = None


# An entry here is all it takes to record one, keep it in checkpoints and results, and export it.
OBSERVABLES = {
    "bond_dimension": Observable("largest bond dimension", max, initial=1),
    "discarded_weight": Observable("weight discarded, relative to each gate's", operator.add),
    "discarded_signal": Observable("weight discarded, relative to the heaviest", operator.add),
    "correlation_weight": Observable("heaviest correlations, over the squared signal", max),
    "log_generating": Observable("ln <exp(tilt W)> less its value at t = 0", only_with="tilt"),
    "seconds": Observable("seconds taken", operator.add),
}
# Those that an experiment may ask for. It makes its own arrays of them.
ON_REQUEST = {
    "growth": Observable("growth of the variance", operator.add),
    "first_growth": Observable("in a row's first period", _first, measure=attrgetter("growth")),
    "last_growth": Observable("in a row's last period", measure=attrgetter("growth")),
}


def observe(period: Period, seconds: float) -> dict[str, float]:
    """The value of every observable in a period that took this long."""
    reported = {**vars(period), "seconds": seconds}
    return {
        name: observable.measure(period) if observable.measure else reported[name]
        for name, observable in (OBSERVABLES | ON_REQUEST).items()
    }


@dataclass(frozen=True, eq=False)
class History:
    """One row for each of the recorded periods `t`, from 0 on.

    `change` is ⟨s^z_j⟩ less its value at t = 0, of shape (rows, L). `observables` are (rows,).
    """

    t: Integers
    change: Reals
    observables: dict[str, NDArray[Any]]

    def first(self, rows: int) -> "History":
        """A view of the first rows."""
        observables = {name: values[:rows] for name, values in self.observables.items()}
        return History(self.t[:rows], self.change[:rows], observables)


class Recorder:
    """Makes a history of every nth period and the latest, with room for `rows` rows."""

    def __init__(self, names: Iterable[str], every: int, rows: int, length: int) -> None:
        self._every, self._row, self._observables = every, 0, OBSERVABLES | ON_REQUEST
        # The system supplies this memory only as it is written to.
        self.buffer = History(
            t=np.zeros(rows, dtype=np.int64),
            change=np.zeros((rows, length)),
            observables={name: np.full(rows, self._observables[name].initial) for name in names},
        )

    @property
    def history(self) -> History:
        return self.buffer.first(self._row + 1)

    @property
    def period(self) -> int:
        return int(self.buffer.t[self._row])

    def go_on_from(self, rows: int) -> None:
        """Take the first rows of `buffer` as recorded, once a checkpoint has filled them."""
        self._row = rows - 1

    def record(self, first_site: int, change: Reals, values: Mapping[str, float]) -> None:
        """Add the next period. It takes over the last row, unless that is one of every nth."""
        period, is_new = self.period + 1, self.period % self._every == 0
        self._row = row = self._row + is_new
        self.buffer.t[row] = period
        self.buffer.change[row, first_site - 1 : first_site - 1 + len(change)] = change
        for name, column in self.buffer.observables.items():
            joined = self._observables[name].combine
            column[row] = values[name] if is_new else joined(column[row], values[name])
