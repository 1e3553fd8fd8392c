"""The one table of fits beside theory, and the lines that go with it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES, Quantity
from circuitsim.analysis.running_values import samples
from circuitsim.analysis.steady_state import NotSteady
from circuitsim.analysis.truncation_error import MeasuredError
from circuitsim.analysis.verdict import Verdict
from circuitsim.circuit.units import Units
from circuitsim.report.doubts import REMEDIES
from circuitsim.text import aligned
from circuitsim.theory.expectation import Expectation

# A fit that is known to this share needs no advice.
KNOWN_WELL = 1e-4


class Row(NamedTuple):
    """A fit and theory's limit for it, in cells and periods."""

    quantity: Quantity
    fit: Fit
    limit: float | None


def rows_of(
    names: Iterable[str],
    fits: Mapping[str, Fit],
    quantities: Mapping[str, Quantity],
    expectation: Expectation,
) -> list[Row]:
    return [Row(quantities[n], fits[n], quantities[n].theory(expectation)) for n in names]


def fit_table(rows: Sequence[Row], units: Units) -> list[str]:
    """Each fit with its errors, theory's value, their difference and the unit."""
    if not rows:
        return []
    cells = []
    for quantity, fit, limit in rows:
        factor = quantity.factor(units)
        theory = "" if limit is None else f"{quantity.theory_label} {limit * factor:.6g}"
        difference = f"{fit.value / limit - 1:+z.1%}" if limit else ""
        value = str(fit.in_units(units, factor))
        if fit.is_swamped(limit):
            value, difference = "lost in its error", ""
        cells.append([f"  {quantity.label:18}", value, theory, difference, quantity.unit(units)])
    first, last = rows[0].fit.in_units(units).window
    fullest = max((row.fit for row in rows), key=lambda fit: len(fit.errors))
    heading = f"Fits on t = {first:g} to {last:g} ({named_errors(fullest)}):"
    filled = [column for column in zip(*cells, strict=True) if any(column)]
    return [heading, *aligned([*zip(*filled, strict=True)], "<" * len(filled))]


def named_errors(fit: Fit) -> str:
    """What follows the value where a fit is printed."""
    return " ".join(f"± {cause}" for cause in fit.errors)


def advice_on(rows: Sequence[Row], verdict: Verdict, error: MeasuredError) -> list[str]:
    """What limits the fits of a table. Provisional or unsteady ones have a warning instead."""
    is_early = verdict.provisional or any(isinstance(each, NotSteady) for each in verdict.doubts)
    if not rows or (is_early and error.source != "not measured"):
        return []
    fits = {row.quantity.label: row.fit for row in rows}
    remedies = {row.quantity.label: row.quantity.remedy for row in rows}
    return largest_errors(fits, error, remedies)


def largest_errors(
    fits: Mapping[str, Fit], error: MeasuredError, remedies: Mapping[str, str]
) -> list[str]:
    """Which error limits each of some fits, named by their labels, and what to change.

    `remedies` says for each fit what to do about the error of its window.
    """
    if error.source == "not measured":
        return ["These errors leave out that of truncation, which one bond alone cannot show."]
    window = {label: f"The window limits {{}}: {remedy}." for label, remedy in remedies.items()}
    others = {
        "truncation": f"Truncation limits {{}}: {REMEDIES[error.limiting]}.",
        "dt": "The time step limits {}: lower dt.",
    }
    limited: dict[str, list[str]] = {each: [] for each in [*window.values(), *others.values()]}
    for label, fit in fits.items():
        if fit.whole_error > KNOWN_WELL * abs(fit.value):
            cause = max(fit.errors, key=fit.errors.__getitem__)
            limited[others.get(cause, window[label])].append(label)
    return [advice.format(", ".join(labels)) for advice, labels in limited.items() if labels]


def notes_on_limits(verdict: Verdict, expectation: Expectation, units: Units) -> list[str]:
    """Why a sound run may lie far from the limit of one of its fits."""
    names, notes = verdict.shown, []
    if "drude" in names and expectation.fractal and expectation.fractal.nearest:
        notes.append(str(expectation.fractal.scaled(QUANTITIES["drude"].factor(units))))
    if "kpz_lambda" in names and expectation.kpz_lambda:
        notes.append("Theory only estimates λ, and runs approach it slowly, from below.")
    if "diffusion" in names and expectation.phase and expectation.diffusion:
        notes.append("Runs approach theory's D slowly, from below.")
    return notes + notes_on_z(verdict, expectation)


def notes_on_z(verdict: Verdict, expectation: Expectation) -> list[str]:
    """Why z may lie outside its errors in a sound run."""
    if "z" not in verdict.shown:
        return []
    if verdict.regime == "kpz":
        return [
            "KPZ is approached slowly: z stays below 3/2 for a long time, and its errors do not "
            "include that distance."
        ]
    if verdict.regime == "diffusive" and not (verdict.provisional or expectation.weak_wall):
        settled = (
            ""
            if expectation.regime
            else "The running D has settled, so the model diffuses at these times. "
        )
        return [f"{settled}z nears 2 long after D has settled, since the variance is 2D(t − t₀)."]
    return []


def running_diffusion_lines(
    verdict: Verdict, running: tuple[list[float], list[float]]
) -> list[str]:
    """The running D at a few times, wherever D is shown."""
    if not ("diffusion" in verdict.shown and running[0]):
        return []
    return running_lines("Running diffusion constant:", "D", *running)


def running_samples(
    quantity: Quantity | None, curves: Curves, last: float, units: Units
) -> tuple[list[float], list[float]]:
    """The running value of a fit at a few times up to a last period, if it has one."""
    if not (quantity and quantity.running):
        return [], []
    periods, values = quantity.running_in(units, curves, np.flatnonzero(curves["t"] <= last))
    return samples(units.times(periods), values)


def running_lines(
    title: str, symbol: str, times: list[float], values: list[float], axis: str = "t"
) -> list[str]:
    """A running value at a few times, as two rows under a title."""
    rows = {axis: (times, "8.6g"), symbol: (values, "#8.4g")}
    return [
        title,
        *(f"  {name}" + "".join(f" {x:{form}}" for x in row) for name, (row, form) in rows.items()),
    ]
