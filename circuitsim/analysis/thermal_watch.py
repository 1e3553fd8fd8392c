"""When a run at a finite temperature can no longer be trusted, and why."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.bond_series import largest_so_far
from circuitsim.analysis.datasets import Curves
from circuitsim.errors import Doubt

MOST_HEATING = 0.05
"""The energy may drift by as much as this share of the temperature would move it."""

MOST_APART = 0.1
"""Half the bond may differ by this share of the largest C, and of the largest integral of C."""


@dataclass(frozen=True)
class Lost(Doubt):
    """A run is sound until the period `usable`, and not at `period`.

    It is `reweighted` if the spec has asked for that in a state which is too cold for it.
    """

    usable: int
    period: int
    reweighted: bool


class EnergyDrifts(Lost):
    """The energy has moved as if the temperature had changed by `MOST_HEATING`."""


class Overflows(Lost):
    """The state has grown beyond all bounds, which ends the run."""


class BondsPart(Lost):
    """The run at half the bond has parted from this one, or has itself been lost."""


def has_drifted(run: Curves) -> NDArray[np.bool_]:
    """For each row, whether the energy is off or the state has overflowed."""
    is_off = abs(run["observables/heating"]) > MOST_HEATING
    return np.asarray(is_off | (run["observables/overflowed"] > 0))


def has_parted(run: Curves, smaller: Curves) -> NDArray[np.bool_]:
    """For each row, whether a smaller bond differs too much, or has overflowed."""
    is_apart = smaller["observables/overflowed"] > 0
    for curve in (lambda each: each["current_correlation"], _growth):
        is_apart |= abs(curve(smaller) - curve(run)) > MOST_APART * largest_so_far(curve(run))
    return np.asarray(is_apart)


def reason_to_end(run: Curves, usable: int, *, reweighted: bool) -> Lost | None:
    """What has ended the usable times at a period, if the run goes on beyond it."""
    if not len(later := np.flatnonzero(run["t"] > usable)):
        return None
    row = later[0]
    kind: type[Lost] = EnergyDrifts if has_drifted(run)[row] else BondsPart
    if run["observables/overflowed"][row]:
        kind = Overflows
    return kind(usable, int(run["t"][row]), reweighted)


def _growth(run: Curves) -> NDArray[np.float64]:
    """The slope of the variance up to each row, which is twice the integral of C."""
    return np.append(0.0, np.diff(run["variance"]) / np.diff(run["t"]))
