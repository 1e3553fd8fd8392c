"""Two MPI ranks beside one, and what passes between them."""

import json
import pickle
import shutil
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

from circuitsim import read_spec
from circuitsim.experiments.job import plan_job
from circuitsim.simulation.launch import launched_world
from circuitsim.simulation.ranks import CALL_TAG, follow, leading
from scripts.bench.table import heading, row
from scripts.bench.trial import JOB, ROOT, environment, trial

ROUNDS = {128: 3}


def ranks() -> None:
    """Two ranks beside one, under su2. Needs two idle cores."""
    launcher = shutil.which("mpiexec.gforker", path=Path(sys.executable).parent)
    launcher = launcher or shutil.which("mpiexec")
    if not (launcher and find_spec("mpi4py")):
        print("\nMPI is not installed, and is left out. The extra `mpi` brings mpi4py.")
        return

    def on_two_ranks(bond: int, task: str) -> Any:
        command = [launcher, "-n", "2", sys.executable, "-m", __name__, str(bond), task]
        variables = environment() | {"UCX_TLS": "self,sm"}
        return json.loads(subprocess.check_output(command, cwd=ROOT, env=variables))

    def serial(bond: int) -> float:
        return trial(max_bond=bond, mu=0).wall_seconds

    columns = ("bond", "one rank", "two ranks", "speed-up", "two serial runs slow each other by")
    heading("Wall seconds: medians of alternating rounds", *columns)
    for bond, rounds in ROUNDS.items():
        times = []
        for _ in range(rounds):
            alone, split = serial(bond), on_two_ranks(bond, "time")
            with ThreadPoolExecutor() as pool:
                times.append((alone, split, statistics.mean(pool.map(serial, [bond, bond]))))
        alone, split, together = map(statistics.median, zip(*times, strict=True))
        row(bond, f"{alone:.2f}", f"{split:.2f}", f"{alone / split:.2f}", f"{together / alone:.2f}")

    heading(
        "Traffic per period, over the later half of the job", "bond", "between", "messages", "kB"
    )
    for bond in ROUNDS:
        for kind, (messages, size) in on_two_ranks(bond, "count").items():
            row(bond, kind, f"{messages:.1f}", f"{size / 1e3:.1f}")


class Counting:
    """Rank 0's communicator, which with two ranks is at one end of every message."""

    def __init__(self, world: Any) -> None:
        self.world, self.rank, self.size = world, world.rank, world.size
        self.sizes: dict[str, list[int]] = {"neighbours": [], "rank 0 and another": []}

    def send(self, message: object, rank: int, tag: int) -> None:
        self.world.send(self._counted(message, tag), rank, tag)

    def isend(self, message: object, rank: int, tag: int) -> Any:
        return self.world.isend(self._counted(message, tag), rank, tag)

    def recv(self, source: int, tag: int) -> object:
        return self._counted(self.world.recv(source=source, tag=tag), tag)

    def _counted(self, message: object, tag: int) -> object:
        kind = "rank 0 and another" if tag == CALL_TAG else "neighbours"
        self.sizes[kind].append(len(pickle.dumps(message, pickle.HIGHEST_PROTOCOL)))
        return message


def _lead(world: Any, bond: int, task: str) -> object:
    job, counting = plan_job(read_spec(JOB | {"max_bond": bond, "mu": 0})), Counting(world)
    with leading(counting if task == "count" else world) as leader:
        warm_up = leader.new_engine(job)
        for _ in range(3):
            warm_up.advance()
        engine, start, later = leader.new_engine(job), perf_counter(), job.periods // 2
        for period in range(job.periods):
            if period == job.periods - later:
                counting.sizes = {kind: [] for kind in counting.sizes}
            engine.advance()
        traffic = {kind: (len(s) / later, sum(s) / later) for kind, s in counting.sizes.items()}
        return traffic if task == "count" else perf_counter() - start


if __name__ == "__main__":
    communicator: Any = launched_world()
    if communicator.rank:
        sys.exit(follow(communicator, threads=1))
    print(json.dumps(_lead(communicator, int(sys.argv[1]), sys.argv[2])))
