"""Panels of chains between baths: the steady profile and the current along the chain."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.steady_state import settling
from circuitsim.arrays import Reals
from circuitsim.errors import InputError
from circuitsim.plots.curves import Curve, with_unit
from circuitsim.plots.style import GUIDE, THEORY, band, legend

PLACE = "place along the chain, $x/L$"
PROFILE = r"$\langle s^z \rangle$, scaled to $\pm\frac{1}{2}$ in the baths"


def steady_profile(curve: Curve) -> tuple[Reals, Reals, Reals]:
    """The places, the scaled profile and its error.

    It is the mean over each cell of a chain of many, since the order of the gates makes it zigzag.
    """
    experiment = curve.results.experiment
    sites, cell = experiment.sites, experiment.cell
    block = cell if sites >= 4 * cell else experiment.circuit.legs
    count = sites // block

    def by_blocks(run: Curves) -> Reals:
        blocks = run["profile"][:, : count * block].reshape(-1, count, block)
        return np.asarray(blocks.mean(axis=2))

    return (np.arange(count) + 0.5) * block / sites, *_steady(curve, by_blocks)


def name_profile_axes(axes: Axes) -> None:
    """Name the axes, and draw the straight line of Fick's law."""
    axes.set(xlabel=PLACE, ylabel=PROFILE, xlim=(0, 1))
    axes.plot([0, 1], [0.5, -0.5], **GUIDE)


def draw_steady_profile(axes: Axes, curves: Sequence[Curve]) -> None:
    """The scaled profile in the band of its error."""
    name_profile_axes(axes)
    for curve in curves:
        x, profile, error = steady_profile(curve)
        axes.plot(x, profile, color=curve.colour, label=curve.entry)
        band(axes, x, profile, error, curve.colour)
    legend(axes)


def draw_steady_current(axes: Axes, curves: Sequence[Curve]) -> None:
    """The current along the chain, from bath to bath, which is level once it is steady."""
    units, label = curves[0].units, "exact"
    axes.set(xlabel=PLACE, ylabel=with_unit("current $j$", units, 0, -1), xlim=(0, 1))
    for curve in curves:
        factor = curve.units.factor(time=-1)
        current, _ = _steady(curve, lambda run: run["cut_current"])
        x = np.linspace(0, 1, len(current))
        axes.plot(x, factor * current, color=curve.colour, label=curve.entry)
        if fit := curve.fit("current"):
            band(axes, x, factor * current, fit.whole_error, curve.colour)
        if (exact := curve.predicted("current")) is not None:
            axes.plot([0, 1], [exact, exact], label=label, **THEORY)
            label = ""
    axes.update_datalim([(0, 0)])
    axes.margins(y=0.1)
    axes.ticklabel_format(axis="y", scilimits=(-2, 4))
    legend(axes)


def _steady(curve: Curve, rows_of: Callable[[Curves], Reals]) -> tuple[Reals, Reals]:
    """The steady value of an array over time, with the errors of its transient and truncation."""
    results = curve.results
    try:
        own = settling(results.curves["t"], rows_of(results.curves), results.window)
    except InputError:  # There are too few rows for a mean.
        last = rows_of(results.curves)[-1]
        return last, np.zeros_like(last)
    truncation = results.truncation_error.series.error_of(
        lambda run: settling(run["t"], rows_of(run), results.window).value
    )
    return own.value, np.hypot(own.error, 0 if truncation is None else truncation)
