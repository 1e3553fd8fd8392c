"""Panels of fitted moments against μ or τ, with the curve of hydrodynamics."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from circuitsim.analysis.fits import LABELS
from circuitsim.errors import CircuitsimWarning
from circuitsim.plots.curves import SYMBOLS, Curve, labels_of, theory_of
from circuitsim.plots.style import THEORY, colours, legend, note
from circuitsim.spec import Spec

AXIS_LABELS = {"drude": "Drude weight $D$", "third_moment": "third moment $s_3$"}
THEORY_POINTS = 40

# The work of a prediction grows as 1/|μ|, and by here its moments have all but vanished.
SMALLEST_MU = 0.03


def scanned_key(curves: Sequence[Curve]) -> str | None:
    """Whichever of `mu` and `tau` takes more values among the runs, and None if neither varies."""
    counts = {
        key: len({_position(curve, key) for curve in curves} - {None}) for key in ("mu", "tau")
    }
    key = max(counts, key=counts.__getitem__)
    return key if counts[key] > 1 else None


def draw_scan(axes: Axes, curves: Sequence[Curve], moment: str) -> None:
    """One fitted moment against μ or τ. Runs that differ in anything else form separate series."""
    key = scanned_key(curves) or "mu"
    axes.set(xlabel=f"${SYMBOLS[key]}$", ylabel=AXIS_LABELS[moment])
    series: dict[str, list[Curve]] = {}
    labels = labels_of([curve.spec for curve in curves], ignored=(key, "L"))
    for curve, label in zip(curves, labels, strict=True):
        if getattr(curve.results.fits, moment) and _position(curve, key) is not None:
            series.setdefault(label, []).append(curve)
        else:
            message = (
                f"{curve.label or 'the run'} has no {LABELS[moment]} at a finite {key} to draw"
            )
            warnings.warn(
                message.replace("$", "").replace("\\", ""), CircuitsimWarning, stacklevel=1
            )
    if not series:
        return note(axes, "too few periods to fit")

    positions = [getattr(curve.spec, key) for members in series.values() for curve in members]
    grid = np.linspace(1.08 * min(0, *positions), 1.08 * max(0, *positions), THEORY_POINTS)
    theory_label = "hydrodynamics"
    for (label, members), colour in zip(series.items(), colours(len(series)), strict=True):
        fits = [getattr(curve.results.fits, moment) for curve in members]
        axes.errorbar(
            [getattr(curve.spec, key) for curve in members],
            [fit.value for fit in fits],
            [fit.error for fit in fits],
            color=colour,
            label=label or "simulation",
            fmt="o",
            markersize=4,
            elinewidth=0.9,
            capsize=2,
            zorder=4,
        )
        predicted = [_predicted(members[0].spec, key, value, moment) for value in grid]
        if not np.isnan(predicted).all():
            axes.plot(grid, predicted, label=theory_label, **THEORY)
            theory_label = ""
    return legend(axes)


def _position(curve: Curve, key: str) -> float | None:
    value: float | None = getattr(curve.spec, key)
    return value if value is not None and math.isfinite(value) else None


def _predicted(spec: Spec, key: str, value: float, moment: str) -> float:
    if key == "mu" and abs(value) < SMALLEST_MU:
        return math.nan
    theory = theory_of(spec.changed({key: float(value), "delta_mu": 1e-6}))
    return float(getattr(theory, moment)) if theory else math.nan
