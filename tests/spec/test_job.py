import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim import read_spec
from circuitsim.errors import InputError
from circuitsim.experiments.job import plan_job

Q3 = {"geometry": {"q": 3, "r": 1}, "tau": 1}
orders = st.integers(2, 6).flatmap(lambda cell: st.permutations(range(1, cell + 1)))


def touches_an_end_cell(circuit, length, periods):
    """By following every gate of the chain."""
    wall, touched = circuit.cell * (length // (2 * circuit.cell)), set()
    for _ in range(periods):
        for bond, _ in circuit.gates(length):
            if bond == wall or touched & {bond, bond + 1}:
                touched |= {bond, bond + 1}
    return any(site <= circuit.cell or site > length - circuit.cell for site in touched)


@pytest.mark.parametrize(("length", "periods"), [(1002, 167), (4008, 668)])
def test_the_periods_of_the_paper(length, periods):
    job = plan_job(read_spec({**Q3, "L": length}))
    assert job.periods == job.spec.periods == periods


@given(orders, st.integers(1, 6))
def test_the_default_length_is_the_shortest_with_untouched_ends(order, periods):
    job = plan_job(read_spec({"geometry": {"order": order}, "tau": 1, "periods": periods}))
    length, two_cells = job.experiment.wall.length, 2 * len(order)
    assert job.spec.L is None
    assert length % two_cells == 0
    assert not touches_an_end_cell(job.circuit, length, periods)
    assert touches_an_end_cell(job.circuit, length - two_cells, periods)


@given(orders, st.integers(2, 15))
def test_the_default_periods_end_when_an_end_is_touched(order, cells):
    job = plan_job(read_spec({"geometry": {"order": order}, "tau": 1, "L": cells * len(order)}))
    assert touches_an_end_cell(job.circuit, job.experiment.wall.length, job.periods)
    assert not touches_an_end_cell(job.circuit, job.experiment.wall.length, job.periods - 1)


@pytest.mark.filterwarnings("ignore:no layer acts")
@pytest.mark.parametrize(("bond", "length"), [(1, 4), (2, 8)])
def test_a_cone_that_stops_growing(bond, length):
    spec = read_spec({"geometry": {"cell": 2, "layers": [{"bond": bond}]}, "tau": 1})
    assert plan_job(spec.changed({"periods": 1_000_000})).experiment.wall.length == length
    with pytest.raises(InputError, match="never reaches an end cell"):
        plan_job(spec.changed({"L": 40}))


def test_a_long_staircase_is_measured_site_by_site():
    job = plan_job(read_spec({"geometry": {"p": 4}, "tau": 1, "L": 40_000, "periods": 3}))
    assert (job.experiment.wall.cell, job.experiment.wall.position, len(job.circuit.layers)) == (
        1,
        20_000,
        40_000,
    )


def test_the_cell_is_never_reduced():
    spec = read_spec({"geometry": {"pattern": [1, 2, 1, 2]}, "tau": 1, "L": 16})
    assert plan_job(spec).experiment.wall.cell == 4


@pytest.mark.parametrize("mu", [-30, -10, 0, 10, 30])
@pytest.mark.parametrize("delta_mu", [1e-12, -1e-9, 50, -100])
def test_the_wall_has_a_finite_step_within_the_limits(mu, delta_mu):
    wall = plan_job(read_spec({**Q3, "L": 12, "mu": mu, "delta_mu": delta_mu})).experiment.wall
    assert 1e-30 < wall.height * (1 if delta_mu > 0 else -1) <= 1 + 1e-12


def test_the_svd_truncation_is_not_reweighted():
    spec = read_spec({**Q3, "L": 12, "reweight": 2})
    assert plan_job(spec).truncation.reweight == 2
    assert plan_job(spec.changed({"truncation": "svd"})).truncation.reweight == 1
