import csv
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from circuitsim.circuit.gates import FSim, Heisenberg, MatrixGate
from circuitsim.circuit.geometry import circuit_of_lines, order_of_shift, same_gate_circuit
from circuitsim.circuit.schedule import Circuit, Layer, Lines
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.exact import ExactEngine
from circuitsim.errors import InputError
from circuitsim.theory.regimes import expect

pytestmark = pytest.mark.filterwarnings("error")

TABLE = (Path(__file__).parents[1] / "reference" / "ghd.csv").read_text().splitlines()
SHIFTS = {"q3r1": (3, 1), "brickwork": (2, 1), "q5r2": (5, 2)}
orders = st.integers(2, 9).flatmap(lambda cell: st.permutations(range(1, cell + 1)))
potentials = st.floats(0.2, 20) | st.floats(-20, -0.2)


def predict(circuit, mu, order=3):
    return expect(circuit, mu).hydrodynamics(order)


def shifted(q, r, tau):
    return same_gate_circuit(order_of_shift(q, r), Heisenberg(tau))


def moments(theory):
    return [theory.drift, theory.drude, theory.third_moment, *theory.higher.values()]


def assert_sum_rule_and_no_drift(circuit, mu):
    theory = predict(circuit, mu)
    chi = 1 / (4 * circuit.cell * math.cosh(mu / 2) ** 2)
    assert theory.susceptibility / chi == pytest.approx(1, abs=1e-11)
    assert abs(theory.drift) < 1e-11


@pytest.mark.parametrize("row", list(csv.DictReader(TABLE)), ids=TABLE[1:])
def test_reference_values(row):
    theory = predict(shifted(*SHIFTS[row["geometry"]], float(row["tau"])), float(row["mu"]), 5)
    expected = [float(row[name]) for name in ("drude", "third_moment", "fifth_moment")]
    found = [theory.drude, theory.third_moment, theory.higher[5]]
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@given(orders, st.floats(allow_nan=False), potentials)
def test_sum_rule_and_no_drift_for_any_order_and_gate(order, tau, mu):
    assert_sum_rule_and_no_drift(same_gate_circuit(order, Heisenberg(tau)), mu)


@given(st.lists(st.floats(-1e4, 1e4), min_size=3, max_size=6, unique=True), potentials)
def test_sum_rule_and_no_drift_for_any_inhomogeneities(word, mu):
    assert_sum_rule_and_no_drift(circuit_of_lines(Lines((*word, word[0]), word[2], word[0])), mu)


@pytest.mark.parametrize("mu", [0.01, -500])
def test_sum_rule_and_no_drift_at_extreme_potentials(mu):
    assert_sum_rule_and_no_drift(shifted(5, 2, 1), mu)


@pytest.mark.parametrize("tau", [0.3, 40])
def test_one_magnon_is_all_there_is_near_full_polarisation(tau):
    """In the brickwork its quasienergy obeys sin(ε/2) = sin θ cos k, with τ = tan θ."""
    hop = tau**2 / (1 + tau**2)

    def moment(n):
        def power(k):
            return (hop * math.sin(k) ** 2 / (1 - hop * math.cos(k) ** 2)) ** (n // 2)

        return quad(power, 0, math.pi / 2, epsabs=0, epsrel=1e-13)[0] / (math.pi / 2)

    theory = predict(shifted(2, 1, tau), 60, order=64)
    found = [theory.drude, theory.higher[4], theory.higher[64]]
    assert found == pytest.approx([moment(2), moment(4), moment(64)], rel=1e-9, abs=0)


def explicit(cell, *layers):
    return Circuit(cell, tuple(Layer(bond, Heisenberg(tau)) for bond, tau in layers))


@pytest.mark.parametrize(
    "circuit",
    [
        circuit_of_lines(Lines((1.3, 0.0, -0.6), 1.3, 0.0)),
        circuit_of_lines(Lines((0.0, 2.0, 0.5, 2.0, -1.0), 0.0, 2.0)),
        explicit(3, (1, -1.3), (2, -1.9), (3, -1.3), (2, 0.6)),
        explicit(3, *[(1, 0.7), (2, 0.7), (3, 0.7)] * 2),
    ],
    ids=["three values", "four values", "the layers of figure 2", "two periods in one"],
)
def test_one_magnon_in_circuits_beyond_the_paper(circuit):
    """Against the group velocities of the Bloch bands of the circuit's own gates."""
    q = circuit.cell

    def bloch(k):
        period = np.eye(q, dtype=complex)
        for layer in circuit.layers:
            twist = np.exp(1j * k * (layer.bond == q))
            sites = [layer.bond - 1, layer.bond % q]
            hopping = layer.gate.matrix[1:3, 1:3] * [[1, twist], [1 / twist, 1]]
            period[sites] = hopping @ period[sites]
        return period

    velocities = []
    for k in (np.arange(200) + 0.5) * 2 * np.pi / 200:
        phases, bands = np.linalg.eig(bloch(k))
        slope = np.linalg.solve(bands, (bloch(k + 1e-5) - bloch(k - 1e-5)) / 2e-5 @ bands)
        velocities.extend((1j * slope.diagonal() / phases).real)
    expected = [np.mean(np.array(velocities) ** n) for n in range(1, 6)]
    assert moments(predict(circuit, 60, order=5)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("tau", [math.inf, -math.inf, 1e300])
def test_the_swap_moves_a_third_east_at_1_and_the_rest_west_at_a_half(tau):
    theory = predict(shifted(3, 1, tau), 1, order=6)
    assert moments(theory) == pytest.approx([(1 + 2 * (-0.5) ** n) / 3 for n in range(1, 7)], 1e-12)
    profile = theory.profile([-5, 0, 10], 10) / theory.susceptibility
    assert profile == pytest.approx([2 / 3, 0, 1 / 3])


def test_nothing_moves_at_tau_0():
    theory = predict(shifted(3, 1, 0), 1, order=4)
    assert moments(theory) == [0] * 4
    assert theory.profile([-1, 0, 1], 1e4) == pytest.approx([0, theory.susceptibility, 0])


def test_signs():
    expected = moments(predict(shifted(3, 1, 1.5), 0.7))
    assert moments(predict(shifted(3, 1, -1.5), -0.7)) == pytest.approx(expected, 1e-12)
    mirrored = moments(predict(shifted(3, 2, 1.5), 0.7))
    assert mirrored == pytest.approx([0, expected[1], -expected[2]], 1e-12)


@pytest.mark.parametrize("mu", [0.2, 2])
def test_the_profile_has_the_predicted_moments(mu):
    theory, x = predict(shifted(3, 1, 1), mu), np.arange(-600, 1100)
    at_first, profile = theory.profile(x, [[0], [1000]]) / theory.susceptibility
    assert at_first == pytest.approx(1.0 * (x == 0))
    assert profile.min() >= 0
    found = [profile @ (x / 1000) ** n for n in range(4)]
    assert found == pytest.approx([1, *moments(theory)], abs=1e-5)


def dressed(gate, angles):
    """A gate between four different z rotations."""
    a, b, c, d = (np.diag([1, np.exp(1j * angle)]) for angle in angles)
    return MatrixGate(tuple(map(tuple, np.kron(a, b) @ gate.matrix @ np.kron(c, d))))


@pytest.mark.parametrize(
    ("gate", "tau"),
    [
        (FSim(0.4 * math.pi, 0.8 * math.pi), math.tan(0.4 * math.pi)),
        (FSim(0.5, -1), -math.tan(0.5)),
        (FSim(2, 4), math.tan(2)),
        (FSim(math.pi / 2, 0.3), math.inf),
        (FSim(0, 0.3), 0),
        (dressed(Heisenberg(0.8), [0.3, 1.1, -2.0, 0.7]), 0.8),
    ],
)
def test_equivalent_gates_move_spin_as_the_heisenberg_gate_does(gate, tau):
    circuit = same_gate_circuit(order_of_shift(3, 1), gate)
    assert predict(circuit, 1).strings.inhomogeneities == pytest.approx((0, tau, tau))
    wall = DomainWall(6, 3, 0.5, 0.3)
    engines = [ExactEngine(each, wall, None) for each in (circuit, shifted(3, 1, tau))]
    for _ in range(2):
        given_gate, heisenberg = (engine.advance().change for engine in engines)
        assert given_gate == pytest.approx(heisenberg, abs=1e-14)


@pytest.mark.parametrize(
    ("circuit", "mu", "order", "words"),
    [
        (shifted(3, 1, 1), 1e-9, 3, "from 0.001"),
        (shifted(3, 1, 1), math.nan, 3, "from 0.001"),
        (circuit_of_lines(Lines(tuple(map(float, range(99))), 0, 1)), 0.01, 3, "up to 47"),
    ],
)
def test_what_is_not_covered_is_refused(circuit, mu, order, words):
    with pytest.raises(InputError, match=words):
        predict(circuit, mu, order)


@pytest.mark.parametrize("gate", [Heisenberg(1.0), FSim(0.3, 1.2)], ids=["isotropic", "easy axis"])
def test_a_few_long_strings_stand_for_all_at_small_mu(gate, monkeypatch):
    circuit, mu = same_gate_circuit(order_of_shift(3, 1), gate), 0.02
    few = predict(circuit, mu)
    assert few.susceptibility == pytest.approx(1 / (4 * math.cosh(mu / 2) ** 2) / 3, rel=1e-12)
    monkeypatch.setattr(type(few.strings), "is_smooth", False)
    every = predict(circuit, mu)
    assert [few.drude, few.third_moment] == pytest.approx([every.drude, every.third_moment], 1e-11)
