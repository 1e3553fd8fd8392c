"""`fit_z`: the dynamical exponent of results, or of anyone's table of variances."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.running_values import Exponent, exponent_of, running_lines, samples
from circuitsim.analysis.verdict import largest_errors, misses_its_limit, regime_line
from circuitsim.analysis.window import Window, choose_window
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError, warn_of
from circuitsim.paths import as_path
from circuitsim.storage.counting import Counting
from circuitsim.storage.hdf5 import SIGNATURE, read_start
from circuitsim.storage.other_tables import is_in_memory, read_variances
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import ResultsSource, as_results
from circuitsim.storage.variance_table import MOST_BYTES
from circuitsim.theory.expectation import Regime


@dataclass(frozen=True, eq=False, repr=False)
class FittedExponent(Exponent):
    """z with what theory expects of it, and every reason to doubt it.

    A table has no regime. Its `columns` are those that were read as t and variance, by heading or
    else by position. `source` is a line that says either.
    """

    source: str
    regime: Regime | None = None
    expected_z: float | None = None
    warnings: list[str] = field(default_factory=list)
    columns: tuple[str | int, ...] | None = None
    _advice: Sequence[str] = ()

    @property
    def still_moving(self) -> bool:
        """True also at a turning point, where z stands still for a while short of its limit."""
        return super().still_moving or misses_its_limit(self, self.expected_z)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook shows the warnings too."""
        printer.text(self.summary)

    @property
    def summary(self) -> str:
        first, last = self.window
        errors = f"± {self.error:.3f}"
        if self.truncation_error is not None:
            errors += f" (window) ± {self.truncation_error:.3f} (truncation)"
        lines = [f"z = {self.value:.3f} {errors} on t = {first:g} to {last:g}", *self._advice]
        lines.append(self.source)
        lines += running_lines("Running exponent:", "z", *samples(self.times, self.running))
        if super().still_moving:
            doubt = "" if self.expected_z else ", so its limit may lie outside the error"
            lines.append(
                f"z is still moving, by {self.per_doubling:+.3f} for each doubling of t{doubt}."
            )
        return "\n".join([*lines, *(f"Warning: {doubt}" for doubt in self.warnings)])


def fit_z(
    results: ResultsSource | Any,
    *,
    window: Window | None = None,
    columns: Sequence[str | int] | None = None,
    units: UnitsName = "cells",
) -> FittedExponent:
    """Fit the dynamical exponent z in variance ∝ t^(2/z).

    Args:
        results: Results or their file, or anyone's table of t and variance: a file, a dictionary of
            columns or a DataFrame.
        window: The first and last time to fit. The default is the later half of the usable times.
        columns: Those of t and variance in a table, by heading or by position from 1.
        units: "cells" or "physical", for the times of results and for the window.

    Returns:
        z as `value`, with the window's `error` and the `truncation_error`, the `running` exponent
        at some `times`, theory's `expected_z`, and `warnings`, which are issued too.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 8}
    >>> z = circuitsim.fit_z(circuitsim.run(swaps, save=False))
    >>> round(z.value, 6), z.window
    (1.0, (4.0, 8.0))
    """
    if isinstance(results, Counting):
        results = results.columns()
    if is_in_memory(results):
        return _fit_table(f"this {type(results).__name__}", results, window, columns, units)
    if not isinstance(results, Results):
        path = as_path(results, "results, the name of a file, a dictionary or a DataFrame")
        raw = read_start(path, MOST_BYTES + 1)
        if not raw.startswith(SIGNATURE):
            return _fit_table(str(path), raw, window, columns, units)
        results = path
    if columns is not None:
        raise InputError("only a table has columns to choose, and these are results")
    results = as_results(results)
    t, shown = results.t.astype(float), results.units(units)
    chosen = choose_window(t, window, results.last_usable_period, shown)
    assessment = results.assess(None if window is None else chosen)
    source = regime_line(assessment.expectation)
    doubts = assessment.warnings_in(shown)
    if results.regime == "frozen":
        frozen = f"circuit is frozen, as {assessment.expectation.reason}"
        if "z" not in assessment.fits:
            raise InputError(f"this {frozen}. Its variance is not positive or does not grow")
        doubts = [*doubts, f"This {frozen}. Its variance only oscillates, so z means nothing."]
    z = exponent_of(t, results.variance, chosen, VARIANCE_FLOOR)
    z = replace(z, **vars(assessment.fits["z"])).in_units(shown)
    warn_of(doubts)
    return FittedExponent(
        **vars(replace(z, times=shown.times(z.times))),
        source=source if units == "cells" else f"{source}, in {shown}",
        regime=results.regime,
        expected_z=results.expected_z,
        warnings=doubts,
        _advice=largest_errors({"z": z}, results.truncation_error),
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
        t, variance, used = read_variances(table, columns)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    z = exponent_of(t, variance, choose_window(t, window))
    source = "t is from column {!r}, and the variance from column {!r}.".format(*used)
    return FittedExponent(**vars(z), source=source, columns=tuple(used))
