"""What a run has measured, period by period."""

from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.wall import DomainWall

# The share of the wall's step by which a site of an end cell may move before the ends matter.
END_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class History:
    """One row for each of the periods 0..T.

    `change` is ⟨s^z_j⟩ less its value at t = 0, of shape (T + 1, L). The rest are (T + 1,).
    """

    change: Reals
    bond_dimension: Integers
    discarded_weight: Reals
    seconds: Reals


def last_usable_period(wall: DomainWall, history: History) -> int:
    """The last period before the fronts move a site of an end cell."""
    ends = np.hstack([history.change[:, : wall.cell], history.change[:, -wall.cell :]])
    moved = np.abs(ends).max(axis=1) > END_TOLERANCE * abs(wall.step)
    return int(moved.argmax() if moved.any() else len(moved)) - 1
