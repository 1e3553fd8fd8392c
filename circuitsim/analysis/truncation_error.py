"""The error of truncation of a run's arrays and fits, from the same run at smaller bonds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.bond_series import BondSeries, Distances, largest_so_far
from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.doubts import Limiting, Spoiled, TooFewStates
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import Quantity
from circuitsim.arrays import Integers, Reals

# A fit is compared between bonds with the times of its window scaled by each of these factors.
EARLIER = (1, 3 / 4, 1 / 2)
# A run that has discarded less than this share of its signal has no error to speak of.
NOTHING_LOST = 1e-4


@dataclass(frozen=True)
class Compared:
    """An array that is compared between bond dimensions. Differences up to `noise` are rounding.

    A difference counts as a share of the array's own size, or else of what `scale` gives, which is
    called `scale_name`. A run states its error, and warns where that `spoils` it, unless the half
    bond is within half as much. With None it does neither. `converge` extrapolates the last value
    if it `has_limit`, and trusts a run for as long as all such arrays agree. One that `forgets`
    how its last state was reached, as a steady one does, is compared in the later half only.
    """

    path: str
    label: str
    noise: float = 1e-9
    scale: Callable[[Curves], Reals] | None = None
    scale_name: str = ""
    spoils: float | None = 0.02
    has_limit: bool = True
    forgets: bool = False

    def counts(self, t: Integers) -> NDArray[np.bool_]:
        """Whether a difference at each of these times matters to the last."""
        return t >= (t[-1] / 2 if self.forgets else 0)

    def size(self, run: Curves) -> Reals:
        """What the error in each row is a share of."""
        if self.scale:
            return self.scale(run)
        return np.fmax(largest_so_far(run[self.path]), self.noise)

    def distances(self, series: BondSeries, rows: slice) -> Distances | None:
        """The largest share by which each smaller bond has differed, up to each row."""
        top = series.runs[max(series.runs)]
        size, counts = self.size(top)[rows], self.counts(top["t"][rows])

        def share(difference: Reals) -> Reals:
            apart = np.abs(difference).reshape(len(size), -1).max(axis=1)
            return largest_so_far(np.where(counts & (apart > self.noise), apart / size, 0.0))

        return series.distances(lambda run: run[self.path][rows], share)


@dataclass(frozen=True, eq=False)
class MeasuredError:
    """The error of each compared array `by_name`, as shares at the periods `t`.

    The first array leads, and its error is NaN if it was not measured. `source` says where the
    numbers come from.
    """

    t: Integers
    by_name: Mapping[str, Reals]
    source: Literal["measured", "exact", "not measured"]
    doubt: Spoiled | TooFewStates | None = None
    limiting: Limiting = "bond"
    series: BondSeries = field(default_factory=BondSeries)

    @property
    def shares(self) -> Reals:
        """The error of the leading array, which is the variance of a wall or a gradient."""
        return next(iter(self.by_name.values()))

    @property
    def share(self) -> float:
        """The error of the leading array in the last usable period."""
        return float(self.shares[-1])

    def share_at(self, period: int) -> float:
        return float(np.interp(period, self.t, self.shares))

    def added_to(self, fit: Fit, quantity: Quantity) -> Fit:
        """The fit with its `truncation_error`, from the same fit at the smaller bonds."""
        if self.source == "exact":
            return replace(fit, truncation_error=0.0)
        windows = [(share * fit.window[0], share * fit.window[1]) for share in EARLIER]
        error = self.series.error_of(
            lambda run: np.array([quantity.value(run, window) for window in windows]),
            lambda differences: np.fmax.reduce(np.abs(differences)),
        )
        return replace(fit, truncation_error=None if error is None else float(error))


def no_error(t: Integers, compared: Mapping[str, Compared]) -> MeasuredError:
    return MeasuredError(t, {next(iter(compared)): np.zeros(len(t))}, "exact")


def not_measured(t: Integers, compared: Mapping[str, Compared]) -> MeasuredError:
    return MeasuredError(t, {next(iter(compared)): np.full(len(t), math.nan)}, "not measured")


def measured_error(
    runs: Mapping[int, Curves],
    compared: Mapping[str, Compared],
    last: int,
    *,
    varies_cutoff: bool = False,
    bond_always_limits: bool = False,
) -> MeasuredError:
    """The error of the run with the largest bond up to the period `last`, from the next two."""
    bonds = sorted(runs)[-3:]
    *smaller, top = (runs[bond] for bond in bonds)
    rows = slice(max(np.sum(top["t"] <= last), 1))
    t, kept = top["t"][rows], _most_states(top, rows)
    is_full = bond_always_limits or not smaller or kept > bonds[-2]
    limiting: Limiting = "cutoff" if not is_full else "both" if varies_cutoff else "bond"
    if all(_most_states(run, rows) >= kept for run in smaller) and _has_lost(top, rows):
        return replace(not_measured(t, compared), doubt=TooFewStates(limiting), limiting=limiting)
    if not smaller:
        return no_error(t, compared)

    series, errors, spoiled = BondSeries({bond: runs[bond] for bond in bonds}), {}, {}
    for name, each in compared.items():
        if each.spoils is not None and (distances := each.distances(series, rows)):
            errors[name] = distances.error
            if min(errors[name][-1], 2 * distances.at_half[-1]) > each.spoils:
                spoiled[each.label] = float(errors[name][-1]), each.scale_name
    doubt = Spoiled(spoiled, limiting) if spoiled else None
    return MeasuredError(t, errors, "measured", doubt, limiting, series)


def _most_states(run: Curves, rows: slice) -> int:
    return int(run["diagnostics/bond_dimension"][rows].max())


def _has_lost(run: Curves, rows: slice) -> bool:
    discarded = run.get("observables/discarded_signal", np.zeros(1))
    return bool(np.nansum(discarded[rows]) > NOTHING_LOST)
