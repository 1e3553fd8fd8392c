"""One row of parameters, fits and predictions for each point of a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.datasets import totals
from circuitsim.analysis.fits import STORED_FITS, Fit
from circuitsim.analysis.means import warn_of_unequal_cells
from circuitsim.analysis.quantities import QUANTITIES, Quantity
from circuitsim.analysis.verdict import Verdict
from circuitsim.batch.means import Row, mean_row, samples_of
from circuitsim.batch.status import PointStatus, results_at, sweep_status, tally
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import warn
from circuitsim.experiments.job import plan_job
from circuitsim.experiments.kinds import kinds
from circuitsim.report.doubts import sentences
from circuitsim.results.run import Results
from circuitsim.spec import stored_spec, units_of
from circuitsim.spec.dotted_keys import get
from circuitsim.spec.model import SWEEPABLE_KEYS
from circuitsim.spec.plain_data import as_text
from circuitsim.storage.csv_file import csv_path, save_csv
from circuitsim.theory.expectation import Expectation

# Scripts may count columns, so a new key of the spec, and any new column, goes last.
LEADING_KEYS = (
    *("geometry", "tau", "gate", "L", "mu", "delta_mu", "periods"),
    *("engine", "max_bond", "cutoff", "truncation", "reweight"),
)
TRAILING_KEYS = ("hamiltonian", "spins", "initial", "measure_error")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def collect(
    folder: Path | str,
    output: Path | str | None = None,
    *,
    units: UnitsName = "cells",
    mean_over: str | None = None,
) -> list[Row]:
    """Gather the parameters, fits and predictions of a sweep into one table.

    An unfinished point has the fits of the periods that it has saved, and brings a warning.

    Args:
        folder: The sweep's folder.
        output: A file that gets the table as CSV.
        units: "cells" or "physical".
        mean_over: A swept key, such as a seed. Each row is then the mean over that key for one
            setting of the others, and each fit gets a column such as `z_standard_error`.

    Returns:
        A dict for every point, all with the same keys. What is unknown or does not apply is None.

    >>> grid = {"geometry": "brickwork", "tau": 1, "periods": 2, "sweep": {"mu": [1, 2]}}
    >>> planned = circuitsim.run_sweep(grid, "grid", dry_run=True)
    >>> [(row["mu"], row["regime"], row["z"]) for row in circuitsim.collect("grid")]
    [(1.0, 'ballistic', None), (2.0, 'ballistic', None)]
    """
    path, statuses = csv_path(output), sweep_status(folder)
    points = [status.point for status in statuses]
    groups = samples_of(points, mean_over, units) if mean_over else {}
    if any(status.state != "done" for status in statuses):
        warn(
            f"the sweep is not finished ({tally(statuses)}). "
            "The row of an unfinished point has the fits of its periods so far."
        )
    if units == "cells":
        specs = (stored_spec(point.spec) for point in points)
        warn_of_unequal_cells(units_of(spec) for spec in specs if spec.hamiltonian)
    rows = [_row(status, units) for status in statuses]
    blank = dict.fromkeys(name for row in rows for name in row)
    rows = [blank | row for row in rows]
    if mean_over:
        known = (name for kind in kinds() for name in kind.quantities)
        fits = dict.fromkeys(name for name in known if f"{name}_error" in blank)
        rows = [
            mean_row(name, [rows[n] for n in group], mean_over, fits)
            for name, group in groups.items()
        ]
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
    results = results_at(point).seen_in(units) if status.periods_done else None
    used = results.job if results else job
    length, quantities = used.experiment.length, used.experiment.quantities
    mapping = job.spec.to_mapping() | {"L": length, "periods": job.periods}
    mapping["symmetry"] = used.spec.symmetry
    expectation = used.experiment.expectation
    mapping["current"] = expectation.current
    weak = expectation.linear_response
    if weak.predicted("drude") is not None:
        expectation.warn_of_a_strong_wall()
    assessment = results.assessment if results else None
    shown = units_of(job.spec, units)

    def parameters(keys: Iterable[str]) -> Row:
        values = {key: get(mapping, key) for key in keys}
        return {key: as_text(v) if isinstance(v, dict | list) else v for key, v in values.items()}

    fits = results.fits_in(shown) if results else {}
    windows = (fit.window for fit in fits.values())
    filled = {
        name: fit
        for name, fit in fits.items()
        if assessment and _applies(name, quantities[name], assessment)
    }
    own_fits = [name for name in quantities if name not in QUANTITIES]
    facts = results.experiment.facts(results.curves) if results else {}
    return {
        "point": point.name,
        **parameters([*point.parameters, *LEADING_KEYS]),
        "state": status.state,
        "periods_done": int(results.t[-1]) if results else 0,
        **_fits(STORED_FITS, quantities, filled, weak, shown),
        **dict(zip(("window_start", "window_end"), next(windows, (None, None)), strict=True)),
        "last_usable_period": results and results.last_usable_period,
        **totals(results.arrays if results else {}),
        "cause": status.cause,
        **parameters(["dephasing", "tilt", "time", "record_every", "symmetry"]),
        "regime": expectation.regime,
        "expected_z": expectation.z,
        "anisotropy": expectation.anisotropy,
        **_fits(
            [name for name in QUANTITIES if name not in STORED_FITS],
            quantities,
            filled,
            expectation,
            shown,
        ),
        "units": str(shown),
        "warnings": (" ".join(sentences(assessment.doubts, shown)) or None) if assessment else None,
        "truncation_error": _measured_share(results),
        **_errors(QUANTITIES, filled, "truncation_error"),
        **parameters([*TRAILING_KEYS, *SWEEPABLE_KEYS]),
        **_fits(own_fits, quantities, filled, expectation, shown),
        **_errors(quantities, filled, "truncation_error"),
        "step_error": results and results.step_error,
        **_errors(quantities, filled, "step_error"),
        **{name: fact.value for name, fact in facts.items()},
    }


def _measured_share(results: Results | None) -> float | None:
    """The error of the last variance, or of whatever array leads."""
    error = results.truncation_error if results else None
    return error.share if error and error.source in ("measured", "exact") else None


def _applies(name: str, quantity: Quantity, assessment: Verdict) -> bool:
    """A fit that files store is given in its regime even if it vanishes, or nothing has spread."""
    is_of_the_regime = assessment.regime in quantity.regimes
    return name in assessment.shown or (is_of_the_regime and name in STORED_FITS)


def _errors(names: Iterable[str], fits: dict[str, Fit], kind: str) -> Row:
    return {f"{name}_{kind}": getattr(fits.get(name), kind, None) for name in names}


def _fits(
    names: Iterable[str],
    quantities: Mapping[str, Quantity],
    fits: dict[str, Fit],
    theory: Expectation,
    units: Units,
) -> Row:
    row: Row = {}
    for name in names:
        fit = fits.get(name)
        row[name], row[f"{name}_error"] = fit and fit.value, fit and fit.error
        if name != "z":
            row[f"{name}_ghd"] = (
                quantities[name].limit(theory, units) if name in quantities else None
            )
    return row
