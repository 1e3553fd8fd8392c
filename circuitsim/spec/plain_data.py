"""Plain data, the form that a spec passes through: dicts, lists and scalars."""

import io
import math
import os
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel
from ruamel.yaml import YAML
from ruamel.yaml.representer import SafeRepresenter

from circuitsim.spec import limits
from circuitsim.spec.refusal import KeyPath, Refusal, shown
from circuitsim.spec.spelling import parent_key, proper_key
from circuitsim.spec.strength_lists import DRAWN_KEYS

TOO_DEEP = f"the spec is nested deeper than the limit of {limits.DEPTH} levels."
TOO_MANY = f"the spec holds more than the limit of {limits.VALUES:,} values, aliases included."


def plain_data(data: object, beneath: str = "") -> Any:
    """A copy of bounded size and depth, of dicts with properly spelled keys, lists and scalars.

    If the data are only a part of a spec, they are the value of the key `beneath`.
    """
    budget = iter(range(limits.VALUES))
    spelled = cache(proper_key)

    def copy(value: Any, path: KeyPath) -> Any:
        if next(budget, None) is None:
            raise Refusal(TOO_MANY, *path[:1])
        if len(path) > limits.DEPTH:
            raise Refusal(TOO_DEEP, *path[:1])
        if type(value) is str:  # most values are, and the tests below are slow
            return value
        if isinstance(value, BaseModel):
            value = value.model_dump(exclude_none=True)
        elif hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return [copy(item, (*path, str(k))) for k, item in enumerate(value, 1)]
        if isinstance(value, complex):  # which YAML lacks
            return repr(value)
        if not isinstance(value, Mapping):
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        written: dict[str, Any] = {}
        for key in value:
            first = written.setdefault(spelled(str(key), parent_key(beneath, *path)), key)
            if first is not key:
                raise Refusal(f"{shown(first)} and {shown(key)} are the same key. Keep one.", *path)
        return {name: copy(value[key], (*path, name)) for name, key in written.items()}

    return copy(data, ())


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_float(self, data: float) -> Any:
        """Write 1.0e-08, which YAML 1.1 readers such as PyYAML also take for a number."""
        text = repr(data).replace("inf", ".inf")
        if math.isfinite(data) and "." not in text:
            text = text.replace("e", ".0e")
        return self.represent_scalar("tag:yaml.org,2002:float", text)


_Representer.add_representer(float, _Representer.represent_float)


def dump_yaml(data: Mapping[str, Any]) -> str:
    """YAML that keeps the order of the keys and every digit of the numbers."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer = _Representer
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.allow_unicode = False
    yaml.width = 100
    stream = io.StringIO()
    yaml.dump(data, stream)
    return stream.getvalue()


def as_text(value: Any) -> str:
    """A value of a spec on one line, as YAML would have it."""
    return str(_as_written(value)).replace("'", "")


def _as_written(value: Any) -> Any:
    """A value without the lists that were drawn from its seeds."""
    if isinstance(value, dict):
        return {key: _as_written(item) for key, item in value.items() if key not in DRAWN_KEYS}
    return list(map(_as_written, value)) if isinstance(value, list) else value
