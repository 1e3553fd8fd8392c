"""Transfer matrices of higher and unequal spins."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import circuitsim
from circuitsim import read_spec
from circuitsim.circuit.gates import r_matrix
from circuitsim.circuit.spin import Spin
from circuitsim.errors import InputError
from circuitsim.integrability import ring
from circuitsim.integrability.transfer import find_transfer_matrices

spins = st.sampled_from([0.5, 1, 1.5, 2])
orders = st.sampled_from([2, 3, 6]).flatmap(lambda cell: st.permutations(range(1, cell + 1)))
MIXED = {"geometry": {"q": 3, "r": 1}, "spins": [0.5, 1], "tau": 0.7}


@settings(max_examples=12)
@given(orders, spins, spins, st.floats(-5, 5) | st.sampled_from([0, math.inf]))
def test_every_identity_holds_for_any_two_spins(order, first, second, tau):
    found = circuitsim.verify(
        {"geometry": {"order": order}, "spins": [first, second], "tau": tau, "L": 6}
    )
    assert found.passed, found


@pytest.mark.parametrize("line", [0, 1])
def test_the_transfer_matrix_is_the_trace_of_its_definition(line):
    circuit = read_spec(MIXED).circuit()
    family, auxiliary = find_transfer_matrices(circuit), Spin.of(MIXED["spins"][line])
    sizes, d = [spin.dimension for spin in circuit.spins], auxiliary.dimension
    product = np.eye(18 * d).reshape(*sizes, d, -1)
    for site in (2, 1, 0):
        r = r_matrix((circuit.spins[site], auxiliary), 0.7 * (line - (site > 0)) + 0.3j)
        moved = np.moveaxis(product, (site, 3), (0, 1))
        product = np.moveaxis(
            (r @ moved.reshape(len(r), -1)).reshape(moved.shape), (0, 1), (site, 3)
        )
    expected = np.trace(product.reshape(18, d, 18, d), axis1=1, axis2=3)
    crossings = family.crossings(3, line, 0.3j)
    np.testing.assert_allclose(
        ring.transfer(crossings, np.eye(18, dtype=complex), d), expected, atol=1e-13
    )
    inside = np.flatnonzero(np.indices(sizes).sum(axis=0) == 2)
    np.testing.assert_allclose(
        ring.transfer_block(crossings, 2, d), expected[np.ix_(inside, inside)], atol=1e-13
    )


def test_three_inhomogeneities_of_spin_one():
    geometry = {"inhomogeneities": [0, 1, 3], "propagator": [1, 3]}
    found = circuitsim.verify({"geometry": geometry, "spins": 1, "L": 6})
    assert found.passed
    assert found.distinct_eigenvalues == found.sector_size == 141


def test_all_orders():
    found = circuitsim.verify(MIXED | {"L": 3}, all_orders=True)
    assert (found.passed, found.circuits) == (True, 6)


def test_the_heisenberg_chain_of_spin_one_has_none():
    found = circuitsim.verify(
        {"geometry": "brickwork", "spins": 1, "gate": {"delta": 1, "dt": 0.5}, "L": 6}
    )
    assert found.residuals["conservation"] > 1e-2
    assert "only the gate of tau" in found.notes[0]


def test_a_long_ring_is_cut_to_what_fits_in_memory():
    found = circuitsim.verify(MIXED | {"spins": 2, "L": 18})
    assert (found.passed, found.L) == (True, 6)
    with pytest.raises(InputError, match="longest ring that can be checked has 8"):
        circuitsim.verify(MIXED | {"spins": 2, "geometry": {"q": 9, "r": 2}})


def test_bethe_says_that_it_needs_spin_one_half():
    with pytest.raises(InputError, match="need spins: 1/2"):
        circuitsim.bethe(MIXED | {"L": 6}, 1)


def test_the_drawing_shows_the_spins(cli):
    Path("a.yaml").write_text(json.dumps(MIXED | {"geometry": "brickwork", "L": 4}))
    text = cli("circuit", "a.yaml").stdout
    assert "\nspin       ½  1  ½  1\n" in text
    fields = json.loads(cli("circuit", "a.yaml", "--json").stdout)
    assert (fields["spins"], fields["inhomogeneities"]) == ([0.5, 1], [0, 0.7])
    assert fields["breaks_reflection"]
