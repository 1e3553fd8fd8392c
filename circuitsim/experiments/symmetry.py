"""Which symmetry a job is run under."""

from collections.abc import Callable

from circuitsim.circuit.baths import Baths, Lindblad
from circuitsim.circuit.frames import frames, mismatch_without_ends
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import LINEAR_DELTA_MU, DomainWall
from circuitsim.engines.protocol import SymmetryName
from circuitsim.rounding import cleaned, exceeds
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal

LARGEST_FIRST: tuple[SymmetryName, ...] = ("su2", "o2", "u1", "none")

_FIELD = "is broken by the z rotations of these gates, which act as a field along the chain."


def require_conserved_spin(circuit: Circuit, experiment: str, key: str) -> None:
    """Refuse an experiment on spin, such as "a wall", if the model has no S^z to transport."""
    if not circuit.conserves_spin:
        raise Refusal(
            f"{experiment} needs a conserved S^z, and these terms do not conserve it. To transport "
            "energy, give initial: gradient with current: energy.",
            key,
        )


def chosen_symmetry(
    spec: Spec, circuit: Circuit, wall: DomainWall | None, periods: int
) -> SymmetryName:
    """For an experiment on spin: the symmetry that the spec names, or the largest that it has.

    A `wall` feels only the gates in its light cone. Without one, all gates count.
    """
    key = "current" if spec.current and not wall else "initial"
    require_conserved_spin(circuit, "a wall" if wall else "a current of spin", key)
    return _largest(spec, circuit, lambda _: _obstacle_in_frames(spec, circuit, wall, periods))


def symmetry_between_baths(spec: Spec, circuit: Circuit, baths: Baths) -> SymmetryName:
    """The symmetry that the spec names, or the largest that the gates and the baths share."""

    def at_the_ends(symmetry: SymmetryName) -> str | None:
        if isinstance(baths.coupling, Lindblad):
            return (
                "does not survive baths of s^±, which single out z." if symmetry == "su2" else None
            )
        if baths.frame_mismatch(circuit) > _tolerance(spec) + 1e-15 * len(circuit.layers):
            return "is broken by the z rotations of these gates, which act as a field."
        return None

    return _largest(spec, circuit, at_the_ends)


def _largest(
    spec: Spec, circuit: Circuit, further_obstacle: Callable[[SymmetryName], str | None]
) -> SymmetryName:
    def obstacle_to(symmetry: SymmetryName) -> str | None:
        if symmetry in ("none", "u1"):
            return None
        return _obstacle_in_bulk(symmetry, spec, circuit) or further_obstacle(symmetry)

    return allowed_symmetry(spec, obstacle_to)


def allowed_symmetry(spec: Spec, obstacle_to: Callable[[SymmetryName], str | None]) -> SymmetryName:
    """The symmetry that the spec names, or for `auto` the largest that has no obstacle."""
    if spec.symmetry == "auto":
        return next(each for each in LARGEST_FIRST if not obstacle_to(each))
    if obstacle := obstacle_to(spec.symmetry):
        raise Refusal(f"{spec.symmetry} {obstacle} Use symmetry: auto.", "symmetry")
    return spec.symmetry


def _tolerance(spec: Spec) -> float:
    """A symmetry may be broken by as little as the cutoff would drop."""
    return min(max(spec.cutoff, 1e-12), 1e-7)


def _obstacle_in_bulk(symmetry: SymmetryName, spec: Spec, circuit: Circuit) -> str | None:
    """Why the state, or a gate in its own frames, lacks a symmetry."""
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
    in_the_model = circuit.obstacle_to_isotropy if symmetry == "su2" else circuit.obstacle_to_flip
    return in_the_model(_tolerance(spec))


def _obstacle_in_frames(
    spec: Spec, circuit: Circuit, wall: DomainWall | None, periods: int
) -> str | None:
    tolerance, rounding = _tolerance(spec), 1e-15 * len(circuit.layers)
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
