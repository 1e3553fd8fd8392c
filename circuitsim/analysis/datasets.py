"""The named arrays of a run, each with its axes and its unit."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Integers
from circuitsim.circuit.units import Units

Curves = Mapping[str, NDArray[Any]]
"""The arrays of a run by their paths in its file, such as `t`, `variance` and `moments/third`."""

Derivations = Mapping[str, Callable[[Curves], NDArray[Any]]]
"""For some paths, how to work out the array from the others."""


@dataclass(frozen=True)
class Dataset:
    """An array whose unit is cells^length · periods^time."""

    description: str
    axes: tuple[str, ...] = ("t",)
    length: int = 0
    time: int = 0

    def in_units(self, values: NDArray[Any], units: Units) -> NDArray[Any]:
        if self is TIME:
            return units.times(values)
        factor = units.factor(self.length, self.time)
        scaled = np.asarray(values if factor == 1 else values * factor)
        return scaled.round(9) if self.axes == ("x",) else scaled  # A site is a fraction of a cell.


TIME = Dataset("time", time=1)
VARIANCE = Dataset("variance of S / chi", length=2)
MEAN = Dataset("mean of S / chi", length=1)
SITE = Dataset("site", ("site",))
BOND = Dataset("bond b, which joins sites b and b + 1", ("bond",))
MAGNETIZATION = Dataset("expectation value of s^z", ("t", "site"))


def name_of(path: str) -> str:
    """The name of an array without its group, as tables and attributes have it."""
    return path.rpartition("/")[2]


class WithDerived(Curves):
    """Stored arrays, and those that are worked out from them when they are first asked for."""

    def __init__(self, stored: Curves, derivations: Derivations) -> None:
        self._known, self._derivations = dict(stored), derivations
        self._paths = [*stored, *derivations]

    def __getitem__(self, path: str) -> NDArray[Any]:
        if path not in self._known:
            self._known[path] = self._derivations[path](self)
        return self._known[path]

    def __contains__(self, path: object) -> bool:
        return path in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


class OnTimes(Curves):
    """The arrays of a run, with only the rows of some periods."""

    def __init__(self, whole: Curves, t: Integers, dataset_at: Callable[[str], Dataset]) -> None:
        self._whole, self._rows, self._dataset_at = whole, np.isin(whole["t"], t), dataset_at

    def __getitem__(self, path: str) -> NDArray[Any]:
        values = self._whole[path]
        return values[self._rows] if self._dataset_at(path).axes[0] == "t" else values

    def __contains__(self, path: object) -> bool:
        return path in self._whole

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole)

    def __len__(self) -> int:
        return len(self._whole)


def totals(arrays: Curves) -> dict[str, Any]:
    """Each diagnostic over a whole run, or None if the run lacks it."""

    def total(name: str, joined: Callable[[NDArray[Any]], Any]) -> dict[str, Any]:
        rows = arrays.get(f"diagnostics/{name}")
        return {name: None if rows is None else joined(abs(rows)).item()}

    truncation = total("bond_dimension", np.max) | total("discarded_weight", np.sum)
    return truncation | total("magnetization_drift", np.max) | total("seconds", np.sum)
