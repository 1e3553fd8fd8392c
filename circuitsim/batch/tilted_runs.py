"""The runs that counting statistics need, as the grid of a sweep, and the cumulants from them.

⟨e^{λQ}⟩ is ⟨e^{λW}⟩ over its value at t = 0, in a run whose wall has Δμ + λ/2.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from circuitsim.analysis import doubts
from circuitsim.analysis.bond_series import DIVISORS, coarser_cutoff
from circuitsim.analysis.cumulants import (
    LARGEST_TILT,
    NEAREST_TILT,
    Tilts,
    choose_tilts,
    estimate_cumulants,
)
from circuitsim.arrays import Integers, Reals
from circuitsim.batch.grid import Grid
from circuitsim.errors import DamagedFile, Doubt, InputError
from circuitsim.experiments.identity import differences
from circuitsim.experiments.job import plan_job
from circuitsim.experiments.kinds import kind_of
from circuitsim.report.counting import CUMULANTS, Counting
from circuitsim.report.doubts import sentences
from circuitsim.results.run import Results
from circuitsim.spec import Spec, limits, stored_spec
from circuitsim.spec.refusal import Refusal
from circuitsim.storage.counting import FILE_NAME, load_counting

# Smaller bonds can agree with one another and all be wrong.
TRUSTED_BOND = 64


@dataclass(frozen=True)
class TiltedRuns:
    """One run for each truncation and tilt. `spec` is the untilted one, with its defaults."""

    spec: Spec
    periods: int
    tilts: Tilts
    grid: Grid

    def check_folder(self, folder: Path) -> None:
        """Refuse a folder that holds another spec's cumulants, unless only the accuracy differs."""
        if not (folder / FILE_NAME).exists():
            return
        try:
            stored = stored_spec(load_counting(folder).spec)
        except DamagedFile as error:
            raise DamagedFile(
                f"{error}. Move it away, and it is made again from the runs beside it."
            ) from None
        if other := differences(stored, self.spec, ["physics"]):
            raise InputError(
                f"{folder} holds the counting statistics of other physics "
                f"({'; '.join(other)}). Choose another folder."
            )

    def gather(self, results: Iterable[Results]) -> Counting:
        """The cumulants, from the results of each point of the grid."""
        runs = [_Run.of(each) for each in results]
        t = reduce(np.intersect1d, (run.t for run in runs))  # Extended runs may have more rows.
        t = t[t <= self.periods]
        rows = [run.log_generating[np.isin(run.t, t)] for run in runs]
        log_generating = np.reshape(rows, (-1, len(self.tilts.values), len(t)))

        columns: dict[str, Any] = {}
        estimates = estimate_cumulants(t, self.tilts, log_generating)
        for name, estimate in zip(CUMULANTS, estimates, strict=True):
            columns[name], columns[f"{name}_error"] = estimate
        counting = Counting(
            t=t,
            **columns,
            tilt=self.tilts.values,
            max_bond=np.unique([point.max_bond for point in self.grid.points]),
            log_generating=log_generating,
            spec=self.spec.to_yaml(),
        )
        return replace(counting, warnings=tuple(sentences(self._doubts(counting, runs))))

    def _doubts(self, counting: Counting, runs: Sequence["_Run"]) -> Iterator[Doubt]:
        largest_bond = max(run.bonds[run.t <= self.periods].max() for run in runs)
        is_full = self.spec.engine != "exact" and largest_bond > 0.9 * self.spec.max_bond
        is_lost = np.isnan(counting.kurtosis) & (counting.variance != 0)
        if is_full and is_lost.any():
            yield doubts.HiddenVariance(int(counting.t[is_lost.argmax()]))
        elif is_full and self.spec.max_bond < TRUSTED_BOND:
            yield doubts.SmallBond(TRUSTED_BOND)
        finest = runs[-len(self.tilts.values) :]
        if (usable := min(run.last_usable_period for run in finest)) < self.periods:
            yield doubts.CountsSeeEnds(usable)


def plan_tilted_runs(spec: Spec) -> TiltedRuns:
    """Plan the runs that counting needs. Raises InputError if the spec cannot be counted."""
    with spec.origin.named_in_refusals():
        _check_countable(spec)
    job = plan_job(_tilted(spec, math.copysign(NEAREST_TILT, spec.delta_mu), divisor=1))
    hops = job.circuit.crossings * job.periods
    tilts = choose_tilts(spec.delta_mu, job.circuit.is_reversible, hops)
    divisors = (1,) if spec.engine == "exact" else DIVISORS
    points = [_tilted(spec, tilt, by) for by in divisors for tilt in tilts.values.tolist()]
    as_asked = {"delta_mu": spec.delta_mu, "symmetry": spec.symmetry, "tilt": None, "output": None}
    grid = Grid(spec, ("tilt", "max_bond", "delta_mu", "cutoff"), points)
    return TiltedRuns(job.spec.changed(as_asked), job.periods, tilts, grid)


def _check_countable(spec: Spec) -> None:
    if spec.sweep:
        one_point = " ".join(f"--set {key}=…" for key in spec.sweep)
        raise Refusal(f"counting takes one spec at a time. Pick one with {one_point}.", "sweep")
    if "observables/log_generating" not in (kind := kind_of(spec)).datasets:
        raise Refusal(
            "counting needs a plain wall for spin to cross. Use initial: wall, without "
            f"`{kind.asked_for_by()}`."
        )
    if spec.tilt is not None:
        raise Refusal("counting chooses its own tilts. Remove it.", "tilt")
    if abs(spec.delta_mu) > (largest := limits.LARGEST_DELTA_MU - LARGEST_TILT / 2):
        raise Refusal(
            f"must be within ±{largest:g}. At 40 the wall is fully polarised.", "delta_mu"
        )
    if spec.max_bond < DIVISORS[0] and spec.engine != "exact":
        reason = f"must be at least {DIVISORS[0]}, since errors come from smaller bonds."
        raise Refusal(reason, "max_bond")


def _tilted(spec: Spec, tilt: float, divisor: int) -> Spec:
    changes = {
        "tilt": tilt,
        "measure_error": False,  # The coarser runs do that.
        "delta_mu": spec.delta_mu + tilt / 2,
        "max_bond": spec.max_bond // divisor,
        "cutoff": coarser_cutoff(spec.cutoff, divisor),
    }
    return spec.model_copy(update=changes)  # This keeps the lines that refusals name.


class _Run(NamedTuple):
    """What is needed of one tilted run. Its profiles are large, and are not kept."""

    t: Integers
    log_generating: Reals
    bonds: Integers
    last_usable_period: int

    @classmethod
    def of(cls, results: Results) -> "_Run":
        bonds, generating = (
            results.diagnostics.bond_dimension,
            results.observables["log_generating"],
        )
        return cls(results.t, generating, bonds, results.last_usable_period)
