"""How far a run can be trusted, and its limit, from the same run at smaller bond dimensions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from circuitsim.analysis.extrapolation import Limit, Steps, TrotterError, step_error
from circuitsim.analysis.fits import STORED_FITS, Fit, Fits, stored_fits
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES, Curves, in_units
from circuitsim.analysis.verdict import assess
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.units import CELLS, Units, in_times
from circuitsim.engines.protocol import SymmetryName
from circuitsim.theory.expectation import LAWS, Expectation, Regime

# A third moment smaller than this skewness, as in a mirror-symmetric circuit, counts as that size.
SMALLEST_SKEWNESS = 0.1

# A ladder warns if its largest run's variance may be further than this share from the limit.
SPOILED = 0.03

# The share that each value typically gains, for each share that the last variance regains.
RESPONSE = {
    "variance": 1.0,
    "third": 3.0,
    "z": -1.0,
    "drift": 0.0,
    "drude": 3.5,
    "third_moment": 5.0,
    "diffusion": 1.5,
    "kpz_lambda": 2.0,
    "kurtosis": 1.0,
}

# The powers of length and time in all that is extrapolated.
POWERS = {"variance": (2, 0), **{name: (q.length, q.time) for name, q in QUANTITIES.items()}}


@dataclass(frozen=True)
class Rung:
    """One bond dimension: the last period for which it can be trusted, and what it gives.

    `values` has this rung's value of all that the ladder extrapolates, by name.
    """

    max_bond: int
    trusted_until: int
    variance: float
    third: float
    fits: Fits[Fit]
    values: dict[str, float]


@dataclass(frozen=True)
class LadderFit(Fit):
    """A fit at the largest bond dimension. `error` is from the window, as in any fit."""

    truncation_error: float

    def in_units(self, units: Units, factor: float = 1) -> Self:
        converted = super().in_units(units, factor)
        return replace(converted, truncation_error=factor * self.truncation_error)


@dataclass(frozen=True, repr=False)
class Convergence:
    """A ladder of bond dimensions, smallest first, compared over the periods 0..`periods`.

    `extrapolated` has the last `variance` and each fit at infinite bond dimension. `fits` are
    those of the largest rung, and `variance_error` and `third_error` bound how far its last
    moments are from their limits. `shown` has those of its fits that mean something in the
    regime. Printing a ladder gives its table.
    """

    rungs: tuple[Rung, ...]
    periods: int
    tolerance: float
    fits: Fits[LadderFit]
    variance_error: float
    third_error: float
    extrapolated: dict[str, Limit]
    symmetry: SymmetryName
    regime: Regime | None
    expected_z: float | None
    shown: dict[str, Fit]
    not_spread: bool
    warnings: list[str]
    trotter: TrotterError | None = None

    @property
    def trusted_until(self) -> int:
        """The last period up to which the two largest bond dimensions agree."""
        return self.rungs[-1].trusted_until

    @property
    def converged(self) -> bool:
        return self.trusted_until == self.periods

    @property
    def verdict(self) -> str:
        lower, top = (rung.max_bond for rung in self.rungs[-2:])
        agree = (
            f"at bond {lower} and {top} the variance and third moment agree within "
            f"{100 * self.tolerance:g}%"
        )
        luck = "" if len(self.rungs) > 2 else " Two runs can agree by luck: a third is safer."
        if not self.converged:
            return (
                f"Not converged: {agree} only up to period {self.trusted_until} of "
                f"{self.periods}. Stop the fits there, or add bond {2 * top}.{luck}"
            )
        outcome = "Converged, but see the warnings" if self.warnings else "Converged"
        outcome = "Too early to tell" if self.not_spread else outcome
        return f"{outcome}: {agree} for all {self.periods} usable periods.{luck}"

    def table(self, units: Units = CELLS) -> str:
        """What each rung gives and the limits, then the verdict and the warnings."""
        ladder = self.in_units(units)
        counted = "multiplets" if self.symmetry == "su2" else "states"
        variance = f"variance at t = {self.periods * units.period:.10g}"

        def row(label: str, values: Iterable[float], limit: object = "", window: str = "") -> str:
            cells = "".join(f"{value:>12.5g}" for value in values)
            return f"{label:26}{cells}   {limit!s:24}{window}".rstrip()

        def limit_row(label: str, name: str, window: str = "") -> str:
            values = [rung.values[name] for rung in ladder.rungs]
            return row(label, values, ladder.extrapolated[name], window)

        bonds = [rung.max_bond for rung in self.rungs]
        clock = "period" if units.time == "period" else "t"
        lines = [f"Regime: {LAWS[self.regime].title}"] + [f"Units: {units}"] * (units != CELLS)
        lines += [
            row(f"bond ({self.symmetry} {counted})", bonds, "infinite", "window error"),
            row(
                f"trusted until {clock}", [rung.trusted_until * units.period for rung in self.rungs]
            ),
            limit_row(variance, "variance"),
        ]
        for first, last in {fit.window for fit in ladder.shown.values()}:
            lines.append(f"fits on t = {first:g} to {last:g}")
        for name, fit in ladder.shown.items():
            lines.append(limit_row(f"  {QUANTITIES[name].label}", name, f"± {fit.error:.2g}"))
        if ladder.trotter:
            lines += ["", *ladder.trotter.lines(units)]
        said = [self.verdict, *(f"Warning: {doubt}" for doubt in self.warnings)]
        return "\n".join([*lines, "", *(in_times(sentence, units) for sentence in said)])

    def __repr__(self) -> str:
        return self.table()

    def in_units(self, units: Units) -> Self:
        """The same numbers in other units. `periods` and `trusted_until` still count periods."""
        factor = {name: units.factor(*powers) for name, powers in POWERS.items()}
        squared, cubed = units.factor(2), units.factor(3)

        rungs = tuple(
            replace(
                rung,
                variance=squared * rung.variance,
                third=cubed * rung.third,
                fits=Fits(**in_units(dict(rung.fits.items()), units)),
                values={name: factor[name] * value for name, value in rung.values.items()},
            )
            for rung in self.rungs
        )
        return replace(
            self,
            rungs=rungs,
            fits=Fits(**in_units(dict(self.fits.items()), units)),
            variance_error=squared * self.variance_error,
            third_error=cubed * self.third_error,
            extrapolated={name: e.times(factor[name]) for name, e in self.extrapolated.items()},
            shown=in_units(self.shown, units),
            trotter=self.trotter and self.trotter.times(factor),
        )


def compare(
    ladder: dict[int, Curves],
    window: Window,
    tolerance: float,
    expectation: Expectation,
    symmetry: SymmetryName = "u1",
    likely_error: float = 0.0,
    doubts: Sequence[str] = (),
    *,
    blurred: bool = True,
) -> Convergence:
    """Compare the moments at the same times of two or more runs, by rising bond dimension.

    `likely_error` is the share of its variance that the largest run seems, on its own, to have
    lost, and `doubts` are any other warnings about that run.
    """
    bonds, runs = list(ladder), list(ladder.values())
    judged = [assess(run, expectation, window, blurred=blurred) for run in runs]
    top, best = runs[-1], judged[-1]
    names = [n for n in (*STORED_FITS, *best.shown) if all(n in each.fits for each in judged)]
    # The largest rung is judged by the next. One that is less than twice smaller shows less.
    trusted = [_agree_until(run, top, tolerance) for run in runs[:-1]]
    trusted.append(_agree_until(runs[-2], top, min(1, bonds[-1] / bonds[-2] - 1) * tolerance))
    rungs = tuple(
        Rung(
            bond,
            until,
            float(run["variance"][-1]),
            float(run["moments/third"][-1]),
            stored_fits(each.fits),
            {"variance": float(run["variance"][-1])} | {n: each.fits[n].value for n in names},
        )
        for bond, until, run, each in zip(bonds, trusted, runs, judged, strict=True)
    )

    steps = Steps(bonds, [rung.variance for rung in rungs], likely_error)
    limits = {
        name: steps.limit([rung.values[name] for rung in rungs], RESPONSE.get(name, 0) * value)
        for name, value in rungs[-1].values.items()
    }
    errors = {name: limits[name].farthest_from(rungs[-1].values[name]) for name in limits}
    third_size = np.copysign(_size_of_third(top)[-1], top["moments/third"][-1])
    third = steps.limit([rung.third for rung in rungs], RESPONSE["third"] * float(third_size))
    fits = {
        name: LadderFit(**vars(fit), truncation_error=errors[name])
        for name, fit in rungs[-1].fits.items()
        if name in limits
    }
    truncation = _truncation_warning(rungs[-1], limits["variance"], steps.steps_shrink)
    return Convergence(
        rungs,
        int(top["t"][-1]),
        tolerance,
        Fits(**fits),
        errors["variance"],
        third.farthest_from(rungs[-1].third),
        limits,
        symmetry,
        expectation.regime,
        expectation.z,
        {name: best.fits[name] for name in best.shown if name in limits},
        best.not_spread,
        [*filter(None, [truncation]), *doubts, *best.warnings],
    )


def trotter_error(coarse: Convergence, fine: Convergence, dt: float) -> TrotterError:
    """Compare a ladder with one of the same bonds and times that takes steps half as long."""
    fine = fine.in_units(Units(period=0.5))
    shifts, limits = {}, {}
    for name in ("variance", *coarse.shown):
        # Odd moments are of first order in dt, and vanish with it.
        if name in fine.extrapolated and POWERS[name][0] % 2 != 1:
            along = ([rung.values[name] for rung in each.rungs] for each in (coarse, fine))
            shifts[name] = step_error(*along)
            limits[name] = coarse.extrapolated[name].minus(shifts[name])
    return TrotterError(dt, coarse.periods, shifts, limits)


def _truncation_warning(top: Rung, limit: Limit, steps_shrink: bool) -> str | None:
    if not steps_shrink:
        return (
            "No extrapolation is safe: the steps of the variance from one bond to the next do not "
            "shrink, so the limits may lie outside their errors."
        )
    distance = limit.farthest_from(top.variance)
    if distance > SPOILED * top.variance + VARIANCE_FLOOR:
        return (
            "Truncation may have spoiled even the largest run: its variance is up to "
            f"{distance / max(top.variance, VARIANCE_FLOOR):.1%} from the limit."
        )
    return None


def _size_of_third(run: Curves) -> Reals:
    return np.maximum(
        np.abs(run["moments/third"]), SMALLEST_SKEWNESS * np.abs(run["variance"]) ** 1.5
    )


def _agree_until(run: Curves, best: Curves, tolerance: float) -> int:
    variance, third = np.abs(best["variance"]), _size_of_third(best)
    agree = np.abs(run["variance"] - best["variance"]) <= tolerance * variance + VARIANCE_FLOOR
    agree &= (
        np.abs(run["moments/third"] - best["moments/third"]) <= tolerance * third + VARIANCE_FLOOR
    )
    return int(best["t"][-1 if agree.all() else max(int(agree.argmin()) - 1, 0)])
