"""The results file: plain HDF5 arrays with dimension scales, as docs/results.md lays them out."""

import platform
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from circuitsim.analysis.datasets import Curves, Dataset
from circuitsim.analysis.fits import STORED_FITS, Fit, Fits
from circuitsim.storage.checkpoint import DOUBLED, SMALLER
from circuitsim.storage.hdf5 import (
    attribute,
    read_numbers,
    reading,
    text_attribute,
    write_numbers,
    writing,
)

CONTENT = "results"
FORMAT_VERSION = 4
LIBRARIES = ("h5py", "numba", "numpy", "quimb", "scipy")

# Formats 1 and 2 do not list their arrays. They have these, and those under observables/.
UNLISTED = (
    *("t", "x", "site", "S", "magnetization", "variance"),
    *("moments/norm", "moments/mean", "moments/third", "moments/fourth"),
    *("diagnostics/bond_dimension", "diagnostics/discarded_weight"),
    *("diagnostics/magnetization_drift", "diagnostics/seconds"),
)

Describer = Callable[[str], Dataset]
"""Says what the array at a path is."""


class StoredRun(NamedTuple):
    """All that a results file holds of one run, and of those beside it."""

    arrays: Curves
    spec: str
    complete: bool
    last_usable_period: int
    fits: Fits[Fit]
    smaller_bonds: Mapping[int, Any]  # of this same type
    doubled_step: Curves | None


def write_results(path: Path, run: StoredRun, dataset_at: Describer) -> None:
    """Write a run atomically."""
    with writing(path, CONTENT, FORMAT_VERSION) as file:
        file.attrs.update(_library_versions())
        _write_run(file, run, dataset_at)


@contextmanager
def open_results(path: Path) -> Iterator["ResultsFile"]:
    """Open a results file. A foreign, damaged or newer one raises InputError, now or when read."""
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        yield ResultsFile(file)


class ResultsFile:
    """An open results file, each part of which is read only when it is asked for."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file

    @property
    def spec(self) -> str:
        return text_attribute(self._file, "spec")

    @property
    def last_period(self) -> int:
        return int(read_numbers(self._file, "t", ["t"])[-1])

    @property
    def complete(self) -> bool:
        return bool(attribute(self._file, "complete"))

    def run(self, dataset_at: Describer) -> StoredRun:
        return _read_run(self._file, dataset_at)


def load_spec(path: Path) -> str:
    """The spec of a results file, as YAML."""
    with open_results(path) as file:
        return file.spec


def _write_run(group: h5py.Group, run: StoredRun, dataset_at: Describer) -> None:
    group.attrs.update(
        spec=run.spec,
        complete=np.int8(run.complete),  # netCDF has no booleans.
        last_usable_period=run.last_usable_period,
    )
    _write_arrays(group, run.arrays, dataset_at)
    if run.doubled_step:
        _write_arrays(group.create_group(DOUBLED), run.doubled_step, dataset_at)
    fits = group.create_group("fits")
    for name, fit in run.fits.items():
        known = {key: value for key, value in asdict(fit).items() if value is not None}
        fits.create_group(name).attrs.update(known)
    for bond, smaller in run.smaller_bonds.items():
        _write_run(group.create_group(f"{SMALLER}/{bond}"), smaller, dataset_at)


def _write_arrays(group: h5py.Group, arrays: Curves, dataset_at: Describer) -> None:
    group.attrs["arrays"] = " ".join(arrays)
    for name, values in arrays.items():
        stored = dataset_at(name)
        # Outside the light cone nothing changes, so the large arrays deflate well.
        packing = {"compression": 1, "shuffle": True} if len(stored.axes) == 2 else {}
        unit = {"t": " in periods", "x": " in cells"}.get(name, "")
        write_numbers(group, name, values, stored.axes, stored.description + unit, **packing)


def _read_arrays(group: h5py.Group, dataset_at: Describer) -> Curves:
    if "arrays" in group.attrs:
        names = text_attribute(group, "arrays").split()
    else:
        names = [*UNLISTED, *(f"observables/{name}" for name in group.get("observables", ()))]
    return {name: read_numbers(group, name, dataset_at(name).axes) for name in names}


def _read_run(group: h5py.Group, dataset_at: Describer) -> StoredRun:
    fitted = [name for name in STORED_FITS if f"fits/{name}" in group]
    smaller = group.get(SMALLER, {})
    return StoredRun(
        _read_arrays(group, dataset_at),
        text_attribute(group, "spec"),
        bool(attribute(group, "complete")),
        int(attribute(group, "last_usable_period")),
        Fits(**{name: _read_fit(group["fits"][name]) for name in fitted}),
        {int(bond): _read_run(smaller[bond], dataset_at) for bond in sorted(smaller, key=int)},
        _read_arrays(group[DOUBLED], dataset_at) if DOUBLED in group else None,
    )


def _read_fit(group: h5py.Group) -> Fit:
    stored = group.attrs
    first, last = map(float, stored["window"])
    errors = (name for name in ("truncation_error", "step_error") if name in stored)
    measured = {name: float(attribute(group, name)) for name in errors}
    value, error, method = (attribute(group, name) for name in ("value", "error", "method"))
    return Fit(float(value), float(error), (first, last), str(method), **measured)


@cache
def _library_versions() -> dict[str, str]:
    from importlib.metadata import version

    versions = {f"{library}_version": version(library) for library in LIBRARIES}
    return versions | {"python_version": platform.python_version()}
