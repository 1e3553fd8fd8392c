"""Panels against time: the moments with their fits, and what truncation did."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from circuitsim.analysis.exponent import running_exponent
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.arrays import Reals
from circuitsim.plots.curves import Curve
from circuitsim.plots.style import GUIDE, THEORY, legend, note, number_plainly

TIME = "$t$ (periods)"

# A third moment below this skewness is the noise of a profile that is symmetric.
NO_SKEWNESS = 1e-5


def draw_variance(axes: Axes, curves: Sequence[Curve]) -> None:
    """The variance on logarithmic axes, with the power law fitted to it."""
    axes.set(xlabel=TIME, ylabel=r"variance $\sigma^2$ (cells$^2$)")
    for curve in curves:
        t, variance = _usable(curve, curve.results.variance)
        t, variance = t[variance > VARIANCE_FLOOR], variance[variance > VARIANCE_FLOOR]
        fit, alone = curve.results.fits.z, len(curves) == 1
        label = "simulation" if alone else curve.label + (f":  $z$ = {fit}" if fit else "")
        axes.plot(t, variance, color=curve.colour, label=label)
        if fit:
            inside, slope = _inside(t, fit), 2 / fit.value
            offset = np.mean(np.log(variance[inside]) - slope * np.log(t[inside]))
            reach = t[t >= fit.window[0] / (8 if alone else 1)]
            label = f"$t^{{2/z}}$,  $z$ = {fit}" if alone else ""
            axes.plot(reach, np.exp(offset) * reach**slope, label=label, **THEORY)
            if alone:
                axes.axvspan(*fit.window, color="0.93", zorder=0, linewidth=0)
    if not any(np.size(line.get_xdata()) for line in axes.lines):
        return note(axes, "nothing spreads")
    axes.set(xscale="log", yscale="log")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** (0.07 * min(len(curves) - 1, 6)))  # for the legend
    number_plainly(axes.xaxis)
    number_plainly(axes.yaxis)
    return legend(axes, "upper left")


def draw_exponent(axes: Axes, curves: Sequence[Curve]) -> None:
    """The running exponent, beside z = 1 or, at μ = 0, z = 3/2."""
    axes.set(xlabel=TIME, ylabel="running exponent $z(t)$")
    late: list[float] = []
    for curve in curves:
        t, z = running_exponent(*_usable(curve, curve.results.variance), VARIANCE_FLOOR)
        shown = t >= np.sqrt(t.max(initial=0))  # The first periods would set the scale.
        axes.plot(t[shown], z[shown], color=curve.colour, label=curve.label)
        late += list(z[shown])
    if not late:
        return note(axes, "no growth to follow")
    guides = {1.0 if curve.spec.mu else 1.5 for curve in curves}
    for guide in guides:
        axes.axhline(guide, **GUIDE)
    low, high = min(*late, *guides), min(max(*late, *guides), 4)
    margin = 0.12 * (high - low) + 0.005
    axes.set(xlim=(0, None), ylim=(low - margin, high + margin))
    return legend(axes)


def draw_third_moment(axes: Axes, curves: Sequence[Curve]) -> None:
    """The third moment's cube root, with its fitted line and the slope of hydrodynamics."""
    axes.set(xlabel=TIME, ylabel="(third moment)$^{1/3}$ (cells)")
    if all(map(_is_symmetric, curves)):
        return note(axes, "the profile is symmetric")
    for curve in curves:
        t, root = _usable(curve, np.cbrt(curve.results.moments.third))
        fit, alone = curve.results.fits.third_moment, len(curves) == 1
        axes.plot(t, root, color=curve.colour, label="simulation" if alone else curve.label)
        if fit is None:
            continue
        inside = _inside(t, fit)
        since, centre = t - t[inside].mean(), root[inside].mean()
        line = centre + np.cbrt(fit.value) * since
        if not alone:
            axes.plot(t[inside], line[inside], **THEORY)
            continue
        axes.axvspan(*fit.window, color="0.93", zorder=0, linewidth=0)
        axes.plot(t, line, label=f"$s_3$ = {fit}".replace("-", "−"), **THEORY)
        if curve.theory:
            predicted = curve.theory.third_moment
            label = f"hydrodynamics, {predicted:.3g}".replace("-", "−")
            axes.plot(t, np.cbrt(predicted) * t, label=label, **GUIDE)
    axes.set_xlim(0, None)
    return legend(axes)


def draw_truncation(axes: Axes, curves: Sequence[Curve]) -> None:
    """The weight discarded in each period and, for one run, the drift of the magnetization."""
    alone = len(curves) == 1
    axes.set(xlabel=TIME, ylabel="truncation" if alone else "discarded weight")
    weights = np.concatenate([curve.results.diagnostics.discarded_weight for curve in curves])
    if not weights.any():
        return note(axes, "nothing was truncated")
    for curve in curves:
        t, diagnostics = curve.results.t, curve.results.diagnostics
        weight = np.ma.masked_less_equal(diagnostics.discarded_weight, 0)
        axes.plot(t, weight, color=curve.colour, label=curve.label or "discarded weight")
        if alone:
            drift = np.ma.masked_equal(np.abs(diagnostics.magnetization_drift), 0)
            axes.plot(t, drift, color="0.45", linewidth=0.9, label="magnetization drift")
    axes.set(yscale="log", xlim=(0, None))
    if not alone:
        axes.set_ylim(np.quantile(weights[weights > 0], 0.15) / 30, 3 * weights.max())
    return legend(axes)


def draw_bond(axes: Axes, curves: Sequence[Curve]) -> None:
    """The largest bond dimension after each period."""
    for curve in curves:
        bond = curve.results.diagnostics.bond_dimension
        axes.plot(curve.results.t, bond, color=curve.colour, label=curve.label)
    top = 1.1 * axes.get_ylim()[1]
    axes.set(xlabel=TIME, ylabel="bond dimension", xlim=(0, None), ylim=(0, top))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    legend(axes, "center right")


def _usable(curve: Curve, values: Reals) -> tuple[Reals, Reals]:
    return curve.results.t[curve.usable].astype(float), values[curve.usable]


def _inside(t: Reals, fit: Fit) -> np.ndarray:
    return (t >= fit.window[0]) & (t <= fit.window[1])


def _is_symmetric(curve: Curve) -> bool:
    third, variance = curve.results.moments.third, curve.results.variance
    noise = NO_SKEWNESS * np.abs(variance) ** 1.5 + VARIANCE_FLOOR
    return bool((np.abs(third) <= noise)[curve.usable].all())
