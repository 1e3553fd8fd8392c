"""The published method: the density matrix as a real MPS in the Pauli basis, truncated by SVD.

    ρ = 2^−L Σ_a ⟨σ^a₁ … σ^a_L⟩ σ^a₁ … σ^a_L,        a = 1, x, y, z

Only the light cone is stored. It is kept at unit 2-norm, and expectation values are ratios to the
trace, so that nothing overflows on a long chain.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.channels import Channel
from circuitsim.circuit.light_cone import Cone, cone_channels
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.compiled import import_quimb
from circuitsim.engines.generating import TiltedTrace, tilt_slopes
from circuitsim.engines.losses import Loss
from circuitsim.engines.pauli_basis import PAULI, unit_trace
from circuitsim.engines.protocol import Period, Snapshot, Truncation
from circuitsim.engines.singular_values import (
    check_something_is_kept,
    cut_level,
    svd_floor,
    svd_loss,
)

qtn = import_quimb()

ONE, Z = 0, 3


class QuimbEngine:
    """TEBD inside the light cone. `tensors` are (left, Pauli, right), one per site of `cone`."""

    def __init__(self, circuit: Circuit, wall: DomainWall, truncation: Truncation) -> None:
        self.circuit, self.wall, self.truncation = circuit, wall, truncation
        self.initial = wall.magnetization
        self.gates = {each: superoperator(each) for _, each in circuit.open_chain(wall.length)}
        self.cone = Cone.at_wall(wall.position)
        self.tensors: list[Reals] = []
        self.centre = wall.position  # the site of the orthogonality centre
        self.floor = svd_floor(wall, truncation.cutoff)

    def advance(self) -> Period:
        layers = list(cone_channels(self.circuit, self.cone, self.wall.length))
        if not layers:
            return Period(self.cone.first, np.zeros(0), bond_dimension=1, discarded_weight=0.0)
        cone = layers[-1][2]
        west = self._product(range(cone.first, self.cone.first))
        east = self._product(range(self.cone.last + 1, cone.last + 1))
        west, east = ([site / np.linalg.norm(site) for site in side] for side in (west, east))
        mps = matrix_product_state(west + self.tensors + east)

        # Given this record of the centre, quimb does not canonicalise the whole chain each time.
        gauge = {"cur_orthog": (self.centre - cone.first,) * 2}
        losses = []
        for bonds, channel, _ in layers:
            for bond in bonds:
                mps.canonicalize_((bond - cone.first, bond - cone.first + 1), info=gauge)
                losses.append(self._update(mps, bond - cone.first, self.gates[channel]))
                self.centre = bond + 1
                gauge["cur_orthog"] = (self.centre - cone.first,) * 2

        mps.permute_arrays("lpr")
        first, *bulk, last = map(np.ascontiguousarray, mps.arrays)
        self.cone, self.tensors = cone, [first[None], *bulk, last[..., None]]
        change = magnetization(self.tensors) - self.initial[cone.first - 1 : cone.last]
        discarded = Loss.of_all(losses).observables(self.wall.height)
        generating = self._log_generating() if self.wall.tilt else 0.0
        return Period(
            cone.first, change, mps.max_bond(), *discarded, {"log_generating": generating}
        )

    def _log_generating(self) -> float:
        trace, slopes = TiltedTrace(), tilt_slopes(self.wall)
        for j, tensor in enumerate(self.tensors, start=self.cone.first - 1):
            one = tensor[:, ONE]
            trace.absorb(one, tensor[:, Z] / 2 - self.initial[j] * one, slopes[j])
        return trace.log_generating

    def _update(self, mps: Any, i: int, gate: Reals) -> Loss:
        """Apply a gate to sites i and i + 1, and split them again."""
        west, east = mps[i], mps[i + 1]
        (bond,) = west.bonds(east)
        pair = (mps.site_ind(i), mps.site_ind(i + 1))
        theta = qtn.Tensor(gate, ("a", "b", *pair)) @ (west @ east)
        theta.reindex_({"a": pair[0], "b": pair[1]})
        rows = [index for index in west.inds if index != bond]
        columns = [index for index in east.inds if index != bond]
        # quimb's own cutoff is relative to the background, and would erase a weak wall.
        u, s, vh = theta.split(
            rows, right_inds=columns, method="svd", cutoff=0.0, absorb=None, get="arrays"
        )
        level = cut_level(s, self.truncation.max_bond, self.floor)
        check_something_is_kept(s, level)
        kept = int(np.sum(s > level))
        weights = s[:kept] / np.linalg.norm(s[:kept])
        west.modify(data=u[..., :kept], inds=(*rows, bond))
        east.modify(data=np.einsum("k,k...->k...", weights, vh[:kept]), inds=(bond, *columns))
        return svd_loss(s, level)

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        sites = np.array([self.cone.first, self.cone.last, self.centre])
        yield "first_last_centre", sites - self.wall.position
        for site, tensor in enumerate(self.tensors, start=self.cone.first - self.wall.position):
            yield f"site_{site}", tensor

    def restore(self, snapshot: Snapshot) -> None:
        first, last, centre = snapshot["first_last_centre"].tolist()
        self.tensors = [snapshot[f"site_{site}"] for site in range(first, last + 1)]
        self.cone = Cone(self.wall.position + first, self.wall.position + last)
        self.centre = self.wall.position + centre

    def pauli_tensors(self) -> list[Reals]:
        west = self._product(range(1, self.cone.first))
        east = self._product(range(self.cone.last + 1, self.wall.length + 1))
        return west + unit_trace(self.tensors) + east

    def _product(self, sites: range) -> list[Reals]:
        """The tensors of untouched sites, each of unit trace."""
        return [np.array([1, 0, 0, 2 * self.initial[j - 1]]).reshape(1, 4, 1) for j in sites]


def superoperator(channel: Channel) -> Reals:
    """A channel in the Pauli basis of two sites, as (out, out, in, in)."""
    pairs = np.array([np.kron(a, b) for a in PAULI for b in PAULI], dtype=np.complex128)
    matrix: Reals = np.einsum("aij,bji->ab", pairs, channel.images(pairs)).real / 4
    return matrix.reshape(4, 4, 4, 4)


def magnetization(tensors: list[Reals]) -> Reals:
    """⟨s^z_j⟩ = Tr(σ^z_j ρ) / (2 Tr ρ) on every site."""
    east_traces = [np.ones(1)]
    for tensor in reversed(tensors[1:]):
        trace = tensor[:, ONE] @ east_traces[-1]
        east_traces.append(trace / np.linalg.norm(trace))
    west, values = np.ones(1), []
    for tensor, east in zip(tensors, reversed(east_traces), strict=True):
        site = np.tensordot(west, tensor, 1)  # (Pauli, right)
        values.append(site[Z] @ east / (2 * site[ONE] @ east))
        west = site[ONE] / np.linalg.norm(site[ONE])
    return np.array(values)


def matrix_product_state(tensors: list[Reals]) -> Any:
    """quimb's MatrixProductState of two or more tensors (left, Pauli, right)."""
    first, *bulk, last = tensors
    return qtn.MatrixProductState([first[0], *bulk, last[..., 0]], shape="lpr")
