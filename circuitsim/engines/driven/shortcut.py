"""A shortcut to the steady state, past the slow diffusion of the profile.

The chain is taken for resistors in series. Each has the resistance that its drop of magnetization
and its current have shown lately, and the profile jumps to where one current passes them all.

A jump only changes the state from which the evolution goes on, so the steady state stays what it
was, and there the jump is zero. Jumps grow ever rarer, so a poor one has time to heal.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.baths import Baths
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.protocol import Snapshot

# Each jump comes so many times later than the one before.
SPACING = 1.25
# While the currents along the chain differ by more than this factor, they show no resistances.
MOST_UNEVEN = 4.0


class Shortcut:
    """Follows the profile and the currents by rungs, over the later half of the wait for a jump."""

    def __init__(self, baths: Baths, circuit: Circuit) -> None:
        self.baths = baths
        self.period, self.last_jump, self.next_jump = 0, 0, baths.crossing_time(circuit)
        self.drops, self.currents = np.zeros((2, baths.rungs + 1))

    def after_period(self, change: Reals, crossed: Reals) -> Reals:
        """Take note of a period. Return the ⟨s^z⟩ to add to each site, which is mostly zero."""
        baths, height = self.baths, self.baths.wall.height
        self.period += 1
        if 2 * self.period > self.last_jump + self.next_jump:
            profile = (baths.first_guess + change / height).reshape(-1, baths.legs).mean(axis=1)
            self.drops -= np.diff(profile, prepend=0.5, append=-0.5)
            self.currents += crossed[:: baths.legs] / height
        if self.period < self.next_jump:
            return np.zeros(len(change))
        jump = _jump(self.drops, self.currents)
        self.last_jump, self.next_jump = self.period, math.ceil(SPACING * self.period)
        self.drops, self.currents = np.zeros((2, baths.rungs + 1))
        return height * np.repeat(jump, baths.legs)

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield "period_and_jumps", np.array([self.period, self.last_jump, self.next_jump])
        yield "drops_and_currents", np.array([self.drops, self.currents])

    def restore(self, snapshot: Snapshot) -> None:
        self.period, self.last_jump, self.next_jump = snapshot["period_and_jumps"].tolist()
        self.drops, self.currents = np.array(snapshot["drops_and_currents"])


def _jump(drops: Reals, currents: Reals) -> Reals:
    """The change of the scaled profile after which the resistors between the rungs are steady."""
    none = np.zeros(len(drops) - 1)
    if not 0 < currents.max() <= MOST_UNEVEN * currents.min():
        return none
    resistances = drops / currents
    if resistances.sum() <= 0:
        return none
    return np.cumsum(drops / drops.sum() - resistances / resistances.sum())[:-1]
