"""A weak potential on the infinite chain, from which a run in linear response starts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Potential:
    """ρ is the background exp(−μ S^z) plus O = Σ_j (ripple_j − slope·x_j) s^z_j.

    x_j counts cells of `cell` sites, and every `legs` sites make a rung, which has one x. The
    `ripple` repeats along the chain. A shift by whole cells and ripples changes O only by the total
    S^z, which is conserved. So the correlations that grow repeat in the same way.
    """

    cell: int
    mu: float
    legs: int = 1
    slope: float = 0.0
    ripple: tuple[float, ...] = (0.0,)

    def drop(self, bond: int) -> float:
        """How far the slope makes the potential fall across a bond."""
        return 0.0 if bond % self.legs else self.slope * self.legs / self.cell
