"""A rough error of truncation, for files of formats 1 and 2, which hold no smaller bonds.

The variance is the current's autocorrelation, summed twice over time. Truncation damps that, so a
loss counts for more the earlier it comes, and the less of the variance is owed to free flight.
The powers and the factor are fitted to weak walls of spins ½. Elsewhere they can fail outright, so
the estimate enters no other number.
"""

import math
from collections.abc import Mapping

import numpy as np

from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.truncation_error import TruncationError
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.gates import angles
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.protocol import Truncation

FACTOR, POWER, REWEIGHT_POWER = 0.009, 0.85, 5.5
# Estimates level off here: a run with hardly any states still has most of its variance.
LARGEST = 0.25
# At μ ≠ 0 a plain SVD spends its states on the background, and does this much more harm.
SVD_WITH_BACKGROUND = 12
# A gate's own share overstates what it loses by about this much, on a bond that is full.
OWN_SHARE = 2

# Above this estimate, the true error can pass 3%.
WARN_ABOVE = 0.0125
# A wall with this step is strong. Its sites go wrong by several percent of the step once it has
# lost this many times the square of its signal.
STRONG_STEP, HEAVY_LOSS = 0.05, 100.0


def rough_error(
    circuit: Circuit,
    wall: DomainWall,
    truncation: Truncation,
    t: Integers,
    variance: Reals,
    observed: Mapping[str, Reals],
) -> TruncationError:
    """Judge a run by its rows, which start at t = 0, and what its engine `observed` in them."""
    unknown = np.full(len(t), np.nan)
    discarded = observed.get("discarded_signal", unknown)
    weight = observed.get("correlation_weight", unknown)
    # Correlations that have faded carry little of the current.
    lost = discarded * np.minimum(weight, 1)
    lost = np.where(np.isnan(lost), _lost_by_own_shares(truncation, variance, observed), lost)[1:]

    end, middle = t[1:].astype(float), (t[1:] + t[:-1]) / 2
    felt = np.maximum(np.cumsum(lost) - np.cumsum(lost * middle) / end, 0)
    memory = np.minimum(end, 2 / circuit.dephasing) if circuit.dephasing else end
    in_sites = np.where(np.abs(variance) > VARIANCE_FLOOR, wall.cell**2 * np.abs(variance), np.inf)
    # A gate loses the square of its strength, so this product stays finite as dt → 0.
    damping = felt * _strength(circuit) * end * memory / in_sites[1:]
    harm = FACTOR * truncation.reweight**REWEIGHT_POWER * damping**POWER
    if truncation.method == "svd" and wall.mu:
        harm *= SVD_WITH_BACKGROUND
    shares = np.append(0.0, harm / (1 + harm / LARGEST))
    of_profile = _profile_warning(wall, float(np.nansum(discarded * weight)))
    warning = of_profile or _variance_warning(shares[-1])
    return TruncationError(t, shares, "rough", warning, of_profile)


def _strength(circuit: Circuit) -> float:
    """How far the gates of a bond are from the identity in one period, from 0 to about 1."""
    gates = (angles(layer.gate) for layer in circuit.layers)
    squares = (min(math.sin(gate.theta) ** 2 + math.sin(gate.phi / 2) ** 2, 1) for gate in gates)
    return math.sqrt(sum(squares) / circuit.cell)


def _lost_by_own_shares(
    truncation: Truncation, variance: Reals, observed: Mapping[str, Reals]
) -> Reals:
    """For rows of format 1. Until the bonds fill and S spreads, this is all from faint fronts."""
    counts = (observed["bond_dimension"] > 0.8 * truncation.max_bond) & (variance > 0.25)
    return np.where(counts, observed["discarded_weight"] / OWN_SHARE, 0.0)


def _variance_warning(share: float) -> str | None:
    if share <= WARN_ABOVE:
        return None
    return (
        "Truncation has probably spoiled this run, to judge by the weight that it discarded. Raise "
        "max_bond, or measure the error with `converge`."
    )


def _profile_warning(wall: DomainWall, lost: float) -> str | None:
    if abs(wall.step) < STRONG_STEP or lost < HEAVY_LOSS:
        return None
    return (
        "Truncation has probably spoiled this run: its wall is so strong that single sites may be "
        "off by several percent of the step, even where the variance is right. Raise max_bond, or "
        "lower delta_mu."
    )
