"""What a figure shows, for tests that judge it by that."""

import numpy as np
from matplotlib.image import imread


def figures_saved_by(module, monkeypatch):
    """Fills with the figures that a module saves, by the names of their files."""
    figures, save = {}, module.save

    def kept(figure, path, *options):
        figures[path.name] = figure
        save(figure, path, *options)

    monkeypatch.setattr(module, "save", kept)
    return figures


def panels_of(figure):
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def shows_data(axes):
    """Whether a panel has named axes, and either an image or a curve of a run within its frame."""
    if not (axes.get_xlabel() and axes.get_ylabel()):
        return False
    meshes = [each.get_array() for each in (*axes.images, *axes.collections)]
    if any(mesh is not None and np.ptp(np.ma.masked_invalid(mesh)) > 0 for mesh in meshes):
        return True
    of_runs = (line for line in axes.lines if line.get_linestyle() not in ("--", ":"))
    return any(sum(axes.viewLim.contains(*xy) for xy in line.get_xydata()) > 1 for line in of_runs)


def ink(path):
    """The share of an image's pixels that are not white."""
    return np.mean(imread(path)[..., :3].min(axis=-1) < 0.9)
