"""Panels against position: the map of S, its collapsed profiles, ⟨s^z⟩ and the current."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d

from circuitsim.analysis.quantities import QUANTITIES, meaningful
from circuitsim.arrays import Reals
from circuitsim.plots.curves import Curve, with_unit
from circuitsim.plots.style import COLOURS, GUIDE, THEORY, band, legend, make_room, note
from circuitsim.theory.scaling import gaussian_profile

WHITE_TO_BLACK = LinearSegmentedColormap.from_list(
    "correlator", [(1, 1, 1, 1), *colormaps["magma_r"](np.linspace(0.04, 1, 16))]
).with_extremes(bad=COLOURS[5])

# The axis of x ends where a profile has fallen to this share of its peak.
FAINTEST, FAINTEST_TAIL = 2e-3, 1e-5

# The map shows in blue where S is negative by more than this share of the last peak.
NEGATIVE = 0.01

# A wall whose height is under this share of its background is drawn without that.
FAINT_WALL = 0.01

# A profile on so few cells is drawn with its points.
FEW_CELLS = 7

# More curves of theory than this would hide the runs.
MOST_PREDICTIONS = 4

# A run, and the z with which it is collapsed.
Case = tuple[Curve, float]


def draw_map(axes: Axes, curves: Sequence[Curve]) -> None:
    """S(x, t)/χ of one run. The colours suit late times, so the early peak is saturated.

    A line marks the drift of unequal spins.
    """
    (curve,) = curves
    results, cell, period = curve.results, curve.units.cell, curve.units.period
    density = results.S / (results.moments.norm[0] * cell)
    peak = np.abs(density[_last_row(curve)]).max() or 1.0
    west, east = _extent(results.x.astype(float), (density > FAINTEST * peak).any(axis=0))
    shown = (results.x >= west) & (results.x <= east)
    x, t = results.x[shown], results.t
    # An image has evenly spaced rows, and the recorded periods need not be.
    even, spacing = np.linspace(0, t[-1], round(t[-1] / np.median(np.diff(t))) + 1, retstep=True)
    rows = np.interp(even, t, np.arange(len(t))).round().astype(int)
    point = results.experiment.resolution
    west, east, first, last = x[0] - point / 2, x[-1] + point / 2, -spacing / 2, t[-1] + spacing / 2
    density = density[:, shown][rows]
    negative = density < -NEGATIVE * peak
    image = axes.imshow(
        np.ma.masked_array(np.maximum(density, 0), negative),
        origin="lower",
        aspect="auto",
        extent=(west * cell, east * cell, float(first) * period, last * period),
        norm=PowerNorm(0.5, 0, min(2.5 * peak, 1 / (point * cell))),
        cmap=WHITE_TO_BLACK,
    )
    bar = axes.figure.colorbar(image, ax=axes, pad=0.02, aspect=25, extend="max")
    bar.set_ticks(MaxNLocator(4))
    bar.ax.set_title(r"$S\,/\,\chi$", loc="left")
    if negative.any():
        axes.legend(handles=[Patch(color=COLOURS[5], label="$S < 0$")], loc="lower right")
    for axis, unit in ((axes.xaxis, cell), (axes.yaxis, period)):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5], integer=unit % 1 == 0))
    if (drift := curve.expectation.drift) != 0:
        times = np.array([0, t[-1]])
        axes.plot(drift * times * cell, times * period, "w--", lw=0.8, scalex=False, scaley=False)
    if results.last_usable_period < t[-1]:
        axes.axhline(
            (results.last_usable_period + spacing / 2) * period, color=COLOURS[0], linestyle="--"
        )
    axes.set(xlabel=with_unit("$x$", curve.units, 1), ylabel=with_unit("$t$", curve.units, 0, 1))


def draw_profile(
    axes: Axes, curves: Sequence[Curve], z: float | None = None, *, tails: bool = False
) -> None:
    """t^(1/z) S/χ against x/t^(1/z), beside the curve of the regime. `tails` takes logarithms.

    Without a chosen z, each run takes that of its regime, or else its own. x counts from the drift.
    """
    exponents = [z or _collapsing_z(curve) for curve in curves]
    mixed = len(set(exponents)) > 1
    faintest = FAINTEST_TAIL if tails else FAINTEST
    edges, peak, least = [], 0.0, 0.0
    for curve, exponent in zip(curves, exponents, strict=True):
        for row, look in _snapshots(curve, len(curves) == 1):
            if mixed and exponent and curve.entry:
                look["label"] += f",  $z$ = {exponent:.3g}"
            density = curve.results.S[row] / curve.results.moments.norm[0]
            x, y = _collapsed(curve, row, exponent, curve.results.x, density)
            if np.count_nonzero(y >= FAINTEST * y.max()) <= FEW_CELLS:
                look |= {"marker": "o", "markersize": 3}
            axes.plot(x, np.ma.masked_less_equal(y, 0) if tails else y, **look)
            if not tails:
                _draw_error(axes, curve, row, exponent, look["color"])
            peak, least = max(peak, y.max()), min(least, y.min())
        edges += _extent(x, y >= faintest * y.max())
    if mixed and curves[0].in_key:
        axes.plot([], linestyle="", label="each run with its own $z$")
    theory = 0.0
    if len(cases := _distinct_cases(curves, exponents)) <= MOST_PREDICTIONS:
        theory = max(
            _draw_hydrodynamics(axes, cases),
            _draw_scaling_forms(axes, cases, len(curves) == 1, tails),
        )
    # Slow modes give hydrodynamics a spike at small μ, which must not flatten the rest.
    peak = np.clip(theory, peak, 1.5 * peak) or 1.0
    _name_collapsed_axes(axes, curves, "1/z" if mixed else _power(exponents[0]))
    axes.set_xlim(min(edges), max(edges))
    if tails:
        axes.set(yscale="log", ylim=(faintest * peak, 2 * peak))
        return legend(axes, "lower center")
    axes.set_ylim(least - 0.02 * peak, 1.05 * peak)
    entries = len(axes.get_legend_handles_labels()[0])
    make_room(axes, (entries + 1) // 2 if len(curves) == 1 else entries)
    if len(curves) > 1:
        return legend(axes, "upper right")
    if entries > 3:  # The times go in one column, and theory in the other.
        axes.legend(loc="upper center", ncols=2, columnspacing=1.0)
        return None
    return legend(axes)


def _draw_error(axes: Axes, curve: Curve, row: int, z: float | None, colour: Any) -> None:
    """Shade the error of a profile.

    Two curves agree by luck where they cross, so each cell takes the largest difference near it.
    """
    results = curve.results
    error = results.truncation_error.series.error_of(
        lambda run: run["S"][row], lambda difference: maximum_filter1d(np.abs(difference), 3)
    )
    if error is None:
        return
    norm = results.moments.norm[0]
    x, y = _collapsed(curve, row, z, results.x, results.S[row] / norm)
    band(axes, x, y, _collapsed(curve, row, z, results.x, error / norm)[1], colour)


def draw_magnetization(axes: Axes, curves: Sequence[Curve]) -> None:
    """⟨s^z⟩ as a mean over each cell, since the order of the gates makes its sites zigzag."""
    alone, firsts = len(curves) == 1, [_profiles(curve, [0])[0] for curve in curves]
    faint = any(np.ptp(first) < FAINT_WALL * abs(first.mean()) for first in firsts)
    name = r"$\langle s^z \rangle$" + (" less the background" if faint else "")
    axes.set(xlabel=with_unit("$x$", curves[0].units, 1), ylabel=name)
    edges = []
    for curve, first in zip(curves, firsts, strict=True):
        experiment = curve.results.experiment
        middles = (np.arange(len(first)) + 0.5) * experiment.resolution
        x = (middles - experiment.origin / experiment.cell) * curve.units.cell
        rows, looks = zip(*_snapshots(curve, alone), strict=True)
        start, *later = _profiles(curve, [0, *rows]) - (first[[0, -1]].mean() if faint else 0)
        if alone:
            axes.plot(x, start, drawstyle="steps-mid", label="$t$ = 0", **GUIDE)
        for profile, look in zip(later, looks, strict=True):
            axes.plot(x, profile, **look)
        edges += _extent(x, np.abs(later[-1] - start) >= FAINTEST / 4 * np.ptp(first))
    axes.set_xlim(min(edges), max(edges))
    axes.ticklabel_format(axis="y", scilimits=(-2, 4))
    legend(axes)


def _profiles(curve: Curve, rows: Sequence[int]) -> Reals:
    """The mean ⟨s^z⟩ at each point of the profile, in some rows."""
    spins, experiment = curve.results.magnetization[list(rows)], curve.results.experiment
    cell = round(experiment.cell * experiment.resolution)
    whole = spins[:, : spins.shape[1] // cell * cell]  # A chain between baths may end in a cell.
    return np.asarray(whole.reshape(len(rows), -1, cell).mean(axis=-1))


def draw_current(axes: Axes, curves: Sequence[Curve]) -> None:
    """The current of S^z on every bond: its mean since the row before."""
    units = curves[0].units
    axes.set(xlabel=with_unit("$x$", units, 1), ylabel=with_unit("current $j$", units, 0, -1))
    edges, spans = [], {}
    for curve in curves:
        experiment, current = curve.results.experiment, curve.results.current
        x = (curve.results.bond - experiment.origin) / experiment.cell * curve.units.cell
        for row, look in _snapshots(curve, len(curves) == 1):
            (line,) = axes.plot(x, current[row] * curve.units.factor(time=-1), **look)
            span = np.diff(curve.results.t)[row - 1] * curve.units.period
            spans[line] = f"mean from $t$ − {span:g} to $t$"
        # Unequal spins carry a current even far from the wall.
        far = np.where(x < 0, *current[row, [0, -1]]) if curve.expectation.drifts else 0
        size = np.abs(current[row] - far)
        if size.max() > 1e-12 * np.ptp(_profiles(curve, [0])):
            edges += _extent(x, size >= FAINTEST * size.max())
    if not edges:
        return note(axes, "no spin flows")
    axes.set_xlim(min(edges), max(edges))
    axes.ticklabel_format(axis="y", scilimits=(-2, 4))
    if len(set(spans.values())) == 1:
        axes.set_ylabel(f"{axes.get_ylabel()}\n{spans[line]}")
    else:
        for line, span in spans.items():
            line.set_label(f"{line.get_label()}, {span}".lstrip(", "))
    return legend(axes)


def _last_row(curve: Curve) -> int:
    """The last usable row, or the first after t = 0 if none is."""
    return max(int(curve.usable.stop) - 1, 1)


def _snapshots(curve: Curve, alone: bool) -> list[tuple[int, dict[str, Any]]]:
    """The rows to draw, and how: a run that is alone at three times, and otherwise at its last."""
    t, last = curve.results.t, _last_row(curve)
    times = [t[last] // n for n in (4, 2, 1)] if alone else [t[last]]
    rows = sorted({max(int(np.abs(t - time).argmin()), 1) for time in times})
    return [
        (
            row,
            {
                "label": f"$t$ = {t[row] * curve.units.period:g}" if alone else curve.entry,
                "color": curve.colour,
                "alpha": alpha,
                "linewidth": 1.5,
            },
        )
        for row, alpha in zip(rows, (0.25, 0.5, 1.0)[-len(rows) :], strict=True)
    ]


def _collapsing_z(curve: Curve) -> float | None:
    """The z with which to rescale a run's profiles, or None if the run has not spread."""
    if not curve.shows("z"):
        return None
    fit = curve.fit("z")
    return curve.expectation.z or (round(fit.value, 2) if fit else None)


def _collapsed(
    curve: Curve, row: int, z: float | None, cells: ArrayLike, density: Reals
) -> tuple[Reals, Reals]:
    """From a density per cell to the axes of a collapse, in the frame that moves with the drift."""
    t = curve.results.t[row]
    length = (t * curve.units.period) ** (1 / z if z else 0) / curve.units.cell
    return (np.asarray(cells) - curve.expectation.drift * t) / length, density * length


def _power(z: float | None) -> str:
    """1/z as an exponent: `2/3`, or `1/1.62`."""
    if z is None:
        return "0"
    return str(1 / Fraction(z)) if 2 * z % 1 == 0 else f"1/{z:.4g}"


def _name_collapsed_axes(axes: Axes, curves: Sequence[Curve], power: str) -> None:
    units = curves[0].units
    x = "(x - vt)" if any(curve.expectation.drifts for curve in curves) else "x"
    if power == "0":
        axes.set(xlabel=with_unit(f"${x.strip('()')}$", units, 1), ylabel=r"$S(x, t)\,/\,\chi$")
        return
    scale = "t" if power == "1" else f"t^{{{power}}}"
    unit = f"$x$ in {units.label(1)}, $t$ in {units.label(0, 1)}"
    axes.set(xlabel=rf"${x}\,/\,{scale}$  ({unit})", ylabel=rf"${scale}\,S(x, t)\,/\,\chi$")


def _distinct_cases(curves: Sequence[Curve], exponents: Sequence[float | None]) -> list[Case]:
    """One run and its z for each curve of theory. The run with the largest bond is chosen."""
    cases = [(c, z) for c, z in zip(curves, exponents, strict=True) if z and c.expectation.z]
    cases.sort(key=lambda case: case[0].spec.max_bond)
    return [*{(c.results.job.circuit, abs(c.spec.mu)): (c, z) for c, z in cases}.values()]


def _draw_hydrodynamics(axes: Axes, cases: Sequence[Case]) -> float:
    """Draw the ballistic profiles, shaded if there is only one. Return their peak."""
    distinct = [(curve, z) for curve, z in cases if curve.expectation.regime == "ballistic"]
    peak = 0.0
    for curve, z in distinct:
        row, cells, expectation = _last_row(curve), curve.results.x, curve.expectation
        profile = expectation.profile(cells, curve.results.t[row])
        if profile is None or not expectation.susceptibility:
            continue
        x, y = _collapsed(curve, row, z, cells, profile / expectation.susceptibility)
        colour = curve.colour if len(distinct) > 1 else "0.3"
        label = "" if peak else expectation.profile_name
        axes.plot(x, y, color=colour, linewidth=0.5, label=label, zorder=1)
        if len(distinct) == 1:
            axes.fill_between(x, y, color="0.92", linewidth=0, zorder=0)
        peak = max(peak, y.max())
    return peak


def _draw_scaling_forms(axes: Axes, cases: Sequence[Case], alone: bool, tails: bool) -> float:
    """Draw the KPZ function or the Gaussian with each run's own constant. Return their peak.

    A run that is alone also gets theory's constant or, in its tails, the rival of the KPZ function.
    """
    peak, named = 0.0, set()
    for curve, z in cases:
        expectation, row = curve.expectation, _last_row(curve)
        name = next(filter(meaningful(expectation).__contains__, ("kpz_lambda", "diffusion")), None)
        if name is None:
            continue
        t, variance = curve.results.t[row], curve.results.variance[row]
        offsets = np.linspace(-6, 6, 401) * np.sqrt(abs(variance))
        cells = expectation.drift * t + offsets
        shape, symbol = expectation.profile_name, QUANTITIES[name].axis[1]
        forms = []
        if (fit := curve.fit(name)) and fit.value > 0:
            label = f"{shape}, fitted {symbol}"
            fitted = curve.results.assessment.fits[name].value
            forms.append((expectation.profile(cells, t, fitted), label, THEORY))
        if alone and tails and name == "kpz_lambda":
            rival = gaussian_profile(offsets, t, variance / (2 * t)) * curve.results.moments.norm[0]
            forms.append((rival, "Gaussian", GUIDE))
        elif alone:
            forms.append((expectation.profile(cells, t), f"with theory's {symbol}", GUIDE))
        for profile, label, look in forms:
            if profile is not None:
                x, y = _collapsed(curve, row, z, cells, profile / curve.results.moments.norm[0])
                axes.plot(x, y, label="" if label in named else label, **look)
                named.add(label)
                peak = max(peak, y.max())
    return peak


def _extent(x: Reals, visible: np.ndarray) -> list[float]:
    """The range of x that holds what is visible, with a margin."""
    west, east = x[visible][[0, -1]] if visible.any() else x[[0, -1]]
    margin = max(0.05 * (east - west), x[1] - x[0] if len(x) > 1 else 1)
    return [west - margin, east + margin]
