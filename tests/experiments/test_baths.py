"""Chains between baths, against dense steady states, closed forms and the gradient."""

import numpy as np
import pytest
from scipy.stats import unitary_group

import circuitsim
from circuitsim.engines.driven import shortcut
from circuitsim.errors import InputError
from circuitsim.experiments.job import plan_job
from tests.steady_states import DenseChain

BRICKWORK = {"geometry": "brickwork", "tau": 1, "L": 6, "baths": {"probability": 1}}
XX = {"hamiltonian": {"couplings": [{"xy": 1}], "dephasing_rate": 0.5}, "baths": {"rate": 1}}
UNTRUNCATED = {"max_bond": 256, "cutoff": 1e-12, "measure_error": False}
BIASES = [{}, {"mu": 0.6}, {"mu": -0.4, "delta_mu": 1.1}, {"delta_mu": 40}]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def run(spec):
    return circuitsim.run(spec, save=False)


def fit(results, name="conductance", units="physical"):
    return circuitsim.fit_moments(results, units=units).fits[name]


def dense_chain(results):
    spec, circuit = results.job.spec, results.job.circuit
    chain = DenseChain(spec.L, circuit.movers[0].dimension, circuit.legs, spec.mu, spec.delta_mu)
    return chain, [(bond, gate.matrix) for bond, gate in circuit.gates(spec.L)]


def check_against_dense(spec):
    results = run(spec | UNTRUNCATED)
    (chain, gates), baths = dense_chain(results), spec["baths"]
    if model := results.job.spec.hamiltonian:
        steady = chain.of_time_step(gates, baths["rate"], model.dt, model.dephasing_rate)
    else:
        steady = chain.of_circuit(gates, baths["probability"], spec.get("dephasing", 0))
    assert fit(results).value == pytest.approx(steady[0], rel=1e-6)
    assert fit(results, "current").value == pytest.approx(steady[0] * chain.height, rel=1e-6)
    assert results.magnetization[-1] == pytest.approx(steady[1], abs=1e-6 * abs(chain.height))
    return results


def random_gate(random):
    matrix = np.diag(np.exp(2j * np.pi * random.random(4)))
    matrix[1:3, 1:3] = unitary_group.rvs(2, random_state=random)
    return {"kind": "matrix", "real": matrix.real.tolist(), "imag": matrix.imag.tolist()}


@pytest.mark.parametrize("engine", ["blocks", "exact"])
@pytest.mark.parametrize("seed", [0, 1, 2, slow(3)])
def test_a_random_circuit_reaches_the_dense_steady_state(seed, engine):
    random = np.random.default_rng(seed)
    bonds = [*random.permutation(3) + 1, random.integers(1, 4)]
    layers = [{"bond": int(bond), "gate": random_gate(random)} for bond in bonds]
    spec = {"geometry": {"cell": 3, "layers": layers}, "L": 3 + seed, "engine": engine}
    spec |= {"baths": {"probability": random.uniform(0.3, 1)}, "dephasing": 0.05 * (seed % 2)}
    check_against_dense(spec | BIASES[seed])


@pytest.mark.parametrize("engine", ["blocks", "exact"])
@pytest.mark.parametrize("seed", [slow(0), slow(1), 2, 3])
def test_a_random_lindblad_chain_reaches_the_dense_steady_state_of_its_step(seed, engine):
    random = np.random.default_rng(seed)
    xy, zz, field = random.uniform(0.5, 1.2, (3, 5)).tolist()
    model = {"couplings": [{"xy": xy, "zz": zz}, {"range": 2, "xy": 0.3 * (seed % 2)}], "dt": 0.4}
    model |= {"field": field, "dephasing_rate": 0.1 * (seed // 2), "order": 4 if seed == 3 else 2}
    spec = {"hamiltonian": model, "L": 5 - seed // 2, "baths": {"rate": random.uniform(0.5, 2)}}
    check_against_dense(spec | BIASES[seed] | {"engine": engine})


FSIM = {"tau": None, "gate": {"kind": "fsim", "theta": 0.6, "phi": 1.2}}
HEISENBERG = {"couplings": [{"xy": 1, "zz": 1}], "dt": 0.2}
LADDER = HEISENBERG | {"legs": 2, "rung": {"xy": 0.7}}


@pytest.mark.parametrize(
    ("spec", "symmetry"),
    [
        slow(BRICKWORK | {"baths": {"probability": 0.4}}, "su2"),
        (BRICKWORK | {"L": 5, "dephasing": 0.1}, "o2"),
        (BRICKWORK | {"geometry": {"p": 2}, "L": 5}, "su2"),
        (BRICKWORK | FSIM | {"geometry": {"q": 3, "r": 1}, "L": 5}, "su2"),
        (BRICKWORK | FSIM | {"L": 4, "baths": {"probability": 0.5}}, "u1"),
        (BRICKWORK | {"spins": 1, "L": 3}, "su2"),
        (BRICKWORK | {"spins": 1, "L": 3, "mu": 0.3, "delta_mu": 40}, "u1"),
        (XX | {"hamiltonian": HEISENBERG, "L": 3, "spins": 1}, "o2"),
        (XX | {"hamiltonian": HEISENBERG, "L": 2, "spins": 1.5, "delta_mu": -0.7}, "u1"),
        (XX | {"hamiltonian": LADDER, "L": 4}, "o2"),
        slow(XX | {"hamiltonian": LADDER, "L": 6, "mu": 1}, "u1"),
    ],
)
def test_the_largest_symmetry_that_baths_leave_gives_the_dense_steady_state(spec, symmetry):
    spec = {key: value for key, value in spec.items() if value is not None}
    assert check_against_dense(spec).job.spec.symmetry == symmetry


@pytest.mark.slow
def test_a_small_step_gives_the_steady_state_of_the_lindblad_equation():
    model = {"couplings": [{"xy": 1, "zz": 0.7}], "field": [0.3, 0, -0.5, 0.1], "dt": 0.05}
    spec = {"hamiltonian": model, "L": 4, "baths": {"rate": 0.8}, "delta_mu": 1, "mu": 0.2}
    chain = DenseChain(4, mu=0.2, delta_mu=1)
    hamiltonian = chain.xxz([(j, j + 1, 1, 0.7) for j in (1, 2, 3)], model["field"])
    found = fit(run(spec | UNTRUNCATED | {"steady_within": 1e-4}))
    assert found.value == pytest.approx(chain.of_hamiltonian(hamiltonian, 0.8)[0], rel=5e-4)


def test_the_faintest_bias_on_a_background_keeps_its_digits():
    spec = BRICKWORK | UNTRUNCATED | {"mu": 1, "L": 2, "baths": {"probability": 0.01}}
    spec |= {"steady_within": 1e-6}
    faint, weak = (fit(run(spec | {"delta_mu": bias})).value for bias in (1e-12, 1e-6))
    assert faint == pytest.approx(weak, rel=1e-5)


@pytest.mark.parametrize("seed", [1, 2, 3, slow(0), slow(4), slow(5)])
def test_the_stated_error_covers_what_a_run_leaves_of_its_transient(seed):
    random = np.random.default_rng(seed)
    spec = {"geometry": "brickwork", "gate": random_gate(random), "L": 5, "steady_within": 0.003}
    spec |= {"baths": {"probability": random.uniform(0.05, 1)}} | BIASES[seed % 4]
    results = run(spec | UNTRUNCATED)
    chain, gates = dense_chain(results)
    steady, _ = chain.of_circuit(gates, spec["baths"]["probability"])
    assert abs(fit(results).value - steady) < fit(results).error < 0.01 * steady


def test_the_shortcut_leads_to_the_same_steady_state_far_sooner(monkeypatch):
    spec = BRICKWORK | {"L": 16, "tau": 0.5, "dephasing": 0.25, "max_bond": 16}
    spec |= {"baths": {"probability": 0.2}, "steady_within": 1e-5, "measure_error": False}
    short = run(spec)
    monkeypatch.setattr(shortcut, "MOST_UNEVEN", 0.0)
    plain = run(spec)
    assert fit(short).value == pytest.approx(fit(plain).value, rel=1e-5)
    assert short.t[-1] < plain.t[-1] / 2


SHORT = {"baths": {"rate": 1}, "L": 4, "engine": "exact", "steady_within": 1e-3}


def test_a_fully_driven_easy_axis_shows_its_current_though_its_bulk_is_frozen():
    results = run(SHORT | {"hamiltonian": {"couplings": [{"xy": 1, "zz": 1.5}]}, "delta_mu": 40})
    assert (results.regime, results.assessment.shown) == ("frozen", ("current", "conductance"))
    found = fit(results, "current")
    assert abs(found.value - found.ghd) < found.whole_error < 0.05 * found.value


def test_free_fermions_keep_their_regime_at_a_strong_bias():
    results = run(SHORT | {"hamiltonian": {"couplings": [{"xy": 1}]}, "delta_mu": 1})
    assert (results.regime, results.assessment.shown) == ("ballistic", ("current", "conductance"))


def test_terms_that_leave_a_field_at_the_ends_have_no_exact_current():
    terms = {"Sx Sx": 1, "Sy Sy": 1, "S+@S- S+@S-": 1}
    spec = circuitsim.read_spec(SHORT | {"hamiltonian": {"terms": terms}, "delta_mu": 40})
    assert plan_job(spec).experiment.expectation.conductance is None


@pytest.mark.slow
def test_the_dephased_xx_chain_has_its_closed_form_within_the_stated_errors():
    found = fit(run(XX | {"L": 64, "max_bond": 32}))
    assert abs(found.value - 1 / 130) < found.whole_error < 0.01 / 130


@pytest.mark.slow
def test_the_fully_driven_heisenberg_chain_has_prosens_current():
    spec = {"hamiltonian": HEISENBERG, "baths": {"rate": 0.5}, "L": 10, "delta_mu": 40}
    found = fit(run(spec | {"max_bond": 64, "measure_error": False}), "current")
    assert found.ghd == pytest.approx(0.046844, abs=5e-7)
    assert found.value == pytest.approx(found.ghd, rel=0.01)


@pytest.mark.slow
def test_baths_and_the_gradient_give_one_diffusion_constant():
    model = {"geometry": "brickwork", "tau": 1, "dephasing": 0.05, "max_bond": 48}
    driven = fit(run(model | {"baths": {"probability": 1}, "L": 48}), "diffusion")
    infinite = fit(run(model | {"initial": "gradient", "periods": 60}), "diffusion")
    assert abs(driven.value - infinite.value) < min(driven.whole_error, infinite.whole_error)
    assert max(driven.whole_error, infinite.whole_error) < 0.01 * driven.value


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"L": None}, "L: is required with baths"),
        ({"initial": "gradient", "L": None}, "a gradient has none"),
        ({"tilt": 0.1}, "cannot go with counting"),
        ({"spins": [0.5, 1]}, "unequal spins"),
        ({"baths": {"rate": 1}}, "is for a hamiltonian"),
        ({"baths": {"probability": 0}}, "above 0 and at most 1"),
        ({"baths": {"probability": 1.2}}, "above 0 and at most 1"),
        ({"baths": {}}, "needs one key"),
        ({"baths": {"probability": 1, "rate": 1}}, "needs one key"),
        ({"delta_mu": 0}, "equal baths"),
        ({"engine": "quimb"}, "quimb has no baths"),
        ({"truncation": "svd"}, "no steady current"),
        ({"baths": None, "steady_within": 0.01}, "needs baths"),
        ({"steady_within": 2}, "below 1"),
        (FSIM | {"baths": {"probability": 0.5}, "symmetry": "o2"}, "act as a field"),
        (XX | {"geometry": None, "tau": None, "baths": {"probability": 1}}, "is for a circuit"),
        (XX | {"geometry": None, "tau": None, "baths": {"rate": -1}}, "above 0"),
        (XX | {"geometry": None, "tau": None, "hamiltonian": LADDER, "L": 5}, "rungs"),
        (
            XX | {"geometry": None, "tau": None, "hamiltonian": HEISENBERG, "symmetry": "su2"},
            "s\\^±",
        ),
    ],
)
def test_bad_input_is_refused_with_the_reason(changes, words):
    spec = {key: value for key, value in (BRICKWORK | changes).items() if value is not None}
    with pytest.raises(InputError, match=words):
        run(spec)


def test_baths_that_are_strong_beside_the_step_are_warned_of():
    """Here the runs at dt and 2·dt agree by accident, and both are 40% too high."""
    chain = {"couplings": [{"xy": 1, "zz": 1}], "field": [6, 0, 0, -6], "order": 4}
    spec = {"hamiltonian": chain, "L": 4, "baths": {"rate": 20}, "engine": "exact"}
    with pytest.warns(circuitsim.CircuitsimWarning, match="baths' rate 20") as warned:
        results = run(spec | {"steady_within": 0.01})
    assert len(warned) == 1
    assert any("baths' rate 20" in each for each in results.warnings)


@pytest.mark.parametrize("rate", [8, 20])
def test_the_largest_step_without_a_warning_is_good_for_strong_baths(rate, recwarn):
    chain = {"couplings": [{"xy": 1}], "dt": 1.2 / rate}
    spec = {"hamiltonian": chain, "L": 3, "baths": {"rate": rate}, "engine": "exact"}
    circuitsim.read_spec(spec)
    assert not recwarn
    found, exact = fit(run(spec | {"steady_within": 1e-3})), 1 / (2 * rate + 2 / rate)
    assert abs(found.value - exact) < min(0.035 * exact, found.step_error)


def test_the_estimate_allows_for_strong_baths():
    """The fields break the mirror symmetry, so the chain must fill through its contacts."""
    chain = {"couplings": [{"xy": 1, "zz": 1}], "field": [1, -0.5, 0.3, 0], "dt": 0.05}
    spec = {"hamiltonian": chain, "L": 4, "baths": {"rate": 20}, "engine": "exact"}
    results = run(spec | {"steady_within": 1e-4, "measure_error": False})
    assert 1 / 3 < results.t[-1] / results.experiment.expected_periods < 3
