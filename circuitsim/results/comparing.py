"""Runs that differ in their bond dimension or their time step, compared on the times they share."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from circuitsim.analysis.convergence import Meaning, extrapolate, values_of
from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.doubts import SharedCutoff
from circuitsim.analysis.fits import stored_fits
from circuitsim.analysis.trotter_error import DIVISIONS, TrotterError, trotter_error
from circuitsim.analysis.truncation_error import Compared, measured_error
from circuitsim.analysis.verdict import Verdict
from circuitsim.analysis.window import Window, choose_window, select_times
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import CELLS
from circuitsim.errors import InputError
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.identity import differences
from circuitsim.report.convergence import Convergence
from circuitsim.report.fits import running_samples
from circuitsim.report.theory import subject
from circuitsim.results.run import Results
from circuitsim.rounding import exceeds
from circuitsim.spec import defaults


def compare_runs(
    runs: list[Results], tolerance: float, window: Window | None, periods: int | None
) -> Convergence:
    """Compare runs at two or more bond dimensions, up to some last period."""
    series = _checked_series(runs)
    top, shared = series[-1], _shared_periods(series, periods)
    experiment, spec, t = top.experiment, top.job.spec, shared.astype(float)
    check_window(t, window)
    window = choose_window(t, window, t[-1])
    curves = {run.job.spec.max_bond: _shared_curves(run, shared, series) for run in series}
    varies_cutoff = series[-2].job.spec.cutoff > spec.cutoff
    error = measured_error(
        curves,
        experiment.compared,
        shared[-1],
        varies_cutoff=varies_cutoff,
        bond_always_limits=experiment.bond_always_limits,
    )
    *smaller, largest = curves.values()
    verdict = top.judge(largest, window, error, top.ends)
    fitted = [*(experiment.fits(run, window) for run in smaller), verdict.fits]
    followed = _followed(experiment)
    at_bonds, limits = extrapolate(curves, fitted, followed, verdict.shown, error, tolerance)
    diffusion = experiment.quantities["diffusion"] if "diffusion" in verdict.shown else None
    shares_cutoff = exceeds(spec.cutoff, defaults.CUTOFF) and not varies_cutoff
    return Convergence(
        rungs=at_bonds,
        periods=int(shared[-1]),
        tolerance=tolerance,
        fits=stored_fits({name: fit for name, fit in verdict.fits.items() if name in limits}),
        extrapolated=limits,
        symmetry=top.job.truncation.symmetry,
        regime=top.regime,
        subject=subject(top.expectation),
        expected_z=top.expected_z,
        shown={name: verdict.fits[name] for name in verdict.shown if name in limits},
        not_spread=verdict.not_spread,
        followed=tuple(followed),
        forgets=all(each.forgets for each in followed.values()),
        meanings=_meanings(experiment, verdict),
        running_diffusion=running_samples(diffusion, largest, window[1], CELLS),
        doubts=(SharedCutoff(spec.cutoff), *verdict.doubts) if shares_cutoff else verdict.doubts,
    )


def compare_steps(
    runs: list[Results], by_step: list[list[Results]], periods: int, window: Window | None
) -> TrotterError:
    """Measure the error of the time step from `by_step`, which has two bonds at each step.

    All runs are fitted on the times that all of them can use.
    """
    every = [*runs, *(run for steps in by_step for run in steps)]
    shared = _shared_periods(every, periods, [1] * len(runs) + 2 * [*DIVISIONS])
    limits = compare_runs(runs, 0.0, window, shared[-1]).extrapolated
    window, experiment = choose_window(shared.astype(float), window, shared[-1]), runs[0].experiment

    def values(run: Results, division: int) -> dict[str, float]:
        finer = _shared_curves(run, division * shared, [run])
        curves = {
            path: finer[path] * division ** -experiment.dataset_at(path).time for path in finer
        }
        curves["t"] = shared
        return values_of(curves, _followed(experiment), experiment.fits(curves, window))

    lower, top = (list(map(values, steps, DIVISIONS)) for steps in by_step)
    return trotter_error(lower, top, limits, runs[0].units().period, int(shared[-1]))


def check_window(t: Reals, window: Window | None) -> None:
    """Refuse a window that was asked for, if it allows no fit."""
    if window is not None:
        select_times(t, choose_window(t, window), 3)


def _followed(experiment: Experiment) -> dict[str, Compared]:
    return {name: each for name, each in experiment.compared.items() if each.has_limit}


def _meanings(experiment: Experiment, verdict: Verdict) -> dict[str, Meaning]:
    quantities = verdict.labelled(experiment.quantities)
    meanings = {n: Meaning(q.label, q.length, q.time) for n, q in quantities.items()}
    for name, each in _followed(experiment).items():
        dataset = experiment.dataset_at(each.path)
        meanings[name] = Meaning(each.label, dataset.length, dataset.time)
    return meanings


def _checked_series(runs: list[Results]) -> list[Results]:
    """The runs by rising bond. A smaller one may have a coarser cutoff."""
    beside = runs[0].smaller_bonds.values() if len(runs) == 1 else ()
    series = sorted([*beside, *runs], key=lambda run: run.job.spec.max_bond)
    if len(series) < 2:
        raise InputError("a comparison needs runs at two or more bond dimensions")
    for lower, higher in pairwise(run.job.spec for run in series):
        if lower.max_bond == higher.max_bond:
            raise InputError(f"two of the runs have max_bond: {lower.max_bond}. Keep one")
        free = ["max_bond", "cutoff"] if lower.cutoff > higher.cutoff else ["max_bond"]
        if unlike := differences(lower, higher, but=free):
            raise InputError(f"the runs differ in more than max_bond: {'; '.join(unlike)}")
    return series


def _shared_periods(
    runs: list[Results], last: int | None, divisions: Sequence[int] = ()
) -> Integers:
    """The periods that all have recorded and can use, if each takes some `divisions` for one."""
    usable = (
        run.t[(run.t <= run.last_usable_period) & (run.t % n == 0)] // n
        for run, n in zip(runs, divisions or [1] * len(runs), strict=True)
    )
    shared: Integers = reduce(np.intersect1d, usable)
    shared = shared if last is None else shared[shared <= last]
    if len(shared) < 2:
        raise InputError(
            "the runs share no recorded period that all of them can use. Give all the same "
            "record_every, and a larger L if fronts reach the ends, or else larger bonds"
        )
    return shared


def _shared_curves(run: Results, periods: Integers, others: Sequence[Results]) -> Curves:
    """The arrays that fits need, and those over time or over the sites that all chains have."""
    origin, rows = run.experiment.origin, np.isin(run.t, periods)
    west = min(each.experiment.origin for each in others)
    east = min(each.experiment.sites - each.experiment.origin for each in others)
    parts: dict[tuple[str, ...], Any] = {
        ("t",): np.s_[rows],
        ("t", "site"): np.s_[rows, origin - west : origin + east],
    }
    axes = {path: run.experiment.dataset_at(path).axes for path in run.curves}
    fitted = {path for each in run.experiment.quantities.values() for path in each.curves}
    wanted = (path for path in axes if axes[path] in parts or path in fitted)
    return {path: run.curves[path][parts.get(axes[path], rows)] for path in wanted}
