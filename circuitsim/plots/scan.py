"""Panels of one fit against a swept key, with the curve of theory."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from circuitsim.analysis.means import mean_of
from circuitsim.analysis.quantities import Quantity
from circuitsim.arrays import Reals
from circuitsim.circuit.units import CELLS
from circuitsim.errors import warn
from circuitsim.experiments.expectation import expectation_of
from circuitsim.plots.curves import Curve, with_unit
from circuitsim.plots.labels import labels_of, setting, settings_of, telling_keys, unformatted
from circuitsim.plots.style import POINTS, THEORY, colours, legend, make_room, note
from circuitsim.plots.swept_axis import Swept, spec_at, swept_keys
from circuitsim.spec import units_of
from circuitsim.theory.expectation import Expectation

THEORY_POINTS = 80
# A curve against β has few points, since it is smooth and each point solves the Bethe ansatz anew.
THERMAL_POINTS = 24

# A ballistic moment takes a time of order 1/|μ| to compute, and has nearly vanished at this μ.
SMALLEST_MU = 0.03

MARKERS = "os^Dv"

Placed = tuple[float, Curve]


def draw_scan(axes: Axes, curves: Sequence[Curve], name: str, against: Sequence[str] = ()) -> None:
    """One fit against a key. Runs that differ in anything else form separate series.

    A run that has a warning is an open circle. One in which the fit means nothing is a cross at
    the foot of the panel. Samples of a mean are dots about it, and its bar is the standard error.
    """
    averaged = _averaged(curves)
    keys = swept_keys(curves, [*against, *averaged]) or swept_keys(curves, ["mu"])
    swept = next((each for each in keys if each.key not in averaged), keys[0])
    each = curves[0].quantity(name)
    axes.set_ylabel(with_unit(" ".join(each.axis), curves[0].units, each.length, each.time))
    series, meaningless = _sorted_into_series(curves, swept, name)
    if not series:
        swept.name_axis(axes.xaxis)
        reason = f"no {each.axis[0]} in this regime" if meaningless else "too few periods to fit"
        return note(axes, reason)

    looks = _looks(axes, series, [swept.key, *averaged])
    for members, own in zip(series.values(), looks, strict=True):
        if averaged:
            _draw_means(axes, members, name, own, are_apart=swept.key in averaged)
        else:
            _draw_fits(axes, members, name, own)
    if meaningless:
        at_foot = axes.get_xaxis_transform()
        look: dict[str, Any] = {"color": "0.5", "markersize": 4, "label": "does not apply"}
        axes.plot(meaningless, [0.03] * len(meaningless), "x", transform=at_foot, **look)
    if any(curve.results.warnings for members in series.values() for _, curve in members):
        axes.plot([], "o", color="0.4", mfc="white", markersize=4, label="run has a warning")

    # Theory may diverge between the runs, so only its values at the runs set the scale.
    at_runs = [[_predicted(curve, name) for _, curve in members] for members in series.values()]
    for members, values in zip(series.values(), at_runs, strict=True):
        axes.update_datalim([(x, y) for (x, _), y in zip(members, values, strict=True)])
    x, y = axes.dataLim.get_points().T
    if name != "z" and np.abs(y).min() < np.abs(y).max() / 2:  # A panel that nears 0 shows it.
        from_zero = swept.key in ("mu", "tau") and not swept.is_logarithmic
        axes.update_datalim([(0 if from_zero else x[0], 0)])
    swept.scale_axis(axes.xaxis)
    axes.margins(0.06, 0.1)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    swept.name_axis(axes.xaxis)
    label = _theory_label([curve for members in series.values() for _, curve in members], name)
    for members, values, own in zip(series.values(), at_runs, looks, strict=True):
        look = THEORY | ({"color": own["color"]} if len(series) > 1 else {})
        if _draw_theory(axes, swept, members, np.array(values), name, look | {"label": label}):
            label = ""
    make_room(axes, len(axes.get_legend_handles_labels()[0]))
    return legend(axes)


def _averaged(curves: Sequence[Curve]) -> list[str]:
    return [key] if (key := curves[0].mean_over) else []


def _sorted_into_series(
    curves: Sequence[Curve], swept: Swept, name: str
) -> tuple[dict[str, list[Placed]], list[float]]:
    """The runs of each series, and the positions of those in which the fit means nothing."""
    series: dict[str, list[Placed]] = {}
    meaningless = []
    labels = labels_of([curve.spec for curve in curves], given=[swept.key, *_averaged(curves)])
    for curve, position, label in zip(curves, swept.positions, labels, strict=True):
        if position is None or curve.fit(name) is None:
            where = f" at a finite {swept.key}" if position is None else ""
            message = (
                f"{curve.label or 'the run'} has no {curve.quantity(name).axis[0]}{where} to draw"
            )
            warn(unformatted(message))
        elif curve.shows(name) or name in curve.expectation.vanishing:
            series.setdefault(label, []).append((position, curve))
        else:
            meaningless.append(position)
    return series, meaningless


def _looks(axes: Axes, series: dict[str, list[Placed]], given: list[str]) -> list[dict[str, Any]]:
    """A colour for each series. In a grid of two keys, one sets the colour and one the marker."""
    specs = [members[0][1].spec for members in series.values()]
    settings = list(map(settings_of, specs))
    names = [
        [setting(key, each[key]) if key in each else f"no {key}" for each in settings]
        for key in telling_keys(specs, given)
    ]
    kinds = [[*dict.fromkeys(each)] for each in names]
    if len(kinds) != 2 or len(kinds[1]) > len(MARKERS) or len(series) <= sum(map(len, kinds)):
        return [
            {"color": colour, "marker": "o", "label": label or "simulation"}
            for label, colour in zip(series, colours(len(series)), strict=True)
        ]
    palette = dict(zip(kinds[0], colours(len(kinds[0])), strict=True))
    markers = dict(zip(kinds[1], MARKERS, strict=False))
    for label, colour in palette.items():
        axes.plot([], color=colour, linewidth=3, label=label)
    for label, marker in markers.items():
        axes.plot([], marker, color="0.4", markersize=4, label=label)
    return [{"color": palette[a], "marker": markers[b]} for a, b in zip(*names, strict=True)]


def _draw_fits(axes: Axes, members: Sequence[Placed], name: str, look: dict[str, Any]) -> None:
    fits = [(x, fit.value, fit.whole_error) for x, curve in members if (fit := curve.fit(name))]
    x, value, error = np.transpose(fits)
    # Where symmetry forces a fit to 0, its error is that of a fit to noise.
    error[[name in curve.expectation.vanishing for _, curve in members]] = 0
    axes.errorbar(x, value, error, **look, **POINTS)
    if (warned := np.array([bool(curve.results.warnings) for _, curve in members])).any():
        hollow: dict[str, Any] = {"color": look["color"], "mfc": "white", "zorder": 5}
        axes.plot(x[warned], value[warned], look["marker"], markersize=4, **hollow)


def _draw_means(
    axes: Axes, members: Sequence[Placed], name: str, look: dict[str, Any], *, are_apart: bool
) -> None:
    """Samples that `are_apart` lie along the axis, and their mean is a band across it."""
    x, values = np.transpose([(x, fit.value) for x, curve in members if (fit := curve.fit(name))])
    faces = ["white" if curve.results.warnings else look["color"] for _, curve in members]
    axes.scatter(x, values, 8, faces, edgecolors=look["color"], linewidths=0.6, alpha=0.5)
    if are_apart:
        value, error = mean_of(values)
        axes.axhline(value, color=look["color"], label="mean ± standard error")
        axes.axhspan(value - error, value + error, color=look["color"], alpha=0.2, linewidth=0)
        return
    places = np.unique(x)
    means, errors = np.transpose([mean_of(values[x == place]) for place in places])
    axes.errorbar(places, means, np.nan_to_num(errors), **look, **POINTS)


def _draw_theory(
    axes: Axes,
    swept: Swept,
    members: Sequence[Placed],
    at_runs: Reals,
    name: str,
    look: dict[str, Any],
) -> bool:
    """Draw theory's curve, and return whether there is any.

    A run that is off the curve gets a dash of its own: it is on a phase boundary, or on a spike of
    a fractal Drude weight, or the key has no values in between.
    """
    positions = np.array([position for position, _ in members])
    on_curve = np.zeros(len(members), dtype=bool)
    if swept.is_continuous:
        spaced = np.geomspace if swept.is_logarithmic else np.linspace
        first, last = axes.get_xlim()
        first = max(first, last / 1000) if swept.places[0] >= 0 > first else first
        count = THERMAL_POINTS if swept.key == "beta" else THEORY_POINTS
        grid, values = _theory_along(spaced(first, last, count), swept.key, members, name)
        on_curve = np.isclose(np.interp(positions, grid, values), at_runs, rtol=0.01, atol=1e-12)
        if not np.isnan(values).all():
            axes.plot(grid, values, **look)
            look = look | {"label": ""}
    if (apart := ~on_curve & ~np.isnan(at_runs)).any():
        dashes: dict[str, Any] = look | {
            "linestyle": "",
            "marker": "_",
            "markersize": 11,
            "zorder": 6,
        }
        axes.plot(positions[apart], at_runs[apart], **dashes)
    return bool(apart.any() or not look["label"])


def _theory_along(
    grid: Reals, key: str, members: Sequence[Placed], name: str
) -> tuple[Reals, Reals]:
    """The limit of a fit for runs like these. It is broken by NaN where the regime changes."""
    (_, curve), before = members[0], None
    points: list[tuple[float, float]] = []
    for position in grid:
        spec, value = spec_at(curve.spec, {key: position}), None
        if spec is not None:
            expectation = expectation_of(spec).linear_response
            if points and expectation.regime != before:
                points.append((np.nextafter(position, -math.inf), math.nan))
            before = expectation.regime
            if name == "z" or key != "mu" or abs(position) >= SMALLEST_MU:
                value = _limit(expectation, name, curve.quantity(name))
            if value and curve.units != CELLS:
                value *= curve.quantity(name).factor(units_of(spec))
        points.append((position, math.nan if value is None else value))
    positions, values = np.transpose(points)
    return positions, values


def _limit(expectation: Expectation, name: str, quantity: Quantity) -> float | None:
    return 0.0 if name in expectation.vanishing else quantity.theory(expectation)


def _predicted(curve: Curve, name: str) -> float:
    value = _limit(curve.expectation.linear_response, name, curve.quantity(name))
    return math.nan if value is None else value * curve.quantity(name).factor(curve.units)


def _theory_label(curves: Sequence[Curve], name: str) -> str:
    if all(name in curve.expectation.vanishing for curve in curves):
        return "0 by symmetry"
    if any(curve.expectation is not curve.expectation.linear_response for curve in curves):
        return "theory for a weak wall"
    if (quantity := curves[0].quantity(name)).regimes != ("ballistic",):
        return quantity.theory_label
    is_fractal = any(curve.expectation.fractal for curve in curves)
    return "hydrodynamics (fractal)" if is_fractal else "hydrodynamics"
