"""Panels of counting statistics: the cumulants of the transfer against time, with their errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from circuitsim.circuit.units import UnitsName
from circuitsim.plots.curves import Line, common_units, with_unit
from circuitsim.plots.labels import names_of
from circuitsim.plots.style import GUIDE, colours, legend, note, number_plainly
from circuitsim.report.counting import Counting
from circuitsim.spec import Spec, stored_spec, units_of

AXIS_LABELS = {
    "mean": r"mean $\langle Q \rangle$",
    "variance": "variance of $Q$",
    "skewness": "skewness of $Q$",
    "kurtosis": "excess kurtosis of $Q$",
}

# Up to this many times, each is drawn as a point.
MOST_POINTS = 30


@dataclass(frozen=True)
class CountingCurve(Line):
    """The cumulants of one job, as they are drawn."""

    counting: Counting
    spec: Spec


def counting_curves(jobs: Sequence[Counting], units: UnitsName = "cells") -> list[CountingCurve]:
    specs = [stored_spec(job.spec) for job in jobs]
    labels = names_of(specs, [job.path for job in jobs])
    each = [units_of(spec, units) for spec in specs]
    common_units(each)
    columns = labels, colours(len(jobs)), each, jobs, specs
    return [CountingCurve(*parts) for parts in zip(*columns, strict=True)]


def draw_cumulant(axes: Axes, curves: Sequence[CountingCurve], name: str) -> None:
    """One cumulant in the band of its error. Those that grow as powers of t are on log axes."""
    axes.set(xlabel=with_unit("$t$", curves[0].units, time=1), ylabel=AXIS_LABELS[name])
    grows = name in ("mean", "variance")
    drawn, late = [], [0.0]
    for curve in curves:
        t = curve.counting.t[1:] * curve.units.factor(time=1)
        value, error = (getattr(curve.counting, name + suffix)[1:] for suffix in ("", "_error"))
        if not np.nan_to_num(value).any() and (grows or len(curves) == 1):
            continue
        marker = "o" if len(t) <= MOST_POINTS else ""
        axes.plot(t, value, color=curve.colour, label=curve.entry, marker=marker, markersize=2.5)
        axes.fill_between(t, value - error, value + error, color=curve.colour, alpha=0.25, lw=0)
        drawn += list(value[np.isfinite(value)])
        # The first period, and an error that has blown up, would set the scale.
        settled = np.isfinite(value + error) & (t >= min(2 * t[0], t[-1]))
        reach = np.minimum(error, np.abs(value[settled]).max(initial=0))
        late += [*(value - reach)[settled], *(value + reach)[settled]]
    if not np.any(drawn):
        undefined = all(np.isnan(getattr(curve.counting, name)).all() for curve in curves)
        return note(axes, "undefined: no spin crosses" if undefined else "0 at all times")
    axes.set_xscale("log")
    number_plainly(axes.xaxis)
    if grows and min(drawn) > 0:
        axes.set(yscale="log", ylim=(min(drawn) / 1.3, 1.3 * max(drawn)))
        number_plainly(axes.yaxis)
    elif not grows:
        axes.axhline(0, **GUIDE)
        margin = 0.08 * float(np.ptp(late)) or 1.0
        axes.set_ylim(min(late) - margin, max(late) + margin)
    return legend(axes)
