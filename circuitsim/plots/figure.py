"""A figure of lettered panels: which panels there are, which suit the runs, and saving it."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.errors import InputError
from circuitsim.plots import cumulants, growth, space
from circuitsim.plots.curves import Curve, Line
from circuitsim.plots.labels import literal, unformatted
from circuitsim.plots.phase_diagram import draw_phase_diagram, is_a_plane
from circuitsim.plots.scan import draw_scan
from circuitsim.plots.style import LONE_PANEL_INCHES, MOST_NAMED_IN_PANELS, PANEL_INCHES, SETTINGS
from circuitsim.plots.swept_axis import swept_keys
from circuitsim.storage.atomic import check_writable, replacing

FORMATS = (".png", ".pdf", ".svg")
DPI, NOTEBOOK_DPI = 200, 110
KEY_ENTRIES_PER_ROW = 15

# A panel draws some runs on its axes: `Curve`s, or `CountingCurve`s for the cumulants.
Panel = Callable[[Axes, Sequence[Any]], None]
Layout = Sequence[tuple[str, Sequence[Line]]]


def _panel_of(fit: str) -> str:
    return "exponent" if fit == "z" else fit.replace("_", "-")


def _scan_of(fit: str) -> str:
    return f"{_panel_of(fit)}-scan"


def panels_with(z: float | None = None, against: Sequence[str] = ()) -> dict[str, Panel]:
    """The panels of runs by name. Profiles collapse with `z`, and scans go `against` these keys."""
    running = [name for name, quantity in QUANTITIES.items() if quantity.running]
    return {
        "map": space.draw_map,
        "profile": partial(space.draw_profile, z=z),
        "tails": partial(space.draw_profile, z=z, tails=True),
        "current": space.draw_current,
        "transfer": growth.draw_transfer,
        "variance": growth.draw_variance,
        "third-moment": growth.draw_third_moment,
        **{_panel_of(fit): partial(growth.draw_running, name=fit) for fit in running},
        "truncation": growth.draw_truncation,
        "bond": growth.draw_bond,
        **{_scan_of(fit): partial(draw_scan, name=fit, against=against) for fit in QUANTITIES},
        "phase-diagram": partial(draw_phase_diagram, against=against),
    }


PANELS = panels_with()
COUNTING_PANELS: dict[str, Panel] = {
    name: partial(cumulants.draw_cumulant, name=name) for name in cumulants.AXIS_LABELS
}


def default_panels(curves: Sequence[Curve], against: Sequence[str] = ()) -> list[str]:
    """Up to six panels that show what means something for these runs."""
    counts = {fit: sum(curve.shows(fit) for curve in curves) for fit in QUANTITIES}
    shown = [fit for fit in QUANTITIES if counts[fit]]
    if len(against) == 2 or (not against and is_a_plane(curves)):
        return ["phase-diagram"]
    if not shown:
        return ["map" if len(curves) == 1 else "transfer", "profile", "variance", "truncation"]
    constants = ("third_moment", "drude", "kpz_lambda", "diffusion")
    constant = next((_panel_of(fit) for fit in constants if counts[fit] == len(curves)), "transfer")
    overlaid = ["profile", "variance", "exponent", constant, "truncation"]
    if len(curves) == 1:
        return ["map", *overlaid]
    keys = swept_keys(curves, against)
    if against or (keys and keys[0].is_continuous and keys[0].key not in ("cutoff", "reweight")):
        scans = [_scan_of(fit) for fit in shown if counts[fit] > 1 and fit != "kurtosis"]
        overlaid = [name for name in overlaid if f"{name}-scan" not in scans]
        return [*scans, *overlaid, "exponent", "bond"][:6]
    return [*overlaid, "bond"]


class ShownFigure(Figure):
    """A figure that a notebook shows when it is the value of a cell, with no help from pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with matplotlib.rc_context(SETTINGS):
            self.savefig(image, format="png", dpi=NOTEBOOK_DPI)
        return image.getvalue()


def compose(
    layout: Layout,
    title: str,
    panels: dict[str, Panel] = PANELS,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A figure of the named panels, each drawn from its own runs."""
    columns = 2 if len(layout) == 4 else min(len(layout), 3)
    rows = math.ceil(len(layout) / columns)
    width, height = PANEL_INCHES if len(layout) > 1 else LONE_PANEL_INCHES
    key = _runs_in_key(layout)
    key_columns = math.ceil(len(key) / (KEY_ENTRIES_PER_ROW * rows))
    key_inches = 0.4 + 0.055 * max((len(unformatted(curve.label)) for curve in key), default=0)
    lines = [line for text in footnotes for line in textwrap.wrap(text, int(17 * columns * width))]
    with matplotlib.rc_context(SETTINGS):
        size = columns * width + key_columns * key_inches, rows * height + 0.25 + 0.16 * len(lines)
        figure = ShownFigure(size, layout="constrained")
        figure.suptitle(title, fontsize=11 if columns > 1 else 9.5, wrap=True)
        if lines:
            look: dict[str, Any] = {"x": 0.01, "ha": "left", "fontsize": 9, "color": "#A33000"}
            figure.supxlabel(literal("\n".join(lines).replace("`", "")), **look)
        if key:
            handles = [Line2D([], [], color=curve.colour, label=curve.label) for curve in key]
            figure.legend(handles=handles, loc="outside right center", ncols=key_columns)
        for number, (name, curves) in enumerate(layout):
            axes = figure.add_subplot(rows, columns, number + 1)
            panels[name](axes, [replace(c, in_key=True) for c in curves] if key else curves)
            if len(curves) == 1:
                axes.set_title(curves[0].label)
            if 1 < len(layout) <= len(ascii_lowercase):
                axes.set_title(f"({ascii_lowercase[number]})", loc="left")
    return figure


def _runs_in_key(layout: Layout) -> Sequence[Line]:
    """The runs that are overlaid, if they are too many to be named in each panel."""
    overlaid = [runs for name, runs in layout if not name.endswith(("-scan", "phase-diagram"))]
    most = max(overlaid, key=len, default=[])
    return most if len(most) > MOST_NAMED_IN_PANELS else []


def save(figure: Figure, path: Path, dpi: int = DPI) -> None:
    """Write a figure atomically, in the format of the path's ending."""
    with matplotlib.rc_context(SETTINGS), replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=dpi)


def check_figure_file(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"the name of a figure must end in .png, .pdf or .svg, unlike {path}")
    check_writable(path)
