"""Panels of how correlations decay: that of the total current in time, and the spectra."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units
from circuitsim.errors import InputError, warn
from circuitsim.plots.curves import Curve, name_time_axes, with_unit
from circuitsim.plots.labels import signed, unformatted
from circuitsim.plots.space import WHITE_TO_BLACK
from circuitsim.plots.style import COLOURS, GUIDE, THEORY, legend, make_room, note, number_plainly
from circuitsim.report.spectra import Conductivity, Spectrum
from circuitsim.results.run import Results
from circuitsim.results.spectra import conductivity_of, structure_factor_of
from circuitsim.text import with_error

# A correlation that falls as a power goes on logarithmic axes, once it has this many rows.
FEWEST_FOR_LOGARITHMS = 20

# The axis of ω ends where a spectrum has fallen to this share of its peak.
FAINTEST = 0.01

# The line shapes of one run are drawn at π over these numbers, for each cell.
SHOWN_WAVES = (8, 4, 2, 1)

BEHIND = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5}

_Found = TypeVar("_Found", bound=Spectrum)


def draw_autocorrelation(axes: Axes, curves: Sequence[Curve]) -> None:
    """C(t) of the total current. Where transport is ballistic, its plateau: the Drude weight."""
    name_time_axes(axes, curves, "autocorrelation $C(t)$", length=2, time=-2)
    alone, late = len(curves) == 1, []
    for curve in curves:
        t = curve.results.t[:-1] * curve.units.period
        values = curve.results.arrays["current_correlation"][:-1] * curve.units.factor(2, -2)
        marker = "o" if len(t) == 1 else ""
        axes.plot(t, values, color=curve.colour, label="" if alone else curve.entry, marker=marker)
        late += list(values[1:])
        if curve.shows("drude") and (fit := curve.fit("drude")):
            label = signed(rf"plateau $\mathcal{{D}}$ = {fit}") if alone else ""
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


def draw_conductivity(axes: Axes, curves: Sequence[Curve]) -> None:
    """D(ω) in the band of its error. A Drude peak is shaded, and may leave the frame."""
    units, alone = curves[0].units, len(curves) == 1
    axes.set_xlabel(with_unit(r"$\omega$", units, time=-1))
    axes.set_ylabel(with_unit(r"conductivity $D(\omega)$", units, 2, -1))
    if not (spectra := _spectra(axes, curves, conductivity_of)):
        return
    top = edge = bottom = 0.0
    for curve, found in spectra:
        omega, whole, look = found.omega, found.conductivity, {"color": curve.colour, "lw": 0}
        axes.plot(omega, whole, color=curve.colour, label="" if alone else curve.entry)
        if found.error is not None:
            axes.fill_between(omega, whole - found.error, whole + found.error, alpha=0.2, **look)
        if found.drude:
            # The errors are joined, since three of them would not fit beside the peak.
            weight = with_error(found.drude.value, found.drude.whole_error)
            label = signed(rf"Drude peak, $\mathcal{{D}}$ = {weight}") if alone else ""
            hatched = {"facecolor": "none", "edgecolor": curve.colour, "hatch": "/////", "lw": 0}
            axes.fill_between(omega, found.regular, whole, label=label, **hatched)
        # Where all is in the Drude peak, that sets the scale.
        body = found.regular if found.regular.max() > FAINTEST * whole.max() else whole
        top = max(top, min(whole.max(), 1.5 * body.max()))
        bottom = min(bottom, whole.min())
        edge = max(edge, _edge(omega, body), min(4 * found.resolution, omega[-1]))
    if all(curve.expectation.regime == "kpz" for curve in curves) and bottom == 0:
        _as_a_power(axes, spectra[-1][1], top, edge)
    else:
        axes.set(xlim=(0, edge), ylim=(1.05 * bottom, 1.08 * top or 1))
    if alone and (limit := curves[0].predicted("diffusion")) is not None:
        label = f"theory's $D$, {limit:.4g}"
        axes.plot(0, limit, "o", color="black", markersize=3.5, clip_on=False, label=label)
        axes.set_ylim(top=1.08 * max(top, limit))
    if alone:
        axes.plot([], linestyle="", label=_resolution(found, found.windowed or bool(found.drude)))
    make_room(axes, len(axes.get_legend_handles_labels()[0]) - 1)
    legend(axes, "upper right")


def _as_a_power(axes: Axes, found: Conductivity, top: float, edge: float) -> None:
    """Logarithmic axes, with the power by which KPZ diverges."""
    lowest = min(found.resolution, edge / 4)
    omega = np.geomspace(lowest, min(30 * lowest, edge), 20)
    level = np.median(np.interp(omega, found.omega, found.conductivity) * np.cbrt(omega))
    axes.plot(omega, level / np.cbrt(omega), label=r"KPZ, $\omega^{-1/3}$", **THEORY)
    least = max(found.conductivity[found.omega <= edge].min(), FAINTEST * top)
    axes.set(xscale="log", yscale="log", xlim=(lowest / 2, edge), ylim=(least / 1.3, 1.3 * top))
    number_plainly(axes.xaxis)
    number_plainly(axes.yaxis)


def draw_structure_factor(axes: Axes, curves: Sequence[Curve]) -> None:
    """S(k, ω)/χ of one run. The colours suit large k, so the peak at k = 0 is saturated."""
    units = curves[0].units
    axes.set(xlabel=with_unit("$k$", units, -1), ylabel=with_unit(r"$\omega$", units, time=-1))
    for _, found in _spectra(axes, curves, structure_factor_of):
        k, omega, peaks = found.k, found.omega, found.S.max(axis=1)
        edge = max(_edge(omega, line) for line in found.S)
        dk, dw = k[1] / 2, (omega[1] - omega[0]) / 2
        image = axes.imshow(
            np.maximum(found.S.T, 0),
            origin="lower",
            aspect="auto",
            extent=(-dk, k[-1] + dk, omega[0] - dw, omega[-1] + dw),
            norm=PowerNorm(0.5, 0, min(2.5 * np.median(peaks), peaks.max())),
            cmap=WHITE_TO_BLACK,
        )
        bar = axes.figure.colorbar(image, ax=axes, pad=0.02, aspect=25, extend="max")
        bar.set_ticks(MaxNLocator(4))
        bar.ax.set_title(with_unit(r"$S\,/\,\chi$", units, time=1), loc="right")
        axes.set(xlim=(0, k[-1]), ylim=(-edge, edge))
        axes.set_xticks(
            k[-1] * np.array([0, 0.5, 1]), ["0", *(_pi_over(n, _point(curves[0])) for n in (2, 1))]
        )
        said = _resolution(found, found.windowed.any())
        axes.text(0.04, 0.96, said, transform=axes.transAxes, va="top", fontsize=8.5, bbox=BEHIND)


def draw_line_shapes(axes: Axes, curves: Sequence[Curve]) -> None:
    """S(k, ω)/χ against ω: a run that is alone at several k, and otherwise all at one."""
    units, alone = curves[0].units, len(curves) == 1
    axes.set_xlabel(with_unit(r"$\omega$", units, time=-1))
    axes.set_ylabel(with_unit(r"$S(k, \omega)\,/\,\chi$", units, time=1))
    coarsest = max(map(_point, curves))
    parts = np.array(SHOWN_WAVES if alone else SHOWN_WAVES[1:2])
    at_these = partial(structure_factor_of, k=math.pi / (parts * coarsest))
    if not (spectra := _spectra(axes, curves, at_these)):
        return
    names = [f"$k$ = {_pi_over(n, coarsest)}" for n in parts.tolist()]
    for curve, found in spectra:
        looks = zip(names, COLOURS, strict=False) if alone else [(curve.entry, curve.colour)]
        for line, (label, colour) in zip(found.S, looks, strict=True):
            axes.plot(found.omega, line, color=colour, label=label)
    edge = max(_edge(found.omega, line) for _, found in spectra for line in found.S)
    axes.set_xlim(-edge, edge)
    said = _resolution(found, found.windowed.any()) if alone else names[0]
    axes.text(0.04, 0.96, said, transform=axes.transAxes, va="top", fontsize=8.5)
    make_room(axes, 1)
    legend(axes, "upper right")


def _spectra(
    axes: Axes, curves: Sequence[Curve], transformed: Callable[[Results, Units], _Found]
) -> list[tuple[Curve, _Found]]:
    """The spectra of those runs that are long enough, whose doubts are issued as warnings."""
    spectra = []
    for curve in curves:
        try:
            found = transformed(curve.results, curve.units)
        except InputError as error:
            doubts = [f"{error}."] if len(curves) > 1 else []
        else:
            spectra.append((curve, found))
            doubts = found.warnings
        for doubt in doubts:
            warn(f"{unformatted(curve.label)}: {doubt}" if curve.label else doubt)
    if not spectra:
        note(axes, "too few usable times")
    return spectra


def _edge(omega: Reals, values: Reals) -> float:
    """The |ω| that holds what is visible, with a margin."""
    visible = np.abs(omega[values >= FAINTEST * values.max()])
    return float(min(1.1 * visible.max(initial=0), omega[-1]) or omega[-1])


def _resolution(found: Spectrum, broadened: bool | np.bool_) -> str:
    return f"resolution {found.resolution:.2g}" if broadened else "not broadened"


def _point(curve: Curve) -> float:
    """The distance between the points of a profile, in the units of the figure."""
    return round(curve.results.experiment.resolution * curve.units.cell, 9)


def _pi_over(parts: int, point: float) -> str:
    """The wave number π/`parts` for each `point` of the profile, as a label."""
    return r"$\pi$" if parts * point == 1 else rf"$\pi$/{parts * point:g}"
