"""The runs of a figure, each with its label and colour, and its numbers in the figure's units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import Quantity
from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError
from circuitsim.plots.labels import names_of, unformatted
from circuitsim.plots.style import MOST_NAMED_IN_PANELS, colours
from circuitsim.results.run import Results
from circuitsim.spec import Spec
from circuitsim.theory.expectation import Expectation

LONGEST_LINE = 29  # of the name of an axis


@dataclass(frozen=True)
class Line:
    """How a run is drawn. Its label is empty where it is alone.

    `in_key` is whether a key to the whole figure names it, so that its panels need not.
    """

    label: str
    colour: Any
    units: Units
    in_key: bool = field(default=False, kw_only=True)

    @property
    def entry(self) -> str:
        """The name of the run in the legend of a panel."""
        return "" if self.in_key else self.label


@dataclass(frozen=True)
class Curve(Line):
    """The results of a run, as they are drawn. It may be one sample of a `mean_over` some key."""

    results: Results
    mean_over: str | None = None

    @property
    def spec(self) -> Spec:
        return self.results.job.spec

    @property
    def expectation(self) -> Expectation:
        return self.results.expectation

    @cached_property
    def usable(self) -> slice:
        """The rows after t = 0, until the fronts reach the ends. There may be none."""
        return slice(1, np.count_nonzero(self.results.t <= self.results.last_usable_period))

    @property
    def t(self) -> Reals:
        """The times of the usable rows."""
        return self.results.t[self.usable].astype(np.float64) * self.units.period

    def moment(self, values: Reals, order: int) -> Reals:
        """A moment of S/χ in the usable rows."""
        return values[self.usable] * self.units.factor(length=order)

    def shows(self, name: str) -> bool:
        """Whether a fit means something for this run. A drift does before anything has spread."""
        is_drifting = name == "drift" and self.expectation.drifts
        return is_drifting or name in self.results.assessment.shown

    def stated(self, name: str) -> Fit | None:
        """A fit, if it means something and is not lost in its error."""
        fit = self.results.assessment.fits.get(name)
        is_stated = (
            fit
            and self.shows(name)
            and not fit.is_swamped(self.quantity(name).theory(self.expectation))
        )
        return self.fit(name) if is_stated else None

    def fit(self, name: str) -> Fit | None:
        return self.results.fits_in(self.units).get(name)

    def quantity(self, name: str) -> Quantity:
        return self.results.experiment.quantities[name]

    def predicted(self, name: str) -> float | None:
        return self.quantity(name).limit(self.expectation, self.units)


def curves_of(
    runs: Sequence[Results], units: UnitsName = "cells", mean_over: str | None = None
) -> list[Curve]:
    runs = [run.seen_in(units) for run in runs]
    labels = names_of([run.job.spec for run in runs], [run.path for run in runs])
    each = [run.units(units) for run in runs]
    common_units(each)
    palette = colours(len(runs), MOST_NAMED_IN_PANELS)
    return [
        Curve(label, colour, shown, run, mean_over)
        for label, colour, shown, run in zip(labels, palette, each, runs, strict=True)
    ]


def common_units(each: Sequence[Units]) -> Units:
    """Units that name the axes for all runs. Their factors may differ, but not their names."""
    if len(names := dict.fromkeys(map(str, each))) > 1:
        raise InputError(
            f"these runs have different physical units ({'; '.join(names)}), so they cannot share "
            "axes. Draw them apart, or in cells and periods"
        )
    return each[0]


def with_unit(words: str, units: Units, length: float = 0, time: float = 0) -> str:
    """The name of an axis, such as `$t$ (periods)`."""
    unit = units.label(length, time).replace("^1.5", "$^{3/2}$")
    gap = "\n" if len(unformatted(words + unit)) > LONGEST_LINE else " "
    return f"{words}{gap}({unit})" if unit else words


def name_time_axes(
    axes: Axes, curves: Sequence[Curve], words: str, length: float = 0, time: float = 0
) -> None:
    units = curves[0].units
    axes.set(xlabel=with_unit("$t$", units, time=1), ylabel=with_unit(words, units, length, time))
