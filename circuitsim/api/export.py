"""`export`: results as a tidy table, with one header line and nothing but numbers beneath it."""

import csv
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TextIO, get_args

import numpy as np
from numpy.typing import NDArray

from circuitsim.batch.table import check_table_file
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.paths import as_path
from circuitsim.spec import stored_spec, units_of
from circuitsim.storage.atomic import replacing
from circuitsim.storage.counting import Counting, is_counting, load_counting
from circuitsim.storage.datasets import converted, dataset_at
from circuitsim.storage.hdf5 import SIGNATURE, read_start
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import ResultsSource, load

TableName = Literal["moments", "profiles", "magnetization", "currents"]
Columns = dict[str, NDArray[Any]]

ROWS_AT_ONCE = 10_000


def export(
    results: ResultsSource | Counting,
    output: Path | str | None = None,
    *,
    table: TableName = "moments",
    at: float | Iterable[float] | None = None,
    units: UnitsName = "cells",
) -> Columns:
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
    if output is not None:
        check_table(as_path(output))
    source = read_source(results)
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
            message = (
                f"the fronts reach the ends of the chain after t = {usable:g}: fit up to that."
            )
            warnings.warn(message, CircuitsimWarning, stacklevel=2)
    if output is not None:
        save_columns(columns, as_path(output))
    return columns


def read_source(source: ResultsSource | Counting) -> Results | Counting:
    if isinstance(source, Results | Counting):
        return source
    return load_counting(source) if is_counting(source) else load(source)


def save_columns(columns: Columns, path: Path) -> None:
    with replacing(path) as temporary, temporary.open("w", newline="") as stream:
        write_columns(columns, stream)


def write_columns(columns: Columns, stream: TextIO) -> None:
    """Write CSV that keeps every digit."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    for start in range(0, max(map(len, columns.values())), ROWS_AT_ONCE):
        block = [values[start : start + ROWS_AT_ONCE].tolist() for values in columns.values()]
        writer.writerows(zip(*block, strict=True))


def _columns(results: Results, table: TableName, rows: NDArray[Any], units: Units) -> Columns:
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
        x = (results.site - wall.position - 0.5) * per_site
        name, places = "magnetization", {"x": x, "site": results.site}
    else:
        x = (results.bond - wall.position) * per_site
        name, places = "current", {"x": x, "bond": results.bond}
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


def check_table(path: Path) -> None:
    check_table_file(path)
    if path.exists() and read_start(path, len(SIGNATURE)) == SIGNATURE:
        raise InputError(f"{path} is an HDF5 file, which a table must not replace")
