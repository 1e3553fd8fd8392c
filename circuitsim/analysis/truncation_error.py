"""How far truncation has probably moved the variance, judged from one run alone."""

from dataclasses import dataclass

import numpy as np

from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.protocol import Truncation

# A run whose variance is probably off by more than this share gets a warning.
SPOILED = 0.02


@dataclass(frozen=True)
class TruncationError:
    """`share` is the likely error of the last variance, as a fraction of it."""

    share: float

    def __str__(self) -> str:
        return (
            "under 0.01%" if self.share < 1e-4 else f"about {100 * float(f'{self.share:.1g}'):g}%"
        )

    def share_at(self, period: int) -> float:
        return self.share

    @property
    def profile_warning(self) -> str | None:
        return None

    @property
    def warning(self) -> str | None:
        if self.share <= SPOILED:
            return None
        return (
            f"Truncation has probably spoiled this run: its variance may be off by {self}. "
            "Raise max_bond, or measure the error with `converge`."
        )


def estimate_truncation_error(
    circuit: Circuit,
    wall: DomainWall,
    truncation: Truncation,
    *,
    t: Reals,
    correlator: Reals,
    variance: Reals,
    discarded_weight: Reals,
    discarded_signal: Reals | None,
    correlation_weight: Reals | None = None,
) -> TruncationError:
    """Judge a run from its rows up to the last usable one. Shapes: (rows,), correlator (rows, X).

    `discarded_signal` is None for a file that does not have it.
    """
    if not variance[-1] > VARIANCE_FLOOR:
        return TruncationError(0.0)
    profile = correlator[-1] / correlator[-1].sum()
    return TruncationError(abs(float(np.minimum(profile, 0).sum())))
