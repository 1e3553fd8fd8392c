"""Smaller bonds beyond the spin front, where correlations need only pass outward."""

from circuitsim.engines.protocol import Truncation


def unmoved_fraction(truncation: Truncation) -> float:
    """Spins that have moved by less than this fraction of the step are beyond the front."""
    return min(100 * truncation.cutoff, 1e-5) if truncation.method == "transport" else 0.0


def outer_bond(max_bond: int) -> int:
    return min(max_bond, max(max_bond // 4, 16))
