"""How far a run can be trusted, and its limit, from the same run at smaller bond dimensions."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from circuitsim.analysis.extrapolation import Limit, bond_limit
from circuitsim.analysis.fits import STORED_FITS, Fit, Fits, stored_fits
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES, Curves, fit_run, in_units
from circuitsim.analysis.trotter_error import TrotterError
from circuitsim.analysis.truncation_error import CurvesByBond, TruncationError, share_between
from circuitsim.analysis.verdict import assess
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.units import CELLS, Units, in_times
from circuitsim.engines.protocol import SymmetryName
from circuitsim.theory.expectation import LAWS, Expectation, Regime

THIRD = "moments/third"

# A third moment smaller than this skewness, as in a mirror-symmetric circuit, counts as that size.
SMALLEST_SKEWNESS = 0.1

# The powers of length and time in all that is extrapolated.
POWERS = {"variance": (2, 0), "third": (3, 0)} | {
    name: (quantity.length, quantity.time) for name, quantity in QUANTITIES.items()
}


@dataclass(frozen=True)
class Rung:
    """One bond dimension: the last period for which it can be trusted, and what it gives.

    `values` has this rung's value of all that the ladder extrapolates, by name. The `third` moment
    of a gradient is NaN.
    """

    max_bond: int
    trusted_until: int
    variance: float
    third: float
    fits: Fits[Fit]
    values: dict[str, float]


@dataclass(frozen=True, repr=False)
class Convergence:
    """A ladder of bond dimensions, smallest first, compared over the periods 0..`periods`.

    `extrapolated` has the last `variance`, a wall's last `third` moment and each fit at infinite
    bond dimension. `fits` are those of the largest rung, and `variance_error` and `third_error`
    bound how far its last moments are from their limits. `shown` has those of its fits that mean
    something in the regime. Printing a ladder gives its table.
    """

    rungs: tuple[Rung, ...]
    periods: int
    tolerance: float
    fits: Fits[Fit]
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
        moments = "variance and third moment" if "third" in self.extrapolated else "variances"
        agree = f"at bond {lower} and {top} the {moments} agree within {100 * self.tolerance:g}%"
        luck = "" if len(self.rungs) > 2 else " Two runs can agree by luck: a third is safer."
        if not self.converged:
            return (
                f"Not converged: {agree} only up to period {self.trusted_until} of "
                f"{self.periods}. Stop the fits there, or add bond {2 * top}.{luck}"
            )
        outcome = "Converged, but see the warnings" if self.warnings else "Converged"
        outcome = "Too early to tell" if self.not_spread else outcome
        return f"{outcome}: {agree} for all {self.periods} usable periods.{luck}"

    def with_trotter(self, trotter: TrotterError) -> Self:
        """Warns where the time step matters more than the tolerance and the other errors."""
        errors = {"variance": self.variance_error}
        errors |= {name: fit.whole_error for name, fit in self.shown.items()}
        values = self.rungs[-1].values
        allowed = {name: max(errors[name], self.tolerance * abs(values[name])) for name in errors}
        doubts = [*self.warnings, *filter(None, [trotter.warning(allowed)])]
        return replace(self, trotter=trotter, warnings=doubts)

    def table(self, units: Units = CELLS) -> str:
        """What each rung gives and the limits, then the verdict and the warnings."""
        ladder = self.in_units(units)
        counted = "multiplets" if self.symmetry == "su2" else "states"
        variance = f"variance at t = {self.periods * units.period:.10g}"

        def row(label: str, values: Iterable[float], limit: object = "", window: str = "") -> str:
            cells = "".join(f"{value:>12.5g}" for value in values)
            return f"{label:26}{cells}   {limit!s:24} {window}".rstrip()

        def limit_row(label: str, name: str, window: str = "") -> str:
            values, limit = [rung.values[name] for rung in ladder.rungs], ladder.extrapolated[name]
            return row(label, values, f"{limit}{' *' * self._stays(name)}", window)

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
        if any(map(self._stays, ["variance", *self.shown])):
            lines.append("* The largest bond's value: its steps support no extrapolation.")
        if ladder.trotter:
            lines += ["", *ladder.trotter.lines(self.shown, units)]
        said = [self.verdict, *(f"Warning: {doubt}" for doubt in self.warnings)]
        return "\n".join([*lines, "", *(in_times(sentence, units) for sentence in said)])

    def _stays(self, name: str) -> bool:
        limit = self.extrapolated[name]
        return limit.value == self.rungs[-1].values[name] and limit.error > 1e-6 * abs(limit.value)

    def __repr__(self) -> str:
        return self.table()

    def in_units(self, units: Units) -> Self:
        """The same numbers in other units. `periods` and `trusted_until` still count periods."""
        factor = {name: units.factor(*powers) for name, powers in POWERS.items()}
        rungs = tuple(
            replace(
                rung,
                variance=factor["variance"] * rung.variance,
                third=factor["third"] * rung.third,
                fits=Fits(**in_units(dict(rung.fits.items()), units)),
                values={name: factor[name] * value for name, value in rung.values.items()},
            )
            for rung in self.rungs
        )
        return replace(
            self,
            rungs=rungs,
            fits=Fits(**in_units(dict(self.fits.items()), units)),
            variance_error=factor["variance"] * self.variance_error,
            third_error=factor["third"] * self.third_error,
            extrapolated={name: e.times(factor[name]) for name, e in self.extrapolated.items()},
            shown=in_units(self.shown, units),
            trotter=self.trotter and self.trotter.times(factor),
        )


def compare(
    ladder: CurvesByBond,
    error: TruncationError,
    window: Window,
    tolerance: float,
    expectation: Expectation,
    symmetry: SymmetryName = "u1",
    doubts: Sequence[str] = (),
    *,
    blurred: bool = True,
) -> Convergence:
    """Compare two or more runs, by rising bond dimension.

    `error` is what they measure for the largest, and `doubts` are any other warnings about it.
    """
    bonds, runs = list(ladder), list(ladder.values())
    top, best = runs[-1], assess(runs[-1], expectation, window, blurred=blurred, error=error)
    fitted = [*(fit_run(run, window, blurred=blurred) for run in runs[:-1]), best.fits]
    values = [values_of(run, fits) for run, fits in zip(runs, fitted, strict=True)]
    wanted = dict.fromkeys(["variance", "third", *STORED_FITS, *best.shown])
    names = [name for name in wanted if all(name in each for each in values)]
    # The largest rung is judged by the next. One that is less than twice smaller shows less.
    trusted = [_agree_until(run, top, tolerance) for run in runs[:-1]]
    trusted.append(_agree_until(runs[-2], top, min(1, bonds[-1] / bonds[-2] - 1) * tolerance))
    if error.source == "not measured":
        trusted = [0] * len(runs)
    rungs = tuple(
        Rung(
            bond,
            until,
            each["variance"],
            each.get("third", math.nan),
            stored_fits(fits),
            {name: each[name] for name in names},
        )
        for bond, until, each, fits in zip(bonds, trusted, values, fitted, strict=True)
    )

    errors = {
        name: fit.truncation_error
        for name, fit in best.fits.items()
        if fit.truncation_error is not None
    }
    errors["variance"] = error.share * float(np.abs(top["variance"]).max())
    if THIRD in top and error.ladder:
        size = _size_of_third(top) + VARIANCE_FLOOR
        errors["third"] = float(share_between(error.ladder, THIRD, size)[-1] * size[-1])
    limits = {
        name: Limit(bond_limit(bonds, [each[name] for each in values]), errors.get(name, math.nan))
        for name in names
    }
    return Convergence(
        rungs,
        int(top["t"][-1]),
        tolerance,
        stored_fits({name: fit for name, fit in best.fits.items() if name in limits}),
        errors["variance"],
        errors.get("third", math.nan),
        limits,
        symmetry,
        expectation.regime,
        expectation.z,
        {name: best.fits[name] for name in best.shown if name in limits},
        best.not_spread,
        [*doubts, *best.warnings],
    )


def values_of(run: Curves, fits: dict[str, Fit]) -> dict[str, float]:
    """The last moments of a run and its fits, by name."""
    paths = {"variance": "variance", "third": THIRD}
    last = {name: float(run[path][-1]) for name, path in paths.items() if path in run}
    return last | {name: fit.value for name, fit in fits.items()}


def _size_of_third(run: Curves) -> Reals:
    return np.maximum(np.abs(run[THIRD]), SMALLEST_SKEWNESS * np.abs(run["variance"]) ** 1.5)


def _agree_until(run: Curves, best: Curves, tolerance: float) -> int:
    sizes = {"variance": np.abs(best["variance"])}
    sizes |= {THIRD: _size_of_third(best)} if THIRD in best else {}
    agree = np.all(
        [
            np.abs(run[p] - best[p]) <= tolerance * size + VARIANCE_FLOOR
            for p, size in sizes.items()
        ],
        axis=0,
    )
    return int(best["t"][-1 if agree.all() else max(int(agree.argmin()) - 1, 0)])
