"""The terms of a Hamiltonian: Hermitian matrices on one or two sites of equal spin."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.spin import Spin, coupling, total_z
from circuitsim.rounding import ZERO, cleaned


@dataclass(frozen=True, repr=False)
class Operator:
    """A hashable matrix on one site, or on two with the west site slow. Make one with `of`."""

    spin: Spin
    elements: bytes

    @classmethod
    def of(cls, spin: Spin, matrix: Complexes | Reals) -> Self:
        # Adding zero turns −0 into 0, so that equal matrices have equal bytes.
        return cls(spin, (np.asarray(matrix, dtype=np.complex128) + 0j).tobytes())

    def __repr__(self) -> str:
        return f"Operator({self.matrix.tolist()})"

    @cached_property
    def matrix(self) -> Complexes:
        elements = np.frombuffer(self.elements, dtype=np.complex128)
        return elements.reshape(math.isqrt(len(elements)), -1)

    @property
    def is_on_one_site(self) -> bool:
        return len(self.matrix) == self.spin.dimension

    @cached_property
    def largest(self) -> float:
        """The size of the largest element."""
        return float(abs(self.matrix).max())

    def equals(self, matrix: Complexes | Reals) -> bool:
        """Whether a matrix differs from this one by rounding alone."""
        return bool(abs(self.matrix - matrix).max() <= ZERO * self.largest)

    @cached_property
    def conserves_spin(self) -> bool:
        """Whether it commutes with S^z."""
        z = self.spin.z if self.is_on_one_site else total_z((self.spin, self.spin))
        return not self.matrix[z[:, None] != z].any()

    @property
    def is_real(self) -> bool:
        return not self.matrix.imag.any()

    @property
    def is_flip_symmetric(self) -> bool:
        """Whether it commutes with the rotation by π about x."""
        return self.equals(self.matrix[::-1, ::-1])

    @cached_property
    def is_isotropic(self) -> bool:
        """Whether it commutes with all rotations."""
        raising, one = self.spin.raising, np.eye(self.spin.dimension)
        total = raising if self.is_on_one_site else np.kron(raising, one) + np.kron(one, raising)
        return bool(abs(self.matrix @ total - total @ self.matrix).max() <= ZERO * self.largest)

    @cached_property
    def exchanged(self) -> "Operator":
        """The operator with its two sites exchanged. One on a single site stays as it is."""
        if self.is_on_one_site:
            return self
        by_site = self.matrix.reshape((self.spin.dimension,) * 4)
        return Operator.of(self.spin, by_site.transpose(1, 0, 3, 2).reshape(self.matrix.shape))

    def turned(self, signs: tuple[int, ...]) -> "Operator":
        """The operator after each of its sites with the sign −1 has turned by π about z."""
        if -1 not in signs:
            return self
        west, *east = (sign ** np.arange(self.spin.dimension) for sign in signs)
        phases = np.outer(west, east).ravel() if east else west
        return Operator.of(self.spin, self.matrix * np.outer(phases, phases))

    @cached_property
    def field(self) -> float:
        """The h of the part h·sᶻ of an operator on one site."""
        return _component(self.matrix, np.diag(self.spin.z))

    @cached_property
    def xxz(self) -> tuple[float, float]:
        """The xy and zz of the part xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ of an operator on two sites."""
        hop, ising = xxz_matrices(self.spin)
        return _component(self.matrix, hop), _component(self.matrix, ising)

    @cached_property
    def is_xxz(self) -> bool:
        """Whether it is nothing but its `field`, or nothing but its `xxz` part."""
        if self.is_on_one_site:
            return self.equals(np.diag(self.field * self.spin.z))
        (xy, zz), (hop, ising) = self.xxz, xxz_matrices(self.spin)
        return self.equals(xy * hop + zz * ising)

    @cached_property
    def hopping(self) -> float:
        """The |xy| of the XXZ coupling whose largest element off the diagonal is as large."""
        off_diagonal = self.matrix - np.diag(self.matrix.diagonal())
        return float(abs(off_diagonal).max() / xxz_matrices(self.spin)[0].max())

    @cached_property
    def ising(self) -> float:
        """The |zz| of the XXZ coupling whose diagonal has as wide a range."""
        return float(np.ptp(self.matrix.diagonal().real)) / (2 * self.spin.s**2)

    @cached_property
    def width(self) -> float:
        """The distance between its highest and its lowest eigenvalue."""
        return float(np.ptp(np.linalg.eigvalsh(self.matrix)))


class Term(NamedTuple):
    """An operator on one site, or on two in ascending order."""

    sites: tuple[int, ...]
    operator: Operator

    @property
    def matrix(self) -> Complexes:
        return self.operator.matrix


class Summand(NamedTuple):
    """A matrix that is summed along the chain, times `strengths` that repeat from rung 1.

    A matrix of two sites joins those `range` apart on each leg, or with range 0 the neighbours
    within a rung. Its strength goes by the rung of the west site.
    """

    matrix: Complexes | Reals
    strengths: tuple[float, ...]
    range: int = 1

    def mean_trace(self, spin: Spin, legs: int) -> float:
        """What it adds to the energy of a site at infinite temperature."""
        is_within_rungs = not self.range and len(self.matrix) > spin.dimension
        for_each_site = (legs - 1) / legs if is_within_rungs else 1
        return float(np.mean(self.strengths) * self.matrix.diagonal().real.mean()) * for_each_site


@cache
def xxz_matrices(spin: Spin) -> tuple[Reals, Reals]:
    """The matrices sˣsˣ + sʸsʸ and sᶻsᶻ."""
    return coupling((spin, spin), 1.0, 0.0), coupling((spin, spin), 0.0, 1.0)


def xxz_summands(
    spin: Spin, xy: tuple[float, ...], zz: tuple[float, ...], range: int = 1
) -> list[Summand]:
    hop, ising = xxz_matrices(spin)
    return [Summand(hop, xy, range), Summand(ising, zz, range)]


def traceless_parts(matrix: Complexes, spin: Spin) -> tuple[Complexes, Complexes, Complexes]:
    """A matrix on two sites, less its trace: what acts on the west site, on the east, and on both.

    The last has no partial trace, which makes the split unique.
    """
    size, one = spin.dimension, np.eye(spin.dimension)
    matrix = traceless(matrix)
    by_site = matrix.reshape((size,) * 4)
    west, east = np.einsum("ikjk->ij", by_site) / size, np.einsum("kikj->ij", by_site) / size
    for part in (west, east):  # Rounding here would grow with the strength of the term.
        part[abs(part) < 1e-14 * abs(matrix).max()] = 0
    return west, east, matrix - np.kron(west, one) - np.kron(one, east)


def traceless(matrix: Complexes) -> Complexes:
    shifted: Complexes = matrix - np.trace(matrix) / len(matrix) * np.eye(len(matrix))
    return shifted


def _component(matrix: Complexes, along: Reals) -> float:
    return cleaned(float(np.vdot(along, matrix).real / np.vdot(along, along)))
