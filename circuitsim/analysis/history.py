"""What a run measures, and the rows in which it is recorded."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.protocol import Period


def _latest(_earlier: Any, later: Any) -> Any:
    return later


@dataclass(frozen=True)
class Observable:
    """A number for each period, or an array of this `shape`, which is `initial` at t = 0.

    `measure` computes it from what the engine reports. Without one, it is the engine's reading of
    the same name. A row of several periods holds their values joined by `combine`.
    """

    description: str
    combine: Callable[[Any, Any], Any] = _latest
    initial: float = 0.0
    measure: Callable[[Period], Any] | None = None
    shape: tuple[int, ...] = ()


# Every run records these. An entry is all it takes to keep one in files, and to export it.
OBSERVABLES = {
    "bond_dimension": Observable("largest bond dimension", max, initial=1),
    "discarded_weight": Observable("weight discarded, relative to each gate's", operator.add),
    "discarded_signal": Observable("weight discarded, relative to the heaviest", operator.add),
    "correlation_weight": Observable("heaviest correlations, over the squared signal", max),
    "seconds": Observable("seconds taken", operator.add),
}


@dataclass(frozen=True, eq=False)
class History:
    """One row for each of the recorded periods `t`, from 0 on.

    `change` is that of the engine's `Period` on every site, of shape (rows, L).
    """

    t: Integers
    change: Reals
    observables: dict[str, NDArray[Any]]

    def first(self, rows: int) -> "History":
        """A view of the first rows."""
        observables = {name: values[:rows] for name, values in self.observables.items()}
        return History(self.t[:rows], self.change[:rows], observables)


class Recorder:
    """Makes a history of every nth period and the latest, with room for `rows` rows at first."""

    def __init__(
        self, observables: Mapping[str, Observable], every: int, rows: int, length: int
    ) -> None:
        self._every, self._row, self._observables = every, 0, observables
        self.buffer = self._blank(rows, length)

    def _blank(self, rows: int, length: int) -> History:
        # The system supplies this memory only as it is written to.
        return History(
            t=np.zeros(rows, dtype=np.int64),
            change=np.zeros((rows, length)),
            observables={
                name: np.full((rows, *each.shape), each.initial)
                for name, each in self._observables.items()
            },
        )

    def _double_the_room(self) -> None:
        old, (rows, length) = self.buffer, self.buffer.change.shape
        self.buffer = new = self._blank(2 * rows, length)
        new.t[:rows], new.change[:rows] = old.t, old.change
        for name, values in old.observables.items():
            new.observables[name][:rows] = values

    @property
    def history(self) -> History:
        return self.buffer.first(self._row + 1)

    @property
    def period(self) -> int:
        return int(self.buffer.t[self._row])

    def go_on_from(self, rows: int) -> None:
        """Take the first rows of `buffer` as recorded, once a checkpoint has filled them."""
        self._row = rows - 1

    def record(self, measured: Period, seconds: float) -> None:
        """Add the next period. It takes over the last row, unless that is one of every nth."""
        period, is_new = self.period + 1, self.period % self._every == 0
        self._row = row = self._row + is_new
        if row == len(self.buffer.t):
            self._double_the_room()
        self.buffer.t[row] = period
        first = measured.first_site - 1
        self.buffer.change[row, first : first + len(measured.change)] = measured.change
        reported = {**vars(measured), **measured.readings, "seconds": seconds}
        for name, each in self._observables.items():
            value = each.measure(measured) if each.measure else reported[name]
            column = self.buffer.observables[name]
            column[row] = value if is_new else each.combine(column[row], value)
