"""Every physical solution of the Bethe equations of a Heisenberg circuit.

A search from random starts misses solutions and finds spurious ones. Here each eigenvalue of T(λ)
on the highest-weight states gives one solution through Baxter's relation, so the set is complete
and physical. The eigenvalue of 𝕌 then follows from the roots, and is compared with the gates.
"""

import cmath
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.errors import CircuitsimError, InputError
from circuitsim.integrability import baxter, ring
from circuitsim.integrability.transfer import TransferMatrices, find_transfer_matrices
from circuitsim.integrability.vertex import Rational

LONGEST = 12
# Rounding grows with the distance between the lines, and here leaves residuals near 1e-10.
WIDEST = 1e4
# The largest residual, and the largest distance from the spectrum of 𝕌, of a solution.
ACCURACY = 1e-8


@dataclass(frozen=True)
class BetheState:
    """One highest-weight state, on which 𝕌 = e^{i·phase} and W^q = e^{−iq·quasimomentum}.

    The quasienergy is phase/q, for a cell of q sites. `residual` is that of Baxter's relation, and
    `spectrum_error` the distance of e^{i·phase} from its own eigenvalue of 𝕌. `kind` is "regular",
    "singular" (two roots are ν ± i/2), "repeated" (two coincide) or "infinite" (only at τ = ∞).
    """

    roots: tuple[complex, ...]
    phase: float
    quasienergy: float
    quasimomentum: float
    residual: float
    spectrum_error: float
    kind: str


@dataclass(frozen=True)
class BetheSolutions:
    """The C(L, N) − C(L, N − 1) states with N magnons, by rising phase."""

    L: int
    magnons: int
    inhomogeneities: tuple[float, ...]
    states: tuple[BetheState, ...]

    @property
    def multiplicity(self) -> int:
        """The number of states in each multiplet: the Bethe state and its SU(2) descendants."""
        return self.L - 2 * self.magnons + 1

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        word = ", ".join(f"{nu:.10g}" for nu in self.inhomogeneities)
        rows = [
            f"{len(self.states)} Bethe state(s) with {self.magnons} magnon(s) on {self.L} sites, "
            f"each heading a multiplet of {self.multiplicity}; ν = ({word}) in each cell\n",
            "      phase  quasienergy  quasimomentum  residual  against 𝕌  kind      roots",
        ]
        for state in self.states:
            roots = (f"{z:z.6f}" if z.imag else f"{z.real:z.6f}" for z in state.roots)
            rows.append(
                f"{state.phase:z11.8f}{state.quasienergy:z13.8f}{state.quasimomentum:z15.8f}"
                f"{state.residual:10.0e}{state.spectrum_error:11.0e}  {state.kind:10}"
                + "  ".join(roots).replace("j", "i")
            )
        return "\n".join(rows)


@dataclass(frozen=True)
class _Solution:
    roots: tuple[complex, ...]
    eigenvalues: dict[float, complex]  # Λ at each inhomogeneity
    residual: float


def solve_bethe(circuit: Circuit, length: int, magnons: int) -> BetheSolutions:
    """All physical solutions with this many magnons on a ring of whole cells."""
    family = _solvable_family(circuit, length, magnons)
    solutions = list(_solutions(np.array(family.word * (length // circuit.cell)), magnons))
    vacuum = ring.vacuum_eigenvalue(circuit, length)
    propagators = [
        vacuum * math.prod(found.eigenvalues[nu] ** power for nu, power in family.powers.items())
        for found in solutions
    ]
    errors = _distances_from_spectrum(np.array(propagators), circuit, length, magnons)
    states = []
    for found, propagator, error in zip(solutions, propagators, errors.tolist(), strict=True):
        if not (found.residual < ACCURACY and error < ACCURACY):
            raise CircuitsimError(
                f"a solution could not be resolved in double precision: its residual is "
                f"{found.residual:.0e}, and its eigenvalue is off by {error:.0e}."
            )
        phase, q = _angle(propagator), circuit.cell
        momentum = _angle(1 / math.prod(found.eigenvalues[nu] for nu in family.word)) / q
        kind = _kind(np.array(found.roots), family.word)
        states.append(
            BetheState(found.roots, phase, phase / q, momentum, found.residual, error, kind)
        )
    states.sort(key=lambda state: (round(state.phase, 9), state.quasimomentum))
    return BetheSolutions(length, magnons, family.word, tuple(states))


def _solvable_family(circuit: Circuit, length: int, magnons: int) -> TransferMatrices:
    if max(circuit.spins) > HALF:
        raise InputError(
            "the Bethe equations here need spins: 1/2. `circuitsim verify` checks the transfer "
            "matrices of any spins."
        )
    if length > LONGEST:
        raise InputError(f"all solutions can be found up to L = {LONGEST}, and L is {length}.")
    if length % circuit.cell:
        raise InputError(f"a ring has whole cells, so L must be a multiple of {circuit.cell}.")
    if not 0 <= magnons <= length // 2:
        raise InputError(
            f"the number of magnons must be from 0 to L/2 = {length // 2}, not {magnons}. "
            "States with more spins down are SU(2) descendants of those."
        )
    family = find_transfer_matrices(circuit)
    if not isinstance(family.model, Rational):
        raise InputError("the Bethe equations here are those of the Heisenberg gate. Give tau.")
    if not family.fits:
        raise InputError(
            "these layers have no transfer matrix of this kind, and so no Bethe equations: no "
            "periodic inhomogeneities have the gates' τ as their differences."
        )
    finite = [nu for nu in family.word if math.isfinite(nu)]
    if max(finite) - min(finite) > WIDEST:
        raise InputError(
            f"the roots can be resolved for |τ| up to {WIDEST:g}, and for tau: .inf, but these "
            f"inhomogeneities are {max(finite) - min(finite):g} apart."
        )
    return family


def _solutions(nus: Reals, magnons: int) -> Iterator[_Solution]:
    """The solutions for a whole ring's inhomogeneities.

    Lines at infinity form a homogeneous chain of their own, whose roots are infinite. So are the
    roots of the further magnons, which only lower the spin that the chains' multiplets add up to.
    """
    finite = nus[np.isfinite(nus)]
    far = Counter(nus[np.isinf(nus)].tolist())
    sizes = [len(finite), *far.values()]
    for counts in product(*(range(size // 2 + 1) for size in sizes)):
        lowerings = product(
            *(range(size - 2 * n + 1) for size, n in zip(sizes, counts, strict=True))
        )
        ways, further = Counter(map(sum, lowerings)), magnons - sum(counts)
        copies = ways[further] - ways[further - 1]
        if copies <= 0:
            continue
        chains = [finite, *(np.zeros(size) for size in far.values())]
        for near, *others in product(*map(_finite_solutions, chains, counts)):
            at_infinity = {nu: part.eigenvalues[0] for nu, part in zip(far, others, strict=True)}
            roots = near.roots + (complex(next(iter(far), 0)),) * (magnons - counts[0])
            worst = max(part.residual for part in (near, *others))
            yield from [_Solution(roots, near.eigenvalues | at_infinity, worst)] * copies


def _finite_solutions(nus: Reals, magnons: int) -> Iterator[_Solution]:
    """The solutions of a chain of finite lines, found with the lowest line moved to 0."""
    origin, lines = nus.min(), set(nus.tolist())
    nus = nus - origin
    points = baxter.sample_points(nus)
    for t in _transfer_eigenvalues(nus, magnons, points):
        roots = baxter.roots_of_eigenvalue(nus, magnons, points, t)
        values = {nu: baxter.eigenvalue_at(nu - origin, roots, nus) for nu in lines}
        residual = baxter.residual(roots, nus, points, t)
        yield _Solution(tuple((roots + origin).tolist()), values, residual)


def _transfer_eigenvalues(nus: Reals, magnons: int, points: Reals) -> Complexes:
    """t(u) = φ(u + i/2) Λ(u − i/2) at real points, with one row for each highest-weight state."""
    factors = baxter.monic(nus, points + 0.5j)

    def hermitian(k: int, states: Complexes) -> Complexes:
        crossings = [Rational().crossing(nu, points[k], -0.5j) for nu in nus]
        return ring.transfer(crossings, states) * complex(factors[k] / abs(factors[k]))

    states = _highest_weights(len(nus), magnons)
    # One generic mixture, of points close to the lines, has the eigenvectors of them all.
    telling = np.flatnonzero(np.abs(points[:, None] - nus).min(axis=1) < 0.5)
    random = np.random.default_rng(0)
    mixture = sum(random.normal() * hermitian(k, states) for k in telling.tolist())
    states = states @ np.linalg.eigh(states.conj().T @ mixture)[1]
    values = [np.vecdot(states.T, hermitian(k, states).T).real for k in range(len(points))]
    return np.array(values, dtype=np.complex128).T * np.abs(factors)


def _highest_weights(length: int, magnons: int) -> Complexes:
    """An orthonormal basis of the states with this many magnons that S⁺ annihilates."""
    basis = ring.sector(length, magnons)
    raised = ring.sector(length, magnons - 1) if magnons else basis[:0]
    raising = (raised[:, None] & basis == raised[:, None]).astype(float)
    kernel = np.linalg.eigh(raising.T @ raising)[1][:, : len(basis) - len(raised)]
    states = np.zeros((2**length, kernel.shape[1]), dtype=np.complex128)
    states[basis] = kernel
    return states


def _distances_from_spectrum(
    predicted: Complexes, circuit: Circuit, length: int, magnons: int
) -> Reals:
    """How far each prediction is from an eigenvalue of 𝕌, when no eigenvalue is used twice."""
    from scipy.optimize import linear_sum_assignment

    states = _highest_weights(length, magnons)
    spectrum = np.linalg.eigvals(states.conj().T @ ring.propagate(circuit, states))
    distances: Reals = np.abs(predicted[:, None] - spectrum)
    matched: Reals = distances[linear_sum_assignment(distances**2)]
    return matched


def _angle(value: complex) -> float:
    """The argument in (−π, π], with rounding about −1 settled in favour of π."""
    angle = cmath.phase(value)
    return math.pi if angle < 1e-11 - math.pi else angle


def _kind(roots: Complexes, word: tuple[float, ...]) -> str:
    if np.isinf(roots).any():
        return "infinite"
    for nu in filter(math.isfinite, word):
        if all(np.any(np.abs(roots - nu - half) < 1e-11) for half in (0.5j, -0.5j)):
            return "singular"
    # A double root moves by the square root of the rounding error.
    coincide = np.abs(roots[:, None] - roots) < 1e-6
    return "repeated" if coincide.sum() > len(roots) else "regular"
