"""Baths beside each other feature: the pair gives an answer that is known, or is refused at once.

The models are written out here by hand, so the package's reading of them is checked too.
"""

import numpy as np
import pytest
from scipy.linalg import expm

import circuitsim
from circuitsim.errors import CircuitsimWarning, InputError, hearing_warnings
from circuitsim.simulation.evolution import Evolution
from tests.steady_states import DenseChain
from tests.terms import dense_terms

pytestmark = pytest.mark.usefixtures("cli")

BRICKS = {"geometry": "brickwork", "tau": 1, "L": 4, "baths": {"probability": 0.6}}
STRONG = {"mu": 0.5, "delta_mu": 1.2}
XXZ = {"Sx Sx": 1, "Sy Sy": 1, "Sz Sz": 0.6}
DM = {"S.S": 1, "Sx Sy": 0.5, "Sy Sx": -0.5}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def conductance(results):
    return results.fits_in(results.units("physical"))["conductance"]


def dense_chain(spec, legs=1):
    size = round(2 * spec.get("spins", 0.5) + 1)
    return DenseChain(spec["L"], size, legs, spec.get("mu", 0), spec.get("delta_mu", 1e-4))


def drawn(width, sites, seed):
    """A list as a spec draws it, and its values."""
    values = np.random.default_rng(seed).uniform(-width, width, sites)
    return {"uniform": width, "sites": sites, "seed": seed}, values.tolist()


def heisenberg(tau):
    return (np.eye(4) - 1j * tau * np.eye(4)[[0, 2, 1, 3]]) / (1 - 1j * tau)


def xxz(delta, dt, spin=0.5):
    terms = XXZ | {"Sz Sz": delta}
    return expm(-1j * dt * dense_terms({"terms": terms}, 2, spin))


def phased_fsim(theta, phi, zeta, chi):
    gate = np.diag([1, 0, 0, np.exp(-1j * phi)])
    phases = np.exp(1j * np.array([[-zeta, chi], [-chi, zeta]]))
    gate[1:3, 1:3] = phases * expm(-1j * theta * np.array([[0, 1], [1, 0]]))
    return gate


def on(bonds, gate):
    return [(bond, gate) for bond in bonds]


ANGLES = {"theta": 0.7, "phi": 0.5, "zeta": 0.4, "chi": 0.3}
PHASED = {"tau": None, "gate": {"kind": "fsim", **ANGLES}}
XXZ_GATE = {"tau": None, "gate": {"kind": "xxz", "delta": 1.5, "dt": 0.8}}
DRIVE = {"cell": 2, "layers": [{"bond": 1, "tau": 0.4}, {"bond": 2}, {"bond": 1, "tau": 1.3}]}
PLAIN = on([1, 3, 2], heisenberg(1))
CIRCUITS = {
    "driven layers": (
        {"geometry": DRIVE},
        [*on([1, 3], heisenberg(0.4)), (2, heisenberg(1)), *on([1, 3], heisenberg(1.3))],
    ),
    "z rotations, odd L": (
        PHASED | {"L": 5, "baths": {"probability": 1}},
        on([1, 3, 2, 4], phased_fsim(**ANGLES)),
    ),
    "z rotations, staircase, strong bias": (
        PHASED | STRONG | {"geometry": "staircase"},
        on([1, 2, 3], phased_fsim(**ANGLES)),
    ),
    "xxz gate, time": (XXZ_GATE | {"time": 400}, on([1, 3, 2], xxz(1.5, 0.8))),
    "xxz gate, spin 1, dephasing": (
        XXZ_GATE | {"spins": 1, "L": 3, "dephasing": 0.1},
        on([1, 2], xxz(1.5, 0.8, spin=1)),
    ),
    "exact, spin 1, strong bias": (
        XXZ_GATE | STRONG | {"spins": 1, "L": 3, "engine": "exact"},
        on([1, 2], xxz(1.5, 0.8, spin=1)),
    ),
    "o2": ({"symmetry": "o2"}, PLAIN),
    "u1": ({"symmetry": "u1"}, PLAIN),
    "no symmetry, strong bias": ({"symmetry": "none"} | STRONG, PLAIN),
    "reweight, strong bias": ({"reweight": 2} | STRONG, PLAIN),
    "record_every": ({"record_every": 3}, PLAIN),
}


@pytest.mark.parametrize("pair", CIRCUITS)
def test_a_circuit_has_the_dense_steady_state(pair):
    changes, gates = CIRCUITS[pair]
    spec = {key: value for key, value in (BRICKS | changes).items() if value is not None}
    results = circuitsim.run(spec | {"measure_error": False}, save=False)
    chain = dense_chain(spec)
    steady, spins = chain.of_circuit(gates, spec["baths"]["probability"], spec.get("dephasing", 0))
    assert results.assessment.fits["conductance"].value == pytest.approx(steady, rel=1e-6)
    assert results.magnetization[-1] == pytest.approx(spins, abs=1e-6 * chain.height)


RANDOM, VALUES = drawn(0.6, 7, seed=3)
LADDER = {"legs": 2, "terms": XXZ, "rung": {"terms": {"S.S": 0.7}}}
# The keys of the Hamiltonian, and those beside it.
HAMILTONIANS = {
    "DM term, strong bias": ({"terms": DM}, STRONG),
    "Pauli terms": ({"terms": {"X X": 0.25, "Y Y": 0.25, "Z I Z": 0.1}}, {}),
    "drawn field": ({"terms": XXZ | {"Sz": RANDOM}}, {}),
    "drawn bonds, order 4": ({"terms": XXZ | {"S.S": RANDOM}, "order": 4}, {"L": 3}),
    "spin 1, terms": ({"terms": {"S.S": 1, "(S.S)^2": 0.2, "Sz^2": 0.5}}, {"spins": 1, "L": 2}),
    "ladder, dephasing": (LADDER | {"dephasing_rate": 0.3}, {}),
    "ladder, drawn field, exact": (LADDER | {"terms": DM | {"Sz": RANDOM}}, {"engine": "exact"}),
    "three legs": (LADDER | {"legs": 3}, {"L": 6}),
    "spin 1, dephasing": ({"terms": XXZ, "dephasing_rate": 0.3}, {"spins": 1, "L": 3} | STRONG),
}
SLOW = ("three legs", "spin 1, dephasing")


def lindblad_conductance(spec):
    model = spec["hamiltonian"]
    terms = {name: VALUES if each == RANDOM else each for name, each in model["terms"].items()}
    matrix = dense_terms(model | {"terms": terms}, spec["L"], spec.get("spins", 0.5))
    chain = dense_chain(spec, model.get("legs", 1))
    return chain.of_hamiltonian(matrix, spec["baths"]["rate"], model.get("dephasing_rate", 0))[0]


@pytest.mark.parametrize("pair", [slow(pair) if pair in SLOW else pair for pair in HAMILTONIANS])
def test_a_hamiltonian_has_the_current_of_its_lindblad_equation_within_the_stated_errors(pair):
    model, keys = HAMILTONIANS[pair]
    spec = {"hamiltonian": model | {"dt": 0.25}, "baths": {"rate": 1}, "L": 4} | keys
    found = conductance(circuitsim.run(spec | {"steady_within": 1e-3}, save=False))
    assert abs(found.value - lindblad_conductance(spec)) < found.whole_error < 0.02 * found.value


@pytest.mark.slow
def test_halving_the_step_leads_to_the_lindblad_equation():
    spec = {"hamiltonian": {"terms": DM, "dt": 0.5}, "baths": {"rate": 1}, "L": 4}
    series = circuitsim.converge(spec | {"steady_within": 1e-6}, "series", halve_dt=True)
    shift = series.trotter.shift["conductance"]
    limit = series.extrapolated["conductance"].value - shift.value
    assert abs(limit - 0.5 * lindblad_conductance(spec)) < shift.error < abs(shift.value) / 10


def free_conductance(fields, rate, dephasing_rate):
    """Of the XX chain at any bias, from the closed equation of its covariances ⟨c†c⟩."""
    one = np.eye(length := len(fields))
    hops = np.diag(fields) + (np.eye(length, k=1) + np.eye(length, k=-1)) / 2
    drift = 1j * hops - rate / 2 * np.diag(one[0] + one[-1])
    decay = np.diag(2 * dephasing_rate * (1 - one).ravel())
    source = rate / 2 * np.diag(one[0] - one[-1]).ravel()
    steady = np.linalg.solve(np.kron(drift, one) + np.kron(one, drift.conj()) - decay, -source)
    return rate * (0.5 - steady[0].real)


def free_chain(field, dephasing_rate):
    model = {"couplings": [{"xy": 1}], "field": field, "dephasing_rate": dephasing_rate}
    return {"hamiltonian": model, "baths": {"rate": 1}}


@pytest.mark.parametrize("bias", [{}, slow({"mu": 2}), slow({"delta_mu": 40})])
def test_a_truncated_disordered_chain_has_the_current_of_free_fermions(bias):
    field, values = drawn(1, 11, seed=3)
    spec = free_chain(field, 0.3) | {"L": 11, "max_bond": 16} | bias
    found = conductance(circuitsim.run(spec, save=False))
    exact = free_conductance(values, 1, 0.3)
    assert abs(found.value - exact) < found.whole_error < 0.03 * exact


@pytest.mark.slow
def test_a_ladder_has_the_diffusion_constant_of_its_gradient():
    model = {"couplings": [{"xy": 1}], "legs": 2, "rung": {"xy": 1}, "dephasing_rate": 0.5}
    driven, infinite = (
        circuitsim.fit_moments(
            circuitsim.run({"hamiltonian": model, "max_bond": 32} | keys, save=False),
            units="physical",
        ).fits["diffusion"]
        for keys in ({"baths": {"rate": 1}, "L": 16}, {"initial": "gradient", "time": 12})
    )
    error = np.hypot(driven.whole_error, infinite.whole_error)
    assert abs(driven.value - infinite.value) < error < 0.03 * driven.value


def test_a_slow_transient_is_not_blamed_on_the_time_step_or_on_steady_within():
    spec = free_chain(drawn(1.5, 6, seed=1)[0], 0) | {"L": 6, "max_bond": 16, "time": 60}
    with pytest.warns(CircuitsimWarning, match="not steady"):
        results = circuitsim.run(spec, save=False)
    found = conductance(results)
    assert 0.25 < results.step_error / (found.step_error / found.value) < 2
    assert "steady_within" not in results.summary()


def test_lengths_on_both_sides_of_the_period_of_a_list_are_not_compared_in_cells():
    spec = free_chain(drawn(0.4, 3, seed=1)[0], 0.5) | {"measure_error": False, "time": 2}
    circuitsim.run_sweep(spec | {"sweep": {"L": [3, 4]}}, "lengths", dry_run=True)
    for status in circuitsim.sweep_status("lengths"):
        circuitsim.run(status.point.spec_file, status.point.results_file)
    with pytest.warns(CircuitsimWarning, match="from 1 to 3 sites long"):
        circuitsim.collect("lengths")
    with pytest.warns(CircuitsimWarning, match="from 1 to 3 sites long"):
        circuitsim.plot("lengths", panels=["conductance"])
    with hearing_warnings() as heard:
        circuitsim.collect("lengths", units="physical")
    assert not heard


def test_a_chain_that_ends_within_a_cell_is_drawn_but_has_no_bethe_states():
    assert circuitsim.describe(BRICKS | {"L": 5}).pattern == circuitsim.describe(BRICKS).pattern
    with pytest.raises(InputError, match="multiple of 2"):
        circuitsim.bethe(BRICKS | {"L": 5}, magnons=1)


CHAIN = {"hamiltonian": {"terms": XXZ}, "baths": {"rate": 1}, "L": 4}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (CHAIN | {"hamiltonian": {"terms": {"ZZ": 1, "X": 1}}}, "needs a conserved S"),
        (CHAIN | {"hamiltonian": {"terms": DM}, "symmetry": "o2"}, "symmetry"),
        (CHAIN | {"hamiltonian": {"terms": XXZ | {"Sz": RANDOM}}, "symmetry": "o2"}, "symmetry"),
        (CHAIN | {"engine": "exact", "L": 40}, "exact"),
        (BRICKS | {"symmetry": "su2", "mu": 0.5}, "symmetry"),
        (BRICKS | {"symmetry": "o2", "delta_mu": 1}, "symmetry"),
        (BRICKS | {"symmetry": "su2", "dephasing": 0.1}, "symmetry"),
        (BRICKS | {"beta": 1}, "beta"),
        (BRICKS | {"current": "energy"}, "energy"),
    ],
)
def test_a_pair_that_cannot_work_is_refused_before_any_evolution(spec, words, monkeypatch):
    monkeypatch.setattr(Evolution, "__init__", lambda *_, **__: pytest.fail("a run has begun"))
    with pytest.raises(InputError, match=words):
        circuitsim.run(spec, save=False)
