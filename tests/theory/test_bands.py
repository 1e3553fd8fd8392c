"""Free fermions in any layers, against the spreading of one particle."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import circuitsim
from circuitsim import read_spec
from circuitsim.experiments.expectation import expectation_of
from circuitsim.theory import bands

pytestmark = pytest.mark.filterwarnings("error")


def layered(cell, *layers, **keys):
    gates = [{"bond": bond, "gate": {"phi": 0, **gate}} for bond, gate in layers]
    return {"geometry": {"cell": cell, "layers": gates}, **keys}


@pytest.mark.parametrize(("second", "digits"), [(0.9, 12), (0.4001, 4)])
@pytest.mark.parametrize("mu", [0, 1e-6, 2])
def test_the_weaker_of_two_layers_sets_the_drude_weight(second, digits, mu):
    theory = circuitsim.ghd(layered(2, (1, {"theta": 0.4}), (2, {"theta": second}), mu=mu))
    assert (theory.regime, theory.strings, theory.third_moment) == ("ballistic", None, 0)
    assert theory.drude == pytest.approx(1 - math.cos(0.4), rel=10**-digits)
    assert theory.susceptibility == pytest.approx(1 / (8 * math.cosh(mu / 2) ** 2))


@settings(max_examples=5)
@given(st.integers(2, 4), st.integers(0, 10**6))
def test_any_free_layers_move_as_one_particle_does(cell, seed):
    random, periods = np.random.default_rng(seed), 200
    bonds = [*random.permutation(cell) + 1, *random.integers(1, cell + 1, 2)]
    gates = [
        dict(zip(("theta", "zeta", "chi"), random.uniform(0.6, 1.3, 3), strict=True)) for _ in bonds
    ]
    spec = read_spec(layered(cell, *zip(bonds, gates, strict=True)))
    x = np.arange(-3 * periods, 3 * periods)
    state = np.kron((x == 0)[:, None], np.eye(cell, dtype=complex))
    steps = [(each.bond - 1, each.gate.matrix) for each in spec.circuit().layers]
    for west, u in steps * periods:
        left, right = state[west:-1:cell], state[west + 1 :: cell]
        (a, b), (c, d) = u[1:3, 1:3] / u[0, 0]
        left[:], right[:] = a * left + b * right, c * left + d * right
    weights = (np.abs(state) ** 2).reshape(len(x), -1).sum(axis=1) / cell
    theory = circuitsim.ghd(spec)
    found = [weights @ (x / periods) ** n for n in (1, 2, 3)]
    assert [theory.drift, theory.drude, theory.third_moment] == pytest.approx(found, abs=1e-3)
    assert theory.profile(x, periods) @ x**2 / theory.susceptibility == pytest.approx(
        weights @ x**2, rel=0.01
    )


def test_flat_bands_are_frozen():
    """A particle that the swaps send round a loop never leaves it."""
    swap = {"theta": "pi/2"}
    spec = layered(
        2, (1, swap), (2, swap), (1, {"theta": 0.3}), (2, swap), (1, swap), (2, {"theta": 0})
    )
    assert expectation_of(read_spec(spec)).regime == "frozen"


def test_one_interacting_layer_ends_the_prediction():
    spec = layered(2, (1, {"theta": 0.4}), (2, {"theta": 0.9, "phi": 1e-3}))
    assert expectation_of(read_spec(spec)).regime is None


def test_a_long_cell_of_weak_fields_has_its_digits(monkeypatch):
    fields = np.random.default_rng(0).uniform(-0.02, 0.02, 32).tolist()
    spec = {"hamiltonian": {"couplings": [{"xy": 1}], "field": fields}}
    drude = circuitsim.ghd(spec).drude
    monkeypatch.setattr(bands, "brillouin_zone", lambda _: (np.arange(1024) + 0.5) * np.pi / 512)
    assert 0 < abs(drude / circuitsim.ghd(spec).drude - 1) < 1e-3
