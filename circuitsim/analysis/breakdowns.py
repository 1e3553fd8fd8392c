"""How the run of a wall breaks down: its fronts reach the ends, or its spins pass their bound."""

import numpy as np

from circuitsim.arrays import Integers, Reals

# Truncation takes a polarised site a little beyond ±½. This share of the wall's step is a failure.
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


def impossible_spins_warning(t: Integers, magnetization: Reals, step: float) -> str | None:
    sizes = np.maximum(magnetization.max(axis=1), -magnetization.min(axis=1))
    impossible = sizes > 0.5 + max(OVERSHOOT * abs(step), 1e-12)
    if not impossible.any():
        return None
    return (
        f"The truncation has broken down by period {t[impossible][0]}: |⟨s^z⟩| reaches "
        f"{sizes.max():.3g}, and no state has more than 1/2. Raise max_bond."
    )
