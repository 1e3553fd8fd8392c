from fractions import Fraction
from itertools import islice, product

from hypothesis import given
from hypothesis import strategies as st

from circuitsim.circuit.arrangement import cone_speeds, is_own_mirror_image
from circuitsim.circuit.gates import SWAP, Heisenberg
from circuitsim.circuit.geometry import order_of_pattern, same_gate_circuit
from circuitsim.circuit.light_cone import cone_history
from tests.integrability.dense import layered, matrix_gate, random_gate


def test_the_cone_of_three_one_is_twice_as_fast_eastward():
    assert cone_speeds(same_gate_circuit((1, 2, 3), Heisenberg(1))) == (Fraction(1, 2), 1)


@given(st.data(), st.integers(2, 5))
def test_speeds_are_those_of_the_cone_that_a_run_follows(data, cell):
    bonds = data.draw(st.lists(st.integers(1, cell), min_size=1, max_size=8))
    if data.draw(st.booleans()):
        bonds += data.draw(st.permutations(range(1, cell + 1)))
    circuit, wall, periods = layered(cell, *((bond, 1.0) for bond in bonds)), 6000, 120
    _, cone = next(islice(cone_history(circuit, wall, 2 * wall), periods - 1, None))
    for speed, sites in zip(
        cone_speeds(circuit), (wall - cone.first, cone.last - wall), strict=True
    ):
        assert abs(speed * periods - sites / cell) <= 3


def test_a_same_gate_circuit_mirrors_itself_exactly_when_its_letters_balance():
    for cell in range(2, 9):
        for pattern in list(product((1, 2), repeat=cell))[1:-1]:
            circuit = same_gate_circuit(order_of_pattern(pattern), Heisenberg(1))
            assert is_own_mirror_image(circuit) == (2 * pattern.count(1) == cell)


def test_the_gates_must_mirror_too():
    gate = random_gate(1)
    image = matrix_gate(SWAP @ gate.matrix @ SWAP)
    assert is_own_mirror_image(layered(2, (1, 0.4), (2, 0.9)))
    assert is_own_mirror_image(layered(2, (1, gate), (2, image)))
    assert not is_own_mirror_image(layered(2, (1, gate), (2, gate)))
    assert not is_own_mirror_image(layered(4, (1, 0.1), (3, 0.2), (2, 0.3), (4, 0.4)))


def test_every_piece_of_a_cut_chain_must_have_its_image():
    assert is_own_mirror_image(layered(6, (1, 0.1), (3, 0.2), (5, 0.1)))
    assert not is_own_mirror_image(layered(6, (1, 0.1), (3, 0.2), (5, 0.3)))
