"""`converge` runs a spec at a ladder of bond dimensions, and `compare_bonds` judges such runs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np

from circuitsim.analysis.convergence import Convergence, compare, values_of
from circuitsim.analysis.quantities import Curves, fit_run
from circuitsim.analysis.trotter_error import DIVISIONS, TrotterError, trotter_error
from circuitsim.analysis.truncation_error import measured_error
from circuitsim.analysis.window import Window, choose_window, select_times
from circuitsim.arrays import Integers, Reals
from circuitsim.errors import InputError, RunStopped, warn_of, worded
from circuitsim.paths import as_path
from circuitsim.rounding import exceeds
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.ladder import Rungs, finished_rungs, with_earlier_choices
from circuitsim.spec import Spec, SpecSource, defaults, differences, limits, plan_job, read_spec
from circuitsim.storage.datasets import dataset_at
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import ResultsSource, as_runs

TOLERANCE = 0.01
# Smaller bonds can be alike because neither has room for a whole multiplet more.
FEWEST_STATES = 16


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

    Finished runs are reused, and stopped ones are resumed. The spec's output holds the default
    ladder, so after `run` there is nothing left to compute.

    Args:
        spec: As for `run`.
        folder: Keeps each run as bondN.h5. The default is NAME.ladder beside the spec's output.
        bonds: The default is a quarter of `max_bond`, half of it and itself.
        tolerance: The relative difference up to which two runs agree.
        window: The first and last period to fit.
        until_converged: Go on doubling the bond until the tolerance is met, or the time is up.
        max_time: In seconds. RunStopped is raised if it is too short even for `bonds`.
        halve_dt: Go on to half and a quarter of the time step, to measure the Trotter error.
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
    folder = spec.output_file().with_suffix(".ladder") if folder is None else as_path(folder)
    job = plan_job(spec) if overwrite else with_earlier_choices(plan_job(spec), folder, bonds)
    _check_tolerance(tolerance)
    _check_window(np.append(np.arange(0.0, job.periods, job.record_every), job.periods), window)
    finished = {} if overwrite else finished_rungs(job, bonds)
    rungs = Rungs(job, folder, finished, clock, overwrite, threads, progress)
    finer = [rungs.finer(division) for division in DIVISIONS[1:] if halve_dt]

    def with_finer_steps(run: Results) -> list[Results]:
        return [run, *(each.run(run.job.spec.max_bond) for each in finer)]

    runs = [rungs.run(bond) for bond in bonds]
    by_step = [with_finer_steps(run) for run in runs[-2:]]
    result = _compare(runs, tolerance, window, job.periods)
    while until_converged and not _is_settled(result):
        if (bond := 2 * result.rungs[-1].max_bond) > limits.BOND_DIMENSION:
            break
        try:
            runs.append(rungs.run(bond))
            result = _compare(runs, tolerance, window, job.periods)
            by_step = [by_step[-1], with_finer_steps(runs[-1])]
        except RunStopped:
            if not clock.ran_out:
                raise
            again = worded(command="command", python="call")
            message = (
                f"The time ran out at bond {bond}, which is saved. Repeat the {again} to go on."
            )
            result = replace(result, warnings=[*result.warnings, message])
            break
    if finer:
        result = result.with_trotter(_trotter_error(runs, by_step, result.periods, window))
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
        runs: Results or their files, which differ only in `max_bond`. One run that has measured
            its error is compared with its smaller bonds.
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
    ladder = _checked_ladder(runs)
    top, shared = ladder[-1], _shared_periods(ladder, periods)
    spec, t = top.job.spec, shared.astype(float)
    _check_window(t, window)
    curves = {run.job.spec.max_bond: _curves(run, shared) for run in ladder}
    step = top.job.wall.step if top.job.experiment.length else None
    if step:
        curves = _with_profiles(curves, ladder, shared)
    varies_cutoff = ladder[-2].job.spec.cutoff > spec.cutoff
    error = measured_error(curves, shared[-1], step, varies_cutoff=varies_cutoff)
    doubts = [top.fronts_warning, top.impossible_spins_warning]
    if exceeds(spec.cutoff, defaults.CUTOFF) and not varies_cutoff:
        doubts.append(
            f"These errors leave out that of cutoff: {spec.cutoff:g}, which the largest runs "
            "share. Lower it, or measure it with `run`."
        )
    return compare(
        curves,
        error,
        choose_window(t, window, t[-1]),
        tolerance,
        top.expectation,
        top.job.truncation.symmetry,
        [*filter(None, doubts)],
        blurred=top.blurred,
    )


def _checked_ladder(runs: list[Results]) -> list[Results]:
    """By rising bond. A smaller run may have a coarser cutoff."""
    beside = runs[0].smaller_bonds.values() if len(runs) == 1 else ()
    ladder = sorted([*beside, *runs], key=lambda run: run.job.spec.max_bond)
    if len(ladder) < 2:
        raise InputError("a comparison needs runs at two or more bond dimensions")
    for lower, higher in pairwise(run.job.spec for run in ladder):
        if lower.max_bond == higher.max_bond:
            raise InputError(f"two of the runs have max_bond: {lower.max_bond}. Keep one")
        free = ["max_bond", "cutoff"] if lower.cutoff > higher.cutoff else ["max_bond"]
        if unlike := differences(lower, higher, but=free):
            raise InputError(f"the runs differ in more than max_bond: {'; '.join(unlike)}")
    return ladder


def _checked_bonds(spec: Spec, bonds: Iterable[int] | None) -> list[int]:
    if spec.engine == "exact":
        raise InputError("engine: exact truncates nothing, so there is nothing to converge")
    if bonds is None:
        bonds = (max(spec.max_bond // divisor, 1) for divisor in (4, 2, 1))
    checked = {plan_job(spec.changed({"max_bond": bond})).spec.max_bond for bond in bonds}
    if len(checked) < 2:
        raise InputError("a ladder needs two or more bond dimensions, such as 32, 64 and 128")
    return sorted(checked)


def _is_settled(ladder: Convergence) -> bool:
    """Whether a larger bond would add nothing: the tolerance is met, or only the cutoff is left."""
    lower, top = ladder.rungs[-2:]
    if ladder.converged and ladder.variance_error <= ladder.tolerance * top.variance:
        return True
    are_alike = math.isclose(lower.variance, top.variance, rel_tol=1e-6, abs_tol=1e-9)
    return are_alike and (ladder.converged or lower.max_bond >= FEWEST_STATES)


def _trotter_error(
    runs: list[Results], by_step: list[list[Results]], periods: int, window: Window | None
) -> TrotterError:
    """`by_step` has two bonds at each step. All are fitted on the times that all can use."""
    every = [*runs, *(run for steps in by_step for run in steps)]
    shared = _shared_periods(every, periods, [1] * len(runs) + 2 * [*DIVISIONS])
    coarse = _compare(runs, TOLERANCE, window, shared[-1])
    window = choose_window(shared.astype(float), window, shared[-1])

    def values(run: Results, division: int) -> dict[str, float]:
        curves = {**_curves(run, division * shared), "t": shared}
        return values_of(curves, fit_run(curves, window, blurred=False))

    lower, top = (list(map(values, steps, DIVISIONS)) for steps in by_step)
    return trotter_error(lower, top, coarse.extrapolated, runs[0].units().period, coarse.periods)


def _shared_periods(
    runs: list[Results], last: int | None, divisions: Sequence[int] = ()
) -> Integers:
    """Those that all have recorded and can use, if each takes some `divisions` for a period."""
    usable = (
        run.t[(run.t <= run.last_usable_period) & (run.t % n == 0)] // n
        for run, n in zip(runs, divisions or [1] * len(runs), strict=True)
    )
    shared: Integers = reduce(np.intersect1d, usable)
    shared = shared if last is None else shared[shared <= last]
    if len(shared) < 2:
        raise InputError(
            "the runs share no recorded period before the fronts reach the ends. Use a larger L, "
            "and the same record_every in all"
        )
    return shared


def _curves(run: Results, periods: Integers) -> Curves:
    rows, arrays = np.isin(run.t, periods), run.arrays
    return {path: arrays[path][rows] for path in arrays if dataset_at(path).axes == ("t",)}


def _with_profiles(
    curves: dict[int, Curves], ladder: list[Results], periods: Integers
) -> dict[int, Curves]:
    """With each wall's transfer, and its spins on the sites that all the chains have."""
    west = min(run.job.wall.position for run in ladder)
    east = min(run.job.wall.length - run.job.wall.position for run in ladder)

    def profile(run: Results) -> Curves:
        rows, wall = np.isin(run.t, periods), run.job.wall.position
        spins = run.magnetization[rows, wall - west : wall + east]
        return {"transfer": run.transfer[rows], "magnetization": spins}

    return {n: {**curves[n], **profile(run)} for n, run in zip(curves, ladder, strict=True)}


def _check_window(t: Reals, window: Window | None) -> None:
    """Refuse a window that was asked for, if it allows no fit."""
    if window is not None:
        select_times(t, choose_window(t, window), 3)


def _check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < 1:
        raise InputError(
            f"the tolerance must be a fraction, such as 0.01 for 1%, not {tolerance:g}"
        )
