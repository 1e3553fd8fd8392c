"""Panels of chains between baths against their length: the conductance, and the running z."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.lengths import running_exponent
from circuitsim.arrays import Reals
from circuitsim.circuit.units import UnitsName
from circuitsim.plots.curves import Curve, with_unit
from circuitsim.plots.means import series_of
from circuitsim.plots.style import GUIDE, POINTS, THEORY, legend, number_plainly
from circuitsim.results.lengths import conductances_by_length


def draw_conductance_by_length(axes: Axes, curves: Sequence[Curve]) -> None:
    """The conductance on logarithmic axes, beside its exact values or else theory's power of L."""
    axes.set_ylabel(with_unit("conductance $G$", curves[0].units, 0, -1))
    exact_label = "exact"
    for members, lengths, fits, look in _series(curves):
        values = np.array([fit.value for fit in fits])
        axes.errorbar(lengths, values, [fit.whole_error for fit in fits], **look)
        exact = {c.results.experiment.sites: c.predicted("conductance") for c in members}
        if None not in exact.values():
            axes.plot(
                lengths, np.array([exact[int(n)] for n in lengths]), label=exact_label, **THEORY
            )
            exact_label = ""
        elif z := members[0].expectation.z:
            law = f"$L^{{{1 - z:g}}}$"
            is_new = law not in axes.get_legend_handles_labels()[1]
            line = values[-1] * (lengths / lengths[-1]) ** (1 - z)
            axes.plot(lengths, line, label=law if is_new else "", **GUIDE)
    axes.set_yscale("log")
    number_plainly(axes.yaxis)
    _finish(axes, curves)


def draw_exponent_by_length(axes: Axes, curves: Sequence[Curve]) -> None:
    """z between each length and the next, beside its limit."""
    axes.set_ylabel("exponent $z$, from $G \\propto L^{1 - z}$")
    for _, lengths, fits, look in _series(curves):
        values, errors = np.transpose([(fit.value, fit.whole_error) for fit in fits])
        lengths, values, errors = (each[values > 0] for each in (lengths, values, errors))
        shares = errors / values
        error = np.hypot(shares[1:], shares[:-1]) / np.diff(np.log(lengths))
        axes.errorbar(*running_exponent(lengths, values), error, **look)
    limits = {curve.expectation.z for curve in curves}
    for n, z in enumerate(filter(None, limits)):
        axes.axhline(z, label="" if n else "theory", **THEORY)
    _finish(axes, curves)


def _series(
    curves: Sequence[Curve],
) -> Iterator[tuple[Sequence[Curve], Reals, list[Fit], dict[str, Any]]]:
    fitted = [curve for curve in curves if curve.fit("conductance")]
    for label, colour, members in series_of(fitted, given=["L"]):
        units: UnitsName = "cells" if members[0].units.length == "cell" else "physical"
        lengths, fits = conductances_by_length([curve.results for curve in members], units)
        yield members, lengths, fits, {"label": label, "color": colour, "marker": "o", **POINTS}


def _finish(axes: Axes, curves: Sequence[Curve]) -> None:
    lengths = sorted({curve.results.experiment.sites for curve in curves})
    axes.set(xscale="log", xlabel="length $L$")
    if len(lengths) <= 8:
        axes.set_xticks(lengths, map(str, lengths))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        number_plainly(axes.xaxis)
    legend(axes)
