"""The error of truncation, measured by the same run at smaller bond dimensions.

Let h and q be how far the runs at half and a quarter of the bond have ever been from a run. Its
error is √(hq), or h if that is more. Two bonds often agree by luck, which is why q is needed.
`scripts/error_bars.py` scores this rule.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES, Curves, Quantity
from circuitsim.analysis.window import Window
from circuitsim.arrays import Integers, Reals
from circuitsim.errors import InputError

# One run at each of some bond dimensions, on the same times.
CurvesByBond = Mapping[int, Curves]

# A run warns where an error passes this share, unless the half bond is within half of that.
SPOILED = {"variance": 0.02, "transfer": 0.02, "profile": 0.04}
# A fit is compared as it would be for a run of each of these shares of its length.
EARLIER = (1, 3 / 4, 1 / 2)
# A run that has discarded less than this share of its signal has no error to speak of.
NOTHING_LOST = 1e-4


@dataclass(frozen=True, eq=False)
class TruncationError:
    """The error of the variance, as `shares` of it at the periods `t`. NaN if not measured.

    A wall has that of its `transfer` too, and as `profile` that of its worst site, as a share of
    the wall's step. `source` says where the numbers come from.
    """

    t: Integers
    shares: Reals
    source: Literal["measured", "exact", "rough", "not measured"]
    warning: str | None = None
    profile_warning: str | None = None
    transfer: Reals | None = None
    profile: Reals | None = None
    remedy: str = "raise max_bond"
    ladder: CurvesByBond = field(default_factory=dict)

    @property
    def share(self) -> float:
        """That of the last variance."""
        return float(self.shares[-1])

    def share_at(self, period: int) -> float:
        return float(np.interp(period, self.t, self.shares))

    def __str__(self) -> str:
        if self.source == "not measured":
            return self.source
        return in_percent(self.share) + ", by a rough formula" * (self.source == "rough")

    def __repr__(self) -> str:
        return f"Truncation error of the variance: {self}"

    def added_to(self, fit: Fit, quantity: Quantity) -> Fit:
        """The fit with its `truncation_error`, from the same fit at the smaller bonds."""
        if not self.ladder:
            return replace(fit, truncation_error=0.0 if self.source == "exact" else None)
        *smaller, top = sorted(self.ladder)
        apart: dict[int, Any] = {}
        for share in EARLIER:
            window = (share * fit.window[0], share * fit.window[1])
            fits = {bond: _fitted(quantity, run, window) for bond, run in self.ladder.items()}
            for bond in smaller:
                if math.isfinite(distance := abs(fits[bond] - fits[top])):
                    apart[bond] = max(apart.get(bond, 0.0), distance)
        if not apart:
            return fit
        bonds = sorted(apart)
        error = error_from([*bonds, top], [apart[bond] for bond in bonds])
        return replace(fit, truncation_error=float(error))

    def added_to_all(self, fits: Mapping[str, Fit]) -> dict[str, Fit]:
        return {name: self.added_to(fit, QUANTITIES[name]) for name, fit in fits.items()}


def _fitted(quantity: Quantity, run: Curves, window: Window) -> float:
    try:
        return quantity.fit(run, window, blurred=False).value
    except InputError:
        return math.nan


def in_percent(share: float) -> str:
    if share < 1e-4:
        return "under 0.01%"
    return f"about {100 * float(f'{share:.1g}'):g}%" if share < 1 else "over 100%"


def error_from(bonds: Sequence[int], apart: Sequence[Any]) -> Reals:
    """The error at the last of some rising bonds, from how far each of the others is from it."""
    half = _as_at_half(bonds, apart)
    quarter = apart[-2] / min(1, (bonds[-1] / bonds[-3] - 1) / 3) if apart[1:] else 3 * half
    error: Reals = np.maximum(half, np.sqrt(half * quarter))
    return error


def _as_at_half(bonds: Sequence[int], apart: Sequence[Any]) -> Any:
    """Where a bond is too close or is missing, errors are taken to fall as 1/bond."""
    return apart[-1] / min(1, bonds[-1] / bonds[-2] - 1)


def no_error(t: Integers) -> TruncationError:
    return TruncationError(t, np.zeros(len(t)), "exact")


def not_measured(t: Integers, warning: str | None = None) -> TruncationError:
    return TruncationError(t, np.full(len(t), math.nan), "not measured", warning)


def measured_error(
    ladder: CurvesByBond, last: int, step: float | None = None, *, varies_cutoff: bool = False
) -> TruncationError:
    """That of a ladder's largest bond up to the period `last`. A wall has a `step` in ⟨s^z⟩."""
    bonds = sorted(ladder)[-3:]
    *smaller, top = (ladder[bond] for bond in bonds)
    rows = slice(max(np.sum(top["t"] <= last), 1))
    t, kept = top["t"][rows], _most_states(top, rows)
    is_full = not smaller or kept > bonds[-2]
    remedy = (
        "raise max_bond" if not varies_cutoff else "lower cutoff" + ", or raise max_bond" * is_full
    )
    if all(_most_states(run, rows) >= kept for run in smaller) and _has_lost(top, rows):
        return not_measured(
            t,
            "Truncation has probably spoiled this run: it keeps so few states that smaller runs "
            f"cannot measure its error. {remedy.capitalize()}.",
        )
    if not smaller:
        return no_error(t)

    errors, spoiled = {}, []
    for name, (path, scale, noise) in _compared(top, rows, step).items():
        apart = [_ever_apart(run[path][rows], top[path][rows], scale, noise) for run in smaller]
        errors[name] = error_from(bonds, apart)
        if min(errors[name][-1], 2 * _as_at_half(bonds, apart)[-1]) > SPOILED[name]:
            spoiled.append(name)
    return TruncationError(
        t,
        errors["variance"],
        "measured",
        _warning(spoiled, errors, remedy),
        _warning([name for name in spoiled if name == "profile"], errors, remedy),
        errors.get("transfer"),
        errors.get("profile"),
        remedy,
        {bond: ladder[bond] for bond in bonds},
    )


def share_between(ladder: CurvesByBond, path: str, scale: Reals) -> Reals:
    """The error of any curve at the largest bond, as a share of some scale at each time."""
    *smaller, top = bonds = sorted(ladder)
    apart = [_ever_apart(ladder[bond][path], ladder[top][path], scale) for bond in smaller]
    return error_from(bonds, apart)


def _compared(
    run: Curves, rows: slice, step: float | None
) -> dict[str, tuple[str, Reals | float, float]]:
    """For each error: the array that shows it, what it is a share of, and its rounding noise."""

    def largest_so_far(path: str, floor: float) -> Reals:
        return np.maximum.accumulate(np.fmax(np.abs(run[path][rows]), floor))

    variance = ("variance", largest_so_far("variance", VARIANCE_FLOOR), VARIANCE_FLOOR)
    if step is None:
        return {"variance": variance}
    floor, rounding = VARIANCE_FLOOR * abs(step), np.spacing(np.abs(run["magnetization"][0]).max())
    return {
        "variance": variance,
        "transfer": ("transfer", largest_so_far("transfer", floor), floor),
        "profile": ("magnetization", abs(step), 4 * float(rounding)),
    }


def _ever_apart(other: Reals, own: Reals, scale: Reals | float, noise: float = 0.0) -> Reals:
    apart = np.abs(other - own).reshape(len(own), -1).max(axis=1)
    return np.fmax.accumulate(np.where(apart > noise, apart / scale, 0.0))


def _most_states(run: Curves, rows: slice) -> int:
    return int(run["diagnostics/bond_dimension"][rows].max())


def _has_lost(run: Curves, rows: slice) -> bool:
    discarded = run.get("observables/discarded_signal", np.zeros(1))
    return bool(np.nansum(discarded[rows]) > NOTHING_LOST)


def _warning(spoiled: Sequence[str], errors: Mapping[str, Reals], remedy: str) -> str | None:
    clauses = {
        "variance": "its variance by {}",
        "transfer": "its transfer by {}",
        "profile": "single sites by {} of the wall's step",
    }
    named = [clauses[name].format(in_percent(errors[name][-1])) for name in spoiled]
    if not named:
        return None
    moved = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    advice = remedy.capitalize()
    return f"Truncation has probably spoiled this run: it may have moved {moved}. {advice}."
