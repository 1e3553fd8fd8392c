"""The summary of a run."""

from datetime import timedelta

import numpy as np

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.verdict import Verdict
from circuitsim.circuit.units import Units
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.job import Job
from circuitsim.report.doubts import sentences, warning_lines
from circuitsim.report.fits import (
    advice_on,
    fit_table,
    notes_on_limits,
    rows_of,
    running_diffusion_lines,
    running_samples,
)
from circuitsim.report.theory import regime_line
from circuitsim.report.truncation import TruncationError
from circuitsim.spec.continuous_time import step_of
from circuitsim.text import counted, in_percent


def summary(
    job: Job,
    curves: Curves,
    verdict: Verdict,
    error: TruncationError,
    step_error: float | None,
    units: Units,
    *,
    complete: bool,
) -> str:
    """The run, its regime, the fits that mean something, its truncation, and doubts."""
    experiment = job.experiment
    periods, seconds = int(curves["t"][-1]), curves["diagnostics/seconds"].sum()
    lines = [f"{extent(job, periods)} in {duration(seconds)}{'' if complete else ', not finished'}"]
    if units.length != "cell":
        lines.append(f"Units: {units}")
    lines.append(regime_line(experiment.expectation))
    facts = experiment.facts(curves).values()
    lines += [f"  {fact.label:20} {fact.value:.6g}" for fact in facts if fact.label]
    lines += _fits(experiment, curves, verdict, error, units)
    if job.spec.engine != "exact":
        symmetry, bond = job.spec.symmetry, curves["diagnostics/bond_dimension"].max()
        lines += error.lines(experiment.compared)
        size = counted(bond, counted_as(symmetry))
        lines.append(f"  largest bond         {size}, {named(symmetry)}")
        if job.truncation.method == "svd":  # `transport` conserves S^z whatever it loses
            drift = np.abs(curves["diagnostics/magnetization_drift"]).max()
            lines.append(f"  magnetization drift  {drift:.2g} of the wall's height")
    if job.circuit.dt:
        lines += _of_the_step(job.circuit.dt, experiment.leading.label, step_error)
    return "\n".join(lines + warning_lines(sentences(verdict.doubts, units)))


def _of_the_step(dt: float, label: str, error: float | None) -> list[str]:
    heading = (
        f"Time step {dt:g}:" if error is None else f"Time step {dt:g}, measured against {2 * dt:g}:"
    )
    size = "not measured" if error is None else in_percent(error)
    return [heading, f"  {'error of ' + label:20} {size}"]


def named(symmetry: str) -> str:
    return "no symmetry" if symmetry == "none" else symmetry


def counted_as(symmetry: str) -> str:
    """The thing that `max_bond` counts under a symmetry."""
    return "multiplet" if symmetry == "su2" else "state"


def extent(job: Job, periods: int) -> str:
    """Describe the size of a run, as in `40 periods (time 10) on 84 sites`."""
    step = step_of(job.spec)
    time = f" (time {periods * step.dt:.10g})" if step else ""
    chain = f"{length} sites" if (length := job.experiment.length) else "the infinite chain"
    return f"{counted(periods, 'period')}{time} on {chain}"


def duration(seconds: float) -> str:
    """Seconds as `3.2 s` or `0:41:07`."""
    if not 0 <= seconds < timedelta.max.total_seconds():
        return "an unknown time"
    return f"{seconds:.1f} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))


def _fits(
    experiment: Experiment, curves: Curves, verdict: Verdict, error: TruncationError, units: Units
) -> list[str]:
    """The fits that mean something, beside their limits."""
    expectation = experiment.expectation
    if not verdict.shown:
        is_explained = expectation.regime == "frozen" or verdict.not_spread or verdict.has_stalled
        return [] if is_explained else ["No fits: too few usable periods."]
    rows = rows_of(
        verdict.shown, verdict.fits, verdict.labelled(experiment.quantities), expectation
    )
    lines = fit_table(rows, units)
    is_mirrored = expectation.regime == "ballistic" and expectation.mirror_symmetric
    if is_mirrored and "third_moment" in verdict.fits and "drude" in verdict.shown:
        lines.append(f"  {'third moment':21}0, by mirror symmetry")
    lines += advice_on(rows, verdict, error)
    last = verdict.fits[verdict.shown[0]].window[1]
    running = running_samples(experiment.quantities.get("diffusion"), curves, last, units)
    lines += running_diffusion_lines(verdict, running)
    return lines + notes_on_limits(verdict, expectation, units)
