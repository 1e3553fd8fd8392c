"""A key in which runs differ, as the axis of a panel, and what theory expects along it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from circuitsim.errors import InputError
from circuitsim.plots.curves import Curve
from circuitsim.plots.labels import (
    ANGLES,
    is_round_in_pi,
    key_name,
    settings_of,
    signed,
    telling_keys,
    value_text,
)
from circuitsim.spec import Spec
from circuitsim.spec.spelling import suggestion

# Values that span this ratio go on a logarithmic axis.
WIDE_RANGE = 30


@dataclass(frozen=True)
class Swept:
    """A key, and its value in each run, or None where the run lacks it."""

    key: str
    values: list[Any]

    @property
    def is_number(self) -> bool:
        """Other keys, such as geometries, take evenly spaced places in the order of the runs."""
        return all(isinstance(value, int | float | None) for value in self.values)

    @property
    def is_continuous(self) -> bool:
        return any(isinstance(value, float) for value in self.values) and self.is_number

    @property
    def positions(self) -> list[float | None]:
        """Where each run lies on the axis. An infinite value lies nowhere."""
        if self.is_number:
            return [None if v is None or math.isinf(v) else v for v in self.values]
        names = self._names
        return [None if v is None else names.index(value_text(self.key, v)) for v in self.values]

    @property
    def places(self) -> list[float]:
        """The distinct positions, in order."""
        return sorted({position for position in self.positions if position is not None})

    @property
    def is_logarithmic(self) -> bool:
        places = self.places
        if not self.is_number or len(places) < 3 or places[0] <= 0:
            return False
        bunched = places[(len(places) - 1) // 2] < places[-1] / 4
        return self.key == "max_bond" or (bunched and places[-1] > WIDE_RANGE * places[0])

    def scale_axis(self, axis: Axis) -> None:
        if self.is_logarithmic:
            (axis.axes.set_xscale if isinstance(axis, XAxis) else axis.axes.set_yscale)("log")

    def name_axis(self, axis: Axis) -> None:
        """Label an axis, and number it in the way that the values were written."""
        axis.set_label_text(key_name(self.key))
        places = self.places
        if self.key == "beta" and isinstance(axis, XAxis):
            _add_temperatures(axis, places)
        if not self.is_number:
            slanted = sum(map(len, self._names)) > 30 and isinstance(axis, XAxis)
            axis.set_ticks(places, self._names, rotation=30 * slanted)
        elif not self.is_continuous and len(places) <= 8:
            axis.set_ticks(places, [f"{place:g}" for place in places])
            axis.set_minor_locator(NullLocator())
        elif self.key in ANGLES and all(map(is_round_in_pi, places)):
            low, high = axis.get_view_interval()
            ticks = MaxNLocator(6, steps=[1, 2, 5]).tick_values(low / math.pi, high / math.pi)
            axis.set_ticks([math.pi * tick for tick in ticks if low <= math.pi * tick <= high])
            axis.set_major_formatter(FuncFormatter(lambda x, _: value_text(self.key, float(x))))

    @property
    def _names(self) -> list[str]:
        return [*dict.fromkeys(value_text(self.key, v) for v in self.values if v is not None)]


def _add_temperatures(axis: XAxis, betas: Sequence[float]) -> None:
    """Number the top of a panel with T = 1/β, at those runs that leave room for it."""
    along = axis.get_transform().transform(np.array(betas))
    marked: dict[float, float] = {}
    for beta, place in zip(betas, along, strict=True):
        if not marked or place - max(marked) > np.ptp(along) / 9:
            marked[place] = beta
    top = axis.axes.secondary_xaxis("top")
    names = [signed(f"{1 / beta:.3g}") if beta else "∞" for beta in marked.values()]
    top.set_ticks([*marked.values()], names)
    top.minorticks_off()
    top.set_xlabel("temperature $T$")
    axis.set_tick_params(which="both", top=False)


def swept_keys(curves: Sequence[Curve], against: Sequence[str] = ()) -> list[Swept]:
    """The keys asked for, then the others that vary: numbers first, and of those the richest."""
    specs = [curve.spec for curve in curves]
    every = [settings_of(spec) for spec in specs]
    for settings in every:
        if isinstance(shift := settings.get("geometry"), dict):
            settings |= {f"geometry.{name}": value for name, value in shift.items()}
    known = list(dict.fromkeys(key for settings in every for key in settings))
    for key in against:
        if key not in known:
            raise InputError(f"these runs have no key {key!r}. {suggestion(key, known)}")

    def swept(key: str) -> Swept:
        return Swept(key, [settings.get(key) for settings in every])

    others = [each for each in map(swept, telling_keys(specs, against)) if len(each.places) > 1]
    others.sort(key=lambda each: (not each.is_continuous, -len(each.places), each.key != "mu"))
    return [*map(swept, against), *others]


def spec_at(spec: Spec, values: Mapping[str, float]) -> Spec | None:
    """The spec of a run between those of a sweep, or None where there can be no such run."""
    followers = dict.fromkeys(("time", "record_every", "symmetry", "reweight"))
    try:
        return spec.changed(followers | {key: float(value) for key, value in values.items()})
    except InputError:
        return None
