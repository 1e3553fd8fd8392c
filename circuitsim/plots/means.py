"""Runs as samples of a mean over one key, such as a seed, and panels of their mean curves."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from circuitsim.analysis.means import mean_of
from circuitsim.arrays import Reals
from circuitsim.plots.curves import Curve, name_time_axes
from circuitsim.plots.labels import labels_of
from circuitsim.plots.steady import name_profile_axes, steady_profile
from circuitsim.plots.style import band, colours, legend


def series_of(
    curves: Sequence[Curve], given: Collection[str] = ()
) -> list[tuple[str, Any, list[Curve]]]:
    """The label, colour and runs of each set that differs only in the keys `given` and averaged."""
    averaged = {curve.mean_over for curve in curves if curve.mean_over}
    series: dict[str, list[Curve]] = {}
    labels = labels_of([curve.spec for curve in curves], [*given, *averaged])
    for curve, label in zip(curves, labels, strict=True):
        series.setdefault(label, []).append(curve)
    return [*zip(series, colours(len(series)), series.values(), strict=True)]


def draw_mean_variance(axes: Axes, curves: Sequence[Curve]) -> None:
    name_time_axes(axes, curves, "mean variance", length=2)
    axes.set(xscale="log", yscale="log")
    _draw_means(axes, curves, lambda curve: (curve.t, curve.moment(curve.results.variance, 2)))


def draw_mean_profile(axes: Axes, curves: Sequence[Curve]) -> None:
    name_profile_axes(axes)
    _draw_means(axes, curves, lambda curve: steady_profile(curve)[:2])


def _draw_means(
    axes: Axes, curves: Sequence[Curve], line_of: Callable[[Curve], tuple[Reals, Reals]]
) -> None:
    """The mean of each series in the band of its standard error, where all its samples reach."""
    for label, colour, members in series_of(curves):
        lines = [line for line in map(line_of, members) if len(line[0])]
        if lines:
            shortest = min(x[-1] for x, _ in lines)
            x = lines[0][0][lines[0][0] <= shortest]
            mean = mean_of([np.interp(x, *line) for line in lines])
            axes.plot(x, mean.value, color=colour, label=label)
            band(axes, x, mean.value, np.nan_to_num(mean.standard_error), colour)
    legend(axes)
