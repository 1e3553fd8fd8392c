"""The symmetries, each as its sectors, its fusion rules and their dense tensors.

The states of a bond fall into *sectors* 0, 1, 2, …, the real irreducible representations of a
group. Fused with the operators of a site, they fall into sectors again. A fused sector has one
*segment* for each way to reach it, and the first is by the background, which changes nothing.
A segment's tensor is real, and an isometry onto the fused sector.

A site's operators are those of its `Spin`, by rising rank, so a smaller spin's segments are the
first of a larger one's. No other file knows a group.
Checkpoints depend on the order of the segments and on the signs of their tensors.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.spin import Spin

WEST, EAST = -1, +1
QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


class Sector(NamedTuple):
    """A multiplet has `dimension` states, and `max_bond` counts it as `size`.

    `units` are the matrices that commute with the group: 1, and also i where blocks are complex.
    """

    dimension: int
    size: int
    units: tuple[Reals, ...]


class Segment(NamedTuple):
    """The sector of the bond, and the tensor (bond, operator, fused sector)."""

    sector: int
    tensor: Reals


@dataclass(frozen=True)
class Symmetry(ABC):
    """A group, and the operator that is evolved under it. Make one with `symmetry_of`.

    That operator lies in the sector `source`, as its state number `source_state`.
    """

    source: int = 0
    source_state: int = 0

    place_of_spin: ClassVar[tuple[int, int]] = 0, 0
    """The sector that holds s^z, and which state of that sector it is."""

    @property
    def protected(self) -> int:
        """The number of sectors that begin with a state that is never truncated."""
        return self.source + 1

    @abstractmethod
    def sector(self, c: int) -> Sector: ...

    @abstractmethod
    def segments(self, c: int, side: int, spin: Spin) -> list[Segment]:
        """The segments of the fused sector c, for the bond on that side of the site."""

    def probes(self, c: int, side: int) -> Reals:
        """A few states of an outer bond, one in each row, that fix any invariant tensor."""
        return np.eye(self.sector(c).dimension)


class U1(Symmetry):
    """Rotations about z. Sector c > 0 is the charges ±c, and has complex blocks."""

    def sector(self, c: int) -> Sector:
        return Sector(2, 2, (np.eye(2), QUARTER_TURN)) if c else Sector(1, 1, (np.eye(1),))

    def segments(self, c: int, side: int, spin: Spin) -> list[Segment]:
        def state(charge: int, operator: Complexes) -> Complexes:
            return np.outer(_charged(-side * (c + side * charge)), operator)

        segments = []
        for _, m, operators in _multiplets(spin):
            raising = _charged(m) @ operators
            charged = {m: raising, -m: raising.conj()}
            if c:
                segments += [
                    Segment(abs(c + side * charge), _real_pair(state(charge, operator), -side))
                    for charge, operator in charged.items()
                ]
            elif m:  # Here the two charges give conjugate states, which make two real ones.
                pair = _real_pair(state(side * m, charged[side * m]), -1)
                segments += [Segment(m, pair[..., :1]), Segment(m, pair[..., 1:])]
            else:
                segments.append(Segment(0, operators[..., None]))
        return segments


class RealSymmetry(Symmetry):
    """One whose blocks are all real, and in which three sectors couple in at most one way."""

    @abstractmethod
    def site(self, spin: Spin) -> Iterator[tuple[int, Reals]]:
        """The multiplets of a site: the sector of each, and its states by rows."""

    @abstractmethod
    def couplings(self, c: int, s: int) -> Iterator[tuple[int, Reals]]:
        """Each sector b that s takes to c, and their invariant tensor (b, s, c), of any norm."""

    def segments(self, c: int, side: int, spin: Spin) -> list[Segment]:
        return [
            Segment(b, states.T @ coupling / np.linalg.norm(coupling[..., 0]))
            for s, states in self.site(spin)
            for b, coupling in self.couplings(c, s)
        ]


class Trivial(RealSymmetry):
    """No symmetry: every operator is in sector 0, and there is no other."""

    def site(self, spin: Spin) -> Iterator[tuple[int, Reals]]:
        for operator in np.eye(spin.dimension**2):
            yield 0, operator[None]

    def sector(self, c: int) -> Sector:
        return Sector(1, 1, (np.eye(1),))

    def couplings(self, c: int, s: int) -> Iterator[tuple[int, Reals]]:
        if c == 0:
            yield 0, np.ones((1, 1, 1))


class O2(RealSymmetry):
    """Rotations about z, and the spin flip.

    Sectors 0 and 1 are neutral, and even and odd under the flip. Sector m + 1 has the charges ±m,
    and transforms as (cos mφ, sin mφ).
    """

    place_of_spin = 1, 0

    def site(self, spin: Spin) -> Iterator[tuple[int, Reals]]:
        for k, m, operators in _multiplets(spin):
            is_odd = (k - m) % 2
            if m:
                yield m + 1, QUARTER_TURN @ operators if is_odd else operators
            else:
                yield is_odd, operators

    def sector(self, c: int) -> Sector:
        size = 1 if c < 2 else 2
        return Sector(size, size, (np.eye(size),))

    def couplings(self, c: int, s: int) -> Iterator[tuple[int, Reals]]:
        angles = np.linspace(0, 2 * np.pi, 2 * (c + s) + 1, endpoint=False)
        for b in range(c + s + 1):
            waves = [_waves(sector, angles) for sector in (b, s, c)]
            if (b, s, c).count(1) % 2:  # An odd state turns a doublet, and needs one to turn.
                if max(b, s, c) < 2:
                    continue
                doublet = int(np.argmax([b, s, c]))
                waves[doublet] = QUARTER_TURN @ waves[doublet]
            coupling = np.rint(4 * np.einsum("bx,sx,cx->bsc", *waves) / len(angles))
            if coupling.any():
                yield b, coupling


class SU2(RealSymmetry):
    """All rotations. Sector j has spin j, in the basis of the real spherical harmonics."""

    place_of_spin = 1, 1

    def site(self, spin: Spin) -> Iterator[tuple[int, Reals]]:
        for k, ((neutral,), *doublets) in enumerate(spin.multiplets):
            cosines, sines = ([doublet[part] for doublet in doublets] for part in (0, 1))
            yield k, np.eye(spin.dimension**2)[[*reversed(sines), neutral, *cosines]]

    def probes(self, c: int, side: int) -> Reals:
        """One state suffices on each side: m = 0 on the west, and the sum of all on the east."""
        return np.eye(2 * c + 1)[[c]] if side == WEST else np.ones((1, 2 * c + 1))

    def sector(self, c: int) -> Sector:
        return Sector(2 * c + 1, 1, (np.eye(2 * c + 1),))

    def couplings(self, c: int, s: int) -> Iterator[tuple[int, Reals]]:
        for b in range(abs(c - s), c + s + 1):
            coupling = _harmonics(s) @ _clebsch(b, s, c) @ _harmonics(c).conj().T
            yield b, np.tensordot(_harmonics(b), coupling, 1).real


GROUPS: dict[str, type[Symmetry]] = {"none": Trivial, "u1": U1, "o2": O2, "su2": SU2}


def symmetry_of(name: str, evolved: Literal["state", "spin"]) -> Symmetry:
    """A group, for a density matrix that has the whole symmetry, or for a sum of spins s^z.

    Where s^z is itself invariant the two are the same, and ρ is evolved with the spins in it.
    """
    group = GROUPS[name]
    return group(*group.place_of_spin) if evolved == "spin" else group()


def _multiplets(spin: Spin) -> Iterator[tuple[int, int, Reals]]:
    """The rank and the charge of each singlet or doublet under turns about z, and its operators."""
    for k, charges in enumerate(spin.multiplets):
        for m, places in enumerate(charges):
            yield k, m, np.eye(spin.dimension**2)[list(places)]


def _charged(charge: int) -> Complexes:
    """The state of a charge, in the real basis of its sector."""
    return np.array([1, 1j * np.sign(charge)]) / math.sqrt(2) if charge else np.ones(1, complex)


def _real_pair(state: Complexes, sign: int) -> Reals:
    return np.stack([state.real, sign * state.imag], axis=-1) * math.sqrt(2)


def _waves(sector: int, angles: Reals) -> Reals:
    phases = (sector - 1) * angles
    return np.array([np.cos(phases), np.sin(phases)]) if sector > 1 else np.ones((1, len(angles)))


@cache
def _harmonics(j: int) -> Complexes:
    """Real states by rows, in terms of m = −j … j. The phase i^j makes every coupling real."""
    basis = np.zeros((2 * j + 1, 2 * j + 1), dtype=np.complex128)
    basis[j, j] = math.sqrt(2)
    for m in range(1, j + 1):
        basis[j + m, [j - m, j + m]] = 1, (-1) ** m
        basis[j - m, [j - m, j + m]] = 1j, -1j * (-1) ** m
    return basis * 1j**j / math.sqrt(2)


@cache
def _clebsch(a: int, b: int, c: int) -> Reals:
    """⟨a m, b n | c m + n⟩ by Racah's formula, up to a positive factor."""
    tensor, excess = np.zeros((2 * a + 1, 2 * b + 1, 2 * c + 1)), a + b - c
    for m, n in product(range(-a, a + 1), range(-b, b + 1)):
        if abs(m + n) <= c:
            terms = (
                (-1) ** k
                * math.comb(excess, k)
                * math.comb(2 * a - excess, a - m - k)
                * math.comb(2 * b - excess, b + n - k)
                for k in range(min(a - m, b + n) + 1)
            )
            ways = math.comb(2 * a, a + m) * math.comb(2 * b, b + n) * math.comb(2 * c, c + m + n)
            tensor[a + m, b + n, c + m + n] = sum(terms) / math.sqrt(ways)
    return tensor
