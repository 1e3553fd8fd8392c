"""What circuitsim raises and warns of. Each error carries the exit status of its command."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from inspect import currentframe
from traceback import walk_stack


class CircuitsimError(Exception):
    """Valid work that could not be done."""

    exit_status = 1


class InputError(CircuitsimError, ValueError):
    """A spec, file or argument that is refused. Nothing has been computed or written."""

    exit_status = 2


class DamagedFile(InputError):
    """A stored file that is no longer as it was written."""


class RunStopped(CircuitsimError):
    """A run that stopped early with a checkpoint. The same call goes on from there."""

    exit_status = 75


class CircuitsimWarning(UserWarning):
    """A reason to doubt a number."""


@dataclass(frozen=True)
class Doubt:
    """A reason to doubt a run, as data. Each kind is a subclass, which `report/` puts into words.

    Its times are in periods and its lengths in cells, so that it can be worded in any units.
    """


ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_LISTENER: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def hearing_warnings(listener: Callable[[str], object] = lambda message: None) -> Iterator[None]:
    """Give this thread's warnings to a listener, or by default drop them.

    Python's own filters belong to the whole process, so they are left alone.
    """
    earlier = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(earlier)


def warn(message: str) -> None:
    """Issue a CircuitsimWarning at the line where the user's program called the package."""
    if listener := _LISTENER.get():
        listener(message)
        return
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe())]
    depth = max(k for k, name in enumerate(modules, 1) if name.startswith("circuitsim."))
    depth += modules[depth : depth + 1] == ["functools"]  # which calls a cached property
    warnings.warn(message, CircuitsimWarning, stacklevel=depth + 1)


def warn_of(doubts: Iterable[str]) -> None:
    """Warn of the doubts that belong to an answer. A command prints these with it instead."""
    for doubt in () if ON_COMMAND_LINE.get() else doubts:
        warn(doubt)


def worded(*, command: str, python: str) -> str:
    """Advice in the words of the interface in use: options, or keyword arguments."""
    return command if ON_COMMAND_LINE.get() else python
