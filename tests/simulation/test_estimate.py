"""The parts of an estimate that need no clock. A benchmark compares it with real runs."""

import pytest

import circuitsim
from circuitsim import read_spec
from circuitsim.engines.cost import Prices
from circuitsim.experiments.job import new_engine, plan_job
from circuitsim.simulation.estimate import estimate, work_of

PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 1, "periods": 36, "max_bond": 256}


def job(**keys):
    return plan_job(read_spec(PAPER | keys))


def test_the_gates_are_those_inside_the_light_cone():
    assert estimate(job()).gates == estimate(job(L=9000)).gates == 2862


def test_ranks_share_the_time_and_the_state():
    one, four = estimate(job(periods=600)), estimate(job(periods=600), ranks=4)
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
def test_the_state_of_a_slow_circuit_is_foreseen(keys):
    """Slurm is asked for twice the model's memory, which must cover the need."""
    slow = job(max_bond=24, **keys)
    engine = new_engine(slow)
    for _ in range(slow.periods):
        engine.advance()
    held = sum(array.nbytes for _, array in engine.snapshot())
    foreseen = Prices("blocks", slow.truncation).state_bytes(work_of(slow))
    assert 1 / 2 < foreseen / held < 2


@pytest.mark.parametrize(
    "keys", [{"mu": 0}, {"mu": 1}, {"tau": None, "gate": {"delta": 4, "dt": 0.04}}]
)
def test_a_bond_that_a_slow_circuit_cannot_fill_costs_no_memory(keys):
    slow = job(**{"tau": 0.02, "periods": 50, "max_bond": 4096} | keys)
    assert estimate(slow).memory_bytes < 1.25 * estimate(job(periods=1)).memory_bytes


def test_a_smaller_step_costs_time_and_no_memory():
    coarse, fine = (
        estimate(job(tau=None, gate={"delta": 1, "dt": dt}, periods=None, time=400))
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
def test_very_many_periods_without_a_gate_are_estimated():
    geometry = {"cell": 2, "layers": [{"bond": 1}]}
    cost = estimate(job(geometry=geometry, L=8, periods=200_000))
    assert cost.gates == 0
    assert cost.seconds == pytest.approx(
        1000 * estimate(job(geometry=geometry, L=8, periods=200)).seconds
    )


def test_measuring_the_error_is_counted():
    measured, bare = estimate(job()), estimate(job(measure_error=False))
    assert 1.1 < measured.seconds / bare.seconds < 1.6
    assert measured.memory_bytes > bare.memory_bytes


def test_a_gradient_costs_time_in_proportion_to_its_periods_and_no_more_memory():
    short, long = (estimate(job(initial="gradient", periods=n)) for n in (500, 5000))
    assert long.seconds / short.seconds == pytest.approx(10, rel=0.05)
    assert long.memory_bytes / short.memory_bytes == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "is_named"),
    [
        ({"periods": 600}, True),
        ({"periods": 6}, False),
        ({"periods": 600, "delta_mu": 4}, False),
        ({"periods": 600, "initial": "gradient"}, False),
        ({"periods": 600, "geometry": "staircase", "L": 200}, False),
    ],
    ids=str,
)
def test_a_dry_run_names_the_gradient_where_that_would_do_far_sooner(keys, is_named):
    summary = str(circuitsim.run(PAPER | keys, save=False, dry_run=True))
    assert ("`initial: gradient`" in summary) == is_named
