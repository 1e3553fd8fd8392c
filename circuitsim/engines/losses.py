"""What the truncations of one period have discarded."""

from collections.abc import Iterable
from typing import NamedTuple


class Loss(NamedTuple):
    """The truncation after one gate, or those of many gates.

    A weight is a sum of squared singular values, without the background's. Over many gates, `lost`
    and `share` (each gate's `lost` over its `total`) add up, and `total` is the largest.
    """

    lost: float = 0.0
    share: float = 0.0
    total: float = 0.0

    @classmethod
    def of_gate(cls, lost: float, total: float) -> "Loss":
        return cls(lost, lost / total if lost else 0.0, total)

    @classmethod
    def of_all(cls, losses: Iterable["Loss"]) -> "Loss":
        lost, shares, totals = zip(cls(), *losses, strict=True)
        return cls(sum(lost), sum(shares), max(totals))

    def observables(self, signal: float) -> tuple[float, float, float]:
        """A `Period`'s `discarded_weight`, `discarded_signal` and `correlation_weight`."""
        if not self.total:
            return 0.0, 0.0, 0.0
        return self.share, self.lost / self.total, self.total / signal / signal
