"""What circuitsim raises and warns of. Each error carries the exit status of its command."""

import warnings
from collections.abc import Iterable
from contextvars import ContextVar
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


ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


def warn(message: str) -> None:
    """Issue a CircuitsimWarning at the line where the user's program called the package."""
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
