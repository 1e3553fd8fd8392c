import numpy as np
import pytest

from scripts.bench.accuracy import Converged
from scripts.bench.gradient import CHAIN, pauli_propagation
from scripts.bench.trial import Trial, trial


@pytest.mark.slow
def test_the_peer_and_blocks_do_the_same_job():
    ours, theirs = (trial(method, periods=2, max_bond=256) for method in ("blocks", "quimb"))
    assert ours.moment(2) > 0.1
    np.testing.assert_allclose(ours.profile, theirs.profile, atol=1e-6)


def test_a_lucky_small_bond_does_not_qualify():
    converged = Converged(1)

    def off_by(error):
        return Trial(1, 1, 1, 1, converged.x, converged.profile * (1 + error))

    ladder = {16: off_by(0), 32: off_by(-0.02), 64: off_by(0.005), 128: off_by(0.001)}
    assert converged.first_within(ladder, 0.01) == 64
    assert converged.first_within(ladder, 1e-4) is None


@pytest.mark.slow
def test_pauli_propagation_and_the_gradient_do_the_same_job():
    pytest.importorskip("paulistrings")
    ours = trial(initial="gradient", periods=2, max_bond=100, cutoff=0, **CHAIN)
    assert ours.variance == pytest.approx(pauli_propagation(1e-14, 2)[0], rel=1e-9)
