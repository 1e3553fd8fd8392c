"""One run on several MPI ranks. Rank 0 leads: it alone reads, writes and prints."""

import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from circuitsim.engines.blocks.mpi import Share, SplitEngine
from circuitsim.errors import CircuitsimError
from circuitsim.simulation.launch import check_splitting
from circuitsim.simulation.signals import StopRequest, stop_on_signals
from circuitsim.simulation.threads import limited_threads
from circuitsim.spec import Job

CALL_TAG = 0
Arguments = tuple[object, ...]


class Leader:
    """Calls methods of the ranks' shares of the chain. `stop` hears of any rank's signals."""

    def __init__(self, world: Any) -> None:
        self.world, self.size = world, world.size
        self.shares, self.stop = _shares(world), StopRequest()

    def new_engine(self, job: Job) -> SplitEngine:
        check_splitting(job, self.size)
        return SplitEngine(job.circuit, job.wall, job.truncation, _Team(self, job.spec.max_bond))

    def call(self, ranks: list[int], bond: int, method: str, arguments: Arguments) -> list[Any]:
        others = [rank for rank in ranks if rank]
        with _aborting_on_error(self.world):
            for rank in others:
                self.world.send((bond, method, arguments), rank, CALL_TAG)
            answers = [getattr(self.shares[bond], method)(*arguments)] if 0 in ranks else []
            for rank in others:
                answer, reason = self.world.recv(source=rank, tag=CALL_TAG)
                answers.append(answer)
                if reason:
                    self.stop.ask(f"rank {rank} {reason}")
        return answers


class _Team:
    """The shares of the engine that has one bond dimension."""

    def __init__(self, leader: Leader, bond: int) -> None:
        self.leader, self.bond, self.size = leader, bond, leader.size

    def call(self, rank: int, method: str, *arguments: object) -> Any:
        return self.leader.call([rank], self.bond, method, arguments)[0]

    def call_all(self, method: str, *arguments: object) -> list[Any]:
        return self.leader.call(list(range(self.size)), self.bond, method, arguments)


def _shares(world: Any) -> dict[int, Share]:
    """A rank has one for each bond dimension that is evolved."""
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
    with _aborting_on_error(world), stop_on_signals(stop), limited_threads(threads):
        while True:
            bond, method, arguments = world.recv(source=0, tag=CALL_TAG)
            if method is None:
                return int(arguments)
            answer = getattr(shares[bond], method)(*arguments)
            world.send((answer, stop.reason), 0, CALL_TAG)


@contextmanager
def _aborting_on_error(world: Any) -> Iterator[None]:
    """The other ranks may be waiting for this one, so it must not leave without them."""
    try:
        yield
    except BaseException as error:
        if not isinstance(error, CircuitsimError | MemoryError | KeyboardInterrupt):
            traceback.print_exc()
        message = f"Error: rank {world.rank} failed with {error!r}, so all ranks are ended."
        print(message, file=sys.stderr, flush=True)
        world.Abort(1)
        raise
