"""The plainest way to write a circuit: no gate follows another on its bond, and none is idle.

Overall phases are dropped, since no observable sees them.
"""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.gates import Gate, Heisenberg, MatrixGate
from circuitsim.circuit.schedule import Circuit, Layer

# Gates this close differ by rounding alone.
GATE_TOLERANCE = 1e-13


def gate_distance(first: Complexes, second: Complexes) -> float:
    """The largest difference between two gates, each less the phase that it gives ↑↑."""
    return float(np.abs(first / first[0, 0] - second / second[0, 0]).max())


def merged(circuit: Circuit) -> tuple[Circuit, tuple[Layer, ...]]:
    """The plainest circuit F 𝕌 F⁻¹, and the layers F that were moved to the end of the period.

    Layers move only to merge with one there, as the half steps of a symmetric splitting do.
    Equal gates come back as one object, and as `Heisenberg` where they are one.
    """
    if circuit.has_unequal_spins:
        return Circuit(circuit.cell, circuit.layers), ()  # Each bond has one gate, never idle.
    layers, moved = _merge(circuit.layers, circuit.cell), []
    while (index := _joins_the_end(layers, circuit.cell)) is not None:
        moved.append(layers.pop(index))
        layers = _merge([*layers, moved[-1]], circuit.cell)
    plain = [Layer(layer.bond, _as_heisenberg(layer.gate) or layer.gate) for layer in layers]
    if all(
        gate_distance(layer.gate.matrix, plain[0].gate.matrix) < GATE_TOLERANCE for layer in plain
    ):
        plain = [Layer(layer.bond, plain[0].gate) for layer in plain]
    return Circuit(circuit.cell, tuple(plain)), tuple(moved)


def _merge(layers: Iterable[Layer], cell: int) -> list[Layer]:
    kept: list[Layer] = []
    for layer in layers:
        touching = (k for k in reversed(range(len(kept))) if _touch(kept[k], layer, cell))
        last = next(touching, None)
        if last is not None and kept[last].bond == layer.bond:
            product = layer.gate.matrix @ kept.pop(last).gate.matrix
            layer = Layer(layer.bond, MatrixGate.of(product))
        if (
            gate_distance(layer.gate.matrix, Heisenberg(0, layer.gate.spins).matrix)
            > GATE_TOLERANCE
        ):
            kept.append(layer)
    return kept


def _touch(first: Layer, second: Layer, cell: int) -> bool:
    return (first.bond - second.bond + 1) % cell <= 2


def _joins_the_end(layers: Sequence[Layer], cell: int) -> int | None:
    """A layer that could act first, on the bond of another that could act last."""
    first = {layer.bond: k for k, layer in reversed(list(enumerate(layers)))}
    last = {layer.bond: k for k, layer in enumerate(layers)}
    for bond in first:
        beside = {bond - 1 or cell, bond % cell + 1} & first.keys()
        encloses = all(first[bond] < first[b] and last[b] < last[bond] for b in beside)
        if encloses and first[bond] < last[bond]:
            return first[bond]
    return None


def _as_heisenberg(gate: Gate) -> Heisenberg | None:
    if isinstance(gate, Heisenberg):
        return Heisenberg(math.inf, gate.spins) if math.isinf(gate.tau) else gate
    u, size = gate.matrix, gate.spins[0].dimension
    odd = (u[1, 1] - u[1, size]) / u[0, 0]  # (2s + iτ)/(2s − iτ), on the total spin 2s − 1
    tau = math.inf if abs(odd + 1) < GATE_TOLERANCE else (size - 1) * math.tan(cmath.phase(odd) / 2)
    nearest = Heisenberg(tau, gate.spins)
    return nearest if gate_distance(u, nearest.matrix) < GATE_TOLERANCE else None
