"""The words that a run is printed in."""

from datetime import timedelta

import numpy as np

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES, Curves, in_units
from circuitsim.analysis.truncation_error import TruncationError, in_percent
from circuitsim.analysis.verdict import Assessment, largest_errors, regime_line
from circuitsim.circuit.units import Units, in_times
from circuitsim.spec import Job
from circuitsim.spec.continuous_time import step_of


def summary(
    job: Job,
    arrays: Curves,
    assessment: Assessment,
    error: TruncationError,
    units: Units,
    *,
    complete: bool,
    usable: int,
) -> str:
    """The run, its regime, the fits that mean something, its truncation, and doubts."""
    periods, seconds = int(arrays["t"][-1]), arrays["diagnostics/seconds"].sum()
    lines = [f"{extent(job, periods)} in {duration(seconds)}{'' if complete else ', not finished'}"]
    if usable < periods:
        lines.append(in_times(f"The fronts reach the ends after period {usable}.", units))
    if units.length != "cell":
        lines.append(f"Units: {units}")
    lines += [regime_line(assessment.expectation), *_fits(assessment, error, units)]
    if job.spec.engine != "exact":
        symmetry, bond = job.spec.symmetry, arrays["diagnostics/bond_dimension"].max()
        counted = "multiplets" if symmetry == "su2" else "states"
        lines += [*_errors(error), f"  largest bond         {bond} {counted}, {symmetry}"]
        if job.truncation.method == "svd":  # `transport` conserves S^z whatever it loses
            drift = np.abs(arrays["diagnostics/magnetization_drift"]).max()
            lines.append(f"  magnetization drift  {drift:.2g} of the wall's step")
    doubts = (text for text in assessment.warnings if text != assessment.ends)  # said above
    return "\n".join(lines + [f"Warning: {in_times(text, units)}" for text in doubts])


def named_errors(fit: Fit) -> str:
    """What follows the value where a fit is printed."""
    return "± window" + " ± truncation" * (fit.truncation_error is not None)


def notes_on_limits(assessment: Assessment, units: Units) -> list[str]:
    """Why a sound run may lie far from the limit of one of its fits."""
    expectation = assessment.expectation
    if not assessment.shown:
        return []
    if expectation.fractal and expectation.fractal.nearest:
        return [str(expectation.fractal.scaled(QUANTITIES["drude"].factor(units)))]
    if expectation.kpz_lambda:
        return ["Theory only estimates λ, and runs approach it slowly, from below."]
    if expectation.phase and expectation.diffusion:
        return ["Runs approach theory's D slowly, from below."]
    return []


def extent(job: Job, periods: int) -> str:
    """Such as `40 periods (time 10) on 84 sites`."""
    step = step_of(job.spec)
    time = f" (time {periods * step.dt:.10g})" if step else ""
    chain = f"{length} sites" if (length := job.experiment.length) else "the infinite chain"
    return f"{periods} period{'s' * (periods != 1)}{time} on {chain}"


def duration(seconds: float) -> str:
    """Seconds as `3.2 s` or `0:41:07`."""
    if not 0 <= seconds < timedelta.max.total_seconds():
        return "an unknown time"
    return f"{seconds:.1f} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))


def _errors(error: TruncationError) -> list[str]:
    smaller = " and ".join(map(str, sorted(error.ladder)[:-1]))
    lines = [
        f"Truncation, measured against bond {smaller}:" if smaller else "Truncation:",
        f"  error of variance    {error}",
    ]
    if error.transfer is not None and error.profile is not None:
        lines.append(f"  error of transfer    {in_percent(error.transfer[-1])}")
        lines.append(f"  error of profile     {in_percent(error.profile[-1])} of the wall's step")
    return lines


def _fits(assessment: Assessment, error: TruncationError, units: Units) -> list[str]:
    """The fits that mean something, beside their limits."""
    expectation, fits = assessment.expectation, in_units(assessment.fits, units)
    if expectation.regime == "frozen" or assessment.not_spread:
        return []
    if not assessment.shown:
        return ["No fits: too few usable periods."]
    first, last = fits["z"].window
    lines = [f"Fits on t = {first:g} to {last:g} ({named_errors(fits['z'])}):"]
    for name in assessment.shown:
        each = QUANTITIES[name]
        limit = each.limit(expectation, units)
        theory = "" if limit is None else f"{each.theory_label} {limit:.4g}"
        lines.append(f"  {each.label:21}{fits[name]!s:30} {theory:18} {each.unit(units)}".rstrip())
    if (
        expectation.regime == "ballistic"
        and expectation.mirror_symmetric
        and "third_moment" in fits
    ):
        lines.append(f"  {'third moment':21}0, by mirror symmetry")
    shown = {QUANTITIES[name].label: fits[name] for name in assessment.shown}
    return lines + largest_errors(shown, error) + notes_on_limits(assessment, units)
