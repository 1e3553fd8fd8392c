"""The fitted z over two swept keys, with the boundaries between the regimes of theory."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from circuitsim.arrays import Reals
from circuitsim.errors import InputError
from circuitsim.experiments.expectation import expectation_of
from circuitsim.plots.curves import Curve
from circuitsim.plots.labels import regime_name, telling_keys
from circuitsim.plots.swept_axis import Swept, spec_at, swept_keys
from circuitsim.theory.expectation import LAWS, Regime

# Theory is asked on a grid of this many lines each way, and each crossing is then bisected.
GRID_LINES, BISECTIONS = 18, 7

HATCHED: dict[str, Any] = {"hatch": "////", "edgecolor": "0.8"}
NAME_BOX = {"boxstyle": "round,pad=0.25", "facecolor": "white", "alpha": 0.85, "linewidth": 0}

RegimeAt = Callable[[float, float], Regime | None]


def is_a_plane(curves: Sequence[Curve]) -> bool:
    """Whether the runs differ in just two keys, with enough values of each to make a map."""
    keys = swept_keys(curves)
    return len(keys) == 2 and all(key.is_continuous and len(key.places) > 3 for key in keys)


def draw_phase_diagram(axes: Axes, curves: Sequence[Curve], against: Sequence[str] = ()) -> None:
    """Each run is a tile in the colour of its z. The tile of a run that has no z is hatched."""
    across, up = _two_keys(curves, against)
    columns, rows = across.places, up.places
    z = np.full((len(rows), len(columns)), np.nan)
    placed = [
        (x, y, curve)
        for x, y, curve in zip(across.positions, up.positions, curves, strict=True)
        if x is not None and y is not None
    ]
    for x, y, curve in placed:
        if curve.shows("z") and (fit := curve.fit("z")):
            z[rows.index(y), columns.index(x)] = fit.value
    west_east, south_north = _tile_edges(across), _tile_edges(up)
    tiles = axes.pcolormesh(west_east, south_north, z, cmap="RdYlBu_r", vmin=1, vmax=2)
    bar = axes.figure.colorbar(tiles, ax=axes, pad=0.02, aspect=25, extend="both")
    bar.set_ticks([1, 1.25, 1.5, 1.75, 2])
    bar.set_label("fitted exponent $z$")
    axes.patch.set(**HATCHED)
    across.scale_axis(axes.xaxis)
    up.scale_axis(axes.yaxis)
    axes.set(xlim=west_east[[0, -1]], ylim=south_north[[0, -1]])
    axes.tick_params(direction="out", top=False, right=False, which="both")
    across.name_axis(axes.xaxis)
    up.name_axis(axes.yaxis)

    named: set[Regime | None] = set()
    if across.is_continuous and up.is_continuous:

        @cache
        def regime_at(x: float, y: float) -> Regime | None:
            spec = spec_at(curves[0].spec, {across.key: x, up.key: y})
            return expectation_of(spec).regime if spec else None

        named = _draw_regimes(axes, regime_at, _grid(across, 0.0013), _grid(up, 0.0029))
    _mark_other_regimes(axes, placed, named)
    handles = axes.get_legend_handles_labels()[0]
    if np.isnan(z).any():
        handles.append(Patch(label="no $z$", facecolor="white", **HATCHED))
    if handles:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        axes.legend(handles=handles, ncols=3, columnspacing=1.0, frameon=False, **place)


def _two_keys(curves: Sequence[Curve], against: Sequence[str]) -> tuple[Swept, Swept]:
    keys = swept_keys(curves, against)[:2]
    if len(keys) < 2 or min(len(key.places) for key in keys) < 2:
        raise InputError("a phase diagram needs runs that differ in two keys, as a sweep gives")
    specs = [curve.spec for curve in curves]
    if others := telling_keys(specs, [key.key for key in keys]):
        points = set(zip(keys[0].positions, keys[1].positions, strict=True))
        if len(points) < len(curves):
            raise InputError(
                f"a phase diagram takes one run for each {keys[0].key} and {keys[1].key}, but "
                f"these differ also in {', '.join(others)}. Give only some of them"
            )
    if not against:  # in the order of the spec, however many values each has
        keys.sort(key=lambda key: telling_keys(specs).index(key.key))
    return keys[0], keys[1]


def _tile_edges(swept: Swept) -> Reals:
    places = np.log(swept.places) if swept.is_logarithmic else np.array(swept.places, dtype=float)
    padded = np.pad(places, 1, mode="reflect", reflect_type="odd")
    edges: Reals = (padded[:-1] + padded[1:]) / 2
    return np.exp(edges) if swept.is_logarithmic else edges


def _grid(swept: Swept, inset: float) -> Reals:
    """Values over the range of the runs. The inset keeps them off any special points."""
    first, last = swept.places[0], swept.places[-1]
    share = np.linspace(inset, 1 - inset / 2, GRID_LINES)
    return (
        first * (last / first) ** share if swept.is_logarithmic else first + (last - first) * share
    )


def _draw_regimes(axes: Axes, regime_at: RegimeAt, x: Reals, y: Reals) -> set[Regime | None]:
    """Outline and name each regime that fills some of the plane, and return those."""
    regimes = [[regime_at(across, up) for across in x] for up in y]
    found = [*dict.fromkeys(regime for row in regimes for regime in row)]
    for regime in found:
        inside = np.array([[each == regime for each in row] for row in regimes])
        if regime is not None:
            row, column = _deepest(inside)
            look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 9, "bbox": NAME_BOX}
            axes.text(x[column], y[row], regime_name(regime), **look)
        if regime == found[-1]:  # The others have drawn its outline.
            break
        rough = axes.contour(inside.astype(float), [0.5])  # in indices of the grid
        rough.remove()
        for line in rough.allsegs[0]:
            points = [_crossing(regime_at, x, y, column, row) for column, row in line]
            label = "" if axes.lines else "theory's boundary"
            axes.plot(*np.transpose(points), color="black", linewidth=1.1, label=label)
    return set(found)


def _crossing(regime_at: RegimeAt, x: Reals, y: Reals, column: float, row: float) -> Reals:
    """Where the regime changes, on the edge of the grid whose middle is at these indices."""
    near, far = (np.array([x[int(end(column))], y[int(end(row))]]) for end in (np.floor, np.ceil))
    for _ in range(BISECTIONS):
        middle = (near + far) / 2
        near, far = (middle, far) if regime_at(*middle) == regime_at(*near) else (near, middle)
    return np.array((near + far) / 2)


def _deepest(inside: np.ndarray) -> tuple[int, int]:
    """The point of a region that is farthest from its outside, and from the frame."""
    points, outside = np.argwhere(inside), np.argwhere(~np.pad(inside, 1)) - 1
    depth = np.linalg.norm(points[:, None] - outside, axis=-1).min(axis=1)
    row, column = points[depth.argmax()]
    return row, column


def _mark_other_regimes(
    axes: Axes, placed: Sequence[tuple[float, float, Curve]], named: set[Regime | None]
) -> None:
    """Mark the runs whose regime fills no area, such as KPZ on the line between two phases."""
    for regime, marker in zip(LAWS, "^osxd", strict=False):
        points = [(x, y) for x, y, curve in placed if curve.expectation.regime == regime]
        if points and regime is not None and regime not in named:
            look: dict[str, Any] = {"color": "black", "mfc": "white", "markersize": 4}
            axes.plot(*np.transpose(points), marker, label=regime_name(regime), zorder=3, **look)
