"""`fit_z`: the dynamical exponent of results, or of anyone's table of variances."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from circuitsim.analysis.doubts import Frozen
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.analysis.running_values import exponent_of
from circuitsim.analysis.table_exponent import exponent_of_table
from circuitsim.analysis.window import Window, choose_window
from circuitsim.api.length_exponent import exponent_of_sweep
from circuitsim.batch.folder import MANIFEST
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError, warn_of
from circuitsim.paths import as_path
from circuitsim.report.counting import Counting
from circuitsim.report.doubts import sentences
from circuitsim.report.exponent import FittedExponent
from circuitsim.report.fits import largest_errors, notes_on_z
from circuitsim.report.theory import regime_line
from circuitsim.results.files import ResultsSource, as_results
from circuitsim.results.run import Results
from circuitsim.storage.hdf5 import SIGNATURE, read_start
from circuitsim.storage.other_tables import is_in_memory, read_variances
from circuitsim.storage.variance_table import MOST_BYTES


def fit_z(
    results: ResultsSource | Any,
    *,
    window: Window | None = None,
    columns: Sequence[str | int] | None = None,
    units: UnitsName = "cells",
    mean_over: str | None = None,
) -> FittedExponent:
    """Fit the dynamical exponent z in variance ∝ t^(2/z), or between baths in j ∝ L^(1 − z).

    Args:
        results: Results or their file, or anyone's table of t and variance: a file, a dictionary of
            columns, a DataFrame or an xarray Dataset. Or the folder of a sweep over `L` with baths.
        window: The first and last time to fit. The default is the later half of the usable times.
            For a sweep it is the first and last length, and by default the longer half of them.
        columns: Those of t and variance in a table, by heading or by position from 1.
        units: "cells" or "physical", for the times of results and for the window.
        mean_over: A further key of the sweep, such as a seed, over which currents are averaged.

    Returns:
        z as `value`, with the window's `error` and the `truncation_error`, the `running` exponent
        at some `times`, theory's `expected_z`, and `warnings`, which are issued too.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 8}
    >>> z = circuitsim.fit_z(circuitsim.run(swaps, save=False))
    >>> round(z.value, 6), z.window
    (1.0, (4.0, 8.0))
    """
    is_folder = isinstance(results, str | PathLike) and (as_path(results) / MANIFEST).is_file()
    if is_folder and columns is None:
        return exponent_of_sweep(as_path(results), window, mean_over)
    if mean_over:
        raise InputError("only a sweep over L with baths has a key to take the mean over")
    if isinstance(results, Counting):
        results = results.columns()
    if is_in_memory(results):
        return _fit_table(f"this {type(results).__name__}", results, window, columns, units)
    if not isinstance(results, Results):
        path = as_path(results, "results, the name of a file, a dictionary or a DataFrame")
        raw = read_start(path, MOST_BYTES + 1, unless=SIGNATURE)
        if not raw.startswith(SIGNATURE):
            return _fit_table(str(path), raw, window, columns, units)
        results = path
    if columns is not None:
        raise InputError("only a table has columns to choose, and these are results")
    results = as_results(results).seen_in(units)
    if "conductance" in results.experiment.quantities:
        raise InputError(
            "one length gives no z between baths. Add sweep: {L: [16, 32, 64]} to the spec, run "
            "that with `circuitsim sweep`, and fit its folder"
        )
    variance = results.array("variance", "a fit of z")
    t, shown = results.t.astype(float), results.units(units)
    if window is None:
        results.require_usable_times(3, shown)
    chosen = choose_window(t, window, results.last_usable_period, shown)
    verdict, expectation = results.assess(None if window is None else chosen), results.expectation
    source, doubts = regime_line(expectation), sentences(verdict.doubts, shown)
    if results.regime == "frozen":
        if "z" not in verdict.fits:
            raise InputError(
                f"this model is frozen, as {expectation.reason}. Its variance is not positive or "
                "does not grow"
            )
        doubts += sentences([Frozen(expectation.reason)])
    z = exponent_of(t, variance, chosen, VARIANCE_FLOOR)
    z = replace(z, **vars(verdict.fits["z"])).in_units(shown)
    warn_of(doubts)
    return FittedExponent(
        **vars(replace(z, times=shown.times(z.times))),
        source=source if units == "cells" else f"{source}, in {shown}",
        regime=results.regime,
        expected_z=results.expected_z,
        warnings=doubts,
        _advice=[
            *largest_errors({"z": z}, results.truncation_error, {"z": QUANTITIES["z"].remedy}),
            *notes_on_z(verdict, expectation),
        ],
    )


def _fit_table(
    name: str,
    table: bytes | Any,
    window: Window | None,
    columns: Sequence[str | int] | None,
    units: UnitsName,
) -> FittedExponent:
    if units != "cells":
        raise InputError(f"{name} is a table, which keeps the units that it was written in")
    try:
        t, variance, used = read_variances(table, columns, window)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    z = exponent_of_table(t, variance, choose_window(t, window))
    source = "t is from column {!r}, and the variance from column {!r}.".format(*used)
    return FittedExponent(**vars(z), source=source, columns=tuple(used))
