"""A finite chain between two baths: how they act on its ends, and where they stand in a period."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.channels import GateChannel
from circuitsim.circuit.gauge import pass_gate
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Spin
from circuitsim.circuit.wall import DomainWall

WEST, EAST = -1, +1


@dataclass(frozen=True)
class Reset:
    """After each period, a site is replaced by the state of its bath with this probability."""

    probability: float
    acts_before_too: ClassVar[bool] = False

    @property
    def strength(self) -> float:
        """The share of a site's state that the bath replaces in one period."""
        return self.probability

    def superoperator(self, spin: Spin, mu: float) -> Reals:
        """The map on the elements of a site's density matrix, read row by row."""
        one = np.eye(spin.dimension)
        replacement = np.outer(np.diag(spin.gibbs(mu)), one)
        return (1 - self.probability) * np.kron(one, one) + self.probability * replacement


@dataclass(frozen=True)
class Lindblad:
    """The jump operators s⁺ and s⁻, for half of the time step `dt` before it and half after it.

    Their rates add up to `rate`, and their ratio makes the Gibbs state of the bath stationary.
    """

    rate: float
    dt: float
    acts_before_too: ClassVar[bool] = True

    @property
    def strength(self) -> float:
        """The exponent by which a site's s^z relaxes in one period."""
        return self.rate * self.dt

    def superoperator(self, spin: Spin, mu: float) -> Reals:
        """The map on the elements of a site's density matrix, read row by row."""
        from scipy.linalg import expm

        up, down = 1 / (1 + math.exp(mu)), 1 / (1 + math.exp(-mu))
        generator = up * _dissipator(spin.raising) + down * _dissipator(spin.raising.T)
        return np.asarray(expm(generator * self.rate * self.dt / 2), dtype=float)


def _dissipator(jump: Reals) -> Reals:
    one, escape = np.eye(len(jump)), jump.T @ jump
    return np.kron(jump, jump) - (np.kron(escape, one) + np.kron(one, escape)) / 2


class Gates(NamedTuple):
    """One channel, on bonds that share no site."""

    bonds: range
    channel: GateChannel


class Contact(NamedTuple):
    """The bath of one side acts on one site."""

    site: int
    side: int


@dataclass(frozen=True)
class Baths:
    """The two sides of `wall` are the baths, and each acts on the `legs` sites of its end rung."""

    wall: DomainWall
    coupling: Reset | Lindblad
    legs: int = 1

    @property
    def spin(self) -> Spin:
        return self.wall.spin_at(1)

    @property
    def rungs(self) -> int:
        return self.wall.length // self.legs

    @property
    def contacts(self) -> list[Contact]:
        last = self.wall.length
        return [
            Contact(site, side)
            for leg in range(self.legs)
            for site, side in ((1 + leg, WEST), (last - leg, EAST))
        ]

    def superoperator(self, side: int) -> Reals:
        """What a contact on that side does to the elements of its site's density matrix."""
        return self.coupling.superoperator(self.spin, self.wall.mu + side * self.wall.delta_mu)

    @property
    def first_guess(self) -> Reals:
        """The scaled profile at t = 0: a straight line from ½ in the west bath to −½ in the east.

        Each site starts as the mixture of the two baths' states that has this magnetization.
        """
        return np.repeat(np.linspace(0.5, -0.5, self.rungs + 2)[1:-1], self.legs)

    def magnetization(self, profile: Reals) -> Reals:
        """⟨s^z⟩ from the scaled profile, which is ½ in the west bath and −½ in the east one."""
        wall = self.wall
        middle = sum(self.spin.mean(wall.mu + side * wall.delta_mu) for side in (WEST, EAST)) / 2
        return middle + wall.height * profile

    def crossing_time(self, circuit: Circuit) -> int:
        """About the periods in which the fastest spin crosses the chain, and at least eight."""
        speed = min(circuit.particle_speed, circuit.cell * len(circuit.layers), self.wall.length)
        return max(8, math.ceil(self.wall.length / (speed or 1)))

    def zeno_time(self, circuit: Circuit) -> float:
        """About the periods in which the chain fills through strong baths, which slow down hops."""
        speed = circuit.particle_speed or 1
        return self.rungs * self.coupling.strength / speed / speed / 2

    def period(self, circuit: Circuit) -> list[Gates | Contact]:
        """All that happens in one period, in order.

        A contact follows the last gate on its site at once. That is the same as at the end of the
        period, but no bond then spends its states on correlations that the bath is about to erase.
        """
        steps: list[Gates | Contact] = [
            Gates(*layer) for layer in circuit.open_chain(self.wall.length) if layer[0]
        ]
        for contact in self.contacts:
            touching = [
                index
                for index, step in enumerate(steps, start=1)
                if isinstance(step, Gates)
                and (contact.site in step.bonds or contact.site - 1 in step.bonds)
            ]
            steps.insert(max(touching, default=0), contact)
        return [*self.contacts, *steps] if self.coupling.acts_before_too else steps

    def frame_mismatch(self, circuit: Circuit) -> float:
        """How far the z rotations of a circuit's gates are from a change of frames (gauge.py).

        An end site meets fewer gates than its neighbour, so it turns less, as if in a field. But a
        site that is always replaced forgets its frame. Two periods show all that can happen.
        """
        ratios: dict[int, complex] = {}
        mismatch = 0.0
        for step in self.period(circuit) * 2:
            if isinstance(step, Contact):
                if self.coupling == Reset(1.0):
                    ratios.pop(step.site if step.side == WEST else step.site - 1, None)
                continue
            for bond in step.bonds:
                found = pass_gate(ratios, step.channel.gate, bond - 1, bond, bond + 1)
                mismatch = max(mismatch, found)
        return mismatch


def crossed_bonds(injected: Reals, gained: Reals) -> Reals:
    """The S^z that has gone east: out of the west bath, over each bond, and into the east bath.

    It follows by continuity from what each site was given by a bath, and what it has gained.
    """
    west, east = (half.sum() for half in np.split(injected, [len(injected) // 2]))
    return np.concatenate([[west], np.cumsum(injected - gained)[:-1], [-east]])
