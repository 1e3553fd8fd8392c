"""One measured run, in a process of its own so that its peak memory is its own."""

import json
import os
import re
import resource
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np

from circuitsim import read_spec
from circuitsim.engines.blocks.update import SMALLEST_SINGLE
from circuitsim.experiments.job import new_engine, plan_job
from circuitsim.simulation.process import running
from scripts.bench.peers import Quimb, Tenpy, wall_of
from scripts.bench.stopwatch import peak_bytes

ROOT = Path(__file__).parents[2]
JOB = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 1, "periods": 36}
STARTERS: dict[str, Any] = {"blocks": new_engine, "TeNPy": Tenpy, "quimb": Quimb}


@dataclass(frozen=True)
class Trial:
    """Times cover evolution and measurement, not imports or compiling.

    `profile` is S/χ at `x`. A gradient has none, and its variance is `grown`.
    """

    seconds: float  # of CPU time
    wall_seconds: float
    peak_bytes: int
    state_bytes: int
    x: list[int]
    profile: list[float]
    grown: float = 0.0

    @property
    def variance(self) -> float:
        return self.moment(2) if len(self.profile) else self.grown

    def moment(self, order: int) -> float:
        """About x = 0, where the true mean lies: a false mean would hide part of the error."""
        return float(np.dot(self.profile, np.power(self.x, order)))


def environment(threads: int = 1) -> dict[str, str]:
    """This environment, without anything that picks a BLAS kernel, and with a thread count."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    return kept | {"OMP_NUM_THREADS": str(threads), "MKL_NUM_THREADS": str(threads)}


def trial(method: str = "blocks", threads: int = 1, **keys: Any) -> Trial:
    """Run the benchmark job with some of its keys changed."""
    spec = {key: value for key, value in (JOB | keys).items() if value is not None}
    command = [sys.executable, "-m", __name__, method, str(threads), json.dumps(spec)]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment(threads))
    return Trial(**json.loads(printed))


def _measure(method: str, threads: int, spec: dict[str, Any]) -> Trial:
    job = plan_job(read_spec(spec))
    warm_up = STARTERS[method](plan_job(read_spec(spec | {"periods": 3})))
    for _ in range(3):
        warm_up.advance()
    if method == "blocks" and job.truncation.max_bond > SMALLEST_SINGLE:
        _load_single_precision()
    engine, grown = STARTERS[method](job), 0.0
    with running(threads, job):
        wall_start, cpu_start = perf_counter(), process_time()
        for _ in range(job.periods):
            period = engine.advance()
            grown += period.readings.get("growth", 0.0)
        seconds, wall_seconds = process_time() - cpu_start, perf_counter() - wall_start
    peak = own_peak_bytes()
    state = sum(array.nbytes for _, array in engine.snapshot()) if method == "blocks" else 0
    if job.experiment.length is None:
        return Trial(seconds, wall_seconds, peak, state, [], [], grown)
    change = np.zeros(wall_of(job).length)
    change[period.first_site - 1 :][: len(period.change)] = period.change
    profile = wall_of(job).correlator(change)
    profile /= profile.sum()
    return Trial(seconds, wall_seconds, peak, state, wall_of(job).x.tolist(), profile.tolist())


def _load_single_precision() -> None:
    """Load the compiled code for single precision, by filling a bond large enough to use it."""
    keys = {"initial": "gradient", "max_bond": SMALLEST_SINGLE + 1}
    engine = new_engine(plan_job(read_spec(JOB | keys)))
    for _ in range(6):
        engine.advance()


def own_peak_bytes() -> int:
    """This process's peak memory. On Linux, `getrusage` would count its parent's too."""
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return 1024 * int(peak[1])
    return peak_bytes(resource.getrusage(resource.RUSAGE_SELF))


if __name__ == "__main__":
    print(json.dumps(asdict(_measure(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3])))))
