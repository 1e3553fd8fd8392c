"""The arrays of results by name, with their axes and units: for the file, tables and xarray."""

from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import OBSERVABLES
from circuitsim.circuit.units import Units
from circuitsim.errors import CircuitsimError

if TYPE_CHECKING:
    from circuitsim.storage.results import Results


@dataclass(frozen=True)
class Dataset:
    """An array whose unit is cells^length · periods^time."""

    description: str
    axes: tuple[str, ...] = ("t",)
    length: int = 0
    time: int = 0


# What every results file holds, by path. The three that are axes themselves come first.
STORED = {
    "t": Dataset("time", time=1),
    "x": Dataset("distance east of the wall", ("x",), length=1),
    "site": Dataset("site", ("site",)),
    "S": Dataset("spin correlator S(x, t)", ("t", "x")),
    "magnetization": Dataset("expectation value of s^z", ("t", "site")),
    "variance": Dataset("variance of S / chi", length=2),
    "moments/norm": Dataset("chi, the sum of S over x", length=1),
    "moments/mean": Dataset("mean of S / chi", length=1),
    "moments/third": Dataset("third central moment of S / chi", length=3),
    "moments/fourth": Dataset("fourth central moment of S / chi", length=4),
    "diagnostics/bond_dimension": Dataset(OBSERVABLES["bond_dimension"].description),
    "diagnostics/discarded_weight": Dataset(OBSERVABLES["discarded_weight"].description),
    "diagnostics/magnetization_drift": Dataset("change of total s^z over the wall's step"),
    "diagnostics/seconds": Dataset(OBSERVABLES["seconds"].description),
}
# What is worked out from those when it is asked for.
DERIVED = {
    "bond": Dataset("bond b, which joins sites b and b + 1", ("bond",)),
    "transfer": Dataset("S^z that has crossed the wall eastward"),
    "current": Dataset("eastward current of S^z since the time before", ("t", "bond"), time=-1),
}


def stored_datasets(results: "Results") -> dict[str, Dataset]:
    """What the file of these results holds, by path."""
    descriptions = {name: observable.description for name, observable in OBSERVABLES.items()}
    return STORED | {
        f"observables/{name}": Dataset(descriptions.get(name, name)) for name in results.observables
    }


def values_of(results: "Results", path: str, units: Units) -> NDArray[Any]:
    group, _, name = path.rpartition("/")
    if group == "observables":
        return results.observables[name]
    dataset, values = (STORED | DERIVED)[path], attrgetter(path.replace("/", "."))(results)
    if path == "t":
        return units.times(values)
    factor = units.factor(dataset.length, dataset.time)
    return np.asarray(values if factor == 1 else values * factor)


def as_xarray(results: "Results", units: Units) -> Any:
    try:
        import xarray
    except ImportError:
        raise CircuitsimError("to_xarray needs xarray: pip install xarray") from None
    variables = {}
    for path, dataset in (stored_datasets(results) | DERIVED).items():
        attributes = {"long_name": dataset.description}
        if unit := units.label(dataset.length, dataset.time):
            attributes["units"] = unit
        values = values_of(results, path, units)
        variables[path.rpartition("/")[2]] = dataset.axes, values, attributes
    about = {
        "spec": results.spec,
        "complete": int(results.complete),
        "last_usable_period": results.last_usable_period,
    }
    return xarray.Dataset(variables, attrs=about)
