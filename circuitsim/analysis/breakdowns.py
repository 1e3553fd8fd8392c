"""How a run breaks down: its fronts reach the ends, or it gives numbers that no state has."""

from fractions import Fraction

import numpy as np

from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.arrays import Integers, Reals

# Truncation takes a polarised site a little beyond ±s. This share of the wall's step is a failure.
OVERSHOOT = 0.01


def fronts_warning(t: Integers, usable: int, length: int, *, length_is_given: bool) -> str | None:
    if usable >= t[-1]:
        return None
    reached, remedy = t[t > usable][0], "raise L; a periodic geometry may leave it out"
    return (
        f"The fronts reach the ends of the chain {'in' if reached == usable + 1 else 'by'} "
        f"period {reached}, so fits stop at period {usable}. To use every period, "
        f"{remedy if length_is_given else f'give an L above {length}'}."
    )


def impossible_spins_warning(
    t: Integers, magnetization: Reals, spins: Reals, step: float
) -> str | None:
    excess = np.abs(magnetization) - spins
    impossible = excess.max(axis=1) > max(OVERSHOOT * abs(step), 1e-12)
    if not impossible.any():
        return None
    spin = spins[excess.max(axis=0).argmax()]
    return (
        f"The truncation has broken down by period {t[impossible][0]}: |⟨s^z⟩| reaches "
        f"{spin + excess.max():.3g}, and no state has more than {Fraction(spin)}. Raise max_bond."
    )


def negative_variance_warning(t: Integers, variance: Reals) -> str | None:
    impossible = variance < -VARIANCE_FLOOR
    if not impossible.any():
        return None
    return (
        f"The truncation has broken down by period {t[impossible][0]}: the variance falls to "
        f"{variance.min():.3g}. Raise max_bond."
    )
