"""Refusals that name a key, and the place where that key was written."""

import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from circuitsim.errors import InputError

# The way to a value: ("geometry", "layers", "2", "tau"). Positions in a list count from 1.
KeyPath = tuple[str, ...]


class Advice(NamedTuple):
    """A warning about a `key` whose value is valid, but probably not what was meant."""

    key: str
    sentence: str


class Refusal(InputError):
    """What is wrong with the value at `path`, or with the whole spec if that is empty."""

    def __init__(self, reason: str, *path: str) -> None:
        super().__init__(reason, *path)
        self.reason = reason
        self.path = path

    def __str__(self) -> str:
        return f"{'.'.join(self.path)}: {self.reason}" if self.path else self.reason


@dataclass
class Origin:
    """Where a spec came from: the name of its file, and a place such as "line 3" for each key.

    It plays no part in whether two specs are equal.
    """

    name: str = field(default="", compare=False)
    places: dict[KeyPath, str] = field(default_factory=dict, compare=False)

    def overridden(self, path: KeyPath, place: str) -> "Origin":
        """The origin once a value, with all beneath it, comes from elsewhere."""
        kept = {old: at for old, at in self.places.items() if old[: len(path)] != path}
        return Origin(self.name, {**kept, path: place})

    @contextmanager
    def named_in_refusals(self) -> Iterator[None]:
        """Put the file and the line before the message of any refusal raised inside."""
        try:
            yield
        except Refusal as refusal:
            path = refusal.path
            while path and path not in self.places:
                path = path[:-1]
            where = ", ".join(part for part in (self.name, self.places.get(path)) if part)
            if not where:
                raise
            raise InputError(f"{where}: {refusal}") from None


def shown(value: object) -> str:
    """A value as a message quotes it, cut short if it is long."""
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a number of hundreds of digits"
    return "null" if value is None else reprlib.repr(value)
