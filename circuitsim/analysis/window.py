"""Which times enter a fit."""

import warnings

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.errors import CircuitsimWarning, InputError, worded

Window = tuple[float, float]


def choose_window(t: Reals, window: Window | None, last_usable: float | None = None) -> Window:
    """Check the window that was asked for, or else take the later half of the usable times."""
    usable = float(t[-1] if last_usable is None else last_usable)
    if window is None:
        return _default_start(t, usable, is_table=last_usable is None), usable
    first, last = window
    if not first < last:
        raise InputError(f"the window {first:g} to {last:g} must run from earlier to later")
    step = t[1] - t[0] if len(t) > 1 else 0
    if first < max(t[0] - step, 0) or last > t[-1]:
        raise InputError(
            f"the window {first:g} to {last:g} reaches outside the data, "
            f"which run from t = {t[0]:g} to {t[-1]:g}"
        )
    if last > usable:
        warnings.warn(
            f"the fronts reach the ends of the chain after period {usable:g}, "
            f"so a fit up to t = {last:g} sees the ends",
            CircuitsimWarning,
            stacklevel=3,
        )
    return first, last


def _default_start(t: Reals, usable: float, *, is_table: bool) -> float:
    """Half way, or earlier where the times are too sparse for that, as on a logarithmic scale."""
    times = t[(t > 0) & (t <= usable)]
    needed = 3 if is_table else 4  # a table is fitted for z alone
    every_period = not is_table and len(times) == usable
    if every_period or len(times) < 3 or np.sum(times >= usable / 2) >= needed:
        return usable / 2
    return float(times[-4:][0])


def select_times(t: Reals, window: Window, needed: int) -> NDArray[np.bool_]:
    """The times after t = 0 that lie in the window. Fewer than `needed` are refused."""
    inside = (t > 0) & (t >= window[0]) & (t <= window[1])
    if inside.sum() < needed:
        option = worded(command="--window", python="window")
        raise InputError(
            f"too few periods to fit: the window {window[0]:g} to {window[1]:g} holds "
            f"{inside.sum()} usable times and the fit needs {needed}. "
            f"Use more periods, a longer chain or a wider {option}"
        )
    return inside


def span(t: Reals) -> Window:
    """The first and last of some times."""
    return float(t[0]), float(t[-1])
