"""How far a run can be trusted, and its limit, from the same run at smaller bond dimensions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.doubts import StepMattersMost
from circuitsim.analysis.extrapolation import Limit, bond_limit
from circuitsim.analysis.fits import STORED_FITS, Fit, Fits, stored_fits
from circuitsim.analysis.trotter_error import TrotterError
from circuitsim.analysis.truncation_error import Compared, MeasuredError
from circuitsim.circuit.units import CELLS, Units
from circuitsim.engines.protocol import SymmetryName
from circuitsim.errors import Doubt
from circuitsim.theory.expectation import Regime


class Meaning(NamedTuple):
    """What a value is called, and the powers of length and time in its unit."""

    label: str
    length: float
    time: float


@dataclass(frozen=True)
class AtBond:
    """One bond dimension: the last period for which it can be trusted, and what it gives.

    `values` has this run's value of all that the series extrapolates, by name. The `variance` and
    the `third` moment are NaN in a run that has none.
    """

    max_bond: int
    trusted_until: int
    variance: float
    third: float
    fits: Fits[Fit]
    values: dict[str, float]


@dataclass(frozen=True, repr=False)
class Comparison:
    """Runs at several bond dimensions, compared over the periods 0..`periods`.

    `rungs` are the runs, smallest first. `extrapolated` has the last value of each `followed`
    array, such as the `variance` and a wall's `third` moment, and each fit, at infinite bond
    dimension. `fits` are those of the largest run, and `shown` has those of its fits that mean
    something in the regime. `running_diffusion` is its D as (times, values), if D is shown. Where
    physical units resolve a finer profile, `in_sites` is the comparison of those profiles.
    """

    rungs: tuple[AtBond, ...]
    periods: int
    tolerance: float
    fits: Fits[Fit]
    extrapolated: dict[str, Limit]
    symmetry: SymmetryName
    regime: Regime | None
    expected_z: float | None
    shown: dict[str, Fit]
    not_spread: bool
    followed: tuple[str, ...]
    meanings: Mapping[str, Meaning]
    doubts: tuple[Doubt, ...]
    running_diffusion: tuple[list[float], list[float]]
    trotter: TrotterError | None = None
    forgets: bool = False  # whether only the later half counts, as for a steady state
    in_sites: Self | None = None

    @property
    def trusted_until(self) -> int:
        """The last period up to which the two largest bond dimensions agree."""
        return self.rungs[-1].trusted_until

    @property
    def converged(self) -> bool:
        return self.trusted_until == self.periods

    @property
    def variance_error(self) -> float:
        """How far the last variance of the largest run may be from its limit."""
        return self._error_of("variance")

    @property
    def third_error(self) -> float:
        """How far the last third moment of the largest run may be from its limit."""
        return self._error_of("third")

    def _error_of(self, name: str) -> float:
        return self.extrapolated[name].error if name in self.extrapolated else math.nan

    def with_trotter(self, trotter: TrotterError) -> Self:
        """Adds a doubt where the time step matters more than the tolerance and the other errors."""
        errors = {self.followed[0]: self._error_of(self.followed[0])}
        errors |= {name: fit.error_at_this_step for name, fit in self.shown.items()}
        values = self.rungs[-1].values
        moved = tuple(
            self.meanings[name].label
            for name, shift in trotter.shift.items()
            if name in errors
            and abs(shift.value) - shift.error
            > max(errors[name], self.tolerance * abs(values[name]))
        )
        doubts = (*self.doubts, StepMattersMost(moved)) if moved else self.doubts
        return replace(self, trotter=trotter, doubts=doubts)

    def in_units(self, units: Units) -> Self:
        """The same numbers in other units. `periods` and `trusted_until` still count periods."""
        if self.in_sites and units != CELLS:
            return self.in_sites.in_units(units)
        times, diffusion = (np.array(each) for each in self.running_diffusion)
        factor = {name: units.factor(*powers) for name, (_, *powers) in self.meanings.items()}

        def scaled(fits: Mapping[str, Fit] | Fits[Fit]) -> dict[str, Fit]:
            return {name: fit.in_units(units, factor[name]) for name, fit in fits.items()}

        def scaled_run(run: AtBond) -> AtBond:
            values = {name: factor[name] * value for name, value in run.values.items()}
            return at_bond(run.max_bond, run.trusted_until, scaled(run.fits), values)

        return replace(
            self,
            rungs=tuple(map(scaled_run, self.rungs)),
            fits=stored_fits(scaled(self.fits)),
            extrapolated={name: e.times(factor[name]) for name, e in self.extrapolated.items()},
            shown=scaled(self.shown),
            running_diffusion=(
                units.times(times).tolist(),
                (diffusion * units.factor(2, -1)).tolist(),
            ),
            trotter=self.trotter and self.trotter.times(factor),
        )


def at_bond(bond: int, trusted: int, fits: Mapping[str, Fit], values: dict[str, float]) -> AtBond:
    variance, third = (values.get(name, math.nan) for name in ("variance", "third"))
    return AtBond(bond, trusted, variance, third, stored_fits(fits), values)


def extrapolate(
    runs: Mapping[int, Curves],
    fitted: Sequence[Mapping[str, Fit]],
    followed: Mapping[str, Compared],
    shown: Sequence[str],
    error: MeasuredError,
    tolerance: float,
) -> tuple[tuple[AtBond, ...], dict[str, Limit]]:
    """What each of two or more runs gives, by rising bond dimension, and the limits.

    `fitted` has the fits of each run. `error` is what the runs measure for the largest.
    """
    bonds, curves = list(runs), list(runs.values())
    values = [values_of(run, followed, fits) for run, fits in zip(curves, fitted, strict=True)]
    wanted = dict.fromkeys([*followed, *STORED_FITS, *shown])
    names = [name for name in wanted if all(name in each for each in values)]
    # The largest run is judged by the second largest. A close one reveals less of the error.
    tolerances = [tolerance] * (len(bonds) - 1) + [min(1, bonds[-1] / bonds[-2] - 1) * tolerance]
    trusted = [
        0 if error.source == "not measured" else _agree_until(run, curves[-1], followed, within)
        for run, within in zip([*curves[:-1], curves[-2]], tolerances, strict=True)
    ]
    errors = {name: fit.truncation_error for name, fit in fitted[-1].items()}
    errors |= {name: _last_error(each, error) for name, each in followed.items()}
    limits = {
        name: Limit(
            bond_limit(bonds, [each[name] for each in values]),
            math.nan if errors[name] is None else errors[name],
        )
        for name in names
    }
    kept = [{name: each[name] for name in names} for each in values]
    return tuple(map(at_bond, bonds, trusted, fitted, kept)), limits


def values_of(
    run: Curves, followed: Mapping[str, Compared], fits: Mapping[str, Fit]
) -> dict[str, float]:
    """The last value of each followed array of a run, and its fits, by name."""
    last = {name: float(run[each.path][-1]) for name, each in followed.items()}
    return last | {name: fit.value for name, fit in fits.items()}


def _last_error(compared: Compared, error: MeasuredError) -> float | None:
    if not (runs := error.series.runs) or not (apart := compared.distances(error.series, np.s_[:])):
        return None
    return float(apart.error[-1] * compared.size(runs[max(runs)])[-1])


def _agree_until(
    run: Curves, best: Curves, followed: Mapping[str, Compared], tolerance: float
) -> int:
    def agrees(each: Compared) -> np.ndarray:
        size = each.scale(best) if each.scale else np.abs(best[each.path])
        is_close = np.abs(run[each.path] - best[each.path]) <= tolerance * size + each.noise
        return np.asarray(is_close | ~each.counts(best["t"]))

    agree = np.all([agrees(each) for each in followed.values()], axis=0)
    return int(best["t"][-1 if agree.all() else max(int(agree.argmin()) - 1, 0)])
