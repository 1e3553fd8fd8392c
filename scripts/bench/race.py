"""How soon each of several methods gets the autocorrelation C(t) of a current to a given accuracy.

The error of a run is its largest relative distance from one reference at any of the times. So it
includes the error of the time step, and no run is close by luck at one time.
"""

import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from circuitsim import read_spec
from circuitsim.arrays import Reals
from circuitsim.experiments.job import plan_job
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.process import running
from scripts.bench.gradient import is_installed
from scripts.bench.table import heading, row
from scripts.bench.trial import ROOT, environment


class Setting(NamedTuple):
    """The `size` is a bond dimension, or the smallest coefficient that is kept."""

    size: float
    dt: float
    order: int

    def __str__(self) -> str:
        return f"{self.size:g}, dt {self.dt:g}, order {self.order}"


Method = Callable[[Setting, Reals], Reals]
"""A method gives C in sites and units of time, at times that are the multiples of the first."""


class Peer(NamedTuple):
    name: str
    package: str
    method: Method
    series: Sequence[Setting]


class Outcome(NamedTuple):
    setting: Setting
    error: float
    seconds: float


@dataclass(frozen=True)
class Ours:
    """The method of circuitsim, for a spec that lacks only the setting and the time."""

    spec: Mapping[str, Any]
    measure_error: bool = False

    def __call__(self, setting: Setting, times: Reals) -> Reals:
        model = self.spec["hamiltonian"] | {"dt": setting.dt, "order": setting.order}
        keys = {"hamiltonian": model, "max_bond": setting.size, "time": float(times[-1])}
        job = plan_job(read_spec({**self.spec, **keys, "measure_error": self.measure_error}))
        evolution = Evolution.of(job)
        with running(1, job):
            for _ in range(job.periods):
                evolution.advance()
        in_periods = job.experiment.arrays(evolution.history)["current_correlation"]
        periods = np.rint(times / setting.dt).astype(int)
        correlation: Reals = in_periods[periods] / setting.dt**2
        return correlation


@dataclass(frozen=True)
class Race:
    """The `quantity` that is compared follows from C at the `times`.

    The `reference` is a far larger run of the spec.
    """

    title: str
    spec: Mapping[str, Any]
    times: Reals
    quantity: Callable[[Reals], Reals]
    accuracies: Sequence[float]
    reference: Setting
    series: Sequence[Setting]
    peers: Sequence[Peer]

    def run(self) -> None:
        ours = Ours(self.spec)
        reference = self.quantity(ours(self.reference, self.times))
        title = f"{self.title}: {reference[-1]:.4f} at the end, from bond {self.reference}"
        heading(title, "method", "bond or cutoff", "error", "seconds")
        own = self._outcomes("circuitsim", ours, self.series, reference)
        theirs = {
            peer.name: self._outcomes(peer.name, peer.method, peer.series, reference)
            for peer in self.peers
            if is_installed(peer.package)
        }
        columns = "accuracy", "peer", "seconds", "circuitsim", "sooner by"
        heading("Seconds to reach an accuracy", *columns, "with its errors", "sooner by")
        for accuracy in self.accuracies:
            if not (alone := first_within(own, accuracy)):
                row(f"{accuracy:.1%}", "circuitsim does not reach it", *[""] * 5)
                continue
            with_errors = _timed(Ours(self.spec, measure_error=True), alone.setting, self.times)[1]
            for name, outcomes in theirs.items():
                reached = first_within(outcomes, accuracy)
                seconds, bound = (reached or outcomes[-1]).seconds, "" if reached else "over "
                cells = [f"{bound}{seconds:.3g}"]
                for our_seconds in (alone.seconds, with_errors):
                    cells += [f"{our_seconds:.2f}", f"{bound}{seconds / our_seconds:.0f}"]
                row(f"{accuracy:.1%}", name, *cells)

    def _outcomes(
        self, name: str, method: Method, series: Sequence[Setting], reference: Reals
    ) -> list[Outcome]:
        method(series[0], self.times[:3])  # This leaves imports and compiling out of the times.
        outcomes = []
        for setting in series:
            correlation, seconds = _timed(method, setting, self.times)
            error = float(abs(self.quantity(correlation) / reference - 1).max())
            outcomes.append(Outcome(setting, error, seconds))
            row(name, setting, f"{error:.2%}", f"{seconds:.3g}")
        return outcomes


def first_within(series: Sequence[Outcome], accuracy: float) -> Outcome | None:
    """The first run of a series from which on all are within the accuracy."""
    within = [outcome.error <= accuracy for outcome in series]
    return next((outcome for i, outcome in enumerate(series) if all(within[i:])), None)


def on_one_thread(module: str) -> None:
    """Run a module in a new process, since BLAS picks its threads and kernel when it is loaded."""
    command = [sys.executable, "-m", module]
    print(subprocess.check_output(command, cwd=ROOT, env=environment(), text=True), end="")


def _timed(method: Method, setting: Setting, times: Reals) -> tuple[Reals, float]:
    start = process_time()
    return method(setting, times), process_time() - start
