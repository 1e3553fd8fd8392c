"""Solves a Y-system by Newton's method, and sums its strings to the constants of the state.

With w = ρ^tot n(1 − n), a charge whose dressed value is q has the variance Σ_j ∫dx w q², and its
current has the plateau Σ_j ∫dx w q² v². Arrays have the shape (rapidities, strings).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.theory.equilibrium import Equilibrium
from circuitsim.theory.y_system import YSystem, beyond_the_last

_NEWTON_STEPS, _KRYLOV_STEPS = 40, 120
# No string is this fast. Only rounding is, far out where the density has vanished.
_TOP_SPEED = 4.0


class NotSolved(ArithmeticError):
    """An iteration that did not converge."""


def equilibrium_of(system: YSystem, beta: float, field: float) -> Equilibrium:
    """The constants on one grid. The `field` adds to the energy, and is already part of μ."""
    from scipy.special import expit

    equations = _Equations(system)
    pseudo_energy = equations.solve(beta)
    holes, dress = expit(pseudo_energy), equations.dressing(pseudo_energy)
    last = np.logaddexp(0, pseudo_energy[:, -1])

    def beyond(dressed: Reals, d_mu: float) -> tuple[Reals, ...]:
        return beyond_the_last(last, system.mu, holes[:, -1] * dressed[:, -1], d_mu)

    bare_spin = system.charges + equations.from_beyond(beyond(0 * holes, 1.0)[1])
    spin, exchange = dress(bare_spin), dress(equations.energy)
    force, density = dress(equations.force), np.abs(exchange) / system.scale
    top = _TOP_SPEED * np.abs(exchange) + 1e-300
    velocity = _TOP_SPEED * np.clip(system.scale / (2 * np.pi) * force, -top, top) / top
    weight = density * holes * expit(-pseudo_energy) * equations.dx

    def variance_and_drude(dressed: Reals, d_mu: float) -> tuple[float, float | None]:
        of_longer_strings = density * holes * equations.from_beyond(beyond(dressed, d_mu)[2])
        variance = float((weight * dressed**2).sum() + of_longer_strings.sum() * equations.dx)
        plateau = float((weight * (dressed * velocity) ** 2).sum())
        return variance, plateau / variance if variance > 0 else None

    # The logarithm of the partition function is Σ_k ∫dx K_0k L_k, less β times the lowest energy.
    total = exchange + field * spin
    excitation = (equations.energy * holes * total).sum() * equations.dx / system.scale
    spin_chi, spin_drude = variance_and_drude(spin, 1.0)
    energy_chi, energy_drude = variance_and_drude(total, field)
    energy = float(equations.lowest_energy + excitation)
    return Equilibrium(energy, spin_chi, energy_chi, spin_drude, energy_drude)


class _Equations:
    """A Y-system on its grid. Its source is β times `energy`, whose slope in x is `force`."""

    def __init__(self, system: YSystem) -> None:
        self.system, omega = system, system.frequencies
        self.shape = 2 * (len(omega) - 1), len(system.charges)
        self.dx = system.period / self.shape[0]
        source = np.zeros((len(omega), self.shape[1]), dtype=np.complex128)
        for (j, k), kernel in system.kernels.items():
            if k == 0:
                source[:, j - 1] = -system.scale * kernel / self.dx
        self.energy, self.force = _in_space(source), _in_space(1j * omega[:, None] * source)
        # Along empty strings, L is smoothed by the magnon's kernel from each to the next.
        self.last_kernel = system.kernels[1, 0] * system.magnon
        overlap = _in_space(system.magnon * source[:, 0])[0]
        self.lowest_energy = system.delta / 4 + overlap
        self.coupling = self._matrix({pair: k for pair, k in system.kernels.items() if all(pair)})

    def solve(self, beta: float) -> Reals:
        """The ε_j(x), starting from those of β = 0."""
        found = np.tile(self.system.infinite_temperature, (self.shape[0], 1))
        for _ in range(_NEWTON_STEPS):
            logarithms = np.logaddexp(0, found)
            beyond, *_ = beyond_the_last(logarithms[:, -1], self.system.mu, np.zeros(1), 0.0)
            wanted = beta * self.energy + self.system.mu * self.system.charges
            wanted += _multiplied(self.coupling.dot, logarithms) + self.from_beyond(beyond)
            step = self.dressing(found, tolerance=1e-4)(wanted - found)
            found += step
            if np.abs(step).max() < 1e-6:
                return found
        raise NotSolved

    def from_beyond(self, logarithm: Reals) -> Reals:
        """What the L of the first string that is left out adds to the equations."""
        term = np.zeros(self.shape)
        if self.system.endless:
            term[:, -1] = _in_space(self.last_kernel * np.fft.rfft(logarithm))
        return term

    def dressing(self, pseudo_energy: Reals, tolerance: float = 1e-11) -> Callable[[Reals], Reals]:
        """The map from a change of the source to that of ε.

        Were the fillings uniform in x, each frequency could be solved alone. That preconditions it.
        """
        from scipy.sparse import diags_array, eye_array
        from scipy.sparse.linalg import LinearOperator, gmres, splu
        from scipy.special import expit

        holes, count = expit(pseudo_energy), self.shape[1]
        last = np.logaddexp(0, pseudo_energy[:, -1])
        onward = beyond_the_last(last, self.system.mu, holes[:, -1], 0.0)[1]
        uniform = self.coupling @ diags_array(np.tile(holes.mean(axis=0), len(self.last_kernel)))
        if self.system.endless:
            uniform += self._matrix({(count, count): onward.mean() * self.last_kernel})
        factors = splu((eye_array(uniform.shape[0]) - uniform).tocsc(), permc_spec="NATURAL")

        def preconditioned(vector: Reals) -> Reals:
            change = _multiplied(factors.solve, vector.reshape(self.shape))
            fed_back = _multiplied(self.coupling.dot, holes * change)
            return (change - fed_back - self.from_beyond(onward * change[:, -1])).ravel()

        def dress(bare: Reals) -> Reals:
            operator = LinearOperator((bare.size, bare.size), preconditioned, dtype=np.float64)
            found, failed = gmres(
                operator, bare.ravel(), rtol=tolerance, restart=_KRYLOV_STEPS, maxiter=2
            )
            if failed:
                raise NotSolved
            return _multiplied(factors.solve, found.reshape(self.shape))

        return dress

    def _matrix(self, kernels: dict[tuple[int, int], Reals]) -> Any:
        """A sparse matrix with one block of strings for each frequency."""
        from scipy.sparse import coo_array

        size = len(self.last_kernel) * self.shape[1]
        pairs = np.array(list(kernels), dtype=np.int64).reshape(-1, 2).T - 1
        rows, columns = (pairs[:, :, None] + np.arange(0, size, self.shape[1])).reshape(2, -1)
        return coo_array((np.ravel(list(kernels.values())), (rows, columns)), (size, size)).tocsr()


def _in_space(transform: Complexes) -> Reals:
    return np.fft.irfft(transform, axis=0)


def _multiplied(matrix: Callable[[Reals], Reals], functions: Reals) -> Reals:
    """The functions after a real matrix has acted on their Fourier transforms."""
    transform = np.fft.rfft(functions, axis=0)
    parts = matrix(np.column_stack([transform.real.ravel(), transform.imag.ravel()]))
    return _in_space((parts[:, 0] + 1j * parts[:, 1]).reshape(transform.shape))
