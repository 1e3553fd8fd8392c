"""How well xxz gates stand for a Hamiltonian, and what theory says where they do not."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from circuitsim.circuit.schedule import Circuit
from circuitsim.theory.chain_regimes import expect_of_chain
from circuitsim.theory.chains import Chain
from circuitsim.theory.doubts import CoarseGates
from circuitsim.theory.expectation import Expectation
from circuitsim.theory.phases import phase_of


class Pulse(NamedTuple):
    """An xxz gate on a bond of the cell, which turns by the angle J·dt."""

    bond: int
    angle: float
    delta: float


def is_a_drive(pulses: Sequence[Pulse], mean: Chain) -> bool:
    """Whether these gates are no Trotter step of their mean Hamiltonian.

    They are none if Δ changes in time, or if large gates run forward and back, and leave a small
    mean. Steps of higher order run back too, but so that their errors cancel.
    """
    bonds, angles, deltas = np.array(pulses).T
    on_bonds = np.array([np.where(bonds == bond, angles, 0) for bond in np.unique(bonds)])
    if any(len(set(deltas[row != 0])) > 1 for row in on_bonds):
        return True
    if mean.large_step(order=2) or not any(row.min() < 0 < row.max() for row in on_bonds):
        return False
    shares = np.array([row / row.sum() if row.any() else row for row in on_bonds])
    spread = max(map(_spread, shares, np.roll(shares, 1, axis=0)))
    whole, largest_gate = mean.with_step(spread), mean.with_step(np.abs(shares).max())
    return bool(whole.large_step(order=2) or largest_gate.large_step(order=4))


def _spread(first: Sequence[float], second: Sequence[float]) -> float:
    """The step of a brickwork with the same error, from the shares of a period that two bonds take.

    The leading error is the variance of the lead that one bond has over the other, which is 1/12
    in a brickwork.
    """
    time, gain = np.add(first, second) / 2, np.subtract(first, second)
    lead = np.cumsum(gain) - gain / 2
    return math.sqrt(12 * abs(time @ (lead**2 + gain**2 / 12) - (time @ lead) ** 2))


def beside_its_chain(gates: Expectation, circuit: Circuit, chain: Chain) -> Expectation:
    """What to expect of xxz gates, with a doubt if they are far from their continuous chain.

    The constants are those of the circuit itself, wherever that is solved.
    """
    step = chain.large_step(order=2)
    if gates.system is None or circuit.dephasing:
        return gates.with_doubt(step and CoarseGates(step))
    if step is None:
        is_solved = gates.regime is None and chain.phase is not None
        return expect_of_chain(chain, gates.mu) if is_solved else gates
    written, anisotropies = expect_of_chain(chain, gates.mu), None
    own = phase.anisotropy if (phase := phase_of(circuit)) else None
    if own is not None and written.anisotropy and f"{own:.3g}" != f"{written.anisotropy:.3g}":
        anisotropies = own, written.anisotropy
        gates = replace(gates, reason=f"{gates.reason}; at this dt the gate has |Δ| = {own:.3g}")
    drude = written.predicted("drude") if written.regime == "ballistic" else None
    is_solved = gates.phase is not None
    return gates.with_doubt(CoarseGates(step, anisotropies, written.diffusion, drude, is_solved))
