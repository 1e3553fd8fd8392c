"""`converge`: run a spec at a ladder of bond dimensions, and compare the runs."""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from circuitsim.analysis.convergence import Convergence
from circuitsim.analysis.window import Window
from circuitsim.api.compare_bonds import TOLERANCE, check_tolerance, check_window, compare_bonds
from circuitsim.errors import InputError
from circuitsim.simulation.run import run
from circuitsim.spec import (
    Job,
    Spec,
    SpecSource,
    parse_spec,
    physics_differences,
    plan_job,
    read_spec,
)
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import load


def converge(
    spec: SpecSource,
    folder: Path | str | None = None,
    *,
    bonds: Iterable[int] | None = None,
    tolerance: float = TOLERANCE,
    window: Window | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Convergence:
    """Find how long each bond dimension can be trusted, and the truncation error of each fit.

    `bonds` defaults to a quarter of `max_bond`, half of it and itself. Each is run into
    `folder`/bondN.h5, and the folder defaults to NAME.ladder beside the spec's output. Runs that
    are finished, there or in the spec's output, are reused, and stopped ones are resumed.
    """
    spec = read_spec(spec)
    jobs = _plan_ladder(spec, bonds)
    check_tolerance(tolerance)
    check_window(np.arange(jobs[0].periods + 1.0), window)
    folder = spec.output.with_suffix(".ladder") if folder is None else Path(folder)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error

    runs = []
    for job in jobs:
        results = None if overwrite else _finished_output(job)
        path = job.spec.output if results else folder / f"bond{job.spec.max_bond}.h5"
        if progress:
            print(f"Bond {job.spec.max_bond}: {path}", file=sys.stderr)
        runs.append(
            results or run(job.spec, path, overwrite=overwrite, threads=threads, progress=progress)
        )
    return compare_bonds(runs, tolerance=tolerance, window=window, periods=jobs[0].periods)


def _plan_ladder(spec: Spec, bonds: Iterable[int] | None) -> list[Job]:
    if spec.engine == "exact":
        raise InputError("engine: exact truncates nothing, so there is nothing to converge")
    if bonds is None:
        bonds = (max(spec.max_bond // divisor, 1) for divisor in (4, 2, 1))
    jobs = [plan_job(spec.changed({"max_bond": bond})) for bond in sorted(set(bonds))]
    if len(jobs) < 2:
        raise InputError("a ladder needs two or more bond dimensions, such as 32, 64 and 128")
    return jobs


def _finished_output(job: Job) -> Results | None:
    """The results that a plain run of the spec has left, if they are this rung's."""
    try:
        results = load(job.spec.output)
        differences = physics_differences(parse_spec(results.spec), job.spec)
    except InputError:
        return None
    return results if not differences and results.t[-1] >= job.periods else None
