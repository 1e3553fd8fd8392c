"""The reasons to doubt a run, as data in cells and periods. `report/doubts.py` words them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from circuitsim.errors import Doubt

Limiting = Literal["bond", "cutoff", "both"]
"""Which of `max_bond` and `cutoff` limits the accuracy of a run."""


@dataclass(frozen=True)
class FrontsReachEnds(Doubt):
    """The fronts are clear of the ends at the period `usable`, and have reached them at `period`.

    `length` is that of the chain, unless the spec gave it.
    """

    usable: int
    period: int
    length: int | None


@dataclass(frozen=True)
class FitsPastTheEnd(Doubt):
    """A window goes on to `period`, although some `cause` ends the usable times before."""

    usable: int
    period: int
    cause: Doubt


@dataclass(frozen=True)
class ImpossibleSpin(Doubt):
    """From `period` on, some |⟨s^z⟩| is larger than its site's `spin`. It reaches this `size`."""

    period: int
    size: float
    spin: float


@dataclass(frozen=True)
class NegativeVariance(Doubt):
    period: int
    size: float


@dataclass(frozen=True)
class TooFewStates(Doubt):
    """A run has lost much, but keeps no more states than its smaller bonds do."""

    limiting: Limiting


@dataclass(frozen=True)
class Spoiled(Doubt):
    """Truncation may have spoiled some arrays.

    `errors` gives each array's error as a share, and names what that is a share of. An empty name
    means the array's own size.
    """

    errors: Mapping[str, tuple[float, str]]
    limiting: Limiting


@dataclass(frozen=True)
class SharedCutoff(Doubt):
    """The largest runs of a series have the same large cutoff, whose error they cannot show."""

    cutoff: float


@dataclass(frozen=True)
class TimeRanOut(Doubt):
    """A series was to go on until it converged, and stopped at this bond."""

    bond: int


@dataclass(frozen=True)
class CoarseStep(Doubt):
    """The time step may have moved the array with this label by a share of itself."""

    label: str
    share: float


@dataclass(frozen=True)
class StepMattersMost(Doubt):
    """The time step is the largest error of the values that have these labels."""

    labels: tuple[str, ...]


@dataclass(frozen=True)
class NotSpread(Doubt):
    """The variance is within one point of the profile. Finer points may exist, `in_sites`."""

    variance: float
    in_sites: bool = False


@dataclass(frozen=True)
class Stalled(Doubt):
    """The variance stays near one value, or swings about it."""

    variance: float
    may_be_spoiled: bool


@dataclass(frozen=True)
class Unsettled(Doubt):
    """The running D has these values at these times, and no limit is known."""

    times: tuple[float, ...]
    diffusion: tuple[float, ...]


@dataclass(frozen=True)
class Plateau(Doubt):
    """C(t) stays near this level, in a model that theory does not know to be ballistic."""

    level: float


@dataclass(frozen=True)
class Crossover(Doubt):
    """The fit with this label has not reached its limit. Truncation `may_be_spoiled` too.

    Its `value` is None if that is lost in its error.
    """

    label: str
    value: float | None
    limit: float
    may_be_spoiled: bool


@dataclass(frozen=True)
class Frozen(Doubt):
    """An exponent was asked of a model in which nothing spreads, for this reason of theory's."""

    reason: str


@dataclass(frozen=True)
class SparseRows(Doubt):
    """Rows lie `spacing` periods apart, and a spectrum needs them `needed` apart."""

    spacing: int
    needed: int


@dataclass(frozen=True)
class UnevenRows(Doubt):
    """A spectrum leaves out the rows after this period, which are spaced differently."""

    period: int


@dataclass(frozen=True)
class AliasedSteps(Doubt):
    """A Hamiltonian has frequencies that are too high for its time step."""


@dataclass(frozen=True)
class CoarseSpectrum(Doubt):
    """The time step may have moved a spectrum by this share of its peak."""

    share: float


@dataclass(frozen=True)
class SpoiledSpectrum(Doubt):
    """Truncation may have moved a spectrum by this share of its peak."""

    share: float


@dataclass(frozen=True)
class StrongWall(Doubt):
    """The slope of a wall beyond linear response is no correlator."""

    delta_mu: float


@dataclass(frozen=True)
class NoWaveNumber(Doubt):
    """A model without a repeating cell does not conserve k."""


@dataclass(frozen=True)
class HiddenVariance(Doubt):
    """From this period on, the variance of the counted spin is lost in its error."""

    period: int


@dataclass(frozen=True)
class SmallBond(Doubt):
    """Counting statistics need at least this bond for their errors to hold."""

    needed: int


@dataclass(frozen=True)
class CountsSeeEnds(Doubt):
    """After this period the counted spin has reached the ends of the chain."""

    period: int
