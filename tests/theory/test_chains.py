"""The theory of Hamiltonians, against closed forms, one particle and the limit of small steps."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

import circuitsim
from circuitsim import read_spec
from circuitsim.errors import InputError
from circuitsim.experiments.expectation import expectation_of
from circuitsim.spec import units_of
from circuitsim.theory.doubts import NarrowBands

pytestmark = pytest.mark.filterwarnings("error", "ignore:hamiltonian.field has no effect")

XX = {"xy": 1}
DISORDER = [0.3, -1, 0.5, 0.1, 0.9, -0.7]


def model(*couplings, mu=0, spins=0.5, **keys):
    hamiltonian = {"couplings": list(couplings), "dt": 0.1, **keys}
    return {"hamiltonian": hamiltonian, "mu": mu, "spins": spins}


def physical(spec, order=3):
    return circuitsim.ghd(spec, units="physical", order=order)


@pytest.mark.parametrize(
    ("spec", "at_zero", "elsewhere"),
    [
        (model({"xy": 1, "zz": 0.5}, order=4), "ballistic", "ballistic"),
        (model({"xy": -1, "zz": 1}, field=3), "kpz", "ballistic"),
        (model({"xy": [1, -1, 1], "zz": -2}, field=[0.3, 0.1 + 0.2]), "diffusive", "ballistic"),
        (model({"xy": 1}, {"zz": 1}, {"range": 2, "xy": 5.55e-17}), "kpz", "ballistic"),
        (model({"xy": 1, "zz": 1}, legs=2, rung={"xy": 0}), "kpz", "ballistic"),
        (model({"xy": [1, 0.5]}, field=[1, 0, 2]), "ballistic", "ballistic"),
        (model({"xy": 1, "zz": 1}, dephasing_rate=0.1), "diffusive", "diffusive"),
        (model({"xy": 1, "zz": 1}, dephasing_rate=1e-17), "kpz", "ballistic"),
        (model({"zz": 1}, field=[1, -1], dephasing_rate=0.1), "frozen", "frozen"),
        (model({"xy": [1, 0], "zz": 1}, {"range": 3, "zz": 1}, spins=1), "frozen", "frozen"),
        (model({"zz": 1}, legs=2, rung=XX), "frozen", "frozen"),
        (model({"xy": [1, 0, 0]}, {"range": 2, "xy": [0, 1, 0]}), None, None),
        (
            model(
                {"xy": [0, 1, 0, 0]},
                {"range": 2, "xy": [1, 0, 0, 0]},
                {"range": 3, "xy": [1, 0, 0, 0]},
            ),
            "frozen",
            "frozen",
        ),
        (model({"xy": [1, 0]}, {"range": 3, "xy": [0, 1]}), None, None),
        (model(XX, {"range": 2, "xy": 0.5}), None, None),
        (model(XX, {"range": 2, "zz": 0.5}), None, None),
        (model(XX, legs=2, rung=XX), None, None),
        (model(XX, legs=2, rung={"xy": 0, "zz": 1}), "kpz", "ballistic"),
        (model(XX, spins=1), None, None),
        (model({"xy": 1, "zz": 1}, field=[0.1, -0.1]), None, None),
        (model({"xy": 1, "zz": [1, -1]}), None, None),
        (model({"xy": [1, 2], "zz": [1, 2]}), None, None),
    ],
)
def test_the_regime(spec, at_zero, elsewhere):
    for mu, regime in ((0, at_zero), (0.5, elsewhere)):
        found = expectation_of(read_spec(spec | {"mu": mu}))
        assert (found.regime, found.mirror_symmetric) == (regime, True)
        assert all(isinstance(doubt, NarrowBands) and doubt.sites > 4 for doubt in found.doubts)
        has_a_weight = regime in ("ballistic", "frozen") and "Hubbard" not in found.reason
        assert (found.predicted("drude") is not None) == has_a_weight


@pytest.mark.parametrize(
    ("spec", "regime"),
    [
        (model(XX, field=DISORDER), None),
        (model(XX, field=DISORDER[:3], legs=2, rung=XX), None),
        (model(XX, field=DISORDER, dephasing_rate=0.1), "diffusive"),
        (model({"zz": DISORDER}), "frozen"),
    ],
)
def test_lists_that_span_the_chain_are_not_taken_for_a_crystal(spec, regime):
    found = expectation_of(read_spec(spec | {"L": 6}))
    assert (found.regime, found.variance(1), found.susceptibility) == (regime, None, None)
    with pytest.raises(InputError, match="no repeating cell"):
        circuitsim.ghd(spec | {"L": 6})


@pytest.mark.parametrize("spec", [model(XX, field=[1, 0, 2]), {"geometry": {"q": 3, "r": 1}}])
def test_the_units_of_a_gradient_do_not_depend_on_a_length(spec):
    with pytest.warns(circuitsim.CircuitsimWarning, match="L has no effect"):
        assert units_of(read_spec(spec | {"initial": "gradient", "L": 3})).cell == 3


def test_a_generic_model_gets_no_prediction():
    with pytest.raises(InputError, match="generic models diffuse"):
        circuitsim.ghd(model(XX, legs=2, rung=XX))


@pytest.mark.parametrize(
    "keys", [{}, {"order": 4, "dt": 0.2, "field": [2, 2, 2]}, {"legs": 2, "rung": {"xy": 0}}]
)
def test_the_xxz_chain_has_its_published_constants_whatever_the_step_and_the_cell(keys):
    def chain(delta):
        return physical(model({"xy": -2, "zz": 2 * delta}, **keys), order=4)

    assert [chain(0).drude, chain(0).higher[4]] == pytest.approx([2, 6], 1e-9)  # v = 2 sin k
    mazur = 2 * (1 - math.sin(2 * math.pi / 3) / (2 * math.pi / 3))  # Prosen and Ilievski
    assert chain(0.5).drude == pytest.approx(mazur, 1e-9)
    assert chain(0.499).fractal.nearest_drude == pytest.approx(mazur, 1e-9)
    assert chain(1).kpz_lambda == pytest.approx(2 * 1.9265)
    assert chain(-2).diffusion == pytest.approx(2 * 0.7667, abs=1e-4)
    assert chain(1).susceptibility == pytest.approx(0.25 / keys.get("legs", 1))


@settings(max_examples=8)
@given(st.floats(-3, 3), st.floats(1, 5))
def test_a_hamiltonian_is_the_limit_of_its_brickwork(delta, mu):
    gates = physical({"geometry": "brickwork", "gate": {"delta": delta, "dt": 1e-3}, "mu": mu}, 4)
    chain = physical(model({"xy": 1, "zz": delta}, mu=mu), 4)
    assert [chain.drude, chain.higher[4]] == pytest.approx([gates.drude, gates.higher[4]], 1e-5)
    assert (chain.drift, chain.third_moment) == (0, 0)
    x = np.arange(-300, 301)
    assert chain.profile(x, 100).sum() == pytest.approx(1 / (4 * math.cosh(mu / 2) ** 2))


def test_a_staggered_field_opens_a_gap():
    """The bands are ±√(h² + cos² k)."""

    def square(k):
        return (math.sin(k) * math.cos(k)) ** 2 / (0.3**2 + math.cos(k) ** 2)

    found = physical(model(XX, field=[0.3, -0.3], mu=1))
    assert found.drude == pytest.approx(quad(square, 0, math.pi)[0] / math.pi, 1e-10)


@pytest.mark.parametrize("xy", [2, [2, -2, 2]])
def test_the_dephased_xx_chain(xy):
    assert physical(model({"xy": xy}, dephasing_rate=0.3)).diffusion == pytest.approx(4 / (4 * 0.3))


def test_dephased_free_fermions_spread_as_one_particle_does():
    xy, field, rate, size = [1, 0.6, -0.8], [0.5, -0.4, 0.1], 0.7, 48
    hopping = np.diag(np.resize(xy, size - 1) / 2, 1)
    matrix, x = hopping + hopping.T + np.diag(np.resize(field, size)), np.arange(size) // 3 * 3 - 24

    def change(_, flat):
        state = flat.reshape(size, size)
        coherent = state - np.diag(state.diagonal())
        return (-1j * (matrix @ state - state @ matrix) - 2 * rate * coherent).ravel()

    start = np.diag(x == 0).ravel() / (3 + 0j)
    state = solve_ivp(change, (0, 30), start, rtol=1e-8, atol=1e-10).y[:, -1]
    slope = change(0, state)[:: size + 1].real @ x**2
    found = physical(model({"xy": xy}, field=field, dephasing_rate=rate))
    assert found.diffusion == pytest.approx(slope / 2, 1e-4)


def test_no_d_is_claimed_for_a_dephased_ladder():
    assert physical(model(XX, legs=2, rung=XX, dephasing_rate=1)).diffusion is None


@pytest.mark.parametrize("command", [circuitsim.verify, lambda spec: circuitsim.bethe(spec, 1)])
def test_the_algebra_of_circuits_refuses_a_hamiltonian(command):
    with pytest.raises(InputError, match="geometry: brickwork"):
        command(model({"xy": 1, "zz": 1}) | {"L": 6})
