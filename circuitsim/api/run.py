"""`run`: evolve the state of a spec, or say what that would cost."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from circuitsim.errors import InputError, warn_of
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.estimate import estimate
from circuitsim.simulation.launch import check_splitting
from circuitsim.simulation.run import LEADER, job_to_be_done, run_in_memory, run_job
from circuitsim.spec import Job, SpecSource, plan_job, read_spec
from circuitsim.spec.expectation import expectation_of
from circuitsim.storage.results import Results
from circuitsim.storage.wording import duration, extent

# A gradient is suggested in place of a wall that takes so many seconds, and so many times longer.
LONG, FAR_SOONER = 60, 5


@dataclass(frozen=True, repr=False)
class DryRun:
    """What a job would cost from its start. `memory_bytes` is the peak of one process."""

    gates: int
    memory_bytes: int
    seconds: float
    L: int | None
    periods: int
    symmetry: str
    summary: str

    def __repr__(self) -> str:
        return self.summary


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
    dry_run: bool = False,
) -> Results | Any:  # A plain union would break typed callers.
    """Evolve the state of a spec, and measure how its spin spreads.

    The same call resumes a run that was stopped or killed, and extends one whose `periods` or
    `time` has been raised. A finished run is only read.

    Args:
        spec: A file, YAML text, a mapping or a `Spec`. `help(Spec)` lists the keys.
        output: The results file. The default is the spec's `output`, or else results.h5.
        overwrite: Start afresh, whatever is at `output`.
        threads: The number of threads for linear algebra.
        max_time: Stop with a checkpoint before this many seconds have passed.
        checkpoint_every: The seconds between checkpoints.
        progress: Show a progress bar.
        save: If false, no file is read or written.
        dry_run: Only estimate the cost, and write nothing.

    Returns:
        `Results`, whose `warnings` are issued too. A dry run gives `gates`, `memory_bytes`,
        `seconds`, `L`, `periods` and `symmetry`. Print either for a summary.

    Raises:
        RunStopped: After a checkpoint, when the time is nearly up or on SIGTERM, SIGINT or SIGUSR2.
            Signals are handled only in the main thread, and your own handlers are put back.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 4}
    >>> circuitsim.run(swaps, save=False).variance.round(6).tolist()
    [0.0, 1.0, 4.0, 9.0, 16.0]
    """
    clock = Clock(max_time, checkpoint_every)
    job = plan_job(read_spec(spec))
    for_files = {"output": output, "max_time": max_time, "checkpoint_every": checkpoint_every}
    for name, value in for_files.items():
        if value is not None and not save:
            raise InputError(f"save=False writes no file, so it cannot be combined with {name}")
    if dry_run:
        return _dry_run(job if overwrite or not save else job_to_be_done(job, output))
    if save:
        results = run_job(
            job, output, clock, overwrite=overwrite, threads=threads, progress=progress
        )
    else:
        results = run_in_memory(job, threads=threads, progress=progress)
    issued = (results.fronts_warning, results.impossible_spins_warning)  # even by a run that stops
    warn_of(doubt for doubt in results.warnings if doubt not in issued)
    return results


def _dry_run(job: Job) -> DryRun:
    if leader := LEADER.get():
        check_splitting(job, leader.size)
    cost, symmetry = estimate(job, leader.size if leader else 1), job.spec.symmetry
    summary = (
        f"{extent(job, job.periods)}, under {symmetry}, from the start:\n"
        f"  gates   {cost.gates:,}\n"
        f"  memory  about {cost.memory_bytes / 1e6:,.0f} MB\n"
        f"  time    about {duration(cost.seconds)}{_sooner_by_gradient(job, cost.seconds)}"
    )
    return DryRun(
        cost.gates,
        cost.memory_bytes,
        cost.seconds,
        job.experiment.length,
        job.periods,
        symmetry,
        summary,
    )


def _sooner_by_gradient(job: Job, seconds: float) -> str:
    """A further line, for a long weak wall. A gradient needs a third more bond to be as close."""
    expected = expectation_of(job.spec)
    if seconds < LONG or expected is not expected.linear_response:
        return ""
    bond = 4 * job.spec.max_bond // 3
    changes = {"initial": "gradient", "max_bond": bond, "L": None, "delta_mu": None}
    try:
        gradient = plan_job(job.asked.changed(changes | {"periods": job.periods, "time": None}))
    except InputError:
        return ""
    if FAR_SOONER * (sooner := estimate(gradient).seconds) > seconds:
        return ""
    return (
        "\nFor z, a diffusion constant or a Drude weight, but no profile, `initial: gradient` with "
        f"`max_bond: {bond}` takes about {duration(sooner)}."
    )
