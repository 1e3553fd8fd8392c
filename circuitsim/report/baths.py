"""The doubts about a chain between baths, in words."""

import math

from circuitsim.analysis.steady_state import NotSteady
from circuitsim.circuit.units import Units
from circuitsim.errors import Doubt
from circuitsim.text import in_percent


def sentence(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case NotSteady(period, distance, tolerance):
            when = f"t = {period * units.period:.10g}" if units.has_clock else f"period {period}"
            how_far = "it is too short to tell how far it has come"
            if math.isfinite(distance):
                how_far = f"it is {in_percent(distance)} away, and the aim is {100 * tolerance:g}%"
            return (
                f"This run is not steady by {when}: {how_far}. Its values may be further off than "
                "their errors say. To go on, run it again with more `periods` or `time`."
            )
    return None
