"""The error of a time step, from the same runs at half and a quarter of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from circuitsim.analysis.extrapolation import Limit, power_of_approach, rest_of_the_way

# How many steps each run takes for one of the spec's.
DIVISIONS = (1, 2, 4)

Values = Mapping[str, float]


@dataclass(frozen=True)
class TrotterError:
    """What a time step of `dt` does to the moments after `periods` steps, and to the fits.

    `shift` is each value less its limit as dt → 0. `continuous` is that limit, at infinite bond.
    The shift falls as dt to the power `order`, which is None where the runs cannot tell.
    """

    dt: float
    periods: int
    shift: dict[str, Limit]
    continuous: dict[str, Limit]
    order: dict[str, float | None]

    def times(self, factors: Mapping[str, float]) -> Self:
        def scaled(limits: dict[str, Limit]) -> dict[str, Limit]:
            return {name: each.times(factors[name]) for name, each in limits.items()}

        return replace(self, shift=scaled(self.shift), continuous=scaled(self.continuous))


def trotter_error(
    lower: Sequence[Values], top: Sequence[Values], limits: Mapping[str, Limit], dt: float, end: int
) -> TrotterError:
    """The error of the time step, from the two largest bonds at each of the `DIVISIONS` of dt.

    The error of truncation cancels only partly in a shift. What remains of it is estimated from
    how the shift changes between the two bonds.
    """
    shifts, orders = {}, {}
    for name in limits:
        if all(name in values for values in (*lower, *top)):
            below, along = ([values[name] for values in steps] for steps in (lower, top))
            shift = _shift(along)
            error = shift.error + abs(shift.value - _shift(below).value)
            shifts[name] = Limit(shift.value, error)
            orders[name] = power_of_approach(DIVISIONS, along) if abs(shift.value) > error else None
    continuous = {name: limits[name].minus(shift) for name, shift in shifts.items()}
    return TrotterError(dt, end, shifts, continuous, orders)


def _shift(values: Sequence[float]) -> Limit:
    """f(dt) − f(0) by one power of dt. A parabola through the same points allows for two."""
    whole, half, quarter = values
    rest = rest_of_the_way(DIVISIONS, values)
    by_parabola = (whole - 6 * half + 8 * quarter) / 3
    return Limit(whole - quarter - rest, abs(rest) / 2 + abs(quarter + rest - by_parabola))
