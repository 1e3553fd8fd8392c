"""One run on several MPI ranks. Rank 0 leads: it alone reads, writes and prints."""

import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from circuitsim.engines.blocks.mpi import Share
from circuitsim.engines.protocol import Engine
from circuitsim.errors import CircuitsimError
from circuitsim.experiments.job import Job
from circuitsim.simulation.launch import check_splitting
from circuitsim.simulation.process import running
from circuitsim.simulation.signals import StopRequest, stop_on_signals

CALL_TAG = 0
Arguments = tuple[object, ...]


class Leader:
    """Calls methods of the ranks' shares of the chain. `stop` hears of any rank's signals."""

    def __init__(self, world: Any) -> None:
        self.world, self.size = world, world.size
        self.shares, self.stop = _shares(world), StopRequest()
        self._engines = count()

    def new_engine(self, job: Job) -> Engine:
        check_splitting(job, self.size)
        return job.experiment.split_engine(job.truncation, _Team(self, next(self._engines)))

    def call(self, ranks: list[int], engine: int, method: str, arguments: Arguments) -> list[Any]:
        others = [rank for rank in ranks if rank]
        with _aborting_on_error(self.world):
            for rank in others:
                self.world.send((engine, method, arguments), rank, CALL_TAG)
            answers = [getattr(self.shares[engine], method)(*arguments)] if 0 in ranks else []
            for rank in others:
                answer, reason = self.world.recv(source=rank, tag=CALL_TAG)
                answers.append(answer)
                if reason:
                    self.stop.ask(f"rank {rank} {reason}")
        return answers


class _Team:
    """The shares of one of the engines of a run, which are numbered."""

    def __init__(self, leader: Leader, engine: int) -> None:
        self.leader, self.engine, self.size = leader, engine, leader.size

    def call(self, rank: int, method: str, *arguments: object) -> Any:
        return self.leader.call([rank], self.engine, method, arguments)[0]

    def call_all(self, method: str, *arguments: object) -> list[Any]:
        return self.leader.call(list(range(self.size)), self.engine, method, arguments)


def _shares(world: Any) -> dict[int, Share]:
    """A rank has one for each engine, by its number."""
    return defaultdict(lambda: Share(world))


@contextmanager
def leading(world: Any) -> Iterator[Leader]:
    """On rank 0. However the block ends, the other ranks are told to exit with its status."""
    status = 1
    try:
        yield Leader(world)
        status = 0
    except CircuitsimError as error:
        status = error.exit_status
        raise
    finally:
        for rank in range(1, world.size):
            world.send((0, None, status), rank, CALL_TAG)


def follow(world: Any, threads: int | None) -> int:
    """On every other rank: answer the calls of rank 0, and return its exit status."""
    shares, stop = _shares(world), StopRequest()
    with _aborting_on_error(world), stop_on_signals(stop), running(threads):
        while True:
            engine, method, arguments = world.recv(source=0, tag=CALL_TAG)
            if method is None:
                return int(arguments)
            answer = getattr(shares[engine], method)(*arguments)
            world.send((answer, stop.reason), 0, CALL_TAG)


@contextmanager
def _aborting_on_error(world: Any) -> Iterator[None]:
    """End all ranks if this one fails, because the others may be waiting for it."""
    try:
        yield
    except BaseException as error:
        if not isinstance(error, CircuitsimError | MemoryError | KeyboardInterrupt):
            traceback.print_exc()
        cause = error.__context__ if isinstance(error.__context__, MemoryError) else error
        message = f"Error: rank {world.rank} failed with {cause!r}, so all ranks are ended."
        print(message, file=sys.stderr, flush=True)
        world.Abort(1)
        raise
