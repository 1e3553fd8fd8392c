"""The results file: plain HDF5 arrays with dimension scales, as docs/results.md lays them out."""

import platform
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields, replace
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from circuitsim.analysis.fits import Fit, Fits
from circuitsim.analysis.history import OBSERVABLES
from circuitsim.arrays import Reals
from circuitsim.storage.hdf5 import reading, writing
from circuitsim.storage.results import Diagnostics, Moments, Results

CONTENT = "results"
FORMAT_VERSION = 2
LIBRARIES = ("h5py", "numba", "numpy", "quimb", "scipy")

# The axes and the description of each dataset. The three that are axes themselves come first.
DATASETS = {
    "t": (("t",), "periods"),
    "x": (("x",), "cells east of the wall"),
    "site": (("site",), "site"),
    "S": (("t", "x"), "spin correlator S(x, t)"),
    "magnetization": (("t", "site"), "expectation value of s^z"),
    "variance": (("t",), "variance of S / chi"),
    "moments/norm": (("t",), "chi, the sum of S over x"),
    "moments/mean": (("t",), "mean of S / chi"),
    "moments/third": (("t",), "third central moment of S / chi"),
    "moments/fourth": (("t",), "fourth central moment of S / chi"),
    "diagnostics/bond_dimension": (("t",), OBSERVABLES["bond_dimension"].description),
    "diagnostics/discarded_weight": (("t",), OBSERVABLES["discarded_weight"].description),
    "diagnostics/magnetization_drift": (("t",), "change of total s^z over the wall's step"),
    "diagnostics/seconds": (("t",), OBSERVABLES["seconds"].description),
}


ResultsSource = Results | Path | str


def datasets_of(results: Results) -> Iterator[tuple[str, tuple[str, ...], str, Any]]:
    """The path, the axes, the description and the values of each dataset."""
    for name, (axes, description) in DATASETS.items():
        yield name, axes, description, attrgetter(name.replace("/", "."))(results)
    for name, values in results.observables.items():
        description = OBSERVABLES[name].description if name in OBSERVABLES else name
        yield f"observables/{name}", ("t",), description, values


def save_results(results: Results, path: Path | str) -> Results:
    """Write the results atomically, and return them with `path` set."""
    with writing(Path(path), CONTENT, FORMAT_VERSION) as file:
        file.attrs.update(
            spec=results.spec,
            complete=np.int8(results.complete),  # netCDF has no booleans.
            last_usable_period=results.last_usable_period,
            **_library_versions(),
        )
        for name, axes, description, values in datasets_of(results):
            # Outside the light cone nothing changes, so the large arrays deflate well.
            packing = {"compression": 1, "shuffle": True} if len(axes) == 2 else {}
            dataset = file.create_dataset(name, data=values, **packing)
            dataset.attrs["long_name"] = description
            if axes == (name,):
                dataset.make_scale(name)
            else:
                for dimension, axis in zip(dataset.dims, axes, strict=True):
                    dimension.attach_scale(file[axis])
        group = file.create_group("fits")
        for name, fit in results.fits.items():
            group.create_group(name).attrs.update(asdict(fit))
    return replace(results, path=Path(path))


def load(path: Path | str) -> Results:
    """Read a results file, whether its run has finished or not."""
    with reading(Path(path), CONTENT, FORMAT_VERSION) as file:
        names = [field.name for field in fields(Fits) if f"fits/{field.name}" in file]
        return Results(
            **{name: _read(file, name) for name in DATASETS if "/" not in name},
            moments=Moments(**_read_group(file, "moments")),
            fits=Fits(**{name: _read_fit(file["fits"][name]) for name in names}),
            diagnostics=Diagnostics(**_read_group(file, "diagnostics")),
            spec=str(file.attrs["spec"]),
            complete=bool(file.attrs["complete"]),
            last_usable_period=int(file.attrs["last_usable_period"]),
            path=Path(path),
            observables={
                name: _read(file, f"observables/{name}") for name in file.get("observables", ())
            },
        )


def as_results(source: ResultsSource) -> Results:
    return source if isinstance(source, Results) else load(source)


def as_runs(sources: ResultsSource | Iterable[ResultsSource]) -> list[Results]:
    """The results of one run or of several, each read from its file if need be."""
    return [*map(as_results, [sources] if isinstance(sources, ResultsSource) else sources)]


def load_variance(path: Path) -> tuple[Reals, Reals, int]:
    """Only t, the variance and the last usable period, which is quick however large S is."""
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        t, variance = _read(file, "t"), _read(file, "variance")
        return t.astype(float), variance, int(file.attrs["last_usable_period"])


def _read(file: h5py.File, name: str) -> Any:
    values = file[name][()]
    shape = tuple(len(file[axis]) for axis in (DATASETS[name][0] if name in DATASETS else ["t"]))
    if values.shape != shape or not values.size or values.dtype.kind not in "if":
        raise ValueError(f"/{name} is not an array of numbers that fits its axes")
    return values


def _read_group(file: h5py.File, group: str) -> dict[str, Any]:
    names = [name for name in DATASETS if name.startswith(f"{group}/")]
    return {name.removeprefix(f"{group}/"): _read(file, name) for name in names}


def _read_fit(group: h5py.Group) -> Fit:
    stored = group.attrs
    first, last = map(float, stored["window"])
    return Fit(float(stored["value"]), float(stored["error"]), (first, last), str(stored["method"]))


@cache
def _library_versions() -> dict[str, str]:
    from importlib.metadata import version

    versions = {f"{library}_version": version(library) for library in LIBRARIES}
    return versions | {"python_version": platform.python_version()}
