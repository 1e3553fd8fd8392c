"""The error of a time step, from the same runs at half and a quarter of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from circuitsim.analysis.extrapolation import Limit, power_of_approach, rest_of_the_way
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.circuit.units import Units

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

    def lines(self, fits: Iterable[str], units: Units) -> list[str]:
        """A table of the variance and some fits."""
        labels = {"variance": f"variance at t = {self.periods * units.period:.10g}"}
        labels |= {name: QUANTITIES[name].label for name in fits if name in self.shift}
        title = f"Trotter error of dt = {self.dt:g}"
        lines = [f"{title:29}{'shift':26}{'order':7}dt → 0 and infinite bond"]
        for name, label in labels.items():
            order = "" if self.order[name] is None else f"{self.order[name]:.1f}"
            lines.append(f"  {label:27}{self.shift[name]!s:26}{order:7}{self.continuous[name]}")
        return lines

    def warning(self, allowed: Mapping[str, float]) -> str | None:
        """Of the values that the step has surely moved by more than is allowed for each."""
        moved = [
            QUANTITIES[name].label if name in QUANTITIES else name
            for name, shift in self.shift.items()
            if name in allowed and abs(shift.value) - shift.error > allowed[name]
        ]
        if not moved:
            return None
        return (
            f"The time step is the largest error of: {', '.join(moved)}. For continuous time, take "
            "the limits at dt → 0, or lower dt."
        )


def trotter_error(
    lower: Sequence[Values], top: Sequence[Values], limits: Mapping[str, Limit], dt: float, end: int
) -> TrotterError:
    """From the values at each of the `DIVISIONS`, for the two largest bonds of a ladder.

    Truncation cancels only in part from a shift. The rest shows from one bond to the next.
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
