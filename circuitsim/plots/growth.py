"""Panels against time: the moments and the constants that they give, and what truncation did."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from circuitsim.analysis.bond_series import largest_so_far
from circuitsim.analysis.datasets import Curves, name_of
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import meaningful
from circuitsim.arrays import Integers, Reals
from circuitsim.plots.curves import Curve, name_time_axes
from circuitsim.plots.labels import signed
from circuitsim.plots.style import (
    GUIDE,
    THEORY,
    band,
    legend,
    make_room,
    note,
    number_plainly,
    shade,
)

# A third moment below this skewness is the noise of a profile that is symmetric.
NO_SKEWNESS = 1e-5

# A drift of the magnetization below this share of the wall's height is rounding.
NO_DRIFT = 1e-12


def draw_variance(axes: Axes, curves: Sequence[Curve]) -> None:
    """The variance on logarithmic axes, with the power law fitted to it."""
    name_time_axes(axes, curves, r"variance $\sigma^2$", length=2)
    for curve in curves:
        spread = curve.results.variance[curve.usable] > VARIANCE_FLOOR
        t, variance = curve.t[spread], curve.moment(curve.results.variance, 2)[spread]
        fit, alone = curve.stated("z"), len(curves) == 1
        label = "simulation" if alone else curve.entry
        if fit and label and not alone:
            label += f":  $z$ = {fit}"
        axes.plot(t, variance, color=curve.colour, label=label, marker=_marker(t))
        if (error := curve.results.truncation_error).series.runs:
            band(axes, t, variance, variance * error.shares[1:][spread], curve.colour)
        if fit:
            inside, slope = _inside(t, fit), 2 / fit.value
            offset = np.mean(np.log(variance[inside]) - slope * np.log(t[inside]))
            reach = t[t >= fit.window[0] / (8 if alone else 1)]
            label = f"$t^{{2/z}}$,  $z$ = {fit}" if alone else ""
            axes.plot(reach, np.exp(offset) * reach**slope, label=label, **THEORY)
            if alone:
                shade(axes, fit.window)
    if not any(np.size(line.get_xdata()) for line in axes.lines):
        return _explain(axes, curves, "nothing spreads")
    axes.set(xscale="log", yscale="log")
    make_room(axes, len(axes.get_legend_handles_labels()[1]))
    number_plainly(axes.xaxis)
    number_plainly(axes.yaxis)
    return legend(axes, "upper left")


def draw_running(axes: Axes, curves: Sequence[Curve], name: str) -> None:
    """The running value of a fit, beside the limit that theory gives it."""
    quantity, alone = curves[0].quantity(name), len(curves) == 1
    words, symbol = quantity.axis
    name_time_axes(axes, curves, f"{words} {symbol[:-1]}(t)$", quantity.length, quantity.time)
    late: list[float] = []
    limits: dict[float, list[Curve]] = {}
    for curve in curves:
        results = curve.results
        rows = np.arange(len(results.t))[curve.usable]
        if "variance" in quantity.curves:
            rows = rows[results.variance[rows] > VARIANCE_FLOOR]
        if len(rows) < 3:
            continue
        t, values, error = _running(curve, name, rows)
        fit = curve.stated(name) if alone else None
        label = signed(f"{symbol} = {fit}") if fit else curve.entry
        if alone and curve.shows("z") and curve.expectation.z and not curve.shows(name):
            label = "not a constant of this regime"
        axes.plot(t * curve.units.period, values, color=curve.colour, label=label)
        band(axes, t * curve.units.period, values, error, curve.colour)
        late += list(values[t >= t.max(initial=0) / 6])  # The first periods would set the scale.
        if fit:
            shade(axes, fit.window)
        if name in meaningful(curve.expectation) and (limit := curve.predicted(name)) is not None:
            limits.setdefault(float(f"{limit:.12g}"), []).append(curve)
    if not late:
        spreads = any(
            each.results.arrays.get("variance", [1])[-1] > VARIANCE_FLOOR for each in curves
        )
        return _explain(axes, curves, "too few usable periods" if spreads else "nothing spreads")
    for number, (limit, sharing) in enumerate(limits.items()):
        own = {"color": sharing[0].colour} if len(sharing) == 1 and not alone else {}
        label = quantity.theory_label + (f", {limit:.4g}" if len(limits) == 1 else "")
        axes.axhline(limit, label="" if number else label, **THEORY | own)
    if alone and name == "drude":
        late += _draw_nearest_simple_gate(axes, curves[0])
    low, high = min([*late, *limits]), max([*late, *limits])
    high = max(min(high, 4), low) if name == "z" else high
    margin = 0.12 * (high - low) + 0.005 * abs(high) + 1e-300
    axes.set(xlim=(0, None), ylim=(low - margin, high + margin))
    make_room(axes, len(axes.get_legend_handles_labels()[0]))
    return legend(axes, "upper right")


def _running(curve: Curve, name: str, rows: Integers) -> tuple[Reals, Reals, Reals | None]:
    """Some periods, the running value of a fit at each, and its error of truncation."""
    quantity = curve.quantity(name)

    def at_own_times(run: Curves) -> Reals:
        times, found = quantity.running_in(curve.units, run, rows)
        return np.asarray(np.interp(t, times, found)) if len(times) else np.full(len(t), np.nan)

    t, values = quantity.running_in(curve.units, curve.results.curves, rows)
    with np.errstate(all="ignore"):
        series = curve.results.truncation_error.series
        return t, values, series.error_of(at_own_times, largest_so_far) if len(t) else None


def _draw_nearest_simple_gate(axes: Axes, curve: Curve) -> list[float]:
    """In the easy plane, the Drude weight that a run follows until late times, if there is one."""
    fractal = curve.expectation.fractal
    if fractal is None or fractal.nearest_drude is None:
        return []
    drude = fractal.nearest_drude * curve.quantity("drude").factor(curve.units)
    axes.axhline(drude, label=rf"at nearby $\gamma/\pi$ = {fractal.nearest}, {drude:.4g}", **GUIDE)
    return [drude]


def draw_third_moment(axes: Axes, curves: Sequence[Curve]) -> None:
    """The third moment's cube root. Where it is ballistic, its fitted line and that of theory."""
    name_time_axes(axes, curves, "(third moment)$^{1/3}$", length=1)
    if all(map(_is_symmetric, curves)):
        return _explain(axes, curves, "the profile is symmetric")
    if all(map(_is_mirrored, curves)):
        return note(axes, "0 at late times,\nby mirror symmetry")
    for curve in curves:
        t, root = curve.t, np.cbrt(curve.moment(curve.results.moments.third, 3))
        fit, alone = curve.fit("third_moment"), len(curves) == 1
        label = "simulation" if alone else curve.entry
        if _is_mirrored(curve):
            axes.plot(t, 0 * t, color=curve.colour, label=label and f"{label}: 0 by symmetry")
            continue
        axes.plot(t, root, color=curve.colour, label=label)
        if fit is None or not curve.shows("third_moment"):
            continue
        inside = _inside(t, fit)
        line = root[inside].mean() + np.cbrt(fit.value) * (t - t[inside].mean())
        if not alone:
            axes.plot(t[inside], line[inside], **THEORY)
            continue
        shade(axes, fit.window)
        axes.plot(t, line, label=signed(f"$s_3$ = {fit}"), **THEORY)
        if (predicted := curve.predicted("third_moment")) is not None:
            label = signed(f"hydrodynamics, {predicted:.3g}")
            axes.plot(t, np.cbrt(predicted) * t, label=label, **GUIDE)
    axes.set_xlim(0, None)
    return legend(axes)


def draw_transfer(axes: Axes, curves: Sequence[Curve]) -> None:
    """The S^z that has crossed the wall. A dotted line goes on once the fronts reach the ends."""
    name_time_axes(axes, curves, r"transferred spin $\langle Q \rangle$")
    for curve in curves:
        t, transfer = curve.results.t * curve.units.period, curve.results.transfer
        end = curve.usable.stop
        axes.plot(t[:end], transfer[:end], color=curve.colour, label=curve.entry)
        if (shares := curve.results.truncation_error.transfer) is not None:
            band(axes, t[:end], transfer[:end], shares * np.abs(transfer[:end]), curve.colour)
        if end < len(t):
            axes.plot(t[end - 1 :], transfer[end - 1 :], color=curve.colour, linestyle=":")
    axes.set_xlim(0, None)
    axes.ticklabel_format(axis="y", scilimits=(-2, 4))
    legend(axes)


def draw_array(axes: Axes, curves: Sequence[Curve], path: str) -> None:
    """Any array over time, in the band of its error."""
    dataset = curves[0].results.experiment.dataset_at(path)
    name_time_axes(axes, curves, name_of(path).replace("_", " "), dataset.length, dataset.time)
    for curve in curves:
        results, rows = curve.results, slice(curve.usable.stop)
        t, values = (
            results.t[rows] * curve.units.period,
            dataset.in_units(results.curves[path][rows], curve.units),
        )
        axes.plot(t, values, color=curve.colour, label=curve.entry)
        error = results.truncation_error.series.error_of(lambda run: run[path], largest_so_far)
        if error is not None:
            band(axes, t, values, dataset.in_units(error[rows], curve.units), curve.colour)
    axes.set_xlim(0, None)
    legend(axes)


def draw_truncation(axes: Axes, curves: Sequence[Curve]) -> None:
    """The weight discarded in each period and, for one run, any drift of the magnetization."""
    words, rows = _discarded(curves)
    name_time_axes(axes, curves, words)
    every = [row[1:] / np.diff(curve.results.t) for curve, row in zip(curves, rows, strict=True)]
    weights = np.concatenate(every)
    if not weights.any():
        return note(axes, "nothing was truncated")
    for curve, weight in zip(curves, every, strict=True):
        t = curve.results.t[1:] * curve.units.period
        axes.plot(t, np.ma.masked_less_equal(weight, 0), color=curve.colour, label=curve.entry)
    axes.set(yscale="log", xlim=(0, None))
    drift = np.abs(curves[0].results.arrays.get("diagnostics/magnetization_drift", [0, 0]))[1:]
    if len(curves) == 1 and drift.max() > NO_DRIFT:
        axes.lines[0].set_label("discarded weight")
        drift = np.ma.masked_equal(drift, 0)
        axes.plot(t, drift, color="0.45", linewidth=0.9, label="magnetization drift")
        axes.set_ylabel("truncation")
    else:
        axes.set_ylim(np.quantile(weights[weights > 0], 0.15) / 30, 3 * weights.max())
    if len(curves) == 1:
        error = curves[0].results.truncation_error
        said = f"error of the {next(iter(error.by_name))}: {error}"
        make_room(axes, 1)
        axes.text(0.04, 0.95, said, transform=axes.transAxes, va="top", fontsize=8.5)
    return legend(axes, "lower right")


def _discarded(curves: Sequence[Curve]) -> tuple[str, list[Reals]]:
    """The label of the discarded weight, and its values for each run.

    The weight is a share of the signal. Old files have it only as a share of each gate's own
    weight, which can be large where there is next to nothing to lose.
    """
    shares = [c.results.observables.get("discarded_signal", np.array([np.nan])) for c in curves]
    if np.concatenate(shares).sum() > 0:
        return "discarded weight per period,\nrelative to the signal", shares
    return "discarded weight per period", [c.results.diagnostics.discarded_weight for c in curves]


def draw_bond(axes: Axes, curves: Sequence[Curve]) -> None:
    """The largest bond dimension after each period."""
    name_time_axes(axes, curves, "bond dimension")
    for curve in curves:
        t, bond = curve.results.t * curve.units.period, curve.results.diagnostics.bond_dimension
        axes.plot(t, bond, color=curve.colour, label=curve.entry)
    axes.set(xlim=(0, None), ylim=(0, 1.1 * axes.get_ylim()[1]))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    make_room(axes, sum(bool(curve.entry) for curve in curves))
    legend(axes, "upper right")


def _explain(axes: Axes, curves: Sequence[Curve], reason: str) -> None:
    """Write in an empty panel the `reason` why, or that the runs have no usable period."""
    usable = any(len(curve.t) for curve in curves)
    note(axes, reason if usable else "no usable period:\nthe fronts reach the ends at once")


def _marker(t: Reals) -> str:
    """A line through one point would not be seen."""
    return "o" if len(t) == 1 else ""


def _inside(t: Reals, fit: Fit) -> np.ndarray:
    return (t >= fit.window[0]) & (t <= fit.window[1])


def _is_mirrored(curve: Curve) -> bool:
    return "third_moment" in curve.expectation.vanishing


def _is_symmetric(curve: Curve) -> bool:
    third, variance = curve.results.moments.third, curve.results.variance
    noise = NO_SKEWNESS * np.abs(variance) ** 1.5 + VARIANCE_FLOOR
    return bool((np.abs(third) <= noise)[curve.usable].all())
