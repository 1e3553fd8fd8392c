"""`run`: evolve the domain wall of a spec."""

import warnings
from pathlib import Path

from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.run import run_in_memory, run_job
from circuitsim.spec import SpecSource, plan_job, read_spec
from circuitsim.storage.results import Results


def run(
    spec: SpecSource,
    output: Path | str | None = None,
    *,
    overwrite: bool = False,
    threads: int | None = None,
    max_time: float | None = None,
    checkpoint_every: float | None = None,
    progress: bool = False,
    save: bool = True,
) -> Results:
    """Evolve the domain wall of a spec, write the results to `output`, and return them.

    The same call resumes a run that was stopped or killed, and extends one whose `periods` or
    `time` has been raised. A finished run is only read. With `overwrite`, whatever is at `output`
    is ignored. With `save=False`, no file is read or written.

    `max_time` and `checkpoint_every` are in seconds. RunStopped is raised, after a checkpoint, when
    the time is nearly up or on SIGTERM, SIGINT or SIGUSR2. Signals are handled only in the main
    thread, and your own handlers are put back afterwards.
    """
    clock = Clock(max_time, checkpoint_every)
    job = plan_job(read_spec(spec))
    for_files = {"output": output, "max_time": max_time, "checkpoint_every": checkpoint_every}
    for name, value in for_files.items():
        if value is not None and not save:
            raise InputError(f"save=False writes no file, so it cannot be combined with {name}")
    if save:
        results = run_job(
            job, output, clock, overwrite=overwrite, threads=threads, progress=progress
        )
    else:
        results = run_in_memory(job, threads=threads, progress=progress)
    if (spoiled := results.truncation_error.warning) and not results.impossible_spins_warning:
        warnings.warn(spoiled, CircuitsimWarning, stacklevel=2)
    return results
