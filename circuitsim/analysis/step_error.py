"""The error of a Hamiltonian's time step, from the same run at twice that step.

An error that grows as dt to the power p is 1/(2^p − 1) of the difference that the doubling makes.
The next order may slow that growth, so the stated error allows for half a power less.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import Quantity
from circuitsim.analysis.truncation_error import Compared

# A run warns where the error passes this share, which puts the true one at about 2%.
COARSE = 0.03
# A steady value is the mean over this last share of a run.
LATE = 1 / 8


@dataclass(frozen=True)
class StepPair:
    """Runs at the job's step and at twice that, which have one bond dimension and the same times.

    Both count the periods of the job. The error of the step falls as dt to the power `order`.
    """

    own: Curves
    doubled: Curves
    order: int

    def error_from(self, difference: Any) -> Any:
        """The error of anything to which the doubling makes this difference."""
        return np.abs(difference) / (2 ** (self.order - 0.5) - 1)

    def error_of(self, function: Callable[[Curves], Any]) -> Any:
        return self.error_from(function(self.doubled) - function(self.own))

    def shares(self, compared: Compared) -> Any:
        """The error of an array in each row, as a share of its size.

        Each row takes the largest since half its time, because two curves also cross by luck.
        """
        if compared.forgets:
            return self._shares_of_late_means(compared)
        t, error = self.own["t"], self.error_of(lambda run: run[compared.path])
        error = error.reshape(len(t), -1).max(axis=1)
        shares = np.where(error > compared.noise, error / compared.size(self.own), 0.0)
        bounds = np.column_stack([np.searchsorted(t, t / 2), np.arange(1, len(t) + 1)])
        return np.maximum.reduceat(np.append(shares, 0.0), bounds.ravel())[::2]

    def _shares_of_late_means(self, compared: Compared) -> Any:
        """Two runs reach a steady state in their own ways, so only their late means compare."""
        t, path = self.own["t"], compared.path
        apart = (self.doubled[path] - self.own[path]).reshape(len(t), -1)
        sums = np.vstack([np.zeros_like(apart[:1]), apart.cumsum(axis=0)])
        first, end = np.searchsorted(t, (1 - LATE) * t), np.arange(1, len(t) + 1)
        error = self.error_from(sums[end] - sums[first]).max(axis=1) / (end - first)
        return np.where(error > compared.noise, error / compared.size(self.own), 0.0)

    def added_to(self, fit: Fit, quantity: Quantity) -> Fit:
        """The fit with its `step_error`. A window with too few shared times is widened."""
        first, last = fit.window
        for start in (first, 0):
            error = self.error_of(partial(quantity.value, window=(start, last)))
            if np.isfinite(error):
                return replace(fit, step_error=float(error))
        return fit
