"""The S^z that has crossed each bond, from the continuity equation."""

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.wall import DomainWall


def crossed_bonds(wall: DomainWall, correlator: Reals, magnetization: Reals, drift: Reals) -> Reals:
    """The S^z that has crossed each bond eastward since t = 0. Shape: (rows, L − 1).

    It is half of what the east has gained less what the west has. The two differ in size only
    under a truncation that does not conserve S^z, whose total change is `drift` times the step.

    The background in `magnetization` takes digits from a weak wall. So the cells' changes come
    from S, and `magnetization` only shares each among the sites of its cell.
    """
    q, total = wall.cell, (drift * wall.step)[:, None]
    gradient = 2 * q * wall.delta_mu * (correlator - correlator[0])
    cells = -np.pad(np.cumsum(gradient, axis=1), ((0, 0), (1, 0)))
    cells += total / wall.length - cells.mean(axis=1, keepdims=True)
    sites = (magnetization - magnetization[0]).reshape(len(cells), -1, q)
    sites += (cells - sites.mean(axis=2))[..., None]
    crossed: Reals = total / 2 - np.cumsum(sites.reshape(len(cells), -1), axis=1)[:, :-1]
    return crossed


def mean_current(t: Integers, crossed: Reals) -> Reals:
    """What has crossed each bond per period since the row before. It is zero at t = 0."""
    return np.pad(np.diff(crossed, axis=0) / np.diff(t)[:, None], ((1, 0), (0, 0)))
