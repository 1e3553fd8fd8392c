"""The gate schedule as an image, with each line in the colour of its inhomogeneity."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from circuitsim.circuit.diagram import Diagram
from circuitsim.circuit.spin import HALF
from circuitsim.integrability.description import Description
from circuitsim.plots.figure import check_figure_file, save
from circuitsim.plots.style import SETTINGS, colours

_INCHES_PER_SITE, _INCHES_PER_LAYER = 0.4, 0.34
_GATE_FILLS = ("#d9d9d9", "#fbe7a1", "#c9e7d2", "#d6d2ee", "#f6cfc6", "#c6e3f4")


def save_circuit(description: Description, path: Path) -> None:
    """Draw a circuit to a PNG, PDF or SVG file."""
    check_figure_file(path)
    save(draw_circuit(description), path)


def draw_circuit(description: Description) -> Figure:
    """One period, with time running upward."""
    diagram = description.diagram
    sites, rows = diagram.sites, diagram.rows
    size = (max(_INCHES_PER_SITE * sites + 1.8, 5.2), _INCHES_PER_LAYER * len(rows) + 1.7)
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(size, layout="constrained")
        figure.suptitle(_title(description), fontsize=10.5)
        axes = figure.add_subplot(xlim=(0.45, sites + 0.55), ylim=(0.2, len(rows) + 0.8))
        handles = _draw_lines(axes, description)
        _draw_gates(axes, diagram)
        axes.set_xticks(range(1, sites + 1))
        axes.set_yticks(range(1, len(rows) + 1), [str(row.number) for row in rows])
        axes.set_xlabel(f"site ({diagram.omitted})" if diagram.omitted else "site")
        axes.set_ylabel("layer")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 5))
    return figure


def _title(description: Description) -> str:
    mirror = f"reflection {'broken' if description.breaks_reflection else 'not broken'}"
    if (step := description.circuit).dt:
        return f"One step of $dt$ = {step.dt:g} at order {step.order}"
    if (found := description.spectral_class) is None:
        return f"Cell of {description.circuit.cell} sites, {mirror}"
    return f"Class $p$ = {found.p} on {found.L} sites, $(q, r)$ = ({found.q}, {found.r}), {mirror}"


def _draw_lines(axes: Axes, description: Description) -> list[Line2D]:
    """Draw each site between one layer and the next, and return the entries of a legend."""
    diagram = description.diagram
    words = [diagram.letters, *(row.letters for row in diagram.rows)]
    letters = sorted({letter for word in words for letter in word or ()})
    styles: dict[int, dict[str, Any]] = {0: {"color": "0.25", "linewidth": 1.2}}
    for rank, (letter, colour) in enumerate(zip(letters, colours(len(letters)), strict=True)):
        styles[letter] = {"color": colour, "linewidth": 1.2 + 1.2 * (rank % 3)}
    for word, span in zip(words, pairwise(range(len(words) + 1)), strict=True):
        for site, letter in enumerate(word or [0] * diagram.sites, start=1):
            axes.plot((site, site), span, solid_capstyle="projecting", zorder=1, **styles[letter])
    labels = {letter: rf"$\tau_{{{letter}}}$" for letter in letters}
    if letters and description.pattern and max(description.circuit.spins) > HALF:
        for letter, spin in enumerate(description.circuit.movers, start=1):
            labels[letter] += f", spin {spin}"
    if description.pattern is None and description.inhomogeneities is not None:
        values = sorted(set(description.inhomogeneities))
        labels = {letter: rf"$\nu = {values[letter - 1]:z.6g}$" for letter in letters}
    return [Line2D([], [], label=labels[letter], **styles[letter]) for letter in letters[:10]]


def _draw_gates(axes: Axes, diagram: Diagram) -> None:
    kinds = list(dict.fromkeys(row.gate for row in diagram.rows))
    for height, row in enumerate(diagram.rows, start=1):
        fill = _GATE_FILLS[kinds.index(row.gate) % len(_GATE_FILLS)]
        for bond in row.bonds:
            corner, shape = (bond - 0.12, height - 0.17), "round,pad=0.1"
            axes.add_patch(FancyBboxPatch(corner, 1.24, 0.34, shape, fc=fill, lw=0.8, zorder=2))
        axes.text(diagram.sites + 0.8, height, row.gate.replace("-", "−"), va="center", fontsize=9)
