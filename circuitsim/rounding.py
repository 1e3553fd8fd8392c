"""Thresholds that allow for rounding, such as the 5.55e-17 that numpy.arange gives for 0."""

# A potential, a probability or a coupling below this is taken to be zero but for rounding.
ZERO = 1e-12
# Numbers within this share of each other are equal, as they may be in single precision.
RELATIVE = 1e-7
# Angles and anisotropies within this share agree in the digits of a printed matrix.
PRINTED = 1e-5


def cleaned(value: float) -> float:
    """The value, or 0 if it is only rounding."""
    return 0.0 if abs(value) < ZERO else value


def within(value: float, least: float, most: float) -> float | None:
    """The value, moved into a range if only rounding has left it outside. None if it is beyond."""
    nearest = min(max(value, least), most)
    return nearest if abs(value - nearest) <= (RELATIVE * abs(nearest) or ZERO) else None


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is above a limit by more than rounding."""
    return value > limit + RELATIVE * abs(limit)
