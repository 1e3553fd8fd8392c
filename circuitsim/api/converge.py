"""`converge` runs a spec at a ladder of bond dimensions, and `compare_bonds` judges such runs."""

import math
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np

from circuitsim.analysis.convergence import Convergence, compare, trotter_error
from circuitsim.analysis.extrapolation import TrotterError
from circuitsim.analysis.quantities import Curves
from circuitsim.analysis.window import Window, choose_window, select_times
from circuitsim.arrays import Integers, Reals
from circuitsim.errors import CircuitsimWarning, InputError, RunStopped, warn_of, worded
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.run import run_job
from circuitsim.spec import (
    Job,
    Spec,
    SpecSource,
    differences,
    going_on_from,
    limits,
    plan_job,
    read_spec,
    stored_spec,
)
from circuitsim.spec.continuous_time import step_of
from circuitsim.spec.dotted_keys import get
from circuitsim.storage.datasets import dataset_at
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import ResultsSource, as_runs, load

TOLERANCE = 0.01


def converge(
    spec: SpecSource,
    folder: Path | str | None = None,
    *,
    bonds: Iterable[int] | None = None,
    tolerance: float = TOLERANCE,
    window: Window | None = None,
    until_converged: bool = False,
    max_time: float | None = None,
    halve_dt: bool = False,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Convergence:
    """Extrapolate to infinite bond dimension, and find how long each bond can be trusted.

    Runs that are finished, in the folder or in the spec's output, are reused, and stopped ones are
    resumed.

    Args:
        spec: As for `run`.
        folder: Keeps each run as bondN.h5. The default is NAME.ladder beside the spec's output.
        bonds: The default is a quarter of `max_bond`, half of it and itself.
        tolerance: The relative difference up to which two runs agree.
        window: The first and last period to fit.
        until_converged: Go on doubling the bond until the tolerance is met, or the time is up.
        max_time: In seconds. RunStopped is raised if it is too short even for `bonds`.
        halve_dt: Repeat the ladder at half the time step, to measure the Trotter error.
        overwrite: Run every bond afresh.
        threads: The number of threads for linear algebra.
        progress: Show a progress bar.

    Returns:
        The `rungs`, their limits as `extrapolated`, a `verdict`, and `warnings`, which are issued
        too. Print it for a table.

    >>> spec = {"geometry": "brickwork", "tau": 1, "periods": 4}
    >>> circuitsim.converge(spec, "ladder", bonds=[16, 32]).converged
    True
    """
    clock, spec = Clock(max_time, None), read_spec(spec)
    bonds = _checked_bonds(spec, bonds)
    folder = spec.output_file().with_suffix(".ladder") if folder is None else Path(folder)
    job = plan_job(spec) if overwrite else _under_earlier_symmetry(spec, folder, bonds)
    _check_tolerance(tolerance)
    _check_window(np.append(np.arange(0.0, job.periods, job.record_every), job.periods), window)
    ladder = _Ladder(job, folder, clock, overwrite, threads, progress)
    finer = None
    if halve_dt:
        finer = replace(ladder, job=_at_half_the_step(job), folder=folder / "half_dt")

    runs = [ladder.run(bond) for bond in bonds]
    finer_runs = [finer.run(bond) for bond in bonds] if finer else []
    result = _compare(runs, tolerance, window, job.periods)
    while until_converged and not _is_settled(result):
        if (bond := 2 * result.rungs[-1].max_bond) > limits.BOND_DIMENSION:
            break
        try:
            runs.append(ladder.run(bond))
            result = _compare(runs, tolerance, window, job.periods)
            finer_runs += [finer.run(bond)] if finer else []
        except RunStopped:
            if not clock.ran_out:
                raise
            again = worded(command="command", python="call")
            message = (
                f"The time ran out at bond {bond}, which is saved. Repeat the {again} to go on."
            )
            result = replace(result, warnings=[*result.warnings, message])
            break
    if finer_runs:
        trotter = _trotter_error(runs[: len(finer_runs)], finer_runs, result.periods, window)
        result = replace(result, trotter=trotter)
    warn_of(result.warnings)
    return result


def compare_bonds(
    runs: Iterable[ResultsSource],
    *,
    tolerance: float = TOLERANCE,
    window: Window | None = None,
    periods: int | None = None,
) -> Convergence:
    """Compare runs at two or more bond dimensions, over the periods that all of them can use.

    Args:
        runs: Results or their files, which differ only in `max_bond`.
        tolerance: The relative difference up to which two runs agree.
        window: The first and last period to fit.
        periods: An earlier end.

    Returns:
        The same as `converge`.

    >>> spec = {"geometry": "brickwork", "tau": 1, "periods": 4}
    >>> runs = [circuitsim.run(spec | {"max_bond": bond}, save=False) for bond in (16, 32)]
    >>> circuitsim.compare_bonds(runs).trusted_until
    4
    """
    _check_tolerance(tolerance)
    result = _compare(as_runs(runs), tolerance, window, periods)
    warn_of(result.warnings)
    return result


def _compare(
    runs: list[Results], tolerance: float, window: Window | None, periods: int | None
) -> Convergence:
    ladder = sorted(runs, key=lambda run: run.job.spec.max_bond)
    specs = [run.job.spec for run in ladder]
    if len(ladder) < 2:
        raise InputError("a comparison needs runs at two or more bond dimensions")
    for lower, higher in pairwise(specs):
        if lower.max_bond == higher.max_bond:
            raise InputError(f"two of the runs have max_bond: {lower.max_bond}. Keep one")
        if unlike := differences(lower, higher, but=["max_bond"]):
            raise InputError(f"the runs differ in more than max_bond: {'; '.join(unlike)}")

    top, spec, shared = ladder[-1], specs[-1], _shared_periods(ladder, periods)
    t = shared.astype(float)
    _check_window(t, window)
    largest = top.diagnostics.bond_dimension[top.t <= t[-1]].max()
    if spec.cutoff > 0 and largest <= specs[-2].max_bond:
        warnings.warn(
            f"no bond grew beyond {specs[-2].max_bond}, so the two largest runs are alike. What "
            f"error is left comes from cutoff: {spec.cutoff:g}, which the ladder does not vary",
            CircuitsimWarning,
            stacklevel=3,
        )
    alone = top.truncation_error
    doubts = [top.fronts_warning, top.impossible_spins_warning or alone.profile_warning]
    return compare(
        {run.job.spec.max_bond: _curves(run, shared) for run in ladder},
        choose_window(t, window, t[-1]),
        tolerance,
        top.expectation,
        top.job.truncation.symmetry,
        alone.share_at(int(t[-1])),
        [*filter(None, doubts)],
        blurred=top.blurred,
    )


@dataclass(frozen=True)
class _Ladder:
    """Runs one job at any bond dimension, always under the same symmetry."""

    job: Job
    folder: Path
    clock: Clock
    overwrite: bool
    threads: int | None
    progress: bool

    def run(self, bond: int) -> Results:
        changes = {"max_bond": bond, "symmetry": self.job.spec.symmetry, "measure_error": False}
        job = plan_job(self.job.asked.changed(changes))
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self.folder}: {error.strerror}") from error
        finished = None if self.overwrite else _finished_output(job)
        path = finished.path if finished else self.folder / f"bond{bond}.h5"
        if self.progress:
            print(f"Bond {bond}: {path}", file=sys.stderr)
        return finished or run_job(
            job,
            path,
            self.clock,
            overwrite=self.overwrite,
            threads=self.threads,
            progress=self.progress,
        )


def _checked_bonds(spec: Spec, bonds: Iterable[int] | None) -> list[int]:
    if spec.engine == "exact":
        raise InputError("engine: exact truncates nothing, so there is nothing to converge")
    if bonds is None:
        bonds = (max(spec.max_bond // divisor, 1) for divisor in (4, 2, 1))
    checked = {plan_job(spec.changed({"max_bond": bond})).spec.max_bond for bond in bonds}
    if len(checked) < 2:
        raise InputError("a ladder needs two or more bond dimensions, such as 32, 64 and 128")
    return sorted(checked)


def _under_earlier_symmetry(spec: Spec, folder: Path, bonds: list[int]) -> Job:
    """The job under the symmetry of the folder's newest rung, or else of the spec's own output."""
    job = plan_job(spec)
    rungs = [path for path in folder.glob("bond*.h5") if path.is_file()]
    rungs.sort(key=lambda path: path.stat().st_mtime, reverse=True)
    for path in [*rungs, None]:
        with suppress(InputError):
            stored = stored_spec(load(path or spec.output_file()).spec)
            going_on = going_on_from(stored, job)
            is_rung = path or stored.max_bond in bonds
            if is_rung and not differences(stored, going_on.spec, but=["max_bond"]):
                return going_on
    return job


def _finished_output(job: Job) -> Results | None:
    """The results that a plain run of the spec has left, if they are this rung's."""
    try:
        results = load(job.asked.output_file())
        unlike = differences(stored_spec(results.spec), job.spec)
    except InputError:
        return None
    return results if not unlike and job.periods in results.t else None


def _is_settled(ladder: Convergence) -> bool:
    """Whether a larger bond would add nothing: the tolerance is met, or only the cutoff is left."""
    lower, top = (rung.variance for rung in ladder.rungs[-2:])
    known = ladder.extrapolated["variance"].error <= ladder.tolerance * top
    return ladder.converged and (known or math.isclose(lower, top, rel_tol=1e-6, abs_tol=1e-9))


def _at_half_the_step(job: Job) -> Job:
    """The same times, rows and rate of dephasing, in twice as many periods."""
    if step_of(job.spec) is None:
        raise InputError("only a circuit of xxz gates has a dt to halve")
    data = job.asked.as_given()
    layers = range(1, len(get(data, "geometry.layers") or ()) + 1)
    keys = ["gate.dt", *(f"geometry.layers.{layer}.gate.dt" for layer in layers)]
    changes = {key: get(data, key) / 2 for key in keys if get(data, key)}
    changes |= {
        "dephasing": (1 - math.sqrt(1 - 2 * job.spec.dephasing)) / 2,
        "record_every": 2 * job.record_every,
        "symmetry": job.spec.symmetry,
    }
    length = {} if job.spec.time else {"periods": 2 * job.periods}
    return plan_job(job.asked.changed(changes | length))


def _trotter_error(
    runs: list[Results], finer: list[Results], periods: int, window: Window | None
) -> TrotterError:
    """Both ladders are fitted on the same times, and the finer may reach the ends first."""
    end = min(periods, min(run.last_usable_period for run in finer) // 2)
    end = int(_shared_periods(runs, end)[-1])
    with warnings.catch_warnings(action="ignore", category=CircuitsimWarning):
        coarse = _compare(runs, TOLERANCE, window, end)
        window = next((fit.window for _, fit in coarse.fits.items()), None)
        doubled = window and (2 * window[0], 2 * window[1])
        fine = _compare(finer, TOLERANCE, doubled, 2 * end)
    return trotter_error(coarse, fine, runs[0].units().period)


def _shared_periods(runs: list[Results], last: int | None) -> Integers:
    shared: Integers = reduce(np.intersect1d, (run.t for run in runs))
    usable = min(run.last_usable_period for run in runs)
    shared = shared[shared <= (usable if last is None else min(usable, last))]
    if len(shared) < 2:
        raise InputError(
            "the runs share no recorded period before the fronts reach the ends. Use a larger L, "
            "and the same record_every in all"
        )
    return shared


def _curves(run: Results, periods: Integers) -> Curves:
    rows, arrays = np.isin(run.t, periods), run.arrays
    return {path: arrays[path][rows] for path in arrays if dataset_at(path).axes == ("t",)}


def _check_window(t: Reals, window: Window | None) -> None:
    """Refuse a window that was asked for, if it allows no fit."""
    if window is not None:
        select_times(t, choose_window(t, window), 3)


def _check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < 1:
        raise InputError(
            f"the tolerance must be a fraction, such as 0.01 for 1%, not {tolerance:g}"
        )
