import numpy as np

from circuitsim.circuit.gates import Heisenberg
from circuitsim.circuit.geometry import same_gate_circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.exact import ExactEngine


def profile(mu, delta_mu):
    wall = DomainWall(6, 3, mu, delta_mu)
    engine = ExactEngine(same_gate_circuit((1, 2, 3), Heisenberg(1.0)), wall, None)
    engine.advance()
    return engine.advance().change / wall.height


def test_the_weakest_walls_keep_their_digits():
    for mu in (0, 1, -25):
        np.testing.assert_allclose(profile(mu, 1e-12), profile(mu, 1e-9), atol=1e-9)
        assert abs(profile(mu, 1e-12).sum()) < 1e-13
