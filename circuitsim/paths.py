"""The one way in which the name of a file or folder is read."""

import os
import re
from collections.abc import Iterable
from io import IOBase
from pathlib import Path
from typing import Any

from circuitsim.errors import InputError

VARIABLE = r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})"


def as_path(name: object, wanted: str = "the name of a file") -> Path:
    """The path, with the `~` or `$NAME` that it may begin with replaced, as a shell would do."""
    if not isinstance(name, str | bytes | os.PathLike):
        advice = ". For an open file, pass its name" if hasattr(name, "read") else ""
        raise InputError(f"this needs {wanted}, not the type {type(name).__name__}{advice}")
    text = os.fsdecode(name)
    if "\0" in text:
        raise InputError(f"{text[:100]!r} is not {wanted}: it holds a null character")
    if (leading := re.match(rf"{VARIABLE}(?=/)", text)) and not os.path.lexists(leading[0]):
        if not (value := os.environ.get(leading[1] or leading[2])):
            raise InputError(f"{text}: the environment variable {leading[0]} is not set")
        text = value + text[leading.end() :]
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises on an unknown user)


def one_or_several(sources: object) -> list[Any]:
    """A list of the sources. A name or an open file is one, though it can be iterated over."""
    if isinstance(sources, Iterable) and not isinstance(sources, str | bytes | IOBase):
        return list(sources)
    return [sources]
