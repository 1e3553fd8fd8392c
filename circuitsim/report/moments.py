"""The fitted constants of a run, as `fit_moments` gives and prints them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.truncation_error import MeasuredError
from circuitsim.analysis.verdict import Verdict
from circuitsim.circuit.units import Units
from circuitsim.report.doubts import sentences, warning_lines
from circuitsim.report.fits import (
    Row,
    advice_on,
    fit_table,
    notes_on_limits,
    running_diffusion_lines,
)
from circuitsim.report.theory import regime_line
from circuitsim.theory.expectation import Expectation, Regime


@dataclass(frozen=True)
class Moment(Fit):
    """A fitted constant. `ghd` is the prediction, or None where theory makes none."""

    ghd: float | None

    @classmethod
    def of(cls, row: Row, units: Units) -> Self:
        factor = row.quantity.factor(units)
        return cls(**vars(row.fit.in_units(units, factor)), ghd=row.limit and row.limit * factor)


@dataclass(frozen=True, repr=False)
class FittedMoments:
    """Every fit, whether or not it means something in the `regime`. Printing shows those that do.

    `fits` has them all by name, and `higher` has ⟨vⁿ⟩ by order from 4 on. A fit that the run does
    not have is None. `no_ghd` says why there are no ballistic predictions, if there are none.
    `running_diffusion` is D as (times, values).
    """

    # A plain union with None would break typed callers.
    drift: Moment | Any
    drude: Moment | Any
    third_moment: Moment | Any
    higher: dict[int, Moment]
    no_ghd: str | None
    diffusion: Moment | None
    kpz_lambda: Moment | None
    kurtosis: Moment | None
    running_diffusion: tuple[list[float], list[float]]
    regime: Regime | None
    expected_z: float | None
    warnings: list[str]
    units: Units
    summary: str
    fits: dict[str, Moment]

    def __repr__(self) -> str:
        return self.summary


def summary_of_moments(
    verdict: Verdict,
    expectation: Expectation,
    error: MeasuredError,
    named: Mapping[str, Row],
    higher: Mapping[int, Row],
    running: tuple[list[float], list[float]],
    no_ghd: str | None,
    units: Units,
) -> str:
    names = ("z", "kurtosis") if verdict.shown == ("z",) else verdict.shown
    rows, notes = [named[name] for name in names if name in named], []
    if verdict.regime == "ballistic" and names:
        vanishing = [n for n in (3, *higher) if n % 2 and expectation.mirror_symmetric]
        rows += [row for n, row in higher.items() if n not in vanishing]
        if not expectation.drifts and expectation.current == "spin":
            notes.append("The drift is 0, since S^z is conserved.")
        if vanishing and "third_moment" in named:
            notes.append("The third moment and all odd ones are 0, by mirror symmetry.")
    elif higher and names:
        notes.append("The moments ⟨vⁿ⟩ exist only where transport is ballistic.")
    if "drift" in names:
        notes.append("The conservation of S^z fixes the drift, and all moments are about the mean.")
    notes += running_diffusion_lines(verdict, running)
    notes += notes_on_limits(verdict, expectation, units)
    if expectation.regime == "ballistic" and "drude" in names and no_ghd:
        notes.append(f"No prediction: {no_ghd}")
    advice = advice_on(rows, verdict, error)
    doubts = warning_lines(sentences(verdict.doubts, units))
    return "\n".join([regime_line(expectation), *fit_table(rows, units), *advice, *notes, *doubts])
