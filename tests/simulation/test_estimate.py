"""The parts of an estimate that need no clock. A benchmark compares it with real runs."""

import pytest

from circuitsim.engines.cost import mps_cost
from circuitsim.simulation import estimate as module
from circuitsim.simulation.estimate import estimate, upper_estimate
from circuitsim.simulation.spreading import largest_bonds
from circuitsim.spec import plan_job, read_spec
from circuitsim.spec.job import new_engine

PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 1, "periods": 36, "max_bond": 256}


def job(**keys):
    return plan_job(read_spec(PAPER | keys))


def test_the_gates_are_those_inside_the_light_cone():
    assert upper_estimate(job()).gates == upper_estimate(job(L=9000)).gates == 2862


def test_ranks_share_the_time_and_the_state():
    one, four = upper_estimate(job(periods=600)), upper_estimate(job(periods=600), ranks=4)
    assert four.seconds == pytest.approx(one.seconds / 4)
    assert one.memory_bytes / 4 < four.memory_bytes < one.memory_bytes / 2


@pytest.mark.parametrize(
    "keys",
    [
        {"tau": 0.2, "mu": 0, "periods": 50},
        {"tau": None, "gate": {"delta": 3, "dt": 0.1}, "periods": None, "time": 12},
    ],
    ids=["kpz", "ballistic chain"],
)
def test_the_state_of_a_slow_circuit_is_foreseen(keys, monkeypatch):
    """Slurm is asked for twice the model's memory, which must be 1 to 3 times the need."""
    monkeypatch.setattr(module, "SCOUT_GATES", 400)
    monkeypatch.setattr(module, "TRIAL_SECONDS", 1e9)
    slow = job(max_bond=24, **keys)
    engine = new_engine(slow)
    for _ in range(slow.periods):
        engine.advance()
    held = sum(array.nbytes for _, array in engine.snapshot())
    overheads = mps_cost("blocks", slow.truncation)
    other = overheads.library_bytes + overheads.workspace_bytes * 24**2
    other += 8 * module.RESULT_ARRAYS * slow.rows * slow.wall.length
    for method in (estimate, upper_estimate):
        assert 1 / 1.5 < (method(slow).memory_bytes - other) / held < 1.5


@pytest.mark.parametrize(
    "keys", [{"mu": 0}, {"mu": 1}, {"tau": None, "gate": {"delta": 4, "dt": 0.04}}]
)
def test_a_bond_that_a_slow_circuit_cannot_fill_costs_no_memory(keys):
    slow = job(**{"tau": 0.02, "periods": 50, "max_bond": 4096} | keys)
    engine = new_engine(slow)
    bonds = [engine.advance().bond_dimension for _ in range(slow.periods)]
    assert all(bonds <= largest_bonds(slow))
    assert upper_estimate(slow).memory_bytes < 1.25 * upper_estimate(job(periods=1)).memory_bytes


def test_a_smaller_step_costs_time_and_no_memory():
    coarse, fine = (
        upper_estimate(job(tau=None, gate={"delta": 1, "dt": dt}, periods=None, time=400))
        for dt in (0.05, 0.005)
    )
    assert fine.seconds / coarse.seconds == pytest.approx(10, rel=0.05)
    assert fine.memory_bytes / coarse.memory_bytes == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(
    "keys",
    [
        {"periods": 1},
        {"tau": 0},
        {"tau": None, "gate": {"delta": 1, "dt": 0.001}, "periods": None, "time": 0.5},
        {"tau": None, "gate": {"delta": 1, "dt": 1, "J": 0}, "periods": None, "time": 5},
        {"max_bond": 1, "periods": 3},
        {"engine": "exact", "L": 6, "periods": 2},
        {"engine": "quimb", "max_bond": 8, "periods": 3},
        {"geometry": "staircase", "L": 8, "periods": 5, "max_bond": 10**9},
    ],
    ids=str,
)
def test_small_jobs_are_seen_to_be_small(keys):
    cost = estimate(job(**keys))
    assert cost.seconds > 0
    assert 5e7 < cost.memory_bytes < 5e8


@pytest.mark.filterwarnings("ignore:no layer acts")
def test_very_many_periods_that_cost_nothing_are_estimated():
    geometry = {"cell": 2, "layers": [{"bond": 1}]}
    cost = estimate(job(geometry=geometry, L=8, periods=200_000))
    assert (cost.gates, cost.seconds) == (0, 0)
