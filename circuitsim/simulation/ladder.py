"""Running one job at several bond dimensions and time steps, without doing any work twice."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from circuitsim.errors import InputError
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.run import run_job
from circuitsim.spec import Job, differences, going_on_from, plan_job, stored_spec
from circuitsim.spec.continuous_time import step_of, step_scaled
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import load

FINER_FOLDERS = {2: "half_dt", 4: "quarter_dt"}


@dataclass(frozen=True)
class Rungs:
    """Runs a job at any bond dimension into a folder, unless that rung is among the `finished`."""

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

    def finer(self, division: int) -> "Rungs":
        """The same times, rows and rate of dephasing, in so many steps for each of the job's."""
        job = self.job
        if step_of(job.spec) is None:
            raise InputError("only a hamiltonian, or a circuit of xxz gates, has a dt to halve")
        changes = step_scaled(job.asked, 1 / division) | {
            "record_every": division * job.record_every,
            "symmetry": job.spec.symmetry,
        }
        changes |= {} if job.spec.time else {"periods": division * job.periods}
        folder = self.folder / FINER_FOLDERS[division]
        finer = plan_job(job.asked.changed(changes))
        finer = finer if self.overwrite else with_earlier_choices(finer, folder)
        return replace(self, job=finer, folder=folder, finished={})


def with_earlier_choices(job: Job, folder: Path, bonds: Sequence[int] = ()) -> Job:
    """With the symmetry and reweighting of the newest rung, or else of the spec's own output."""
    rungs = [path for path in folder.glob("bond*.h5") if path.is_file()]
    rungs.sort(key=lambda path: path.stat().st_mtime, reverse=True)
    for path in [*rungs, None]:
        with suppress(InputError):
            results = load(path or job.asked.output_file())
            stored = stored_spec(results.spec)
            going_on = going_on_from(stored, job)
            is_rung = path or {stored.max_bond, *results.smaller_bonds} & {*bonds}
            if is_rung and not differences(stored, going_on.spec, but=["max_bond"]):
                return going_on
    return job


def finished_rungs(job: Job, bonds: Sequence[int]) -> dict[int, Results]:
    """Those that a plain run of the spec has left: itself, and the smaller bonds beside it.

    Under a large cutoff those are coarser than the job's, and serve only as that run's own ladder.
    """
    try:
        own = load(job.asked.output_file())
        stored = stored_spec(own.spec)
    except InputError:
        return {}
    if differences(stored, job.spec, but=["max_bond"]) or job.periods not in own.t:
        return {}
    held = own.smaller_bonds | {stored.max_bond: own}
    if sorted(held) == sorted(bonds):
        return held
    return {bond: run for bond, run in held.items() if run.job.spec.cutoff == stored.cutoff}
