"""`converge` runs a spec at a series of bond dimensions, and `compare_bonds` judges such runs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from circuitsim.analysis.bond_series import bonds_up_to
from circuitsim.analysis.doubts import TimeRanOut
from circuitsim.analysis.trotter_error import DIVISIONS
from circuitsim.analysis.window import Window
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import Doubt, InputError, RunStopped, warn_of
from circuitsim.experiments.advice import read_spec
from circuitsim.experiments.job import plan_job
from circuitsim.paths import as_path
from circuitsim.report.convergence import Convergence
from circuitsim.results.comparing import check_window, compare_runs, compare_steps
from circuitsim.results.files import ResultsSource, as_runs
from circuitsim.results.run import Results
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.series import SeriesRunner, finished_runs, with_earlier_choices
from circuitsim.spec import Spec, SpecSource, limits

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
    series, so after `run` there is nothing left to compute.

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
        threads: The number of threads. By default, one for each CPU that the run is given.
        progress: Show a progress bar.

    Returns:
        The runs as `rungs`, their limits as `extrapolated`, a `verdict`, and `warnings`, which are
        issued too. Print it for a table.

    >>> spec = {"geometry": "brickwork", "tau": 1, "periods": 4}
    >>> circuitsim.converge(spec, "series", bonds=[16, 32]).converged
    True
    """
    clock, spec = Clock(max_time, None), read_spec(spec)
    bonds = _checked_bonds(spec, bonds)
    folder = spec.output_file().with_suffix(".ladder") if folder is None else as_path(folder)
    job = plan_job(spec) if overwrite else with_earlier_choices(plan_job(spec), folder, bonds)
    _check_tolerance(tolerance)
    check_window(np.append(np.arange(0.0, job.periods, job.record_every), job.periods), window)
    finished = {} if overwrite else finished_runs(job, bonds)
    runner = SeriesRunner(job, folder, finished, clock, overwrite, threads, progress)
    finer = [runner.finer(division) for division in DIVISIONS[1:] if halve_dt]

    def with_finer_steps(run: Results) -> list[Results]:
        return [run, *(each.run(run.job.spec.max_bond) for each in finer)]

    runs = [runner.run(bond) for bond in bonds]
    by_step = [with_finer_steps(run) for run in runs[-2:]]
    unfinished: list[Doubt] = []
    while until_converged and not _is_settled(compare_runs(runs, tolerance, window, job.periods)):
        if (bond := 2 * runs[-1].job.spec.max_bond) > limits.BOND_DIMENSION:
            break
        try:
            runs.append(runner.run(bond))
            by_step = [by_step[-1], with_finer_steps(runs[-1])]
        except RunStopped:
            if not clock.ran_out:
                raise
            unfinished.append(TimeRanOut(bond))
            break

    def judged(units: UnitsName) -> Convergence:
        seen, *steps = ([run.seen_in(units) for run in each] for each in (runs, *by_step))
        found = compare_runs(seen, tolerance, window, job.periods)
        found = replace(found, doubts=(*found.doubts, *unfinished))
        return (
            found.with_trotter(compare_steps(seen, steps, found.periods, window))
            if finer
            else found
        )

    result = _in_both_units(judged, runs)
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
    loaded = as_runs(runs)

    def judged(units: UnitsName) -> Convergence:
        return compare_runs([run.seen_in(units) for run in loaded], tolerance, window, periods)

    result = _in_both_units(judged, loaded)
    warn_of(result.warnings)
    return result


def _in_both_units(
    judged: Callable[[UnitsName], Convergence], runs: Sequence[Results]
) -> Convergence:
    """The comparison in cells, which holds that of single sites too where those differ."""
    in_cells = judged("cells")
    return replace(in_cells, in_sites=judged("physical")) if runs[0].in_sites else in_cells


def _checked_bonds(spec: Spec, bonds: Iterable[int] | None) -> list[int]:
    if spec.engine == "exact":
        raise InputError("engine: exact truncates nothing, so there is nothing to converge")
    if bonds is None:
        bonds = bonds_up_to(spec.max_bond)
    checked = {plan_job(spec.changed({"max_bond": bond})).spec.max_bond for bond in bonds}
    if len(checked) < 2:
        raise InputError("a series needs two or more bond dimensions, such as 32, 64 and 128")
    return sorted(checked)


def _is_settled(series: Convergence) -> bool:
    """Whether a larger bond would add nothing: the tolerance is met, or only the cutoff is left."""
    leading = series.followed[0]
    lower, top = (run.values[leading] for run in series.rungs[-2:])
    if series.converged and series.extrapolated[leading].error <= series.tolerance * abs(top):
        return True
    are_alike = math.isclose(lower, top, rel_tol=1e-6, abs_tol=1e-9)
    return are_alike and (series.converged or series.rungs[-2].max_bond >= FEWEST_STATES)


def _check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < 1:
        raise InputError(
            f"the tolerance must be a fraction, such as 0.01 for 1%, not {tolerance:g}"
        )
