"""Smaller bonds beyond the spin front, where correlations need only pass outward."""

from circuitsim.engines.protocol import Truncation


def unmoved_fraction(truncation: Truncation) -> float:
    """Spins that have moved by less than this fraction of the step are beyond the front."""
    return min(100 * truncation.cutoff, 1e-5) if truncation.method == "transport" else 0.0


def taper_fractions(truncation: Truncation) -> tuple[float, float]:
    """Where spins have moved by less than these, a bond is halved, and halved again."""
    return 100 * unmoved_fraction(truncation), unmoved_fraction(truncation)


def tapered_bonds(max_bond: int) -> tuple[int, int, int]:
    half, quarter = (min(max_bond, max(max_bond // n, 16)) for n in (2, 4))
    return max_bond, half, quarter
