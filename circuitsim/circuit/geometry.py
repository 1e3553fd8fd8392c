"""From a geometry to its circuit.

A same-gate circuit applies one gate once to each bond. Only the order of neighbouring bonds
matters, and its *pattern* records that: letter j is 1 if bond j acts before bond j − 1, else 2.
"""

from collections.abc import Sequence
from graphlib import TopologicalSorter

from circuitsim.circuit.gates import Gate, Heisenberg
from circuitsim.circuit.schedule import Circuit, Layer, Lines


def order_of_shift(q: int, r: int) -> tuple[int, ...]:
    """The bond order of geometry (q, r): q layers, each r sites east of the last."""
    return tuple(1 + k * r % q for k in range(q))


def order_of_staircase(p: int, length: int) -> tuple[int, ...]:
    """The bond order of a double staircase: p, p − 1, …, 1, then p + 1, …, L."""
    return (*range(p, 0, -1), *range(p + 1, length + 1))


def order_of_pattern(pattern: Sequence[int]) -> tuple[int, ...]:
    """One of the equivalent bond orders with this pattern, which must hold both letters."""
    cell = len(pattern)
    waits_for: dict[int, list[int]] = {bond: [] for bond in range(1, cell + 1)}
    for bond, letter in enumerate(pattern, start=1):
        west = bond - 1 or cell
        early, late = (bond, west) if letter == 1 else (west, bond)
        waits_for[late].append(early)
    return tuple(TopologicalSorter(waits_for).static_order())


def pattern_of_order(order: Sequence[int]) -> tuple[int, ...]:
    """The pattern of a bond order."""
    cell = len(order)
    turn = {bond: k for k, bond in enumerate(order)}
    return tuple(1 if turn[bond] < turn[bond - 1 or cell] else 2 for bond in range(1, cell + 1))


def same_gate_circuit(order: Sequence[int], gate: Gate) -> Circuit:
    """The circuit that applies one gate to the bonds of every cell in the given order."""
    return Circuit(len(order), tuple(Layer(bond, gate) for bond in order))


def pattern_of_circuit(circuit: Circuit) -> tuple[int, ...] | None:
    """The pattern of a same-gate circuit, and None for any other."""
    order = [layer.bond for layer in circuit.layers]
    each_bond_once = sorted(order) == list(range(1, circuit.cell + 1))
    if each_bond_once and len({layer.gate for layer in circuit.layers}) == 1:
        return pattern_of_order(order)
    return None


def circuit_of_lines(lines: Lines) -> Circuit:
    """The Heisenberg circuit T(a)⁻¹ T(b) = C_a⁻¹ C_b, gate for gate."""
    word = lines.inhomogeneities
    undo = [(bond, -tau) for bond, tau in reversed(_carry_west(word, lines.a))]
    steps = _carry_west(word, lines.b) + undo
    return Circuit(len(word), tuple(Layer(bond, Heisenberg(tau)) for bond, tau in steps), lines)


def _carry_west(word: Sequence[float], value: float) -> list[tuple[int, float]]:
    """The (bond, τ) of C_value, which carries each line of that value west to the one before it.

    A gate swaps two lines, and its τ is the ν on its right less the ν on its left.
    """
    cell = len(word)
    steps = []
    for start in (site for site, nu in enumerate(word) if nu == value):
        west = (start - 1) % cell
        while word[west] != value:
            steps.append((west + 1, value - word[west]))
            west = (west - 1) % cell
    return steps


def lines_of_circuit(circuit: Circuit) -> Lines | None:
    """The inhomogeneities that a circuit was built from, or (0, τ) for one Heisenberg gate."""
    if circuit.lines is not None:
        return circuit.lines
    pattern, gate = pattern_of_circuit(circuit), circuit.layers[0].gate
    if pattern is None or not isinstance(gate, Heisenberg):
        return None
    return Lines(tuple(0.0 if letter == 1 else gate.tau for letter in pattern), 0.0, gate.tau)
