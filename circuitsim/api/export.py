"""`export`: results as a tidy table, with one header line and nothing but numbers beneath it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from circuitsim.api.load import loaded
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError, warn
from circuitsim.spec import stored_spec, units_of
from circuitsim.storage.counting import Counting
from circuitsim.storage.csv_file import csv_path, save_csv
from circuitsim.storage.datasets import converted, dataset_at
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import ResultsSource

TableName = Literal["moments", "profiles", "magnetization", "currents"]
Table = dict[str, NDArray[Any]]


def export(
    results: ResultsSource | Counting,
    output: Path | str | None = None,
    *,
    table: TableName = "moments",
    at: float | Iterable[float] | None = None,
    units: UnitsName = "cells",
) -> Table:
    """Lay out results as a table.

    Args:
        results: Results, counting statistics, or their file.
        output: A file that gets the table as CSV.
        table: "moments" has a row for each time. "profiles", "magnetization" and "currents" have
            one for each time and place.
        at: Keep only this time, or these.
        units: "cells" or "physical", for the table and for `at`.

    Returns:
        The columns by name, as `pandas.DataFrame` takes them.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 4}
    >>> columns = circuitsim.export(circuitsim.run(swaps, save=False), at=3, units="physical")
    >>> columns["variance"].round(6).tolist()
    [36.0]
    """
    if table not in get_args(TableName):
        raise InputError(f"table must be one of {', '.join(get_args(TableName))}, not {table!r}")
    path, source = csv_path(output), loaded(results)
    shown = units_of(stored_spec(source.spec), units)
    times = shown.times(source.t)
    rows = np.arange(len(times)) if at is None else _rows_at(times, at)
    if isinstance(source, Counting):
        if table != "moments":
            raise InputError(f"the results of counting hold cumulants only, and no {table}")
        columns = {name: values[rows] for name, values in (source.columns() | {"t": times}).items()}
    else:
        columns = _columns(source, table, rows, shown)
        if source.t[rows[-1]] > source.last_usable_period:
            usable = times[source.t <= source.last_usable_period][-1]
            warn(f"the fronts reach the ends of the chain after t = {usable:g}: fit up to that.")
    if path:
        save_csv(columns, path)
    return columns


def _columns(results: Results, table: TableName, rows: NDArray[Any], units: Units) -> Table:
    def values(path: str) -> NDArray[Any]:
        stored = results.arrays
        return converted(path, stored[path] if path in stored else getattr(results, path), units)

    if table == "moments":
        series = [path for path in results.arrays if dataset_at(path).axes == ("t",)]
        paths = dict.fromkeys(["t", "variance", *["transfer"] * hasattr(results, "S"), *series])
        del paths["diagnostics/seconds"]  # which a reader of tables might take for the time
        return {path.rpartition("/")[2]: values(path)[rows] for path in paths}

    # x is measured from the wall, which lies on a bond.
    wall = results.job.wall_for(f"a table of {table}")
    per_site = units.cell / wall.cell
    if table == "profiles":
        name, places = "S", {"x": values("x")}
    elif table == "magnetization":
        legs = results.job.circuit.legs
        x = ((results.site - wall.position - 1) // legs + 0.5) * legs * per_site
        name, places = "magnetization", {"x": x, "site": results.site}
    else:
        cuts = (results.bond - wall.position) * per_site
        name, places = "current", {"x": cuts, "bond": results.bond}
    columns = {
        "t": np.repeat(values("t")[rows], len(places["x"])),
        **{axis: np.tile(positions, len(rows)) for axis, positions in places.items()},
        name: values(name)[rows].ravel(),
    }
    if table == "currents":  # Each is a mean from the row before to its own.
        columns["since"] = np.repeat(values("t")[np.maximum(rows - 1, 0)], len(places["x"]))
    return columns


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
