"""The course of a whole run, with its smaller bonds and its files, in a process of its own."""

import json
import resource
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

import circuitsim.cli.run  # noqa: F401  The command's libraries count towards its memory.
from circuitsim.engines.blocks.outer_bonds import taper_fractions
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.threads import limited_threads
from circuitsim.spec import Job, plan_job, read_spec
from circuitsim.spec.job import new_engine
from circuitsim.storage.results_file import save_results
from scripts.bench.trial import ROOT, environment, peak_bytes


@dataclass(frozen=True)
class Course:
    """For each period: its CPU seconds, the largest bond, and the `widths` of `spreading`."""

    spec: dict[str, Any]
    seconds: list[float]
    bonds: list[int]
    widths: list[list[int]]
    state_bytes: int
    peak_bytes: int

    @property
    def job(self) -> Job:
        """As far as it has come."""
        planned = plan_job(read_spec(self.spec))
        reached = {"periods": len(self.seconds), "time": None, "L": planned.experiment.length}
        return plan_job(planned.spec.changed(reached))


def measured(spec: dict[str, Any], seconds: float = 1e9) -> Course:
    """Run a spec on one thread until it ends, or until a period ends after so many seconds."""
    command = [sys.executable, "-Wignore", "-m", __name__, json.dumps([spec, seconds])]
    return Course(**json.loads(subprocess.check_output(command, cwd=ROOT, env=environment())))


def _measure(spec: dict[str, Any], allowed: float) -> Course:
    job, seconds, bonds, widths = plan_job(read_spec(spec)), list[float](), [], []
    step = abs(job.wall.step) if job.experiment.length else 0.0
    levels = [*(step * fraction for fraction in taper_fractions(job.truncation)), 0.0]
    if job.spec.engine != "exact":
        new_engine(job.at_bond(2)).advance()  # which loads the libraries and the compiled code
    evolution = Evolution.of(job)
    with limited_threads(1, job), tempfile.TemporaryDirectory() as folder:
        while not evolution.is_complete and sum(seconds) < allowed:
            start = process_time()
            period, _ = evolution.advance()
            seconds.append(process_time() - start)
            bonds.append(period.bond_dimension)
            widths.append([int(np.sum(abs(period.change) >= level)) for level in levels])
        evolution.save(Path(folder, "state"), lambda: None)
        save_results(evolution.results(), Path(folder, "results.h5")).summary()
    peak = peak_bytes(resource.getrusage(resource.RUSAGE_SELF))
    state = sum(array.nbytes for _, array in evolution.engine.snapshot())
    return Course(spec, seconds, bonds, widths, state, peak)


if __name__ == "__main__":
    print(json.dumps(asdict(_measure(*json.loads(sys.argv[1])))))
