"""One run at a time for each output.

A run holds a lock on a hidden file beside its output. The system drops the lock when the process
dies, however it dies. The file also names the process, for file systems that have no locks or
keep them to one node. The lock is POSIX's, which GPFS shares between nodes, unlike `flock`.
"""

import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from circuitsim.errors import CircuitsimError, InputError, warn, worded
from circuitsim.storage.atomic import remove_temporaries
from circuitsim.storage.checkpoint import state_path

# `is_locked` holds the lock for an instant, which must not turn a run away.
TRIES, PAUSE_SECONDS = 10, 0.02

# A POSIX lock does not keep its own process out, and is lost when that closes any descriptor of
# the file. So a process remembers the files that it holds, and never opens one of them again.
_held: set[tuple[int, Path]] = set()
_one_thread = threading.Lock()


@contextmanager
def locking(output: Path) -> Iterator[None]:
    """Hold the lock of an output, and clear away what killed writers left.

    Raises InputError if another run holds it.
    """
    path = _lock_path(output)
    key = (os.getpid(), path)
    with _one_thread:
        if key in _held:
            raise _refusal(output, _this_process())
        try:
            descriptor = _take(path, output)
        except OSError as error:
            raise CircuitsimError(f"could not write {path}: {error.strerror}") from error
        _held.add(key)
    try:
        _warn_of_another_node(output, _holder(descriptor))
        with suppress(OSError):  # On a full disk the lock alone will do.
            os.ftruncate(descriptor, 0)
            os.write(descriptor, _this_process().encode())
        remove_temporaries(output)
        remove_temporaries(state_path(output))
        yield
    finally:
        with _one_thread:
            _held.remove(key)
            with suppress(OSError):
                path.unlink()
            os.close(descriptor)


def is_locked(output: Path | str) -> bool:
    """Whether a run is at work on this output."""
    path = _lock_path(Path(output))
    with _one_thread:
        if (os.getpid(), path) in _held:
            return True
        try:
            with path.open("rb") as file:
                free = _try_lock(file.fileno(), fcntl.LOCK_SH)
                return _is_running_here(_holder(file.fileno())) if free is None else not free
        except OSError:
            return False


def _lock_path(output: Path) -> Path:
    state = state_path(output)
    return Path(os.path.realpath(state.parent), f".{state.name}.lock")


def _take(path: Path, output: Path) -> int:
    for _ in range(TRIES):
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        locked, holder = _try_lock(descriptor, fcntl.LOCK_EX), _holder(descriptor)
        with suppress(FileNotFoundError):
            # A run that has just ended may have removed the file that was opened here.
            is_ours = locked and os.path.samestat(os.fstat(descriptor), path.stat())
            if is_ours or (locked is None and not _is_running_here(holder)):
                return descriptor
        os.close(descriptor)
        time.sleep(PAUSE_SECONDS)
    raise _refusal(output, holder)


def _warn_of_another_node(output: Path, holder: str) -> None:
    """A run that ends removes the file, so one that is still named there was killed or is alive."""
    if holder and not holder.endswith(f" on {socket.gethostname()}"):
        warn(
            f"{output} was last taken by process {holder}, which has not given it back. That run "
            "is taken to be dead, but some file systems do not share locks between nodes. If it "
            "is still at work, stop one of the two, or each will overwrite the other's results."
        )


def _refusal(output: Path, holder: str) -> InputError:
    return InputError(
        f"another run (process {holder or 'unknown'}) is writing {output}. "
        f"Let it end, or choose another output{worded(command=' with -o', python='')}."
    )


def _try_lock(descriptor: int, kind: int) -> bool | None:
    """Whether the lock was won, or None on a file system without locks."""

    def attempt(lock: Callable[[int, int], object], operation: int) -> bool | None:
        try:
            lock(descriptor, operation | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:
            return None
        return True

    if attempt(fcntl.flock, fcntl.LOCK_SH) is False:  # A run of circuitsim 1.0 holds this kind.
        return False
    attempt(fcntl.flock, fcntl.LOCK_UN)
    return attempt(fcntl.lockf, kind)


def _this_process() -> str:
    return f"{os.getpid()} on {socket.gethostname()}"


def _holder(descriptor: int) -> str:
    """The process that last held the lock, as `PID on HOST`, or nothing."""
    try:
        return os.pread(descriptor, 1024, 0).decode(errors="replace")
    except OSError:
        return ""


def _is_running_here(holder: str) -> bool:
    process, _, host = holder.partition(" on ")
    if host != socket.gethostname() or not process.isdecimal():
        return False
    try:
        os.kill(int(process), 0)  # Signal 0 only asks whether the process exists.
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
