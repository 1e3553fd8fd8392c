"""The mean over samples, such as the seeds of a disordered chain, with its standard error."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.circuit.units import Units
from circuitsim.errors import InputError, warn, worded


class Mean(NamedTuple):
    """The `standard_error` is NaN for a single sample, which shows no scatter."""

    value: Any
    standard_error: Any


def mean_of(samples: ArrayLike) -> Mean:
    """The mean of independent samples, which may be numbers or arrays of one shape."""
    values = np.asarray(samples, dtype=float)
    if len(values) < 2:
        return Mean(values[0], values[0] * math.nan)
    return Mean(values.mean(axis=0), values.std(axis=0, ddof=1) / math.sqrt(len(values)))


def check_one_unit(physical: Iterable[Units]) -> None:
    """Refuse to average numbers in cells and periods, unless those are the same in all samples."""
    if len({(units.cell, units.period) for units in physical}) > 1:
        option = worded(command="--units physical", python='units="physical"')
        raise InputError(
            "these samples differ in their cell or their time step, so their numbers in cells and "
            f"periods have no mean. Give {option}."
        )


def warn_of_unequal_cells(physical: Iterable[Units]) -> None:
    """For Hamiltonians shown in cells. A cell is the period of the lists, if that is below L."""
    if len(cells := sorted({units.cell for units in physical})) > 1:
        option = worded(command="--units physical", python='units="physical"')
        warn(
            f"the cells of these runs are from {cells[0]:g} to {cells[-1]:g} sites long, so their "
            f"numbers in cells, such as D, cannot be compared. Give {option}."
        )
