import numpy as np
import pytest

from scripts.bench.energy import ISING
from scripts.bench.ising_peers import pauli_propagation, tenpy_operator
from scripts.bench.purification import on_a_finite_chain, with_a_kick
from scripts.bench.race import Ours, Outcome, Setting, first_within
from scripts.bench.temperature import XXZ


@pytest.mark.parametrize(
    ("package", "peer", "size"),
    [("tenpy", tenpy_operator, 32), ("paulistrings", pauli_propagation, 1e-6)],
)
def test_the_peers_follow_the_same_energy_current(package, peer, size):
    pytest.importorskip(package)
    times = np.array([1.0, 2.0])
    ours = Ours(ISING.spec)(Setting(48, 0.25, 4), times)
    assert peer(Setting(size, 0.25, 4), times) == pytest.approx(ours, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("peer", [on_a_finite_chain, with_a_kick])
def test_the_purification_gives_the_same_kubo_mori_correlator(peer, monkeypatch):
    pytest.importorskip("tenpy")
    # The benchmark's margin leaves 0.2% from the ends, which is too much for this comparison.
    monkeypatch.setattr("scripts.bench.purification.MARGIN", 4)
    setting, times = Setting(64, 0.5, 4), np.array([1.0, 2.0])
    assert peer(setting, times) == pytest.approx(Ours(XXZ.spec)(setting, times), rel=1e-3)


def test_a_run_counts_only_if_the_larger_ones_are_as_close():
    errors = {16: 0.001, 32: 0.02, 64: 0.005, 128: 0.002}
    series = [Outcome(Setting(bond, 0.1, 2), error, 1.0) for bond, error in errors.items()]
    assert first_within(series, 0.01).setting.size == 64
    assert first_within(series, 0.001) is None
