"""The one way in which the name of a file or folder is read."""

import os
import re
from pathlib import Path

from circuitsim.errors import InputError

VARIABLE = r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})"


def as_path(name: object, wanted: str = "the name of a file") -> Path:
    """The path, with the `~` or `$NAME` that it may begin with replaced, as a shell would do."""
    if not isinstance(name, str | bytes | os.PathLike):
        advice = ". For an open file, pass its name" * hasattr(name, "read")
        raise InputError(f"this needs {wanted}, not a {type(name).__name__}{advice}")
    text = os.fsdecode(name)
    if "\0" in text:
        raise InputError(f"{text[:100]!r} is not {wanted}: it holds a null character")
    if (leading := re.match(rf"{VARIABLE}(?=/)", text)) and not os.path.lexists(leading[0]):
        text = value_of_variable(leading) + text[leading.end() :]
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises on an unknown user)


def value_of_variable(found: re.Match[str]) -> str:
    name = found[1] or found[2]
    if not os.environ.get(name):
        raise InputError(f"the environment variable {name} is not set")
    return os.environ[name]
