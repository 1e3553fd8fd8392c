"""`export`: results as a tidy table, with one header line and nothing but numbers beneath it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.datasets import name_of
from circuitsim.api.load import loaded
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError, warn
from circuitsim.report.counting import Counting
from circuitsim.report.doubts import sentence
from circuitsim.results.files import ResultsSource
from circuitsim.results.run import Results
from circuitsim.spec import stored_spec, units_of
from circuitsim.storage.csv_file import csv_path, save_csv

TableName = Literal["moments", "profiles", "magnetization", "currents"]
Table = dict[str, NDArray[Any]]

# The arrays whose tables have a name and a flag of their own.
ARRAYS = {"profiles": "S", "magnetization": "magnetization", "currents": "current"}


def export(
    results: ResultsSource | Counting,
    output: Path | str | None = None,
    *,
    table: TableName | str = "moments",
    at: float | Iterable[float] | None = None,
    units: UnitsName = "cells",
) -> Table:
    """Lay out results as a table.

    Args:
        results: Results, counting statistics, or their file.
        output: A file that gets the table as CSV.
        table: "moments" has a row for each time. "profiles", "magnetization" and "currents" have
            one for each time and place. So has any array over time and place, by its name.
        at: Keep only this time, or these.
        units: "cells" or "physical", for the table and for `at`.

    Returns:
        The columns by name, as `pandas.DataFrame` takes them.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 4}
    >>> columns = circuitsim.export(circuitsim.run(swaps, save=False), at=3, units="physical")
    >>> columns["variance"].round(6).tolist()
    [36.0]
    """
    path, source = csv_path(output), loaded(results)
    tables = ["moments", *(_over_places(source) if isinstance(source, Results) else ARRAYS)]
    if table not in tables:
        raise InputError(f"table must be one of {', '.join(tables)}, not {table!r}")
    shown = units_of(stored_spec(source.spec), units)
    times = shown.times(source.t)
    rows = np.arange(len(times)) if at is None else _rows_at(times, at)
    if isinstance(source, Counting):
        if table != "moments":
            raise InputError(f"the results of counting hold cumulants only, and no {table}")
        columns = {name: values[rows] for name, values in (source.columns() | {"t": times}).items()}
    else:
        columns = _columns(source.seen_in(units), table, rows, shown)
        if source.t[rows[-1]] > source.last_usable_period and (ends := source.ends):
            warn(sentence(ends, shown))
    if path:
        save_csv(columns, path)
    return columns


def _over_places(results: Results) -> dict[str, str]:
    """The path of the array behind each table that has a row for every time and place."""
    axes = {path: results.experiment.dataset_at(path).axes for path in results.curves}
    placed = (path for path in axes if len(axes[path]) == 2 and axes[path][1] in results.curves)
    return ARRAYS | {name_of(path): path for path in placed}


def _columns(results: Results, table: str, rows: NDArray[Any], units: Units) -> Table:
    experiment = results.experiment

    def values(path: str) -> NDArray[Any]:
        return experiment.dataset_at(path).in_units(results.curves[path], units)

    if table == "moments":
        series = [path for path in results.curves if experiment.dataset_at(path).axes == ("t",)]
        stated = [each.path for each in experiment.compared.values() if each.spoils]
        paths = dict.fromkeys(["t", *(path for path in stated if path in series), *series])
        del paths["diagnostics/seconds"]  # which a reader of tables might take for the time
        columns = {name_of(path): values(path) for path in paths}
        columns |= _running_values(results, units) | _leading_error(results, units)
        return {name: column[rows] for name, column in columns.items()}

    path = _over_places(results)[table]
    results.array(path, f"a table of {table}")
    places = _places(results, experiment.dataset_at(path).axes[1], units)
    columns = {
        "t": np.repeat(values("t")[rows], len(places["x"])),
        **{axis: np.tile(positions, len(rows)) for axis, positions in places.items()},
        name_of(path): values(path)[rows].ravel(),
    }
    if path == "current":  # Each is a mean from the row before to its own.
        columns["since"] = np.repeat(values("t")[np.maximum(rows - 1, 0)], len(places["x"]))
    return columns


def _running_values(results: Results, units: Units) -> Table:
    """The running D and z in each row, which are NaN where there are none."""
    columns, usable = {}, np.flatnonzero(results.t <= results.last_usable_period)
    for name in ("diffusion", "z"):
        if (quantity := results.experiment.quantities.get(name)) and quantity.running:
            running = quantity.running_in(units, results.curves, usable)
            columns[name] = _in_every_row(results.t, *running)
    return columns


def _leading_error(results: Results, units: Units) -> Table:
    """The error of the variance, or whatever leads, from truncation and the time step together.

    It is NaN if either was not measured.
    """
    leading, error, pair = results.experiment.leading, results.truncation_error, results.step_pair
    shares = _in_every_row(results.t, error.t, error.shares)
    if pair:
        shares = np.hypot(shares, np.interp(results.t, pair.own["t"], pair.shares(leading)))
    elif results.job.circuit.dt:
        shares = shares * np.nan
    dataset = results.experiment.dataset_at(leading.path)
    return {
        f"{name_of(leading.path)}_error": dataset.in_units(
            shares * leading.size(results.curves), units
        )
    }


def _in_every_row(t: NDArray[Any], times: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    if not len(times):
        return np.full(len(t), np.nan)
    return np.asarray(np.interp(t, times, values, left=np.nan, right=np.nan))


def _places(results: Results, axis: str, units: Units) -> Table:
    """The position x of each place along an axis, and its number. x = 0 lies on a bond."""
    experiment, numbers = results.experiment, results.curves[axis]
    if axis == "x":
        return {"x": experiment.dataset_at("x").in_units(numbers, units)}
    per_site, legs = units.cell / experiment.cell, experiment.circuit.legs
    if axis == "site":
        rungs = (numbers - experiment.origin - 1) // legs + 0.5
        return {"x": rungs * legs * per_site, "site": numbers}
    return {"x": (numbers - experiment.origin) * per_site, axis: numbers}


def _rows_at(times: NDArray[Any], at: float | Iterable[float]) -> NDArray[Any]:
    rows = set()
    for time in at if isinstance(at, Iterable) and not isinstance(at, str) else [at]:
        if not isinstance(time, int | float | np.number):
            raise InputError(f"`at` takes a time or a list of times, not {time!r}")
        row = np.abs(times - time).argmin()
        if not abs(times[row] - time) <= 1e-6 * times[row]:
            raise InputError(
                f"t = {time:g} is not recorded. The times run from 0 to {times[-1]:g}, and the "
                f"nearest is {times[row]:.10g}"
            )
        rows.add(row)
    if not rows:
        raise InputError("`at` lists no time")
    return np.array(sorted(rows))
