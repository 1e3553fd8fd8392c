"""The diffusion constants that are known exactly: D in variance = 2Dt, in cells² per period."""

import math
from typing import Any

import numpy as np

from circuitsim.arrays import Complexes, Integers
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.theory import bands
from circuitsim.theory.phases import Phase

_MOST_TERMS = 100_000
_MOST_WORK = 2_000_000  # elements of the one-particle density matrix × cell², about a second


def easy_axis_diffusion(phase: Phase) -> float:
    """At μ = 0, D = (2/9) Σ_m m(m + 2) ∫ |ρ_m(λ) − ρ_m(λ − τ)| dλ in sites, in every geometry.

    ρ_m falls steadily from its peak, so the integral is elementary, and the sum telescopes to
    D = (8/3π) Σ_m m · arctan(sin τ / sinh mη).
    """
    eta, tau = phase.angle, phase.angle * (max(phase.powers) - min(phase.powers))
    longest = 45 / eta + 1
    stride = math.ceil(longest / _MOST_TERMS)  # above 1 only where the sum is an integral
    m = np.arange(stride, longest, stride)
    total = stride * float(m @ np.arctan(math.sin(tau) / np.sinh(m * eta)))
    rate = max(phase.powers.values()) * phase.spacing
    return 8 / (3 * math.pi) * total * rate / len(phase.inhomogeneities) ** 2


def lindblad_diffusion(leg: Hamiltonian) -> float | None:
    """D = ∫ ⟨v(t) v⟩ dt of free fermions whose s^± decay at the rate Γ. It is xy²/4Γ if uniform.

    The integral X of v(t) solves i[H, X] + 2Γ(X − n) = v, where n is its diagonal in the sites.
    D is in cells² per unit of time.
    """
    if leg.cell > bands.LARGEST_CELL // 4:
        return None
    matrix, slope = bands.bloch_hamiltonian(leg, bands.brillouin_zone(leg.cell))
    energies, states = np.linalg.eigh(matrix)
    decay = 2 * leg.dephasing_rate
    response = 1 / (decay + 1j * (energies[:, :, None] - energies[:, None, :])) / len(energies)
    velocity = bands.adjoint(states) @ slope @ states
    on_sites = np.einsum("kia,kib->ikab", states.conj(), states)
    operators = np.concatenate([[velocity], on_sites]).reshape(leg.cell + 1, -1)
    overlaps = ((operators.conj() * response.ravel()) @ operators.T).real
    # A uniform n may be added, so that of the first site is set to 0.
    closed = np.eye(leg.cell - 1) / decay - overlaps[2:, 2:]
    total = overlaps[0, 0] + overlaps[0, 2:] @ np.linalg.solve(closed, overlaps[2:, 0])
    return float(total) / leg.cell


def dephased_diffusion(circuit: Circuit) -> float | None:
    """D where the one-particle density matrix closes: for free fermions, and at dephasing ½.

    A uniform gradient has the steady state C[j, k] = j·δ_jk + B[j, k], in which B repeats with the
    cell. One period maps B to M·B + b, so B solves a linear system, and D is the current that
    flows. It is None where C does not close, or where its range is too long to hold.
    """
    from scipy.sparse import coo_array, eye_array
    from scipy.sparse.linalg import spsolve

    cell, kept = circuit.cell, 1 - 2 * circuit.dephasing
    if set(circuit.spins) != {HALF} or (kept and not bands.is_free(circuit)):
        return None
    # The two ends of an element part by at most a site in each of their gates, each of which
    # shrinks it.
    reach = -20 / math.log1p(-2 * circuit.dephasing) if kept else 0
    ring = cell * (2 * math.ceil(reach / cell) + 3)
    if ring * cell**3 > _MOST_WORK:
        return None

    size, steps = cell * ring, []
    for layer in circuit.layers:
        hopping = layer.gate.matrix[1:3, 1:3] / layer.gate.matrix[0, 0]
        steps.append(_dephased_gate(hopping, layer.bond - 1, kept, cell, ring))
    period, offset = eye_array(size), np.zeros(size, dtype=np.complex128)
    for matrix, source in steps:
        period, offset = matrix @ period, matrix @ offset + source
    pin = coo_array(([1.0], ([0], [0])), shape=(size, size))  # a uniform density may be added
    state = spsolve((eye_array(size) - period + pin).tocsc(), offset)

    flow = 0.0
    for layer, (matrix, source) in zip(circuit.layers, steps, strict=True):
        before, state = state, matrix @ state + source
        if layer.bond == 1:
            flow += float((state[0] - before[0]).real)
    return flow / cell**2


def _dephased_gate(
    hopping: Complexes, west: int, kept: float, cell: int, ring: int
) -> tuple[Any, Complexes]:
    """The sparse M and the b of one layer, for B[j, k] with j in one cell and k on a ring."""
    from scipy.sparse import coo_array, diags_array

    def index(j: Integers, k: Integers) -> Integers:
        return j % cell * ring + (k - j) % ring

    every = np.arange(cell * ring)
    row = every // ring
    column = row + every % ring
    # Of each site: 0 or 1 as it is west or east in its gate, and 2 if it has none.
    row_side, column_side = (np.minimum((site - west) % cell, 2) for site in (row, column))
    own, other = np.append(hopping.diagonal(), 1), np.array([hopping[0, 1], hopping[1, 0], 0])
    partner = np.array([1, -1, 0])

    def mixing(side: Integers, partners: Integers) -> Any:
        places = np.tile(every, 2), np.concatenate([every, partners])
        return coo_array((np.concatenate([own[side], other[side]]), places)).tocsr()

    left = mixing(row_side, index(row + partner[row_side], column))
    right = mixing(column_side, index(row, column + partner[column_side])).conj()
    dephased_ends = (row_side < 2).astype(int) + (column_side < 2)
    shrink = np.where(row == column, 1.0, kept**dephased_ends)

    gradient, sites = np.diag([0, 1]), np.array([west, west + 1])
    source = np.zeros(len(every), dtype=np.complex128)
    source[index(sites[:, None], sites)] = hopping @ gradient @ hopping.conj().T - gradient
    return diags_array(shrink) @ left @ right, shrink * source
