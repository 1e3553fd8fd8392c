"""A figure of lettered panels: which panels there are, which suit the runs, and saving it."""

import io
import math
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from string import ascii_lowercase
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from circuitsim.analysis.datasets import name_of
from circuitsim.errors import InputError
from circuitsim.experiments.experiment import Company
from circuitsim.experiments.kinds import kinds, ways_to_record
from circuitsim.plots import cumulants, dynamics, growth, lengths, means, space, steady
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
MOST_BY_DEFAULT = 6

Layout = Sequence[tuple[str, Sequence[Line]]]


@dataclass(frozen=True)
class Panel:
    """Draws `Curve`s on its axes, or `CountingCurve`s for the cumulants.

    It `needs` these arrays of a run, and maybe a `fit`. It shows several `runs` as lines, as
    points, or each apart.
    """

    draw: Callable[[Axes, Sequence[Any]], None]
    needs: tuple[str, ...] = ()
    runs: Literal["lines", "points", "apart"] = "lines"
    fit: str | None = None

    def takes(self, curve: Curve) -> bool:
        return self.lacking(curve) is None

    def lacking(self, curve: Curve) -> str | None:
        """An array or a fit that the panel needs, and the run does not have."""
        quantity = curve.results.experiment.quantities.get(self.fit or "")
        if self.fit and not quantity:
            return self.fit
        needs = (*self.needs, *(quantity.curves if quantity else ()))
        return next((path for path in needs if path not in curve.results.curves), None)


def _panel_of(fit: str) -> str:
    return "exponent" if fit == "z" else fit.replace("_", "-")


def _scan_of(fit: str) -> str:
    return f"{_panel_of(fit)}-scan"


def panels_with(z: float | None = None, against: Sequence[str] = ()) -> dict[str, Panel]:
    """The panels of runs by name. Profiles collapse with `z`, and scans go `against` these keys."""
    fits = [named for kind in kinds() for named in kind.quantities.items()]
    running = {
        _panel_of(fit): Panel(partial(growth.draw_running, name=fit), fit=fit)
        for fit, quantity in fits
        if quantity.running
    }
    scans = {
        _scan_of(fit): Panel(partial(draw_scan, name=fit, against=against), (), "points", fit)
        for fit, _ in fits
    }
    drawn = {
        "map": Panel(space.draw_map, ("S",), "apart"),
        "profile": Panel(partial(space.draw_profile, z=z), ("S",)),
        "tails": Panel(partial(space.draw_profile, z=z, tails=True), ("S",)),
        "magnetization": Panel(space.draw_magnetization, ("magnetization",)),
        "current": Panel(space.draw_current, ("current",)),
        "steady-profile": Panel(steady.draw_steady_profile, ("profile",)),
        "steady-current": Panel(steady.draw_steady_current, ("cut_current",)),
        "conductance-by-length": Panel(
            lengths.draw_conductance_by_length, (), "points", "conductance"
        ),
        "exponent-by-length": Panel(lengths.draw_exponent_by_length, (), "points", "conductance"),
        "transfer": Panel(growth.draw_transfer, ("transfer",)),
        "variance": Panel(growth.draw_variance, ("variance",)),
        "third-moment": Panel(growth.draw_third_moment, ("moments/third",)),
        **running,
        "autocorrelation": Panel(dynamics.draw_autocorrelation, ("current_correlation",)),
        "conductivity": Panel(dynamics.draw_conductivity, ("current_correlation",)),
        "structure-factor": Panel(dynamics.draw_structure_factor, ("S",), "apart"),
        "line-shape": Panel(dynamics.draw_line_shapes, ("S",)),
        "truncation": Panel(growth.draw_truncation),
        "bond": Panel(growth.draw_bond),
        **scans,
        "phase-diagram": Panel(partial(draw_phase_diagram, against=against), (), "points", "z"),
    }
    arrays = {
        name: Panel(partial(growth.draw_array, path=path), (path,))
        for kind in kinds()
        for path in kind.datasets
        if (name := _panel_of(name_of(path))) in kind.panels and name not in drawn
    }
    return drawn | arrays


PANELS = panels_with()
# With a mean over some key, these take the place of the panels that draw each run as a line.
MEAN_PANELS = {
    "variance": Panel(means.draw_mean_variance, ("variance",), "points"),
    "steady-profile": Panel(means.draw_mean_profile, ("profile",), "points"),
}
COUNTING_PANELS = {
    name: Panel(partial(cumulants.draw_cumulant, name=name)) for name in cumulants.AXIS_LABELS
}


def default_panels(curves: Sequence[Curve], against: Sequence[str] = ()) -> list[str]:
    """Up to six panels that show what means something for these runs, out of what they hold."""
    has_phases = any(map(PANELS["phase-diagram"].takes, curves)) and not curves[0].mean_over
    if len(against) == 2 or (has_phases and not against and is_a_plane(curves)):
        return ["phase-diagram"]
    quantities = [curve.results.experiment.quantities for curve in curves]
    shown = [[*filter(c.shows, own)] for c, own in zip(curves, quantities, strict=True)]
    chains = {curve.results.experiment.length for curve in curves}
    company = Company([curve.expectation for curve in curves], shown, chains)
    overviews = (curve.results.experiment.overview(company) for curve in curves)
    lines = [name for in_turn in zip_longest(*overviews) for name in in_turn if name]
    lines = [*_held(lines, curves)[: MOST_BY_DEFAULT - 1], "truncation"]
    if curves[0].mean_over:
        scans = [_scan_of(fit) for own in shown for fit in own if fit != "kurtosis"]
        wanted = [*lines, *MEAN_PANELS, *scans]
        return _held([name for name in wanted if can_average(name)], curves)[:MOST_BY_DEFAULT]
    if not any(shown):
        return lines
    keys = swept_keys(curves, against) if len(curves) > 1 else []
    if keys and (against or (keys[0].is_continuous and keys[0].key not in ("cutoff", "reweight"))):
        counts = Counter(fit for own in shown for fit in own)
        every_fit = dict.fromkeys(fit for own in quantities for fit in own)
        scans = [_scan_of(fit) for fit in every_fit if counts[fit] > 1 and fit != "kurtosis"]
        lines = [*scans, *(name for name in lines if f"{name}-scan" not in scans), "exponent"]
    return _held([*lines, "bond"], curves)[:MOST_BY_DEFAULT]


def can_average(name: str) -> bool:
    """Whether a panel can show the mean over a key."""
    return name in MEAN_PANELS or (PANELS[name].runs == "points" and name != "phase-diagram")


def _held(names: Sequence[str], curves: Sequence[Curve]) -> list[str]:
    return [name for name in dict.fromkeys(names) if any(map(PANELS[name].takes, curves))]


def layout_of(names: Sequence[str], curves: Sequence[Curve]) -> Layout:
    """Give each panel the runs that hold what it needs."""
    layout: list[tuple[str, Sequence[Curve]]] = []
    for name in names:
        panel = PANELS[name]
        if not (taken := list(filter(panel.takes, curves))):
            lacking = panel.lacking(curves[0]) or ""
            ways = " or ".join(ways_to_record(lacking))
            which = f"only a run with {ways} has" if ways else "these runs do not have"
            raise InputError(
                f"the panel {name!r} needs `{name_of(lacking)}`, which {which}. Choose from "
                f"{', '.join(_held(list(PANELS), curves))}"
            )
        layout += [(name, [each]) for each in taken] if panel.runs == "apart" else [(name, taken)]
    return layout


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
    key = _runs_in_key(layout, panels)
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
            panels[name].draw(axes, [replace(c, in_key=True) for c in curves] if key else curves)
            if len(curves) == 1:
                axes.set_title(curves[0].label)
            if 1 < len(layout) <= len(ascii_lowercase):
                axes.set_title(f"({ascii_lowercase[number]})", loc="left")
    return figure


def _runs_in_key(layout: Layout, panels: dict[str, Panel]) -> Sequence[Line]:
    """The runs that are overlaid, if they are too many to be named in each panel."""
    overlaid = [runs for name, runs in layout if panels[name].runs == "lines"]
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
