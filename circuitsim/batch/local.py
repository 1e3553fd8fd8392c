"""A sweep on this machine, each point in a process of its own so that none can harm another."""

import signal
import socket
import subprocess
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from circuitsim.batch import run_log
from circuitsim.batch.folder import RUN_COMMAND, Point
from circuitsim.batch.grid import Grid, taking_folder
from circuitsim.batch.status import PointStatus, status_of, tally
from circuitsim.errors import CircuitsimError, InputError, RunStopped, warn
from circuitsim.experiments.job import Job
from circuitsim.paths import as_path
from circuitsim.simulation.estimate import estimate
from circuitsim.simulation.launch import child_environment
from circuitsim.simulation.memory import memory_limit
from circuitsim.simulation.signals import handling_stop_signals
from circuitsim.simulation.threads import available_cpus, spare_cpus
from circuitsim.spec import SpecSource

POLL_SECONDS = 0.02


def run_sweep(
    spec: SpecSource | Grid,
    folder: Path | str,
    *,
    jobs: int = 1,
    dry_run: bool = False,
    on_point_end: Callable[[PointStatus], None] = lambda status: None,
) -> list[PointStatus]:
    """Run the points of a grid that its folder lacks. One that fails stops no other.

    Args:
        spec: As for `run`, with the grid under `sweep`.
        folder: The sweep's folder, which is made if it is missing.
        jobs: How many points run at once.
        dry_run: Check the points and prepare the folder, but start nothing.
        on_point_end: Called with the status of each point as it ends.

    Returns:
        The status of each point of the grid, as `sweep_status` gives it.

    Raises:
        RunStopped: After a signal, once the running points have their checkpoints.

    >>> grid = {"geometry": "brickwork", "tau": 1, "periods": 2, "sweep": {"mu": [1, 2]}}
    >>> [status.point.name for status in circuitsim.run_sweep(grid, "grid", dry_run=True)]
    ['mu=1', 'mu=2']
    """
    if jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}.")
    with taking_folder(spec, as_path(folder), must_know_queue=False) as plan:
        statuses = {status.point.name: status for status in plan.statuses}

        def record(point: Point) -> None:
            statuses[point.name] = status_of(point)
            on_point_end(statuses[point.name])

        pool = Pool(_pool_size(jobs, list(plan.missing.values())))
        if not dry_run:
            pool.run(plan.missing_points, record)
    ended = list(statuses.values())
    if pool.stopping and any(status.state != "done" for status in ended):
        raise RunStopped(f"{tally(ended)}. The same command goes on from here.")
    return ended


def _pool_size(jobs: int, missing: list[Job]) -> int:
    size, cpus = min(jobs, len(missing)), available_cpus()
    if size > cpus:
        warn(f"{jobs} jobs were asked for, but this process has {cpus} CPUs; using {cpus}.")
        size = cpus
    needed = sum(sorted((estimate(job).memory_bytes for job in missing), reverse=True)[:size])
    present, source = memory_limit()
    if needed > present:
        warn(
            f"with {size} at a time, the points may need {needed / 1e9:.1f} GB, "
            f"and {source} {present / 1e9:.1f} GB."
        )
    return size


class Pool:
    """Keeps up to `size` points running.

    A stop signal starts no more points and asks the running ones for a checkpoint. A second
    Ctrl-C kills them, which leaves each its previous checkpoint.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.stopping = False
        self._interrupted = False
        self._running: dict[subprocess.Popen[bytes], Point] = {}

    def run(self, points: Sequence[Point], on_end: Callable[[Point], None]) -> None:
        waiting = deque(points)
        with handling_stop_signals(self._stop):
            try:
                while self._running or (waiting and not self.stopping):
                    if waiting and not self.stopping and len(self._running) < self.size:
                        self._start(waiting.popleft())
                    else:
                        time.sleep(POLL_SECONDS)
                    for process in [p for p in self._running if p.poll() is not None]:
                        on_end(self._finish(process))
            finally:  # After an error here, leave no run behind.
                self._tell_all(signal.SIGTERM)
                for process in list(self._running):
                    self._finish(process)

    def _start(self, point: Point) -> None:
        started = run_log.STARTED.format(time=_now(), host=socket.gethostname())
        # Absolute, so that a folder whose name begins with a dash is not taken for an option.
        arguments = [str(point.spec_file.absolute()), "-o", str(point.results_file.absolute())]
        share = max(spare_cpus() // self.size, 1)
        try:
            with point.log_file.open("a") as log:
                print(started, file=log, flush=True)
                process = subprocess.Popen(
                    [*RUN_COMMAND, *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    env=child_environment() | {"OMP_NUM_THREADS": str(share)},
                )
        except OSError as error:
            raise CircuitsimError(f"cannot start the point {point.name}: {error}") from error
        self._running[process] = point
        if self.stopping:  # The signal came while it was being started.
            process.terminate()

    def _finish(self, process: subprocess.Popen[bytes]) -> Point:
        code = process.wait()
        point = self._running.pop(process)
        status = code if code >= 0 else 128 - code  # as a shell gives it
        if self.stopping and status != 0:  # A run that was still starting dies of the signal.
            status = RunStopped.exit_status
        with suppress(OSError), point.log_file.open("a") as log:
            print(run_log.ENDED.format(time=_now(), status=status), file=log)
        return point

    def _stop(self, number: int, _: object) -> None:
        # A terminal sends Ctrl-C to the runs too, so passing it on would count as a second one.
        is_second = number == signal.SIGINT and self._interrupted
        self._interrupted |= number == signal.SIGINT
        self.stopping = True
        self._tell_all(signal.SIGKILL if is_second else signal.SIGTERM)

    def _tell_all(self, number: int) -> None:
        for process in self._running:
            process.send_signal(number)


def _now() -> str:
    return time.strftime(run_log.TIME_FORMAT)
