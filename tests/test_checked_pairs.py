"""Terms, energy, `beta` and drawn lists, with each other and with the older features.

Each case is set beside dense evolution. The pairs that are refused are in test_pairs.py.
"""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply, spsolve

import circuitsim
from tests.hamiltonians import spins_z
from tests.rings import dephasing, lindbladian, local_terms, placed, ring_response

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


def drawn(width, sites, seed):
    return {"uniform": width, "sites": sites, "seed": seed}


HOPPING = {"Sx Sx": 1, "Sy Sy": 1}
TWISTED = HOPPING | {"Sz Sz": 0.6, "Sx Sy": 0.4, "Sy Sx": -0.4}
MODELS = {
    "Pauli": {"terms": {"Z Z": 0.4, "X": drawn(0.6, 2, 1), "Z": 0.3, "X Y": 0.1}},
    "field": {"terms": TWISTED, "field": drawn(1, 2, 2)},
    "bonds": {"terms": {"S.S": drawn(1.5, 2, 4)}},
    "zz": {"terms": HOPPING | {"Sz Sz": drawn(1.5, 2, 5)}},
    "frustrated": {"terms": TWISTED | {"S.I.S": 0.5}, "field": drawn(1, 2, 6)},
    "ladder": {"terms": TWISTED, "legs": 2, "rung": {"terms": {"S.S": drawn(1, 2, 8)}}},
    "single ion": {"terms": {"S.S": 0.5, "(S.S)^2": 0.1, "Sz^2": drawn(0.6, 2, 9)}},
}
ENERGY, UNMEASURED = {"current": "energy"}, {"measure_error": False}


def case(name, *values, slow=False, **keys):
    words = [name, *map(str, values), *(f"{key}={value}" for key, value in keys.items())]
    model = MODELS[name] | {"dt": 0.125, "order": 4}
    model |= {key: keys.pop(key) for key in ("dt", "order", "dephasing_rate") if key in keys}
    spec = {"hamiltonian": model, "time": 0.5} | keys
    return pytest.param(spec, *values, id=", ".join(words), marks=[pytest.mark.slow] * slow)


def in_sites(results, name, length, time=0):
    return results.arrays[name] * results.units().factor(length, time)


@pytest.mark.parametrize(
    ("spec", "rungs", "symmetry"),
    [
        case("Pauli", 8, "none", **ENERGY, record_every=2),
        case("Pauli", 8, "none", **ENERGY, beta=-0.6, order=2, dt=0.0625, record_every=4),
        case("field", 8, "u1", mu=0.7),
        case("field", 8, "u1", mu=-0.5, beta=0.4, order=2, dt=0.0625),
        case("field", 8, "u1", **ENERGY, mu=0.6, beta=-0.8),
        case("field", 6, "u1", mu=0.3, dephasing_rate=0.3, dt=0.03125, record_every=8),
        case("bonds", 8, "su2"),
        case("bonds", 8, "su2", **ENERGY, beta=0.5),
        case("zz", 10, "o2", **ENERGY, beta=1, record_every=2),
        case("zz", 10, "u1", beta=-1.5),
        case("single ion", 6, "u1", **ENERGY, spins=1, mu=0.5, slow=True),
        case("single ion", 6, "u1", spins=1, mu=0.5, beta=-0.4, slow=True),
        case("single ion", 6, "o2", spins=1, slow=True),
        case("frustrated", 10, "u1", mu=0.4, beta=0.5, slow=True),
        case("ladder", 6, "u1", **ENERGY, beta=0.3, dt=0.25, slow=True),
    ],
)
def test_a_gradient_has_the_response_of_a_ring(spec, rungs, symmetry):
    """What is left at this bond is the error of the finite kick."""
    results = circuitsim.run(
        spec | UNMEASURED | {"initial": "gradient", "max_bond": 48}, save=False
    )
    wanted = ring_response(spec, rungs, results.t * spec["hamiltonian"]["dt"])
    facts = results.experiment.facts(results.curves)
    assert results.job.spec.symmetry == symmetry
    assert in_sites(results, "variance", 2) == pytest.approx(wanted.variance, rel=3e-3)
    assert facts["susceptibility"].value == pytest.approx(wanted.susceptibility, rel=1e-3)
    assert facts["energy"].value == pytest.approx(wanted.energy, abs=1e-4)
    if "beta" in spec or "current" in spec:
        correlation = in_sites(results, "current_correlation", 2, -2)
        assert correlation == pytest.approx(wanted.correlation, rel=3e-3)


@pytest.mark.parametrize(
    "spec",
    [
        case("Pauli", **ENERGY),
        case("field", mu=0.5),
        case("field", **ENERGY, mu=0.5, record_every=2),
        case("field", beta=0.2),
        case("Pauli", **ENERGY, beta=0.1, slow=True),
    ],
)
def test_the_stated_error_of_the_step_is_what_a_gradient_misses(spec):
    spec = spec | {"hamiltonian": spec["hamiltonian"] | {"dt": 0.25, "order": 2}, "time": 1.5}
    results = circuitsim.run(spec | {"initial": "gradient", "max_bond": 64}, save=False)
    wanted = ring_response(spec, 8, results.t * 0.25).variance[-1]
    missed = abs(in_sites(results, "variance", 2)[-1] / wanted - 1)
    assert missed < results.step_error < 3 * missed


def open_chain(spec):
    model, s = spec["hamiltonian"], spec.get("spins", 0.5)
    terms = local_terms(model, spec["L"] // model.get("legs", 1), s, ring=False)
    return sum(terms.values()), dephasing(model, spec["L"], s), spins_z(spec["L"], s)


def wall_populations(spec, z):
    sides = np.repeat([-1, 1], len(z) // 2)
    weights = np.exp(-(spec.get("mu", 0) + spec["delta_mu"] * sides) @ z)
    return weights / weights.sum()


STRONG, WEAK = {"mu": 0.3, "delta_mu": 0.8}, {"delta_mu": 1e-4}


@pytest.mark.parametrize(
    "spec",
    [
        *(case("frustrated", L=4, **STRONG, engine=name) for name in ("blocks", "quimb", "exact")),
        case("field", L=4, **STRONG, truncation="svd", order=2, dt=0.03125, record_every=8),
        case("field", L=4, **STRONG, symmetry="none", dephasing_rate=0.3, dt=0.03125),
        *(case("bonds", L=8, **WEAK, symmetry=name) for name in ("su2", "o2", "u1")),
        case("single ion", L=4, **STRONG, spins=1, dephasing_rate=0.2, dt=0.03125),
        case("ladder", L=8, **STRONG, slow=True),
    ],
)
def test_a_wall_moves_the_spin_that_dense_evolution_moves(spec):
    results = circuitsim.run(spec | UNMEASURED | {"cutoff": 0, "max_bond": 256}, save=False)
    h, jumps, z = open_chain(spec)
    start = wall_populations(spec, z)
    end = expm_multiply(lindbladian(h, jumps) * spec["time"], np.diag(start).ravel())
    wanted = z @ (end[:: len(start) + 1].real - start)
    found = results.magnetization[-1] - results.magnetization[0]
    assert found == pytest.approx(wanted, abs=1e-3 * abs(wanted).max())


@pytest.mark.parametrize(
    "spec",
    [case("frustrated", L=4, **STRONG, tilt=0.4, engine=name) for name in ("blocks", "exact")],
)
def test_a_tilted_run_counts_what_two_dense_measurements_count(spec):
    """`counting` is a sweep of such runs."""
    keys = {"cutoff": 0, "delta_mu": spec["delta_mu"] + spec["tilt"] / 2}
    results = circuitsim.run(spec | UNMEASURED | keys, save=False)
    h, _, z = open_chain(spec)
    joint = abs(expm(-1j * spec["time"] * h.toarray())) ** 2 * wall_populations(spec, z)
    east = z[len(z) // 2 :].sum(axis=0)
    wanted = np.log(np.sum(joint * np.exp(spec["tilt"] * (east[:, None] - east))))
    assert results.observables["log_generating"][-1] == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize(
    "spec",
    [
        case("frustrated", L=4, **STRONG, engine="exact"),
        case("field", L=4, **STRONG, dephasing_rate=0.2, slow=True),
    ],
)
def test_baths_reach_the_steady_state_of_the_lindblad_equation(spec):
    keys = {"baths": {"rate": 1}, "time": 200, "steady_within": 1e-5}
    results = circuitsim.run(spec | UNMEASURED | keys, save=False)
    h, jumps, z = open_chain(spec)
    raising = np.array([[0, 1], [0, 0]])
    for site, side in (0, -1), (len(z) - 1, 1):
        up = 1 / (1 + np.exp(spec["mu"] + side * spec["delta_mu"]))
        for jump in np.sqrt(up) * raising, np.sqrt(1 - up) * raising.T:
            jumps.append(placed(jump, [site], len(z), 0.5))
    trace = np.eye(h.shape[0]).reshape(1, -1)
    equations = sparse.vstack([sparse.csr_array(trace), lindbladian(h, jumps)[1:]], format="csc")
    steady = spsolve(equations, np.eye(1, trace.size)[0])[:: h.shape[0] + 1].real
    assert results.magnetization[-1] == pytest.approx(z @ steady, abs=3e-4)
