"""One row of parameters, fits and predictions for each point of a sweep."""

import csv
import warnings
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TextIO

from circuitsim.analysis.fits import Fit, Fits
from circuitsim.batch.status import PointStatus, sweep_status, tally
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.spec import Job, parse_spec, physics_differences, plan_job
from circuitsim.spec.changes import get
from circuitsim.spec.expectation import ghd
from circuitsim.spec.model import SWEEPABLE_KEYS
from circuitsim.spec.plain import as_text
from circuitsim.storage.atomic import check_writable, replacing
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import load

Row = dict[str, Any]

PREDICTED = ("drift", "drude", "third_moment")
NOT_TABLES = (".h5", ".hdf5", ".json", ".yaml", ".yml", ".xlsx")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def collect(folder: Path | str) -> list[Row]:
    """A row for every point, all with the same keys. What is unknown or does not apply is None.

    An unfinished point has the fits of the periods that it has saved, and brings a warning.
    """
    statuses = sweep_status(folder)
    if any(status.state != "done" for status in statuses):
        message = (
            f"the sweep is not finished ({tally(statuses)}). "
            "The row of an unfinished point has the fits of its periods so far."
        )
        warnings.warn(message, CircuitsimWarning, stacklevel=2)
    return [_row(status) for status in statuses]


def check_table_file(path: Path) -> None:
    """Refuse a path that cannot be written, or where a table would replace a run or a spec."""
    check_writable(path)
    if path.suffix.lower() in NOT_TABLES:
        raise InputError(f"the table is CSV, so it cannot be {path}. Try {path.stem}.csv.")


def save_table(rows: Sequence[Row], path: Path) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        write_csv(rows, stream)


def write_csv(rows: Sequence[Row], stream: TextIO) -> None:
    """Write numbers with all their digits, and text so that no spreadsheet runs it as a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(rows[0].keys())
    writer.writerows(map(inert, row.values()) for row in rows)


def _row(status: PointStatus) -> Row:
    point = status.point
    job = plan_job(parse_spec(point.spec))
    results = load(point.results_file) if status.periods_done else None
    if results and (differences := physics_differences(parse_spec(results.spec), job.spec)):
        raise InputError(
            f"{point.results_file} holds other physics than its point ({'; '.join(differences)}). "
            "Move it and its checkpoint away, and run the sweep again."
        )
    mapping = job.spec.to_mapping() | {"L": len(results.site) if results else job.wall.length}
    values = {key: get(mapping, key) for key in [*point.parameters, *SWEEPABLE_KEYS]}
    return {
        "point": point.name,
        **{key: as_text(v) if isinstance(v, dict | list) else v for key, v in values.items()},
        "state": status.state,
        "periods_done": int(results.t[-1]) if results else 0,
        **_fits(results.fits if results else Fits(), _predictions(job)),
        **_diagnostics(results),
        "cause": status.cause,
    }


def _predictions(job: Job) -> dict[str, float | None]:
    try:
        hydrodynamics = ghd(job.spec)
    except InputError:
        return dict.fromkeys(PREDICTED)
    return {name: getattr(hydrodynamics, name) for name in PREDICTED}


def _fits(fits: Fits[Fit], predictions: dict[str, float | None]) -> Row:
    present = dict(fits.items())
    row: Row = {}
    for name in (field.name for field in fields(Fits)):
        fit = present.get(name)
        row[name], row[f"{name}_error"] = (fit.value, fit.error) if fit else (None, None)
        if name in predictions:
            row[f"{name}_ghd"] = predictions[name]
    windows = (fit.window for fit in present.values())
    row["window_start"], row["window_end"] = next(windows, (None, None))
    return row


def _diagnostics(results: Results | None) -> Row:
    per_period = results.diagnostics if results else None
    return {
        "last_usable_period": results and results.last_usable_period,
        "bond_dimension": per_period and int(per_period.bond_dimension.max()),
        "discarded_weight": per_period and float(per_period.discarded_weight.sum()),
        "magnetization_drift": per_period and float(abs(per_period.magnetization_drift).max()),
        "seconds": per_period and float(per_period.seconds.sum()),
    }
