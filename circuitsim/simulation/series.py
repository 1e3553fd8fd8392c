"""Running one job at several bond dimensions and time steps, without doing any work twice."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from circuitsim.errors import InputError
from circuitsim.experiments.identity import differences, going_on_from
from circuitsim.experiments.job import Job, plan_job
from circuitsim.results.files import load
from circuitsim.results.run import Results
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.run import run_job
from circuitsim.spec import stored_spec
from circuitsim.spec.continuous_time import step_of

FINER_FOLDERS = {2: "half_dt", 4: "quarter_dt"}


@dataclass(frozen=True)
class SeriesRunner:
    """Runs a job at any bond dimension into a folder, unless that run is among the `finished`."""

    job: Job
    folder: Path
    finished: dict[int, Results]
    clock: Clock
    overwrite: bool
    threads: int | None
    progress: bool

    def run(self, bond: int) -> Results:
        finished, path = self.finished.get(bond), self.folder / f"bond{bond}.h5"
        if self.progress:
            where = self.job.asked.output_file() if finished else path
            print(f"Bond {bond}: {where}", file=sys.stderr)
        if finished:
            return finished
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self.folder}: {error.strerror}") from error
        return run_job(
            self.job.at_bond(bond),
            path,
            self.clock,
            overwrite=self.overwrite,
            threads=self.threads,
            progress=self.progress,
        )

    def finer(self, division: int) -> "SeriesRunner":
        """A runner that divides each step into so many, with the same times, rows and rates."""
        job = self.job
        if step_of(job.spec) is None:
            raise InputError("only a hamiltonian, or a circuit of xxz gates, has a dt to halve")
        changes = job.experiment.step_scaled(1 / division) | {
            "record_every": division * job.record_every,
            "symmetry": job.spec.symmetry,
        }
        changes |= {} if job.spec.time else {"periods": division * job.periods}
        folder = self.folder / FINER_FOLDERS[division]
        finer = plan_job(job.asked.changed(changes))
        finer = finer if self.overwrite else with_earlier_choices(finer, folder)
        return replace(self, job=finer, folder=folder, finished={})


def with_earlier_choices(job: Job, folder: Path, bonds: Sequence[int] = ()) -> Job:
    """The job with the symmetry and reweighting of earlier runs.

    They are taken from the newest run in the folder, or else from the spec's own output.
    """
    paths = [path for path in folder.glob("bond*.h5") if path.is_file()]
    paths.sort(key=lambda path: path.stat().st_mtime, reverse=True)
    for path in [*paths, None]:
        with suppress(InputError):
            results = load(path or job.asked.output_file())
            stored = stored_spec(results.spec)
            going_on = going_on_from(stored, job)
            is_wanted = path or {stored.max_bond, *results.smaller_bonds} & {*bonds}
            if is_wanted and not differences(stored, going_on.spec, but=["max_bond"]):
                return going_on
    return job


def finished_runs(job: Job, bonds: Sequence[int]) -> dict[int, Results]:
    """The runs that a plain run of the spec has left: itself, and the smaller bonds beside it.

    Under a large cutoff those are coarser than the job's, and serve only as that run's own series.
    """
    try:
        own = load(job.asked.output_file())
        stored = stored_spec(own.spec)
    except InputError:
        return {}
    has_ended_early = own.t[-1] < job.periods and own.fulfils(job)
    has_last_row = job.periods in own.t or has_ended_early
    if differences(stored, job.spec, but=["max_bond"]) or not has_last_row:
        return {}
    held = own.smaller_bonds | {stored.max_bond: own}
    if sorted(held) == sorted(bonds):
        return held
    return {bond: run for bond, run in held.items() if run.job.spec.cutoff == stored.cutoff}
