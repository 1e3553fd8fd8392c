"""Which symmetry a job is run under."""

from circuitsim.circuit.gauge import frames, is_flip_symmetric, is_isotropic, mismatch_without_ends
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.trotter import TrotterStep
from circuitsim.circuit.wall import LINEAR_DELTA_MU, DomainWall
from circuitsim.engines.protocol import SymmetryName
from circuitsim.rounding import cleaned, exceeds
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal

LARGEST_FIRST: tuple[SymmetryName, ...] = ("su2", "o2", "u1")

_FIELD = "is broken by the z rotations of these gates, which act as a field along the chain."


def chosen_symmetry(
    spec: Spec, circuit: Circuit, wall: DomainWall | None, periods: int
) -> SymmetryName:
    """The one that the spec names, or for `auto` the largest that the job has.

    A `wall` feels only the gates in its light cone. Without one, all gates count.
    """
    if spec.symmetry == "auto":
        return next(s for s in LARGEST_FIRST if not _obstacle(s, spec, circuit, wall, periods))
    if obstacle := _obstacle(spec.symmetry, spec, circuit, wall, periods):
        raise Refusal(f"{spec.symmetry} {obstacle} Use symmetry: auto.", "symmetry")
    return spec.symmetry


def _obstacle_in(hamiltonian: Hamiltonian, symmetry: SymmetryName) -> str | None:
    if any(hamiltonian.fields):
        return "is broken by a field that varies along the chain."
    if symmetry == "su2" and hamiltonian.isotropic_signs is None:
        return "needs isotropic couplings, each with xy equal to zz."
    return None


def _obstacle(
    symmetry: SymmetryName, spec: Spec, circuit: Circuit, wall: DomainWall | None, periods: int
) -> str | None:
    """Why the job lacks a symmetry. It may be broken by as little as the cutoff would drop."""
    if symmetry == "u1":
        return None
    if (spec.engine, spec.truncation) != ("blocks", "transport"):
        return "needs engine: blocks with truncation: transport."
    if cleaned(spec.mu):
        return f"needs mu: 0, not {spec.mu:g}: a magnetized background is not its own spin flip."
    if exceeds(abs(spec.delta_mu), LINEAR_DELTA_MU):
        return (
            f"gives linear response, so it needs |delta_mu| ≤ {LINEAR_DELTA_MU:g}, "
            f"not {abs(spec.delta_mu):g}."
        )
    if spec.tilt:
        return "gives linear response, which is not enough for a tilt."
    if symmetry == "su2" and circuit.is_noisy:
        return "does not survive dephasing, which singles out z."
    if isinstance(circuit, TrotterStep):
        return _obstacle_in(circuit.hamiltonian, symmetry)
    tolerance = min(max(spec.cutoff, 1e-12), 1e-7)
    if symmetry == "su2" and not all(is_isotropic(each.gate, tolerance) for each in circuit.layers):
        return "needs isotropic gates: Heisenberg's, or fSim(θ, ±2θ) between z rotations."
    if not all(is_flip_symmetric(layer.gate, tolerance) for layer in circuit.layers):
        return "needs gates that commute with the spin flip."
    rounding = 1e-15 * len(circuit.layers)
    if wall is None:
        return _FIELD if mismatch_without_ends(circuit) > tolerance + rounding else None
    if spec.L is None and spec.time is None:  # The cone meets no end, and the rest soon repeats.
        periods = min(periods, 4 * circuit.cell)
    _, mismatch, cone = frames(circuit, wall.position, wall.length, periods)
    if mismatch <= tolerance + rounding * periods:
        return None
    if cone.first > 1 and cone.last < wall.length:
        return _FIELD
    return (
        "is broken once the light cone passes an end of the chain, where the z rotations of the "
        "gate act as a field. A larger L avoids that."
    )
