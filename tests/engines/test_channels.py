"""Channels that are no gates, in the bases of the engines and against their Kraus operators."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pytest

from circuitsim import read_spec
from circuitsim.circuit.channels import Channel, GateChannel
from circuitsim.circuit.gates import Heisenberg
from circuitsim.circuit.spin import HALF, Spin
from circuitsim.engines.blocks.basis import SiteBasis
from circuitsim.experiments.job import new_engine, plan_job


@dataclass(frozen=True)
class RandomMap(Channel):
    """ρ → KρK† for a seeded matrix K, which keeps neither the trace, the background nor S^z."""

    spin: Spin

    @property
    def spins(self):
        return self.spin, self.spin

    @property
    def kraus(self):
        size = self.spin.dimension**2
        return np.random.default_rng(size).normal(size=(size, size, 2)) @ [1, 1j]

    def apply(self, rho):
        return np.einsum("ij,ajbkc,lk->aiblc", self.kraus, rho, self.kraus.conj())


@pytest.mark.parametrize("spin", [HALF, Spin(3)])
def test_the_matrix_of_any_channel_moves_the_components_of_a_state(spin):
    basis, channel = SiteBasis(mu=0.7, reweight=1.5), RandomMap(spin)
    quarter = np.diag(spin.gibbs(0.7) ** 0.25)
    site = [
        (1.5 if n else 1) * quarter @ each @ quarter for n, each in enumerate(spin.operators(0.7))
    ]
    pairs = np.array([np.kron(west, east) for west in site for east in site])
    components = np.random.default_rng(1).normal(size=len(pairs))
    wanted = channel.kraus @ np.tensordot(components, pairs, 1) @ channel.kraus.conj().T
    found = np.tensordot(basis.superoperator(channel) @ components, pairs, 1)
    assert found == pytest.approx(wanted, abs=1e-11)


def test_a_gate_keeps_the_trace_and_the_background_to_the_last_digit():
    matrix = SiteBasis(20, 1.5).superoperator(GateChannel(Heisenberg(0.7), after=(0.9, 0.8)))
    assert matrix[0].tolist() == matrix[:, 0].tolist() == [1] + [0] * 15


def test_the_exact_engine_follows_a_channel_that_moves_the_background():
    keys = {"L": 4, "periods": 1, "mu": 0.3, "delta_mu": 0.5, "engine": "exact"}
    job, channel = plan_job(read_spec({"geometry": "brickwork", "tau": 1} | keys)), RandomMap(HALF)
    engine = new_engine(job)
    engine._update(2, channel)
    rho, background = (
        np.diag(reduce(np.kron, map(HALF.gibbs, mus)))
        for mus in (job.experiment.wall.potentials, [0.3] * 4)
    )
    kraus = reduce(np.kron, [np.eye(2), channel.kraus, np.eye(2)])
    assert engine.difference + background == pytest.approx(kraus @ rho @ kraus.conj().T)
