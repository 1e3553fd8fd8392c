"""The results file: plain HDF5 arrays with dimension scales, as docs/results.md lays them out."""

import platform
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from pathlib import Path

import h5py
import numpy as np

from circuitsim.analysis.fits import STORED_FITS, Fit, Fits
from circuitsim.paths import as_path, one_or_several
from circuitsim.storage.checkpoint import SMALLER
from circuitsim.storage.datasets import STORED, dataset_at
from circuitsim.storage.hdf5 import read_numbers, reading, text_attribute, write_numbers, writing
from circuitsim.storage.results import Results, results_from, saved_at

CONTENT = "results"
FORMAT_VERSION = 3
LIBRARIES = ("h5py", "numba", "numpy", "quimb", "scipy")

ResultsSource = Results | Path | str


def save_results(results: Results, path: Path | str) -> Results:
    """Write the results atomically, and return them with `path` set."""
    path = as_path(path)
    with writing(path, CONTENT, FORMAT_VERSION) as file:
        file.attrs.update(_library_versions())
        _write_run(file, results)
    return saved_at(results, path)


def load(path: Path | str) -> Results:
    """Read a results file, whether its run has finished or not."""
    path = as_path(path, "results, or the name of their file")
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        return saved_at(_read_run(file), path)


def _write_run(group: h5py.Group, results: Results) -> None:
    group.attrs.update(
        spec=results.spec,
        complete=np.int8(results.complete),  # netCDF has no booleans.
        last_usable_period=results.last_usable_period,
        arrays=" ".join(results.arrays),
    )
    for name, values in results.arrays.items():
        stored = dataset_at(name)
        # Outside the light cone nothing changes, so the large arrays deflate well.
        packing = {"compression": 1, "shuffle": True} if len(stored.axes) == 2 else {}
        unit = {"t": " in periods", "x": " in cells"}.get(name, "")
        write_numbers(group, name, values, stored.axes, stored.description + unit, **packing)
    fits = group.create_group("fits")
    for name, fit in results.fits.items():
        known = {key: value for key, value in asdict(fit).items() if value is not None}
        fits.create_group(name).attrs.update(known)
    for bond, smaller in results.smaller_bonds.items():
        _write_run(group.create_group(f"{SMALLER}/{bond}"), smaller)


def _read_run(group: h5py.Group) -> Results:
    if "arrays" in group.attrs:
        names = text_attribute(group, "arrays").split()
    else:  # Formats 1 and 2 hold walls.
        names = [name for name in STORED if name != "current_correlation"]
        names += [f"observables/{name}" for name in group.get("observables", ())]
    fitted = [name for name in STORED_FITS if f"fits/{name}" in group]
    smaller = group.get(SMALLER, {})
    return results_from(
        {name: read_numbers(group, name, dataset_at(name).axes) for name in names},
        fits=Fits(**{name: _read_fit(group["fits"][name]) for name in fitted}),
        spec=text_attribute(group, "spec"),
        complete=bool(group.attrs["complete"]),
        last_usable_period=int(group.attrs["last_usable_period"]),
        smaller_bonds={int(n): _read_run(smaller[n]) for n in sorted(smaller, key=int)},
    )


def as_results(source: ResultsSource) -> Results:
    return source if isinstance(source, Results) else load(source)


def as_runs(sources: ResultsSource | Iterable[ResultsSource]) -> list[Results]:
    """The results of one run or of several, each read from its file if need be."""
    return [*map(as_results, one_or_several(sources))]


def load_last_period(path: Path) -> int:
    """Only that, without unpacking S."""
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        return int(read_numbers(file, "t", ["t"])[-1])


def load_spec(path: Path) -> str:
    """Only the spec, as YAML."""
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        return text_attribute(file, "spec")


def _read_fit(group: h5py.Group) -> Fit:
    stored = group.attrs
    first, last = map(float, stored["window"])
    return Fit(
        float(stored["value"]),
        float(stored["error"]),
        (first, last),
        text_attribute(group, "method"),
        truncation_error=float(stored["truncation_error"])
        if "truncation_error" in stored
        else None,
    )


@cache
def _library_versions() -> dict[str, str]:
    from importlib.metadata import version

    versions = {f"{library}_version": version(library) for library in LIBRARIES}
    return versions | {"python_version": platform.python_version()}
