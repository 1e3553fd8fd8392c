"""Runs of a Hamiltonian, against its exponential and against one particle."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.special import jv

import circuitsim
from circuitsim import read_spec
from circuitsim.experiments.job import new_engine, plan_job
from tests import hamiltonians as dense
from tests.hamiltonians import LADDER, XX

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

UNTRUNCATED = {"max_bond": 4096, "cutoff": 0, "measure_error": False}


def run(**spec):
    return circuitsim.run({"measure_error": False} | spec, save=False)


def profile(model, **keys):
    """The job, and how far each site has moved at its end."""
    job = plan_job(read_spec({"hamiltonian": model, **UNTRUNCATED, **keys}))
    engine, change = new_engine(job), np.zeros(job.experiment.wall.length)
    for _ in range(job.periods):
        period = engine.advance()
    change[period.first_site - 1 :][: len(period.change)] = period.change
    return job, change


def miss(model, s=0.5, **keys):
    """The largest error of a site, over the wall's height."""
    job, change = profile(model, spins=s, **keys)
    exact = dense.magnetization(model, job.experiment.wall.potentials, keys["time"], s)
    return (
        abs(job.experiment.wall.magnetization + change - exact).max() / job.experiment.wall.height
    )


@st.composite
def open_chains(draw):
    legs = draw(st.sampled_from([1, 1, 2, 2, 3, 4]))
    ranges = draw(st.sets(st.integers(1, 4 // legs), min_size=1))
    period = draw(st.integers(1, max(3 // legs, 1) + (legs == 2)))
    cells = draw(st.integers(max(-(-(max(ranges) + 1) // period), 2), max(7 // (period * legs), 2)))
    dice = np.random.default_rng(draw(st.integers(0, 999)))

    def values():
        return (dice.uniform(0.4, 1, period) * dice.choice([-1, 1], period)).tolist()

    model = {"couplings": [{"range": k, "xy": values(), "zz": values()} for k in sorted(ranges)]}
    model |= {"legs": legs, "rung": {"xy": values(), "zz": values()}} if legs > 1 else {}
    model |= {"field": values()} if draw(st.booleans()) else {}
    mu, delta_mu = draw(st.sampled_from([(0, 1e-4), (0, 1e-4), (0.7, 0.3), (-1.5, 2)]))
    return model, {"L": cells * period * legs, "mu": mu, "delta_mu": delta_mu}


def check_orders(model, keys):
    for order, dt, largest in (2, 0.2, 0.01), (4, 0.4, 1e-4):
        coarse, fine = (
            miss(model | {"order": order, "dt": step}, time=0.8, **keys) for step in (dt, dt / 2)
        )
        assert coarse < largest
        assert fine < 1e-9 or np.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@settings(max_examples=5, derandomize=True, deadline=None)
@given(open_chains())
@pytest.mark.slow
def test_walls_approach_the_exponential_at_the_order_of_the_step(case):
    check_orders(*case)


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None)
@given(open_chains())
def test_many_walls_approach_the_exponential(case):
    check_orders(*case)


@pytest.mark.parametrize(
    "engine", ["blocks", "exact", pytest.param("quimb", marks=pytest.mark.slow)]
)
def test_dephasing_follows_the_lindblad_equation(engine):
    """Every correlator does, and not only the magnetization."""
    model = LADDER | {"field": [0.4, -0.4], "dephasing_rate": 0.7}
    keys, misses = {"L": 4, "mu": 0.3, "delta_mu": 0.5, "time": 1, "engine": engine}, []
    for dt in (0.1, 0.05):
        spec = {"hamiltonian": model | {"dt": dt, "order": 4}, **keys, **UNTRUNCATED}
        job = plan_job(read_spec(spec))
        exact = dense.evolved(model, job.experiment.wall.potentials, 1)
        misses.append(abs(dense.final_state(job) - exact).max())
    assert misses[0] / misses[1] == pytest.approx(4, rel=0.02)


@pytest.mark.slow
def test_higher_spins():
    couplings = [{"xy": 1, "zz": 0.5}, {"range": 2, "xy": 0.4}]
    model = {"couplings": couplings, "field": [0.3, 0, -0.1], "order": 4, "dt": 0.05}
    keys = {"L": 3, "mu": 0.4, "delta_mu": 0.3, "time": 0.5}
    assert miss(model, s=1, **keys) < 1e-7
    noisy = [miss(model | {"dephasing_rate": 0.5, "dt": dt}, s=1, **keys) for dt in (0.1, 0.05)]
    assert noisy[0] / noisy[1] == pytest.approx(4, rel=0.02)
    assert miss(model | {"field": 0}, s=1, L=5, time=0.5) < 1e-7


@pytest.mark.parametrize(
    ("model", "symmetry"),
    [
        ({"couplings": [{"xy": 1, "zz": 1}, {"range": 2, "xy": 0.5, "zz": 0.5}]}, "su2"),
        ({"couplings": [{"xy": 1, "zz": 1}], "field": 0.7}, "su2"),
        ({"couplings": [{"xy": 1, "zz": -1}, {"range": 2, "xy": 0.5, "zz": 0.5}]}, "su2"),
        ({"couplings": [{"xy": 1, "zz": 1}], "legs": 2, "rung": {"xy": -1, "zz": 1}}, "su2"),
        ({"couplings": [{"xy": 1, "zz": -1}, {"range": 2, "xy": 0.5, "zz": -0.5}]}, "o2"),
        ({"couplings": [{"xy": 1, "zz": -1}], "dephasing_rate": 0.2}, "o2"),
        (LADDER, "o2"),
        (XX | {"field": [0.1, -0.1]}, "u1"),
    ],
)
def test_the_largest_symmetry_is_found_and_keeps_every_correlator(model, symmetry):
    spec = {"hamiltonian": model, "L": 6, "time": 1, "delta_mu": 1e-6, **UNTRUNCATED}
    job, exact = (plan_job(read_spec(spec | {"engine": name})) for name in ("blocks", "exact"))
    assert job.spec.symmetry == symmetry
    assert abs(dense.final_state(job) - dense.final_state(exact)).max() < 1e-5 * 1e-6


def one_particle(model, length, time):
    """The probabilities to hop between any two sites of a free chain."""
    h = np.diag([dense.at(model.get("field", 0.0), i) for i in range(length)])
    for i, j, xy, _ in dense.couplings_of(model, length):
        h[i, j] = h[j, i] = xy / 2
    return abs(expm(-1j * time * h)) ** 2


def test_the_free_chain_in_a_staggered_field_matches_one_particle():
    model = XX | {"field": [0.6, -0.6], "order": 4, "dt": 0.5}
    wall = run(hamiltonian=model, time=6, cutoff=1e-12)
    hops = one_particle(model, wall.job.experiment.wall.length, 6)
    exact = hops @ wall.magnetization[0]
    assert wall.job.spec.reweight == 1
    assert abs(wall.magnetization[-1] - exact).max() < 2e-5 * wall.job.experiment.wall.height

    middle, sites = len(hops) // 2 + np.arange(2), np.arange(len(hops))
    variance = np.sum(hops[middle] * (sites - middle[:, None]) ** 2) / 2
    gradient = run(hamiltonian=model, time=6, initial="gradient")
    assert gradient.variance[-1] * gradient.units().cell ** 2 == pytest.approx(variance, rel=2e-5)


def test_a_plain_chain_is_resolved_on_single_sites():
    results = run(hamiltonian=XX | {"dt": 0.25, "order": 4}, time=6, cutoff=1e-12)
    times, drude = results.units().times(results.t), results.fits.drude
    assert results.S[-1] == pytest.approx(jv(results.x, 6) ** 2 / 4, abs=1e-6)
    assert results.variance == pytest.approx(times**2 / 2, rel=1e-5, abs=1e-9)
    assert results.variance[times == 0.5] == pytest.approx([0.125], rel=1e-5)
    assert drude.value / 0.25**2 == pytest.approx(0.5, rel=1e-4)
    assert drude.error < 1e-3 * drude.value


def test_a_gradient_on_a_ladder_drops_between_rungs_alone():
    """So its variance is the wall's, and a rung's current does not enter it."""
    spec = {"hamiltonian": LADDER | {"order": 4, "dt": 0.5}, "time": 1, "max_bond": 120}
    wall, gradient = run(**spec), run(**spec, initial="gradient")
    assert gradient.variance == pytest.approx(wall.variance, rel=1e-4, abs=1e-9)
    assert wall.last_usable_period == wall.t[-1]
    assert (wall.units().cell, wall.job.experiment.wall.cell) == (1, 2)


def test_a_run_extends_onto_a_longer_chain(tmp_path):
    couplings = [{"xy": [1, 0.6, 0.8], "zz": 0.5}, {"range": 2, "xy": 0.3}]
    spec = {"hamiltonian": {"couplings": couplings, "dt": 0.5}, "max_bond": 16}
    short = circuitsim.run(spec | {"time": 1}, tmp_path / "out.h5")
    longer = circuitsim.run(spec | {"time": 4}, tmp_path / "out.h5")
    unbroken = run(**spec, time=4)
    assert len(short.x) < len(longer.x) == len(unbroken.x)
    assert longer.variance == pytest.approx(unbroken.variance, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("order", "dt"), [(2, 0.25), (4, 1.0)])
def test_halving_the_step_finds_its_error(tmp_path, order, dt):
    spec = {"hamiltonian": XX | {"dt": dt, "order": order}, "time": 6, "initial": "gradient"}
    found = circuitsim.converge(spec, tmp_path, bonds=[16, 32], halve_dt=True)
    error = found.rungs[-1].variance - 6**2 / 2
    assert found.trotter.shift["variance"].value == pytest.approx(error, rel=0.03)


@pytest.mark.slow
def test_counting_matches_two_measurements(tmp_path):
    model = LADDER | {"couplings": [{"xy": 1, "zz": 0.4}], "field": [0.3, 0, 0], "dt": 0.25}
    spec = {"hamiltonian": model | {"order": 4}, "L": 6, "time": 1, "engine": "exact"}
    found = circuitsim.counting(spec | {"mu": 0.3, "delta_mu": 0.8}, tmp_path)
    z, sides = dense.spins_z(6), np.repeat([-1, 1], [2, 4])
    start = np.exp(-(0.3 + 0.8 * sides) @ z)
    joint = abs(expm(-1j * dense.dense_hamiltonian(model, 6))) ** 2 * start / start.sum()
    east = (sides > 0) @ z
    moved = east[:, None] - east
    mean = np.sum(joint * moved)
    wanted = [mean, *(np.sum(joint * (moved - mean) ** n) for n in (2, 3))]
    third = found.skewness[-1] * found.variance[-1] ** 1.5
    assert [found.mean[-1], found.variance[-1], third] == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("couplings", [[{"xy": 0}], [{"zz": 1}], [{"xy": [1, 0]}]])
@pytest.mark.parametrize("initial", ["wall", "gradient"])
def test_chains_that_fall_apart(couplings, initial):
    results = run(hamiltonian={"couplings": couplings}, time=2, initial=initial)
    bound = 0.25 if initial == "gradient" and couplings[0].get("xy") else 1e-9
    assert abs(results.variance).max() <= bound
