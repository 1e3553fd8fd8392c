"""From a file, a text or a mapping, with overrides, to a spec."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from circuitsim.errors import InputError
from circuitsim.paths import as_path
from circuitsim.spec import limits
from circuitsim.spec.continuous_time import with_net_time
from circuitsim.spec.dotted_keys import path_of, with_changes
from circuitsim.spec.model import Spec
from circuitsim.spec.plain_data import plain_data
from circuitsim.spec.refusal import Origin, Refusal, shown
from circuitsim.spec.spelling import proper_key
from circuitsim.spec.yaml_reader import load_yaml
from circuitsim.text import decode_text

_START = "`circuitsim example` prints a spec to start from."


SpecSource = Spec | Path | str | Mapping[str, Any]


def spec_from(spec: SpecSource, overrides: Sequence[str] = ()) -> Spec:
    """The checked spec of a source, with overrides that are each written as "KEY=VALUE"."""
    if isinstance(spec, Spec) and not overrides:
        return spec
    changes = _changes([overrides] if isinstance(overrides, str) else overrides)
    origin = Origin()
    with origin.named_in_refusals():
        if isinstance(spec, Spec):
            data = spec.as_given()
        elif isinstance(spec, Mapping):
            data = plain_data(spec)
        elif isinstance(spec, str) and _is_yaml(spec):
            data = _mapping_in(spec, origin)
        elif isinstance(spec, str | os.PathLike):
            origin.name = os.fspath(spec)
            data = _mapping_in(_text_of(as_path(spec)), origin)
        else:
            raise Refusal(f"a spec is a path or a mapping, not {shown(spec)}.")
        data = with_changes(data, changes)
    for key in changes:
        origin = origin.overridden(path_of(key), "with --set")
    return Spec.written_at(origin, data)


def parse_spec(text: str) -> Spec:
    """The spec in a YAML text."""
    origin = Origin()
    with origin.named_in_refusals():
        return Spec.of(_mapping_in(text, origin))


def stored_spec(text: str) -> Spec:
    """The spec that results, a checkpoint or a sweep's manifest hold.

    One with no `symmetry` is from format 1, whose runs were all under u1.
    """
    spec = with_net_time(parse_spec(text))
    return spec if "symmetry" in spec.model_fields_set else spec.changed({"symmetry": "u1"})


def _is_yaml(text: str) -> bool:
    """Whether a string has several lines, or looks like a mapping and names no file."""
    is_like_a_mapping = re.match(r"""\s*(\{.*:|["']?\w+["']?\s*:\s)""", text)
    # Unlike Path.exists, lexists takes a text that is too long to be a name.
    return "\n" in text.strip() or bool(is_like_a_mapping and not os.path.lexists(text))


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise Refusal(f"there is no such file. {_START}") from None
    except IsADirectoryError:
        raise Refusal("it is a folder, not a spec file.") from None
    except (OSError, ValueError) as error:
        raise Refusal(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None
    if raw.startswith(b"\x89HDF"):
        raise Refusal("it is an HDF5 file, and this needs a spec in YAML.")
    if len(raw) > limits.FILE_BYTES:
        raise Refusal(f"it is larger than the limit for a spec, {limits.FILE_BYTES:,} bytes.")
    try:
        return decode_text(raw)
    except InputError as error:
        raise Refusal(f"{error}.") from None


def _mapping_in(text: str, origin: Origin) -> dict[str, Any]:
    data = load_yaml(text, origin.places)
    if data is None:
        raise Refusal(f"the spec is empty. {_START}")
    if not isinstance(data, dict):
        found = "a list" if isinstance(data, list) else "plain text"
        raise Refusal(f"a spec is a mapping, with lines of `key: value`, not {found}. {_START}")
    return data


def _changes(overrides: Sequence[str]) -> dict[str, Any]:
    """Each override's key and value. If two have the same key, the later one wins."""
    changes: dict[str, Any] = {}
    for override in overrides:
        key, _, text = (part.strip() for part in override.partition("="))
        if not key or not text:
            raise InputError(f"--set {shown(override)}: write KEY=VALUE, such as mu=0.5.")
        key = proper_key(key)
        with Origin(f"--set {shown(override)}").named_in_refusals():
            # Only lists, mappings and quoted text need YAML, to which `#` and `*` are special.
            is_yaml = text[0] in "[{'\"" or text in ("null", "~")
            value = load_yaml(text, {}, beneath=key) if is_yaml else text
        changes.pop(key, None)
        changes[key] = value
    return changes
