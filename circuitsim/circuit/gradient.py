"""A potential that falls evenly along the infinite chain, in linear response."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gradient:
    """ρ is the background exp(−μ S^z) plus O = −Σ_j x_j s^z_j, with x_j in cells of `cell` sites.

    A shift by one cell changes O by the total S^z, which is conserved. So the correlations that
    grow are the same in every cell. Every `legs` sites make a rung, and share one x.
    """

    cell: int
    mu: float
    legs: int = 1

    def drop(self, bond: int) -> float:
        """How far x rises, and the potential falls, across a bond."""
        return 0.0 if bond % self.legs else self.legs / self.cell
