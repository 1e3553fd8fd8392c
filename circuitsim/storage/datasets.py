"""The arrays of results by name, with their axes and units: for the file, tables and xarray."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import OBSERVABLES
from circuitsim.circuit.units import Units
from circuitsim.errors import CircuitsimError


@dataclass(frozen=True)
class Dataset:
    """An array whose unit is cells^length · periods^time."""

    description: str
    axes: tuple[str, ...] = ("t",)
    length: int = 0
    time: int = 0


# What a results file may hold, by path. The three that are axes themselves come first.
STORED = {
    "t": Dataset("time", time=1),
    "x": Dataset("distance east of the wall", ("x",), length=1),
    "site": Dataset("site", ("site",)),
    "S": Dataset("spin correlator S(x, t)", ("t", "x")),
    "magnetization": Dataset("expectation value of s^z", ("t", "site")),
    "variance": Dataset("variance of S / chi", length=2),
    "current_correlation": Dataset("autocorrelation of the total current, over chi", ("t",), 2, -2),
    "moments/norm": Dataset("chi, the sum of S over x", length=1),
    "moments/mean": Dataset("mean of S / chi", length=1),
    "moments/third": Dataset("third central moment of S / chi", length=3),
    "moments/fourth": Dataset("fourth central moment of S / chi", length=4),
    "diagnostics/bond_dimension": Dataset(OBSERVABLES["bond_dimension"].description),
    "diagnostics/discarded_weight": Dataset(OBSERVABLES["discarded_weight"].description),
    "diagnostics/magnetization_drift": Dataset("change of total s^z over the wall's step"),
    "diagnostics/seconds": Dataset(OBSERVABLES["seconds"].description),
}
# Those that only a wall has.
WALL_ARRAYS = (
    *("x", "site", "S", "magnetization", "moments/norm", "moments/third", "moments/fourth"),
    "diagnostics/magnetization_drift",
)
# What is worked out from those when it is asked for.
DERIVED = {
    "bond": Dataset("bond b, which joins sites b and b + 1", ("bond",)),
    "transfer": Dataset("S^z that has crossed the wall eastward"),
    "current": Dataset("eastward current of S^z since the time before", ("t", "bond"), time=-1),
}


def dataset_at(path: str) -> Dataset:
    """What the array at a path is. An observable that is not known describes itself by its name."""
    name = path.removeprefix("observables/")
    unlisted = Dataset(OBSERVABLES[name].description if name in OBSERVABLES else name)
    return (STORED | DERIVED).get(path, unlisted)


def converted(path: str, values: NDArray[Any], units: Units) -> NDArray[Any]:
    """The array at a path, in other units than cells and periods."""
    dataset = dataset_at(path)
    if path == "t":
        return units.times(values)
    factor = units.factor(dataset.length, dataset.time)
    return np.asarray(values if factor == 1 else values * factor)


def totals(arrays: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """Each diagnostic over a whole run, or None if the run lacks it."""

    def total(name: str, joined: Callable[[NDArray[Any]], Any]) -> dict[str, Any]:
        rows = arrays.get(f"diagnostics/{name}")
        return {name: None if rows is None else joined(abs(rows)).item()}

    truncation = total("bond_dimension", np.max) | total("discarded_weight", np.sum)
    return truncation | total("magnetization_drift", np.max) | total("seconds", np.sum)


def as_xarray(arrays: Mapping[str, NDArray[Any]], units: Units, **about: Any) -> Any:
    try:
        import xarray
    except ImportError:
        raise CircuitsimError("to_xarray needs xarray: pip install xarray") from None
    variables = {}
    for path, values in arrays.items():
        dataset = dataset_at(path)
        attributes = {"long_name": dataset.description}
        if unit := units.label(dataset.length, dataset.time):
            attributes["units"] = unit
        variables[path.rpartition("/")[2]] = (
            dataset.axes,
            converted(path, values, units),
            attributes,
        )
    return xarray.Dataset(variables, attrs=about)
