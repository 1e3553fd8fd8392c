"""The tilted Ising chain's energy current, as a careful user would evolve it with other packages.

H = Σ (ZZ + X_FIELD·X + Z_FIELD·Z) has the current J = X_FIELD·Σ (YZ − ZY). Both peers evolve one
term of J in the real basis of Pauli strings, and only where it has spread. They stop at half the
time, since χC(2t) = ⟨J(t) J(−t)⟩ for a site, and J(−t) is minus the transpose of J(t).
"""

import os
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from scipy.linalg import expm

from circuitsim.arrays import Reals
from circuitsim.circuit.trotter import SHARES
from scripts.bench.race import Setting

X_FIELD, Z_FIELD = 1.4, 0.9045
SUSCEPTIBILITY = 1 + X_FIELD**2 + Z_FIELD**2
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
TRANSPOSED = np.array([1, 1, -1, 1])
SITES = 64


def tenpy_operator(setting: Setting, times: Reals) -> Reals:
    """C by TEBD of the operator, whose bond is the setting's size."""
    import tenpy
    from tenpy.linalg import np_conserved as npc

    site = tenpy.networks.site.Site(npc.LegCharge.from_trivial(4))
    state = tenpy.MPS.from_product_state([site] * SITES, [0] * SITES, unit_cell_width=SITES)
    truncation = {"chi_max": int(setting.size), "svd_min": 1e-6, "trunc_cut": None}
    engine = tenpy.TEBDEngine(state, None, {"trunc_params": truncation})

    def gate(matrix: Reals) -> Any:
        labels = ["p0", "p1", "p0*", "p1*"]
        legs = [site.leg, site.leg, site.leg.conj(), site.leg.conj()]
        return npc.Array.from_ndarray(matrix.reshape(4, 4, 4, 4), legs, labels=labels)

    def reached() -> range:
        """The sites on which the operator is not the identity."""
        bonds = np.flatnonzero(np.array(state.chi) > 1)
        return range(bonds[0], bonds[-1] + 2)

    makes_current = np.zeros((4, 4, 16))
    makes_current[2, 3, 0], makes_current[3, 2, 0] = 0.5**0.5, -(0.5**0.5)
    engine.update_bond(SITES // 2, gate(makes_current))
    layers = [(parity, gate(_bond_gate(dt))) for parity, dt in _layers(setting, times[0] / 2)]
    correlation = []
    for _ in times:
        for parity, each in layers:
            sites = reached()
            for bond in range(max(sites.start, 1), min(sites.stop + 1, SITES)):
                if bond % 2 == parity:
                    engine.update_bond(bond, each)
        tensors = [state.get_B(j).transpose(["vL", "p", "vR"]).to_ndarray() for j in reached()]
        overlaps = [_with_transpose(tensors, shift) for shift in range(len(tensors))]
        correlation.append(state.norm**2 * (overlaps[0] - 2 * sum(overlaps)))
    return np.array([2 * X_FIELD**2 * each / SUSCEPTIBILITY for each in correlation])


def pauli_propagation(setting: Setting, times: Reals) -> Reals:
    """C by paulistrings-rs, which drops coefficients below the setting's size.

    Strings that differ only by a translation are merged at each of the times.
    """
    os.environ["RAYON_NUM_THREADS"] = "1"
    from paulistrings import Circuit, PauliSum, truncation

    terms = {"YZ".center(SITES, "I"): 1.0, "ZY".center(SITES, "I"): -1.0}
    current, correlation = PauliSum.from_strings(terms, num_qubits=SITES), []
    for _ in times:
        for is_diagonal, dt in _layers(setting, times[0] / 2):
            support = int(np.bitwise_or.reduce(current.x_array() | current.z_array(), axis=None))
            sites = [j for j in range(1, SITES - 1) if support >> j & 1]
            layer = Circuit(SITES)
            if is_diagonal:
                for j in range(sites[0] - 1, sites[-1] + 1):
                    layer.pauli_rotation("ZZ", [j, j + 1], 2 * dt)
            for j in sites:
                if is_diagonal:
                    layer.rz(2 * Z_FIELD * dt, j)
                else:
                    layer.rx(2 * X_FIELD * dt, j)
            current = current.propagate(layer, truncation.coeff(setting.size))
        x, z, coefficients = current.to_arrays()
        current = PauliSum.from_arrays(*_centred(x, z), coefficients, SITES)
        x, z, coefficients = current.to_arrays()
        signs = np.where(np.bitwise_count(x & z)[:, 0] % 2, 1, -1)
        correlation.append(signs @ coefficients.real**2)
    return np.array([X_FIELD**2 * each / SUSCEPTIBILITY for each in correlation])


def _layers(setting: Setting, time: float) -> Iterator[tuple[int, float]]:
    """Which of the two halves of H acts, and for how long. The splittings are circuitsim's."""
    shares = [*SHARES[setting.order], *reversed(SHARES[setting.order])]
    sweeps = enumerate(shares * round(time / setting.dt))
    halves = [((k + turn) % 2, share) for k, share in sweeps for turn in (0, 1)]
    for half, neighbours in groupby(halves, key=lambda each: each[0]):
        yield half, setting.dt * sum(share for _, share in neighbours)


def _bond_gate(dt: float) -> Reals:
    """The evolution by one bond's share of H, in the basis of Pauli strings."""
    one, x, _, z = PAULIS
    field = (X_FIELD * x + Z_FIELD * z) / 2
    unitary = expm(-1j * dt * (np.kron(z, z) + np.kron(field, one) + np.kron(one, field)))
    strings = np.array([np.kron(west, east) for west in PAULIS for east in PAULIS])
    gate: Reals = np.einsum("aij,bji->ab", strings, unitary @ strings @ unitary.conj().T).real / 4
    return gate


def _with_transpose(tensors: list[Reals], shift: int) -> float:
    """The overlap of an operator with its own transpose, moved by so many sites."""
    identities = [np.eye(4)[0].reshape(1, 4, 1)] * shift
    overlap = np.ones((1, 1))
    for own, moved in zip(tensors + identities, identities + tensors, strict=True):
        half = np.tensordot(overlap, own, (0, 0)) * TRANSPOSED[:, None]
        overlap = np.tensordot(half, moved, ([0, 1], [0, 1]))
    return float(overlap[0, 0])


def _centred(x: Any, z: Any) -> tuple[Any, Any]:
    """The bits of Pauli strings, each moved to the middle of the chain."""
    support = x | z
    first = np.bitwise_count((support & -support) - np.uint64(1)).astype(np.uint64)
    length = np.frexp(support >> first)[1]
    margin = ((SITES - length) // 2).astype(np.uint64)
    return x >> first << margin, z >> first << margin
