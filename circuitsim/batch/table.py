"""One row of parameters, fits and predictions for each point of a sweep."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.fits import STORED_FITS, Fit
from circuitsim.analysis.quantities import QUANTITIES, in_units
from circuitsim.analysis.verdict import Assessment
from circuitsim.batch.status import PointStatus, results_at, sweep_status, tally
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import warn
from circuitsim.spec import plan_job, stored_spec, units_of
from circuitsim.spec.dotted_keys import get
from circuitsim.spec.expectation import expectation_of
from circuitsim.spec.model import SWEEPABLE_KEYS
from circuitsim.spec.plain_data import as_text
from circuitsim.storage.csv_file import csv_path, save_csv
from circuitsim.storage.datasets import totals
from circuitsim.storage.results import Results
from circuitsim.theory.expectation import Expectation

Row = dict[str, Any]

# Scripts may count columns, so a new key of the spec, and any new column, goes last.
LEADING_KEYS = (
    *("geometry", "tau", "gate", "L", "mu", "delta_mu", "periods"),
    *("engine", "max_bond", "cutoff", "truncation", "reweight"),
)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def collect(
    folder: Path | str, output: Path | str | None = None, *, units: UnitsName = "cells"
) -> list[Row]:
    """Gather the parameters, fits and predictions of a sweep into one table.

    An unfinished point has the fits of the periods that it has saved, and brings a warning.

    Args:
        folder: The sweep's folder.
        output: A file that gets the table as CSV.
        units: "cells" or "physical".

    Returns:
        A dict for every point, all with the same keys. What is unknown or does not apply is None.

    >>> grid = {"geometry": "brickwork", "tau": 1, "periods": 2, "sweep": {"mu": [1, 2]}}
    >>> planned = circuitsim.run_sweep(grid, "grid", dry_run=True)
    >>> [(row["mu"], row["regime"], row["z"]) for row in circuitsim.collect("grid")]
    [(1.0, 'ballistic', None), (2.0, 'ballistic', None)]
    """
    path, statuses = csv_path(output), sweep_status(folder)
    if any(status.state != "done" for status in statuses):
        warn(
            f"the sweep is not finished ({tally(statuses)}). "
            "The row of an unfinished point has the fits of its periods so far."
        )
    rows = [_row(status, units) for status in statuses]
    if path:
        save_csv(csv_columns(rows), path)
    return rows


def csv_columns(rows: Sequence[Row]) -> dict[str, NDArray[Any]]:
    """The rows as columns, with text that no spreadsheet runs as a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    return {name: np.array([inert(row[name]) for row in rows], object) for name in rows[0]}


def _row(status: PointStatus, units: UnitsName) -> Row:
    point = status.point
    job = plan_job(stored_spec(point.spec))
    results = results_at(point) if status.periods_done else None
    used = stored_spec(results.spec) if results else job.spec
    length = (results.job if results else job).experiment.length
    mapping = job.spec.to_mapping() | {"L": length, "periods": job.periods}
    mapping["symmetry"] = used.symmetry
    expectation = results.expectation if results else expectation_of(job.spec)
    weak = expectation.linear_response
    if weak.predicted("drude") is not None:
        expectation.warn_of_a_strong_wall()
    assessment = results.assessment if results else None
    shown = units_of(job.spec, units)

    def parameters(keys: Iterable[str]) -> Row:
        values = {key: get(mapping, key) for key in keys}
        return {key: as_text(v) if isinstance(v, dict | list) else v for key, v in values.items()}

    fits = in_units(assessment.fits, shown) if assessment else {}
    windows = (fit.window for fit in fits.values())
    filled = {name: fit for name, fit in fits.items() if assessment and _applies(name, assessment)}
    return {
        "point": point.name,
        **parameters([*point.parameters, *LEADING_KEYS]),
        "state": status.state,
        "periods_done": int(results.t[-1]) if results else 0,
        **_fits(STORED_FITS, filled, weak, shown),
        **dict(zip(("window_start", "window_end"), next(windows, (None, None)), strict=True)),
        "last_usable_period": results and results.last_usable_period,
        **totals(results.arrays if results else {}),
        "cause": status.cause,
        **parameters(["dephasing", "tilt", "time", "record_every", "symmetry"]),
        "regime": expectation.regime,
        "expected_z": expectation.z,
        "anisotropy": expectation.anisotropy,
        **_fits(
            [name for name in QUANTITIES if name not in STORED_FITS], filled, expectation, shown
        ),
        "units": str(shown),
        "warnings": (" ".join(assessment.warnings_in(shown)) or None) if assessment else None,
        "truncation_error": _measured_share(results),
        **{
            f"{name}_truncation_error": filled[name].truncation_error if name in filled else None
            for name in QUANTITIES
        },
        **parameters(SWEEPABLE_KEYS),
    }


def _measured_share(results: Results | None) -> float | None:
    """The error of the last variance. A table cannot mark one as rough, and leaves that out."""
    error = results.truncation_error if results else None
    return error.share if error and error.source in ("measured", "exact") else None


def _applies(name: str, assessment: Assessment) -> bool:
    """A fit that files store is given in its regime even if it vanishes, or nothing has spread."""
    is_of_the_regime = assessment.regime in QUANTITIES[name].regimes
    return is_of_the_regime if name in STORED_FITS else name in assessment.shown


def _fits(names: Iterable[str], fits: dict[str, Fit], theory: Expectation, units: Units) -> Row:
    row: Row = {}
    for name in names:
        fit = fits.get(name)
        row[name], row[f"{name}_error"] = fit and fit.value, fit and fit.error
        if name != "z":
            row[f"{name}_ghd"] = QUANTITIES[name].limit(theory, units)
    return row
