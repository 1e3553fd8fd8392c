"""How every figure looks."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.container import ErrorbarContainer
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

PANEL_INCHES, LONE_PANEL_INCHES = (3.3, 2.7), (4.4, 3.3)

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")

# More runs than this are named in a key to the whole figure, and drawn in shades.
MOST_NAMED_IN_PANELS = 4

THEORY: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.9, "zorder": 3}
GUIDE: dict[str, Any] = {"color": "0.45", "linestyle": ":", "linewidth": 0.9, "zorder": 1}
POINTS: dict[str, Any] = {"ls": "", "markersize": 4, "elinewidth": 0.9, "capsize": 2, "zorder": 4}

SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10.5,
    "text.usetex": False,
    "figure.constrained_layout.w_pad": 0.07,
    "axes.linewidth": 0.7,
    "axes.titlesize": 10,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 1.3,
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.75,
    "legend.borderpad": 0.2,
    "legend.borderaxespad": 0.8,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
    "pdf.fonttype": 42,  # Journals refuse the default Type 3 fonts.
}


def colours(count: int, most_distinct: int = len(COLOURS)) -> list[Any]:
    """`count` colours. A few are distinct, and more are the ordered shades of a colour map."""
    if count <= most_distinct:
        return list(COLOURS[:count])
    return list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def legend(axes: Axes, where: Any = "best") -> None:
    """A legend, if anything has a label. Points with error bars come first."""
    entries = [*zip(*axes.get_legend_handles_labels(), strict=True)]
    entries.sort(key=lambda entry: not isinstance(entry[0], ErrorbarContainer))
    if count := len(entries):
        look: dict[str, Any] = {"ncols": 1 + count // 10, "fontsize": 8.5 if count < 8 else 6.5}
        axes.legend(*zip(*entries, strict=True), loc=where, **look)


def make_room(axes: Axes, entries: int) -> None:
    """Raise the top of a panel, so that a legend fits above what is drawn."""
    scale = axes.yaxis.get_transform()
    low, high = scale.transform(axes.get_ylim())
    top = low + (high - low) / (1 - 0.08 * min(entries, 6))
    axes.set_ylim(top=scale.inverted().transform([top])[0])


def shade(axes: Axes, window: tuple[float, float]) -> None:
    """Mark the times of a fit."""
    axes.axvspan(*window, color="0.93", zorder=0, linewidth=0)


def band(axes: Axes, x: Any, y: Any, error: Any, colour: Any) -> None:
    """Shade y ± its error of truncation, if there is one to see. The limits still follow y."""
    if error is not None and np.any(error > 1e-4 * np.abs(y)):
        outline = np.column_stack([np.r_[x, x[::-1]], np.r_[y - error, (y + error)[::-1]]])
        shaded = PolyCollection([outline], facecolor=colour, alpha=0.2, linewidth=0)
        axes.add_collection(shaded, autolim=False)


def note(axes: Axes, text: str) -> None:
    """Say in the middle of a panel why it is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.4")
    axes.set(xticks=[], yticks=[])


def number_plainly(axis: Axis) -> None:
    """Number a logarithmic axis 1, 2, 5, 10, … or 1, 10, 100, … as its range allows."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
