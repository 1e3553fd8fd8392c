"""Panels of how correlations decay: that of the total current in time, and the spectra."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from circuitsim.plots.curves import Curve, name_time_axes
from circuitsim.plots.labels import signed
from circuitsim.plots.style import GUIDE, THEORY, legend, make_room, number_plainly

# A correlation that falls as a power goes on logarithmic axes, once it has this many rows.
FEWEST_FOR_LOGARITHMS = 20


def draw_autocorrelation(axes: Axes, curves: Sequence[Curve]) -> None:
    """C(t) of the total current. Where transport is ballistic, its plateau: the Drude weight."""
    name_time_axes(axes, curves, "autocorrelation $C(t)$", length=2, time=-2)
    alone, late = len(curves) == 1, []
    for curve in curves:
        t = curve.results.t[:-1] * curve.units.period
        values = curve.results.arrays["current_correlation"][:-1] * curve.units.factor(2, -2)
        marker = "o" if len(t) == 1 else ""
        axes.plot(t, values, color=curve.colour, label=curve.entry * (not alone), marker=marker)
        late += list(values[1:])
        if curve.shows("drude") and (fit := curve.fit("drude")):
            label = signed(rf"plateau $\mathcal{{D}}$ = {fit}") * alone
            axes.axhline(fit.value, label=label, **GUIDE | {"color": curve.colour})
            if alone and (limit := curve.predicted("drude")) is not None:
                axes.axhline(limit, label=f"theory, {limit:.4g}", **THEORY)
    falls_as_a_power = all(curve.expectation.regime == "kpz" for curve in curves)
    if falls_as_a_power and len(late) >= FEWEST_FOR_LOGARITHMS and min(late) > 0:
        axes.set(xscale="log", yscale="log")
        axes.set(xlim=(t[1], None), ylim=(min(late) / 1.5, 1.5 * max(late)))
        reach = t[t >= t[-1] / 20]
        level = np.median((values * t ** (2 / 3))[len(t) // 2 :])
        axes.plot(reach, level * reach ** (-2 / 3), label="KPZ, $t^{-2/3}$", **THEORY)
        number_plainly(axes.xaxis)
        number_plainly(axes.yaxis)
    else:
        axes.axhline(0, color="0.8", linewidth=0.6, zorder=0)
        axes.set_xlim(0, None)
    make_room(axes, len(axes.get_legend_handles_labels()[0]))
    legend(axes, "upper right")
