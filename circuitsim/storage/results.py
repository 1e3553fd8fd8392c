"""The results of a run, with attributes named as the datasets of its file."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from circuitsim.analysis.fits import LABELS, Fit, Fits, fit_all
from circuitsim.analysis.history import History, last_usable_period
from circuitsim.analysis.moments import central_moment, mean_position
from circuitsim.analysis.window import choose_window
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.wall import DomainWall
from circuitsim.errors import InputError
from circuitsim.storage.final_state import final_state


@dataclass(frozen=True, eq=False)
class Moments:
    """χ = Σ_x S, and the mean and centred moments of S/χ. Each is (T + 1,)."""

    norm: Reals
    mean: Reals
    third: Reals
    fourth: Reals


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What each period cost, in truncation and in time. Each is (T + 1,)."""

    bond_dimension: Integers
    discarded_weight: Reals
    magnetization_drift: Reals
    seconds: Reals


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """S(x, t) of one run, with its moments, fits and diagnostics. Printing it gives a summary.

    `spec` is YAML that reproduces the run, and `path` is the file, if it has one.
    Shapes: t, variance (T + 1,); x (X,); site (L,); S (T + 1, X); magnetization (T + 1, L).
    """

    t: Integers
    x: Integers
    site: Integers
    S: Reals
    magnetization: Reals
    variance: Reals
    moments: Moments
    fits: Fits[Fit]
    diagnostics: Diagnostics
    spec: str
    complete: bool
    last_usable_period: int
    path: Path | None = None

    def to_quimb(self) -> Any:
        """The last ρ, as a quimb MatrixProductState in the Pauli basis (1, σ^x, σ^y, σ^z)."""
        if self.path is None:
            raise InputError("these results were not saved, so no state lies beside them")
        return final_state(self.path, self.spec, int(self.t[-1]))

    def __repr__(self) -> str:
        periods, diagnostics = int(self.t[-1]), self.diagnostics
        heading = f"{periods} period{'s' * (periods != 1)} on {len(self.site)} sites"
        heading += f" in {duration(diagnostics.seconds.sum())}"
        if not self.complete:
            heading += ", not finished"
        lines = [f"{self.path}: {heading}" if self.path else heading]
        if self.last_usable_period < periods:
            lines.append(f"The fronts reach the ends after period {self.last_usable_period}.")
        lines += _describe_fits(self.fits)
        lines += [
            "Truncation:",
            f"  largest bond         {diagnostics.bond_dimension.max()}",
            f"  discarded weight     {diagnostics.discarded_weight.sum():.2g} over all gates",
            f"  magnetization drift  {np.abs(diagnostics.magnetization_drift).max():.2g}"
            " of the wall's step",
        ]
        return "\n".join(lines)


def duration(seconds: float) -> str:
    """Seconds as `3.2 s` or `0:41:07`."""
    return f"{seconds:.1f} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))


def _describe_fits(fits: Fits[Fit]) -> list[str]:
    present = dict(fits.items())
    if not present:
        return ["No fits: too few usable periods."]
    first, last = next(iter(present.values())).window
    rows = [f"  {label:21}{present.get(name, 'none')}" for name, label in LABELS.items()]
    return [f"Fits on t = {first:g} to {last:g} (errors from the window, not truncation):", *rows]


def results_of(wall: DomainWall, history: History, spec_yaml: str, complete: bool) -> Results:
    """Work out S, its moments and the default fits from what a run has measured."""
    t, x, correlator = np.arange(len(history.change)), wall.x, wall.correlator(history.change)
    mean = mean_position(x, correlator)
    variance, third, fourth = (central_moment(x, correlator, order) for order in (2, 3, 4))
    usable = last_usable_period(wall, history)
    times = t.astype(float)
    return Results(
        t=t,
        x=x,
        site=np.arange(1, wall.length + 1),
        S=correlator,
        magnetization=wall.magnetization + history.change,
        variance=variance,
        moments=Moments(correlator.sum(axis=1), mean, third, fourth),
        fits=fit_all(times, mean, variance, third, choose_window(times, None, usable)),
        diagnostics=Diagnostics(
            bond_dimension=np.array(history.bond_dimension, dtype=np.int64),
            discarded_weight=np.array(history.discarded_weight, dtype=float),
            magnetization_drift=history.change.sum(axis=1) / wall.step,
            seconds=np.array(history.seconds, dtype=float),
        ),
        spec=spec_yaml,
        complete=complete,
        last_usable_period=usable,
    )
