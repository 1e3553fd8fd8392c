"""From YAML to plain data.

Every scalar is read as text, and the key that it belongs to decides what it means. So YAML's own
guesses (048 is octal, 1e-4 is a string, no is false) never arise, and no tag builds an object.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from circuitsim.spec import limits
from circuitsim.spec.plain_data import TOO_DEEP, TOO_MANY, plain_data
from circuitsim.spec.refusal import KeyPath, Refusal, shown
from circuitsim.spec.spelling import parent_key, proper_key

_REAL_KEYS = {
    *("tau", "mu", "delta_mu", "time", "dephasing", "tilt", "cutoff", "reweight"),
    *("inhomogeneities", "theta", "phi", "zeta", "chi", "gamma", "delta", "dt", "J"),
    *("xy", "zz", "field", "dephasing_rate", "uniform"),
}
# numpy prints a matrix with no commas between its rows.
_PRINTED_MATRIX = re.compile(r"\[(\[[^\[\],:]*+\])" + r"(\s++\[[^\[\],:]*+\])" * 3 + r"\]")
_TOO_MANY_KEYS = f"a mapping holds more than the limit of {limits.KEYS} keys."
_LONG_TEXT = 20_000
_MOST_SPELLINGS, _LONGEST_KEY = 1000, 200
_HARMLESS_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "seq", "map")}


def load_yaml(text: str, places: dict[KeyPath, str], beneath: str = "") -> Any:
    """The plain data of one YAML document, or None if it is empty. Fills in each key's line.

    If the document is only a part of a spec, it is the value of the key `beneath`.
    """
    # Counting refuses at once what would take the parser seconds.
    if text.count("\n") > limits.LINES:
        raise Refusal(f"the spec is longer than the limit of {limits.LINES:,} lines.")
    if text.count(",") > limits.VALUES:
        raise Refusal(TOO_MANY)
    spaced = re.sub("[\u00a0\u2007\u2009\u202f]", " ", text).expandtabs(4)
    spaced = re.sub(r"(?m)^```\w* *$", "", spaced)  # the fences of a pasted Markdown block
    spaced = _PRINTED_MATRIX.sub(r"[\1,\2,\3,\4]", spaced)
    builder = _Builder(_events(spaced, had_tabs="\t" in text), places, beneath)
    return plain_data(builder.document(), beneath)


def _events(text: str, *, had_tabs: bool) -> Iterator[Any]:
    # The parser in C is far faster, but its messages are poorer and it refuses {q:3}.
    pure = len(text) < _LONG_TEXT or bool(re.search(r"[{,]\s*+\w++:\S", text))
    try:
        yield from YAML(typ="safe", pure=pure).parse(text)
    except MarkedYAMLError as error:
        marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
        lines = " to ".join(dict.fromkeys(str(mark.line + 1) for mark in marks))
        advice = "Indent with spaces, not tabs." if had_tabs else "Write each line as `key: value`."
        raise Refusal(f"line {lines} is not valid YAML: {error.problem}. {advice}") from None
    # The parser meets an unknown %YAML version or an impossible escape with built-in errors.
    except (YAMLError, AssertionError, OverflowError, ValueError) as error:
        raise Refusal(f"it is not valid YAML: {str(error).splitlines()[0]}.") from None


class _Builder:
    """Builds data from the parser's events, so that a limit stops the parser at once."""

    def __init__(self, stream: Iterator[Any], places: dict[KeyPath, str], beneath: str) -> None:
        self.stream = stream
        self.beneath = beneath
        self.places = places
        self.anchors: dict[str, Any] = {}
        self.spellings: dict[tuple[str, str], str] = {}

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.stream:
            if isinstance(event, events.NodeEvent) and not _is_empty(event):
                if documents:
                    raise Refusal(f"a second document starts on {_line(event)}; a spec is one.")
                documents.append(self.value(event, ()))
        return documents[0] if documents else None

    def value(self, event: Any, path: KeyPath) -> Any:
        if path:
            self.places.setdefault(path, _line(event))
        if len(path) > limits.DEPTH:
            raise Refusal(TOO_DEEP, *path[:1])
        if len(self.places) > limits.VALUES:
            raise Refusal(TOO_MANY, *path[:1])
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise Refusal(f"the alias *{event.anchor} has no finished anchor before it.", *path)
            return self.anchors[event.anchor]
        if event.tag is not None and event.tag not in _HARMLESS_TAGS:
            raise Refusal(f"the tag {event.tag[:80]} is not allowed; write a plain value.", *path)
        value: Any
        if isinstance(event, events.MappingStartEvent):
            value = self.mapping(path)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.sequence(path)
        elif _is_empty(event):
            raise Refusal(_why_empty(path), *path)
        else:
            value = None if not event.style and event.value in ("null", "~") else event.value
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def sequence(self, path: KeyPath) -> list[Any]:
        values, starts = [], []
        holds_reals = path and (
            path[-1].split(".")[-1] in _REAL_KEYS
            or "terms" in ".".join((self.beneath, *path)).split(".")
        )
        for position, event in enumerate(self.items(), start=1):
            if holds_reals:
                starts.append(event)
            values.append(self.value(event, (*path, str(position))))
        if _may_have_decimal_commas(starts):
            raise Refusal(
                "it is unclear which commas separate the values. Write a decimal point, not a "
                "comma, and a space after each comma that separates.",
                *path,
            )
        return values

    def mapping(self, path: KeyPath) -> dict[str, Any]:
        values: dict[str, Any] = {}
        written: dict[str, str] = {}
        for event in self.items():
            if not isinstance(event, events.ScalarEvent):
                raise Refusal(f"the key on {_line(event)} must be a plain word.", *path)
            if len(values) == limits.KEYS:
                raise Refusal(_TOO_MANY_KEYS, *path)
            name, item = event.value, next(self.stream)
            if _is_empty(item) and ":" in name:  # to YAML, {q:3} is the key "q:3" with no value
                name, _, item.value = name.partition(":")
            key, here = self.key(name, path), f"{name[:60]} on {_line(event)}"
            if key in written:
                raise Refusal(f"{written[key]} and {here} are the same key. Keep one.", *path)
            written[key] = here
            self.places[(*path, key)] = _line(event)
            values[key] = self.value(item, (*path, key))
        return _merged(values, path) if "<<" in values else values

    def key(self, name: str, path: KeyPath) -> str:
        written = name, "terms" if parent_key(self.beneath, *path) == "terms" else ""
        if written not in self.spellings:
            if len(name) > _LONGEST_KEY:
                raise Refusal(f"{shown(name)} is too long to be a key.", *path)
            if len(self.spellings) == _MOST_SPELLINGS:
                raise Refusal(f"the spec has over {_MOST_SPELLINGS:,} different keys.", *path[:1])
            self.spellings[written] = proper_key(*written)
        return self.spellings[written]

    def items(self) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), events.CollectionEndEvent):
            yield event


def _merged(values: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    """YAML's merge key: a mapping's own keys win, and then those of the earlier source."""
    sources = values.pop("<<")
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise Refusal("<< must be followed by a mapping's alias, or a list of them.", *path)
        values = source | values
        if len(values) > limits.KEYS:
            raise Refusal(_TOO_MANY_KEYS, *path)
    return values


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _is_empty(event: Any) -> bool:
    return isinstance(event, events.ScalarEvent) and not event.value and not event.style


def _may_have_decimal_commas(items: list[Any]) -> bool:
    """Whether a list looks like [0,5, 1,5]: some commas between bare digits, and some spaced."""
    if not all(isinstance(item, events.ScalarEvent) for item in items):
        return False
    gaps = [(a.value, b.start_mark.index - a.end_mark.index, b.value) for a, b in pairwise(items)]
    return any(gap > 1 for _, gap, _ in gaps) and any(
        gap == 1 and re.fullmatch(r"\W?\d+,\d[^.]*", f"{a},{b}") for a, gap, b in gaps
    )


def _why_empty(path: KeyPath) -> str:
    if path[-1][:1].isdigit():
        return "has no value. If this is part of a number, write a decimal point, not a comma."
    if "=" in path[-1]:
        return "has no value. Write `key: value`, with a colon."
    return "has no value. Give one, or remove the key."
