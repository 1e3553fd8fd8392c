"""Single precision and threads, which large bonds use, against double precision on one thread."""

import numpy as np
import pytest

from circuitsim import read_spec
from circuitsim.engines.blocks import layers, update
from circuitsim.engines.threads import team_of
from circuitsim.experiments.job import new_engine, plan_job

PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}
GRADIENT = PAPER | {"initial": "gradient", "periods": 12, "max_bond": 48}
JOBS = {
    "su2": GRADIENT,
    "o2": GRADIENT | {"dephasing": 0.02},
    "u1": GRADIENT | {"mu": 1},
    "unequal spins": GRADIENT | {"mu": 0.5, "spins": [1, 0.5], "periods": 5},
    "strong wall": PAPER | {"mu": 0.3, "delta_mu": 2, "periods": 6, "max_bond": 48},
}


def periods(spec):
    job = plan_job(read_spec(spec))
    engine = new_engine(job)
    return [engine.advance() for _ in range(job.periods)]


@pytest.fixture
def in_single(monkeypatch):
    """Lets small bonds use single precision, and lists each update that did beside its twin."""
    pairs, kernel = [], update._update_in_single

    def recorded(*problem):
        split, is_sound = kernel(*problem)
        if is_sound:
            pairs.append((split, update._update(*problem)))
        return split, is_sound

    monkeypatch.setattr(update, "SMALLEST_SINGLE", 1)
    monkeypatch.setattr(update, "_update_in_single", recorded)
    return pairs


@pytest.mark.parametrize("name", JOBS)
def test_single_precision_keeps_the_same_states_and_knows_what_it_loses(name, in_single):
    periods(JOBS[name])
    assert len(in_single) > 5
    alike = [(a, b) for a, b in in_single if np.array_equal(a.east.tensor.rows, b.east.tensor.rows)]
    assert len(alike) > 0.8 * len(in_single)
    for single, double in alike:
        np.testing.assert_allclose(single.east.weights, double.east.weights, rtol=0.03)
    lost = np.mean([(a.total - a.held) / (b.total - b.held) for a, b in in_single])
    assert lost == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("keys", [{"max_bond": 96}, {"max_bond": 256}, {"max_bond": 256, "mu": 1}])
@pytest.mark.slow
def test_single_precision_neither_feeds_nor_damps_the_heaviest_correlations(keys, in_single):
    periods(GRADIENT | {"periods": 40} | keys)
    heaviest = [
        [split.east.weights[split.east.weights < 1].max() for split in p] for p in in_single
    ]
    single, double = np.transpose(heaviest)
    assert abs(np.mean(single / double) - 1) < np.finfo(np.float32).eps


@pytest.mark.parametrize("keys", [{}, {"mu": 1}, {"mu": 0.3, "delta_mu": 2}])
def test_single_precision_conserves_the_magnetization_to_double_precision(keys, in_single):
    last = periods(PAPER | {"periods": 8, "max_bond": 32} | keys)[-1]
    assert in_single
    assert abs(last.change.sum()) < 1e-13 * abs(last.change).sum()


def test_a_full_bond_that_loses_nothing_stays_in_double_precision(in_single):
    spec = {"geometry": "brickwork", "tau": 0.7, "L": 6, "periods": 8, "mu": 0.4, "delta_mu": 1}
    ours = periods(spec | {"max_bond": 64, "cutoff": 0})[-1]
    exact = periods(spec | {"engine": "exact"})[-1]
    assert (ours.bond_dimension, in_single) == (64, [])
    np.testing.assert_allclose(ours.change, exact.change, atol=1e-12)


@pytest.mark.parametrize("name", ["su2", "u1", "strong wall"])
@pytest.mark.parametrize("smallest_single", [1, 1000])
def test_threads_change_no_digit(name, smallest_single, monkeypatch):
    monkeypatch.setattr(update, "SMALLEST_SINGLE", smallest_single)
    monkeypatch.setattr(update, "SMALLEST_THREADED", 1)
    monkeypatch.setattr(layers, "ENTRIES_FOR_A_THREAD", 1)
    alone = periods(JOBS[name])[-1]
    with team_of(3):
        shared = periods(JOBS[name])[-1]
    np.testing.assert_equal(vars(shared), vars(alone))
