"""The benchmark job as a careful user would write it with TeNPy or with quimb.

Both skip the gates outside the light cone. TeNPy uses U(1) blocks, and quimb the real Pauli basis.
The truncation is the published one: a plain SVD of the vectorised density matrix.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.light_cone import Cone, cone_channels
from circuitsim.circuit.spin import Spin
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.protocol import Period
from circuitsim.experiments.job import Job
from circuitsim.experiments.wall import Wall


def wall_of(job: Job) -> DomainWall:
    assert isinstance(job.experiment, Wall)
    return job.experiment.wall


CUTOFF = 1e-11


class Peer:
    """TEBD of a same-gate circuit. A subclass has the state, and applies the gate to a bond."""

    def __init__(self, job: Job) -> None:
        self.job, self.wall = job, wall_of(job)
        self.cone = Cone.at_wall(self.wall.position)
        self.vectors = [
            self.vector(j, wall_of(job).spin_at(j)) for j in range(1, wall_of(job).length + 1)
        ]

    def vector(self, site: int, spin: Spin) -> Reals:
        """The initial state of a site, in the basis of `basis`."""
        wall = self.wall
        mu = wall.mu + (wall.delta_mu if site > wall.position else -wall.delta_mu)
        vector: Reals = np.einsum("aii,i->a", self.basis(spin), spin.gibbs(mu)).real
        return vector / np.linalg.norm(vector)

    def basis(self, spin: Spin) -> Complexes:
        """Orthonormal operators, which begin with 1 and s^z."""
        return spin.operators()

    def touch(self, site: int, spin: Spin) -> None:
        """Put the spin that has come to a site in its place, as the light cone reaches it."""

    def apply(self, bond: int) -> None:
        raise NotImplementedError

    def tensors(self) -> Sequence[Any]:
        raise NotImplementedError

    def superoperator(self) -> Complexes:
        gate = self.job.circuit.layers[0].gate
        west, east = map(self.basis, gate.spins)
        evolved = gate.matrix @ np.kron(west, east) @ gate.matrix.conj().T
        matrix: Complexes = np.einsum("aij,bij->ab", np.kron(east, west).conj(), evolved)
        matrix[abs(matrix) < 1e-14] = 0
        return matrix.reshape(len(east), len(west), len(west), len(east))

    def advance(self) -> Period:
        wall = self.wall
        for bonds, channel, cone in cone_channels(self.job.circuit, self.cone, wall.length):
            if cone.first < self.cone.first:
                self.touch(cone.first, channel.spins[0])
            if cone.last > self.cone.last:
                self.touch(cone.last, channel.spins[1])
            for bond in bonds:
                self.apply(bond)
            self.cone = cone
        tensors = self.tensors()
        units = wall.on_sites(lambda spin, _: spin.susceptibility(0) ** 0.5)
        change = units * _spin_components(tensors) - wall.magnetization
        return Period(1, change, max(len(tensor) for tensor in tensors), 0.0)


class Tenpy(Peer):
    def __init__(self, job: Job) -> None:
        import tenpy
        from tenpy.linalg import np_conserved as npc

        super().__init__(job)
        self.npc, charges = npc, npc.ChargeInfo([1])
        self.legs = {
            spin: npc.LegCharge.from_qflat(charges, _ladder(spin)[0]).bunch()[1]
            for spin in wall_of(job).movers
        }
        kinds = {
            s: tenpy.networks.site.Site(leg, sort_charge=False) for s, leg in self.legs.items()
        }
        sites = [kinds[wall_of(job).spin_at(j)] for j in range(1, wall_of(job).length + 1)]
        self.state = tenpy.MPS.from_product_state(
            sites, self.vectors, dtype=complex, permute=False, unit_cell_width=len(sites)
        )
        west, east = (self.legs[spin] for spin in wall_of(job).movers)
        self.gate = npc.Array.from_ndarray(
            self.superoperator(),
            [east, west, west.conj(), east.conj()],
            labels=["p0", "p1", "p0*", "p1*"],
        )
        truncation = {"chi_max": job.truncation.max_bond, "svd_min": CUTOFF, "trunc_cut": None}
        self.engine = tenpy.TEBDEngine(self.state, None, {"trunc_params": truncation})

    def basis(self, spin: Spin) -> Complexes:
        return _ladder(spin)[1]

    def touch(self, site: int, spin: Spin) -> None:
        old = self.state.get_B(site - 1)
        legs = [old.get_leg("vL"), self.legs[spin], old.get_leg("vR")]
        vector = self.vector(site, spin).astype(complex)[None, :, None]
        self.state.set_B(
            site - 1, self.npc.Array.from_ndarray(vector, legs, labels=["vL", "p", "vR"])
        )

    def apply(self, bond: int) -> None:
        self.engine.update_bond(bond, self.gate)

    def tensors(self) -> Sequence[Any]:
        stored = (self.state.get_B(j).transpose(["vL", "p", "vR"]) for j in range(self.state.L))
        return [_neutral(tensor) for tensor in stored]


def _ladder(spin: Spin) -> tuple[list[int], Complexes]:
    """The charges of a spin's operators, and those operators, with equal charges side by side."""
    hermitian = spin.operators()
    charges, operators = [0] * spin.dimension, [*hermitian[spin.charges == 0]]
    for m in range(1, spin.dimension):
        doublets = hermitian[spin.charges == m]
        for sign in (1, -1):
            operators.extend((doublets[::2] + sign * 1j * doublets[1::2]) / 2**0.5)
            charges += [sign * m] * (spin.dimension - m)
    return charges, np.array(operators)


def _neutral(tensor: Any) -> Any:
    """The dense block in which all three legs have charge zero, the only one that is measured."""
    neutral = [np.flatnonzero(leg.to_qflat()[:, 0] == 0) for leg in tensor.legs]
    return tensor.to_ndarray()[np.ix_(*neutral)]


class Quimb(Peer):
    """The benchmark in quimb, for equal spins only."""

    def __init__(self, job: Job) -> None:
        import quimb.tensor as qtn

        super().__init__(job)
        self.state = qtn.MPS_product_state(self.vectors)
        self.gate = self.superoperator().real.copy()
        bond = job.truncation.max_bond
        self.options = {"max_bond": bond, "cutoff": CUTOFF, "cutoff_mode": "rel", "info": {}}

    def apply(self, bond: int) -> None:
        self.state.gate_with_auto_swap_(self.gate, (bond - 1, bond), **self.options)

    def tensors(self) -> Sequence[Any]:
        self.state.permute_arrays("lpr")
        first, *bulk, last = self.state.arrays
        return [first[None], *bulk, last[..., None]]


def _spin_components(tensors: Sequence[Any]) -> Reals:
    """Each site's component along operator 1, divided by its component along operator 0.

    The tensors have the axes (left, operator, right).
    """
    rights = [np.ones(1)]
    for tensor in reversed(tensors):
        vector = tensor[:, 0] @ rights[-1]
        rights.append(vector / np.linalg.norm(vector))
    left, values = np.ones(1), []
    for tensor, right in zip(tensors, rights[-2::-1], strict=True):
        z, left = left @ tensor[:, 1], left @ tensor[:, 0]
        values.append((z @ right / (left @ right)).real)
        left = left / np.linalg.norm(left)
    return np.array(values)
