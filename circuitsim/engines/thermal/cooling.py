"""From β = 0 down to a Gibbs state, with or without a current, and that state's thermodynamics."""

import math
from typing import NamedTuple

from circuitsim.circuit.currents import LocalSum
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.trotter import cooling_step
from circuitsim.engines.thermal.automaton import Automaton
from circuitsim.engines.thermal.states import CellState

NUDGE = 2e-4
"""A variance is a central difference over this many inverse sizes of its operator."""

FAINTEST = 3e-5
"""The parts of a product with an operator that are this far below the whole are left out."""


class Moments(NamedTuple):
    """The mean and the variance of a conserved sum, each for one site."""

    mean: float
    variance: float


def cooled(
    start: CellState, hamiltonian: Hamiltonian, beta: float, current: LocalSum, strength: float
) -> CellState:
    """The state times exp(−βH + strength·J), where H commutes with it. It is yet to be settled.

    J does not commute with H, so it is added between the slices of β by Simpson's rule. That is of
    fourth order, as the slices are.
    """
    state = start.on(start.sites)
    widest = hamiltonian.bandwidth + abs(math.fsum(hamiltonian.fields)) / hamiltonian.cell
    slices = 2 * math.ceil(abs(beta) * state.power * widest / 2)
    automaton, size = Automaton(current, state.basis), current.size(state.basis.mu)
    for k, share in enumerate(_simpson_weights(slices)):
        if k:
            state.evolve(cooling_step(hamiltonian, state.power * beta / slices, order=4))
        if amount := share * strength:
            state.add_to_exponent(automaton, amount, FAINTEST * abs(amount) * size)
    return state


def moments(gibbs: CellState, conserved: LocalSum) -> Moments:
    """The mean and the variance of a conserved sum in a Gibbs state.

    The variance is how the mean responds when the sum itself is added to the exponent.
    """
    gibbs.may_sketch = False
    probe, automaton = gibbs.probe(conserved), Automaton(conserved, gibbs.basis)
    nudge, size = NUDGE / conserved.size(), conserved.size(gibbs.basis.mu)
    precision = 1e-8 * nudge * size**2

    def nudged(amount: float) -> float:
        state = gibbs.on(gibbs.sites)
        state.add_to_exponent(automaton, amount, FAINTEST * nudge * size)
        return state.settled_mean(probe, precision)

    mean = probe.constant + gibbs.settled_mean(probe, precision)
    return Moments(mean, (nudged(nudge) - nudged(-nudge)) / (2 * nudge))


def _simpson_weights(slices: int) -> list[float]:
    if not slices:
        return [1.0]
    inner = [4 if k % 2 else 2 for k in range(1, slices)]
    return [weight / (3 * slices) for weight in (1, *inner, 1)]
