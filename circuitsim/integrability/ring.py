"""Operators of a ring, applied to states without being formed.

States are the columns of an array. Site 1 is the leading digit of a row, and its highest s^z is 0.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from circuitsim.arrays import Complexes, Integers
from circuitsim.circuit.schedule import Circuit

# Crossings are fused up to this many rows, so that a long ring takes few passes through memory.
_FUSED_ROWS = 32


def apply_at(matrix: Complexes, west: int, states: Complexes) -> Complexes:
    """Apply a matrix to as many sites as it spans, past sites that have `west` states in all."""
    stacked = states.reshape(west, len(matrix), -1)
    if stacked.shape[2] == 1:
        return (stacked[:, :, 0] @ matrix.T).reshape(states.shape)
    return (matrix @ stacked).reshape(states.shape)


def shift_west(states: Complexes, west: int = 2) -> Complexes:
    """Move the first sites, of `west` states in all, to the end: W|s₁ s₂ … s_L⟩ = |s₂ … s_L s₁⟩."""
    return states.reshape(west, -1, states.shape[1]).swapaxes(0, 1).reshape(states.shape)


def propagate(circuit: Circuit, states: Complexes) -> Complexes:
    """One period 𝕌."""
    sizes = [spin.dimension for spin in circuit.spins]
    sizes *= round(math.log(len(states), math.prod(sizes)))
    for bond, gate in circuit.gates(len(sizes), ring=True):
        if bond < len(sizes):
            states = apply_at(gate.matrix, math.prod(sizes[: bond - 1]), states)
        else:
            turned = shift_west(states, len(states) // sizes[-1])
            states = shift_west(apply_at(gate.matrix, 1, turned), sizes[0])
        west, east = bond - 1, bond % len(sizes)
        sizes[west], sizes[east] = sizes[east], sizes[west]
    return states


def vacuum_eigenvalue(circuit: Circuit, length: int) -> complex:
    """The phase that 𝕌 gives the state with every spin up. It is 1 for Heisenberg and fSim."""
    return complex(math.prod(gate.matrix[0, 0] for _, gate in circuit.gates(length, ring=True)))


def transfer(crossings: Sequence[Complexes], states: Complexes, auxiliary: int = 2) -> Complexes:
    """T = Tr_a R₁ₐ … R_Lₐ, given Ř = P·R for every site and an `auxiliary` spin of so many states.

    That spin starts east of site L, and each Ř moves it one site west.
    """
    size, count = states.shape
    sizes = [len(crossing) // auxiliary for crossing in crossings]
    span = max(int(math.log(_FUSED_ROWS / auxiliary + 0.5, max(sizes))), 1)
    blocks = [
        (math.prod(sizes[:start]), _fused(crossings[start : start + span], auxiliary))
        for start in range(0, len(crossings), span)
    ]
    traced = np.zeros_like(states)
    for spin in range(auxiliary):
        extended = np.zeros((auxiliary * size, count), dtype=np.complex128)
        extended[spin::auxiliary] = states
        for west, block in reversed(blocks):
            extended = apply_at(block, west, extended)
        traced += extended[spin * size : (spin + 1) * size]
    return traced


def _fused(crossings: Sequence[Complexes], auxiliary: int) -> Complexes:
    sizes = [len(crossing) // auxiliary for crossing in crossings]
    block = np.eye(math.prod(sizes) * auxiliary, dtype=np.complex128)
    for site in reversed(range(len(crossings))):
        block = apply_at(crossings[site], math.prod(sizes[:site]), block)
    return block


def sector(length: int, magnons: int) -> Integers:
    """The basis states with this many spins down, by rising index."""
    places = combinations(range(length), magnons)
    return np.array(sorted(sum(1 << bit for bit in bits) for bits in places), dtype=np.int64)


def transfer_block(crossings: Sequence[Complexes], magnons: int, auxiliary: int = 2) -> Complexes:
    """The matrix of T among the states with so many magnons, which may be few on a long ring.

    Conservation of S^z fixes the auxiliary spin along the way, so an element is a sum of one
    product of weights for each of its states.
    """
    sizes = [len(crossing) // auxiliary for crossing in crossings]
    words: list[tuple[int, ...]] = [()]
    for size in sizes:
        words = [(*word, n) for word in words for n in range(size) if sum(word) + n <= magnons]
    digits = np.array([word for word in words if sum(word) == magnons]).T
    carried = np.arange(auxiliary)[:, None, None]
    products = np.ones((), dtype=np.complex128)
    for crossing, size, before in reversed([*zip(crossings, sizes, digits, strict=True)]):
        after = before[:, None]
        # Where no spin can carry the difference, the weight picked here is zero.
        onward = (carried + before - after) % auxiliary
        products = products * crossing[size * onward + after, auxiliary * before + carried]
        carried = onward
    block: Complexes = products.sum(axis=0)
    return block
