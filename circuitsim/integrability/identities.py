"""The identities behind integrability, each as the relative residual of its two sides.

Those on three sites are compared as matrices, and those on the ring on a random state.
"""

import math
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.classes import shortest_period
from circuitsim.circuit.gates import Gate, MatrixGate
from circuitsim.circuit.schedule import Circuit, Layer
from circuitsim.integrability.ring import (
    apply_at,
    propagate,
    shift_west,
    transfer,
    transfer_block,
    vacuum_eigenvalue,
)
from circuitsim.integrability.transfer import TransferMatrices

IDENTITIES = {
    "inhomogeneities": "τ = ν(east) − ν(west) at each gate; a period restores the ν",
    "unitarity": "U†U = 1 and R₁₂(λ) R₂₁(−λ) = 1",
    "yang_baxter": "R₁₂ R₁₃ R₂₃ = R₂₃ R₁₃ R₁₂",
    "exchange": "U₁₂ R₁₃(λ−a) R₂₃(λ−b) = R₁₃(λ−b) R₂₃(λ−a) U₁₂",
    "braid": "U₁₂ U₂₃ U₁₂ = U₂₃ U₁₂ U₂₃, each gate keeping its lines",
    "commuting_transfer": "[T(λ), T(η)] = 0",
    "conservation": "[T(λ), 𝕌] = 0",
    "propagator": "𝕌 = T(a)⁻¹ T(b)",
    "shift": "W^q = T(ν₁) … T(ν_q)",
}

# λ and η, as offsets from an inhomogeneity: far from one, T is nearly 1 and commutes with anything.
_LAMBDA, _ETA = 0.61 + 0.23j, -0.47 + 0.38j


def residuals(circuit: Circuit, family: TransferMatrices, length: int) -> dict[str, float]:
    """The residual of each of the `IDENTITIES`, on a ring of whole cells."""
    found = _local_residuals(circuit, family) | _ring_residuals(circuit, family, length)
    return {name: found[name] for name in IDENTITIES}


def distinct_eigenvalues(family: TransferMatrices, length: int) -> tuple[int, int, int]:
    """(distinct, all, magnons): how many eigenvalues T tells apart in a sector of modest size.

    The sum over the word's values sees every line, however far apart they are.
    """
    sizes = [family.states_of(nu) for nu in family.word] * (length // len(family.word))
    sectors = reduce(np.convolve, map(np.ones, sizes))
    magnons = max(n for n in range((len(sectors) + 1) // 2) if sectors[n] <= 300)
    blocks = [
        transfer_block(family.crossings(length, nu, _LAMBDA), magnons, family.states_of(nu))
        / (math.pi + k)
        for k, nu in enumerate(sorted(set(family.word)))
    ]
    values = np.linalg.eigvals(np.sum(blocks, axis=0))
    close = np.abs(values[:, None] - values) < 1e-9 * np.abs(values).max()
    return int(np.sum(~np.tril(close, -1).any(axis=1))), len(values), magnons


def _worst(sides: Iterable[tuple[Complexes, Complexes]]) -> float:
    norm = np.linalg.norm
    gaps = [norm(left - right) / max(norm(left), norm(right)) for left, right in sides]
    return float(np.max(gaps, initial=0.0))


def _local_residuals(circuit: Circuit, family: TransferMatrices) -> dict[str, float]:
    crossing, values = family.model.crossing, sorted(set(family.word))

    def both_ways(
        ab: Complexes, a: float, b: float, c: float, from_a: complex, from_b: complex
    ) -> tuple[Complexes, Complexes]:
        """Line c crosses a and b, after they have crossed at the gate `ab`, and before."""
        ac, bc = crossing(a, c, from_a), crossing(b, c, from_b)
        first, second, third = map(family.states_of, (a, b, c))
        one = np.eye(first * second * third, dtype=np.complex128)
        after = apply_at(bc, 1, apply_at(ac, second, apply_at(ab, 1, one)))
        return after, apply_at(ab, third, apply_at(ac, 1, apply_at(bc, first, one)))

    gates = [gate.matrix for gate in {layer.gate for layer in circuit.layers}]
    ones = [u.conj().T @ u for u in gates]
    yang_baxter, exchange, braid = [], [], []
    for a, b, c in combinations_with_replacement(values, 3):
        yang_baxter.append(both_ways(crossing(a, b, _LAMBDA - _ETA), a, b, c, _LAMBDA, _ETA))
        ones.append(crossing(a, c, _LAMBDA) @ crossing(c, a, -_LAMBDA))
    for gate, a, b in {(layer.gate, a, b) for layer, a, b in family.meetings()}:
        exchange += [both_ways(gate.matrix, a, b, line, _LAMBDA, _LAMBDA) for line in (a, b)]
        # The third line is each of the circuit's own, and then one at a real offset from them.
        for line, offset in [*((nu, 0.0) for nu in values), (a, _LAMBDA.real)]:
            braid.append(both_ways(gate.matrix, a, b, line, offset, offset))
    return {
        "inhomogeneities": family.misfit,
        "unitarity": _worst((one, np.eye(len(one), dtype=np.complex128)) for one in ones),
        "yang_baxter": _worst(yang_baxter),
        "exchange": _worst(exchange),
        "braid": _worst(braid),
    }


def _ring_residuals(circuit: Circuit, family: TransferMatrices, length: int) -> dict[str, float]:
    sizes = [spin.dimension for spin in circuit.spins] * (length // circuit.cell)
    random = np.random.default_rng(0).normal(size=(math.prod(sizes), 2))
    state = random.view(np.complex128)

    def t(line: float, offset: complex) -> Callable[[Complexes], Complexes]:
        crossings = family.crossings(length, line, offset)
        return lambda states: transfer(crossings, states, family.states_of(line))

    def product(lines: Iterable[float], states: Complexes) -> Complexes:
        for line in lines:
            states = t(line, 0)(states)
        return states

    # F 𝕌 F⁻¹ from the circuit's own gates, so that merging them is put to the test too.
    undo = [Layer(layer.bond, _inverse(layer.gate)) for layer in reversed(family.moved)]
    period = Circuit(circuit.cell, (*undo, *circuit.layers, *family.moved))
    evolved = propagate(period, state)
    lowest, highest = min(family.word), max(family.word)
    commuting, conservation = [], []
    for line in {lowest, highest}:
        at_lambda, at_eta = t(line, _LAMBDA), t(lowest, _ETA)
        image = at_lambda(state)
        commuting.append(_worst([(at_eta(image), at_lambda(at_eta(state)))]))
        conservation.append(_worst([(propagate(period, image), at_lambda(evolved))]))
    evolved = evolved / vacuum_eigenvalue(circuit, length)
    west = [nu for nu, power in family.powers.items() for _ in range(power)]
    east = [nu for nu, power in family.powers.items() for _ in range(-power)]
    q = shortest_period(family.word)
    return {
        "commuting_transfer": float(np.max(commuting)),
        "conservation": float(np.max(conservation)),
        "propagator": _worst([(product(east, evolved), product(west, state))]),
        "shift": _worst(
            [(product(family.word[:q], state), shift_west(state, math.prod(sizes[:q])))]
        ),
    }


def _inverse(gate: Gate) -> Gate:
    return MatrixGate.of(gate.matrix.conj().T)
