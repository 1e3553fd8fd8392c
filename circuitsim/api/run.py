"""`run`: evolve the state of a spec, or say what that would cost."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from circuitsim.errors import InputError, warn_of
from circuitsim.experiments.advice import read_spec
from circuitsim.experiments.job import Job, plan_job
from circuitsim.report.doubts import sentence
from circuitsim.report.summary import duration, extent, named
from circuitsim.report.theory import subject
from circuitsim.results.run import Results
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.estimate import estimate
from circuitsim.simulation.launch import check_splitting
from circuitsim.simulation.memory import memory_limit
from circuitsim.simulation.run import LEADER, job_to_be_done, run_in_memory, run_job
from circuitsim.spec import SpecSource
from circuitsim.theory.doubts import LargeStep

# Another experiment is suggested for a job that takes so many seconds, and so many times longer.
LONG, FAR_SOONER = 60, 5
YEAR = 365.25 * 24 * 3600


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
    """Evolve the model of a spec, and measure how it transports spin or energy.

    The same call resumes a run that was stopped or killed, and extends one whose `periods` or
    `time` has been raised. A finished run is only read.

    Args:
        spec: A file, YAML text, a mapping or a `Spec`. `help(Spec)` lists the keys.
        output: The results file. The default is the spec's `output`, or else results.h5.
        overwrite: Start afresh, whatever is at `output`.
        threads: The number of threads. By default, one for each CPU that the run is given.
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
    # Reading the spec has warned of a large step, and even a run that stops warns of the others.
    later = [doubt for doubt in results.assessment.doubts if not isinstance(doubt, LargeStep)]
    warn_of(sentence(doubt) for doubt in later if doubt not in (results.ends, results.breakdown))
    return results


def _dry_run(job: Job) -> DryRun:
    if leader := LEADER.get():
        check_splitting(job, leader.size)
    cost, symmetry = estimate(job, leader.size if leader else 1), job.spec.symmetry
    limit, source = memory_limit()
    beyond = f", but {source} {limit / 1e6:,.0f} MB" if cost.memory_bytes > limit else ""
    expected = job.experiment.expected_periods
    roughly = "Roughly " if expected < job.periods else ""
    carried = subject(job.experiment.expectation)
    purpose = f", for {carried}" if carried else ""
    summary = (
        f"{roughly}{extent(job, expected)}{purpose}, under {named(symmetry)}, from the start:\n"
        f"  gates   {cost.gates:,}\n"
        f"  memory  about {cost.memory_bytes / 1e6:,.0f} MB{beyond}\n"
        f"  time    about {_time_ahead(cost.seconds)}{_sooner(job, cost.seconds)}"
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


def _time_ahead(seconds: float) -> str:
    return duration(seconds) if seconds < 2 * YEAR else f"{seconds / YEAR:.2g} years"


def _sooner(job: Job, seconds: float) -> str:
    """A further line, for a long job whose constants another experiment gives far sooner."""
    if seconds < LONG or not (changes := job.experiment.cheaper()):
        return ""
    try:
        other = plan_job(job.asked.changed(changes))
    except InputError:
        return ""
    if FAR_SOONER * (sooner := estimate(other).seconds) > seconds:
        return ""
    return (
        "\nFor z, a diffusion constant or a Drude weight, but no profile, "
        f"`{other.experiment.asked_for_by()}` with `max_bond: {other.spec.max_bond}` takes about "
        f"{_time_ahead(sooner)}."
    )
