"""The transfer matrices that belong to a circuit, found by following its lines.

Each site carries a line with an inhomogeneity ν. A gate swaps two lines, and must be their
crossing. If the period then restores the word of ν's, it commutes with T(λ). T(c) moves every line
of value c west to the place of the one before it, so 𝕌 = Π T(c)^k if those lines move k places.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.gates import Heisenberg
from circuitsim.circuit.geometry import lines_of_circuit, pattern_of_circuit
from circuitsim.circuit.merging import GATE_TOLERANCE, gate_distance, merged
from circuitsim.circuit.schedule import Circuit, Layer
from circuitsim.circuit.spin import HALF
from circuitsim.integrability.vertex import Model, Rational, SixVertex, TwoSpins

# The largest residual with which an identity holds.
TOLERANCE = 1e-10


@dataclass(frozen=True)
class TransferMatrices:
    """The family T(λ) that comes closest to a circuit. It is the circuit's own if it `fits`."""

    model: Model
    word: tuple[float, ...]  # the inhomogeneities of one cell
    powers: dict[float, int]  # F 𝕌 F⁻¹ = Π T(ν)^power
    layers: tuple[Layer, ...]  # of F 𝕌 F⁻¹, with gates merged where they had to be
    moved: tuple[Layer, ...] = ()  # F, the layers that act before the word is read

    def crossings(self, length: int, line: float, offset: complex = 0) -> list[Complexes]:
        """Ř of every site of a ring, for T at the spectral parameter `line` + `offset`."""
        of_value = {nu: self.model.crossing(nu, line, offset) for nu in set(self.word)}
        return [of_value[nu] for nu in self.word] * (length // len(self.word))

    def states_of(self, line: float) -> int:
        return self.model.spin_of(line).dimension

    def meetings(self) -> list[tuple[Layer, float, float]]:
        """Each layer, with the inhomogeneities that enter it on the left and on the right."""
        pairs, _ = _follow(self.layers, len(self.word))
        return [
            (layer, self.word[left], self.word[right])
            for layer, (left, right) in zip(self.layers, pairs, strict=True)
        ]

    @property
    def misfit(self) -> float:
        """How far a gate is from its lines' crossing, or the word from returning, at worst.

        No ring enters, so a ring that is too short to show a fault cannot hide it here.
        """
        cell, crossing = len(self.word), self.model.crossing
        _, origins = _follow(self.layers, cell)
        pairs = [(layer.gate.matrix, crossing(a, b)) for layer, a, b in self.meetings()]
        for nu, origin in zip(self.word, origins, strict=True):
            pairs.append((crossing(nu, nu), crossing(nu, self.word[origin % cell])))
        return max(gate_distance(*pair) for pair in pairs)

    @property
    def fits(self) -> bool:
        return self.misfit < TOLERANCE

    @property
    def mirrors_itself(self) -> bool:
        """Reflection negates the differences of the inhomogeneities, and the lines' motion."""
        if not all(map(math.isfinite, self.word)):
            return False
        lines = np.array([(nu, self.powers.get(nu, 0)) for nu in sorted(self.word)])
        centred = lines - (lines[:, 0].mean(), 0)
        return np.allclose(centred, -centred[::-1], rtol=GATE_TOLERANCE, atol=GATE_TOLERANCE)


def find_transfer_matrices(circuit: Circuit) -> TransferMatrices:
    """The transfer matrices of a circuit, or the nearest miss.

    The search covers Heisenberg gates whose τ are differences of inhomogeneities, and any one gate
    of spin ½ that conserves S^z together with its inverse.
    """
    spin, first = circuit.spins[0], circuit.layers[0].gate
    if circuit.has_unequal_spins and isinstance(first, Heisenberg):
        word = tuple(letter - 1.0 for letter in pattern_of_circuit(circuit) or ())
        return TransferMatrices(TwoSpins(first), word, {0.0: -1, 1.0: 1}, circuit.layers)
    if (lines := lines_of_circuit(circuit)) is not None:
        powers = {} if lines.a == lines.b else {lines.a: -1, lines.b: 1}
        return TransferMatrices(Rational(spin), lines.inhomogeneities, powers, circuit.layers)
    plain, moved = merged(circuit)
    gates = [layer.gate for layer in plain.layers]
    model: Model
    if spin != HALF or all(isinstance(gate, Heisenberg) for gate in gates):
        taus = [gate.tau if isinstance(gate, Heisenberg) else 1.0 for gate in gates]
        model, word = Rational(spin), _word_of_differences(plain, taus)
    else:
        model = SixVertex.through(gates[0].matrix)
        distances = [gate_distance(gate.matrix, gates[0].matrix) for gate in gates]
        signs = [1.0 if distance < TOLERANCE else -1.0 for distance in distances]
        word = tuple(float(nu > 0) for nu in _word_of_differences(plain, signs))
    found = TransferMatrices(model, word, _powers(plain, word), plain.layers, moved)
    if found.fits:
        return found
    # A near miss is held to the propagator of its first gate's lines.
    _, a, b = found.meetings()[0]
    return replace(found, powers={} if a == b else {a: -1, b: 1})


def _follow(layers: Sequence[Layer], cell: int) -> tuple[list[tuple[int, int]], list[int]]:
    """The two lines at each layer, and the site from which each site's last line set out.

    Sites count from 0, and lines are named by their first site in the cell. The origins lie outside
    the cell for lines that came from another.
    """
    origins, pairs = list(range(cell)), []
    for layer in layers:
        left, (cells, right) = layer.bond - 1, divmod(layer.bond, cell)
        pairs.append((origins[left] % cell, origins[right] % cell))
        origins[left], origins[right] = origins[right] + cells * cell, origins[left] - cells * cell
    return pairs, origins


def _word_of_differences(circuit: Circuit, taus: Sequence[float]) -> tuple[float, ...]:
    """Inhomogeneities from 0 up whose differences are the τ, as far as those agree."""
    cell = circuit.cell
    pairs, origins = _follow(circuit.layers, cell)
    links = [(site, origin % cell, 0.0) for site, origin in enumerate(origins)]
    links += [(*pair, tau) for pair, tau in zip(pairs, taus, strict=True) if math.isfinite(tau)]
    group, word = list(range(cell)), [0.0] * cell
    for left, right, tau in sorted(links, key=lambda link: abs(link[2])):
        if group[left] != group[right]:
            shift, joining = word[left] + tau - word[right], group[right]
            for line in [line for line in range(cell) if group[line] == joining]:
                group[line], word[line] = group[left], word[line] + shift
    if any(map(math.isinf, taus)):
        # Lines that meet only in swaps are infinitely far apart. The most varied group stays.
        variety = Counter(name for name, _ in sorted(set(zip(group, word, strict=True))))
        ranks = [name for name, _ in variety.most_common()]
        for line, rank in enumerate(map(ranks.index, group)):
            word[line] = word[line] if rank == 0 else math.inf if rank % 2 else -math.inf
    same = partial(math.isclose, rel_tol=GATE_TOLERANCE / 10, abs_tol=GATE_TOLERANCE / 10)
    word = [next(nu for nu in word if same(nu, own)) for own in word]
    lowest = min(filter(math.isfinite, word))
    return tuple(nu - lowest for nu in word)


def _powers(circuit: Circuit, word: Sequence[float]) -> dict[float, int]:
    """By how many places the lines of each value move west."""
    _, origins = _follow(circuit.layers, circuit.cell)
    distances = dict.fromkeys(word, 0)
    for site, origin in enumerate(origins):
        distances[word[site]] += origin - site
    return {nu: distance // circuit.cell for nu, distance in distances.items() if distance}
