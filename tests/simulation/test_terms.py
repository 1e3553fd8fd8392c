"""Hamiltonians of any terms, against the exponential of a matrix that is built another way."""

import numpy as np
import pytest
from scipy.linalg import expm

import circuitsim
from circuitsim import read_spec
from circuitsim.circuit.trotter import cooling_step, trotter_step
from circuitsim.experiments.job import new_engine, plan_job
from tests.hamiltonians import spins_z
from tests.terms import CONSERVING, OTHERS, dense_terms, random_model
from tests.transfer_statistics import cumulants_of, standardized

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

SHAPES = [(0.5, 1, 6), (0.5, 2, 6), (1, 1, 4), (1, 2, 4), (1.5, 1, 3)]
DM = {"S.S": 1, "Sx Sy": 0.6, "Sy Sx": -0.6}


def hamiltonian_of(model, s=0.5):
    return read_spec({"hamiltonian": model, "spins": s}).circuit().hamiltonian


def product_of_gates(step, length):
    size = step.hamiltonian.spin.dimension
    matrix = np.eye(size**length, dtype=complex)
    for bond, gate in step.gates(length):
        matrix = (gate.matrix @ matrix.reshape(size ** (bond - 1), size**2, -1)).reshape(
            matrix.shape
        )
    return matrix


def distance_up_to_a_factor(found, wanted):
    factor = np.vdot(found, wanted) / np.vdot(found, found)
    return abs(factor * found - wanted).max()


def exact_change(model, wall, time, s):
    z = spins_z(wall.length, s)
    weights = np.exp(-wall.potentials @ z)
    populations = weights / weights.sum()
    u = expm(-1j * time * dense_terms(model, wall.length, s))
    return z @ (abs(u) ** 2 @ populations - populations)


def final_change(job):
    engine, change = new_engine(job), np.zeros(job.experiment.wall.length)
    for _ in range(job.periods):
        period = engine.advance()
    change[period.first_site - 1 :][: len(period.change)] = period.change
    return change


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("s", "legs", "length"), SHAPES)
def test_a_step_of_any_terms_has_an_error_of_its_order(s, legs, length, seed):
    model = random_model([seed, length, legs], CONSERVING + OTHERS * 2, legs)
    hamiltonian, dense = hamiltonian_of(model, s), dense_terms(model, length, s)
    dt = 0.1 / s**4 if s > 1 else 0.1

    def error(dt, order):
        step = trotter_step(hamiltonian, dt, order, keeps_field=True)
        return distance_up_to_a_factor(product_of_gates(step, length), expm(-1j * dt * dense))

    for order in (2, 4):
        assert error(dt, order) / error(dt / 2, order) == pytest.approx(2 ** (order + 1), rel=0.2)
    cooled = product_of_gates(cooling_step(hamiltonian, -dt, order=4), length)
    assert distance_up_to_a_factor(cooled, expm(dt * dense / 2)) < 1e-7


def test_a_site_that_is_coupled_to_none_still_feels_its_field():
    model = {"terms": {"Z Z": [0, 1, 0], "X": [0.3, 0.5, 0.7]}}
    step = trotter_step(hamiltonian_of(model), 0.1, order=4)
    for length in (4, 5, 6):
        wanted = expm(-0.1j * dense_terms(model, length))
        assert distance_up_to_a_factor(product_of_gates(step, length), wanted) < 1e-7


@pytest.mark.parametrize(
    ("s", "legs", "length", "engine"),
    [
        *((s, legs, n + n % 2, "blocks") for s, legs, n in SHAPES[:4]),
        (0.5, 1, 6, "quimb"),
        (0.5, 2, 4, "exact"),
        (1.5, 1, 4, "exact"),
    ],
)
def test_a_wall_under_random_terms_that_conserve_spin(s, legs, length, engine):
    model = random_model([length, legs, len(engine)], CONSERVING, legs)
    model["terms"] |= {"Sx Sy": 0.4, "Sy Sx": -0.4}
    if length % (2 * legs):
        length += legs
    keys = {"spins": s, "L": length, "mu": 0.4, "delta_mu": 0.7, "engine": engine, "cutoff": 0}
    steps = {"hamiltonian": model | {"dt": 0.1 / s, "order": 4}, "periods": 2, "max_bond": 256}
    job = plan_job(read_spec(keys | steps))
    wanted = exact_change(model, job.experiment.wall, 0.2 / s, s)
    assert abs(final_change(job) - wanted).max() < 1e-3 * abs(wanted).max()


@pytest.mark.parametrize(
    ("s", "terms", "symmetries"),
    [
        (1, {"S.S": 1, "(S.S)^2": 0.4, "Sz": 0.3}, ["su2", "o2", "u1", "none"]),
        (1, {"S.S": 1, "Sz^2": 0.7}, ["o2"]),
        (1, {"S.S": 1, "Sz^2 Sz": 0.7}, ["u1"]),
        (0.5, {"X X": -0.25, "Y Y": -0.25, "Z Z": 0.25, "S.I.S": 0.5}, ["su2"]),
        (0.5, DM | {"S.I.S": 0.5}, ["u1", "none"]),
    ],
)
def test_each_symmetry_that_the_operator_has_gives_the_dense_answer(s, terms, symmetries):
    model = {"terms": terms, "dt": 0.2, "order": 4}
    spec = read_spec({"hamiltonian": model, "spins": s, "L": 4, "time": 0.6, "cutoff": 0})
    assert plan_job(spec).spec.symmetry == symmetries[0]
    for symmetry in symmetries:
        job = plan_job(spec.changed({"symmetry": symmetry}))
        wanted = exact_change(model, job.experiment.wall, 0.6, s)
        assert abs(final_change(job) - wanted).max() < 1e-4 * abs(wanted).max()


@pytest.mark.parametrize(
    "keys", [{"truncation": "svd"}, {"tilt": 0.3}, {"spins": 1, "delta_mu": 2}, {"engine": "quimb"}]
)
def test_a_strong_wall_needs_no_symmetry(keys):
    model = {"terms": DM, "dt": 0.1, "dephasing_rate": 0.2}
    spec = {"hamiltonian": model, "L": 4, "time": 0.5, "mu": 0.3, "delta_mu": 0.8, "cutoff": 0}
    found = final_change(plan_job(read_spec(spec | keys | {"symmetry": "none"})))
    wanted = final_change(plan_job(read_spec(spec | keys | {"engine": "exact"})))
    assert found == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("symmetry", ["u1", "none"])
def test_a_twist_along_z_only_adds_to_the_hopping_of_a_gradient(tmp_path, symmetry):
    """Turning each site a little further than the last makes xy + iD real."""
    spec = {"initial": "gradient", "time": 1.5, "measure_error": False, "max_bond": 256}
    twisted = spec | {"hamiltonian": {"terms": DM, "dt": 0.25}, "symmetry": symmetry}
    plain = spec | {"hamiltonian": {"couplings": [{"xy": np.hypot(1, 0.6), "zz": 1}]}}
    first, second = (
        circuitsim.run(each, tmp_path / f"{n}.h5") for n, each in enumerate([twisted, plain])
    )
    assert first.arrays["variance"] == pytest.approx(second.arrays["variance"], rel=1e-6)


@pytest.mark.parametrize(
    "terms",
    [
        {"Sx Sx": 1, "Sy Sy": 1, "Sz Sz": 2, "Sz": [0.5, -0.5]},
        {"XX": 0.25, "Y Y": 0.25, "ZZ": 0.5, "Z": [0.25, -0.25], "Sx^2": 3},
        {"S+ S-": 0.25, "S- S+": 0.25, "(S.S)^2": -1, "Sz Sz": 1.5, "Sz": [0.5, -0.5]},
    ],
)
def test_xxz_in_terms_is_the_job_that_it_is_in_couplings(terms):
    couplings = {"couplings": [{"xy": 1, "zz": 2}], "field": [0.5, -0.5]}
    first, second = (
        plan_job(read_spec({"hamiltonian": model, "time": 2}))
        for model in ({"terms": terms}, couplings)
    )
    assert first.circuit == second.circuit
    assert first.truncation == second.truncation
    assert first.record_every == second.record_every


@pytest.mark.slow
def test_counting_does_not_rely_on_a_reversal_of_time_that_a_twist_breaks(tmp_path):
    model = {"terms": DM | {"S.I.S": 0.7, "Sz": [0.3, 0, -0.5]}, "dt": 0.25, "order": 4}
    spec = {"hamiltonian": model, "L": 6, "time": 1.5, "engine": "exact"}
    found = circuitsim.counting(spec | {"mu": 0.3, "delta_mu": 0.8}, tmp_path)
    z, sides = spins_z(6), np.repeat([-1, 1], 3)
    start, east = np.exp(-(0.3 + 0.8 * sides) @ z), (sides > 0) @ z
    joint = abs(expm(-1.5j * dense_terms(model, 6))) ** 2 * start / start.sum()
    wanted = standardized(cumulants_of((east[:, None] - east).ravel(), joint.ravel()))
    cumulants = [found.mean[-1], found.variance[-1], found.skewness[-1]]
    assert cumulants == pytest.approx(wanted[:3], rel=1e-3)
