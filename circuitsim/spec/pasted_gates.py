"""Gates as numpy, Cirq, Qiskit, Julia and MATLAB print them. Nothing here is run as code."""

import re
from itertools import islice

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.spec.numbers import complex_number
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.text import plain_signs

_LONGEST = 40_000
_SIZES = (4, 9, 16, 25)  # of two spins from ½ to 2
_MOST = _SIZES[-1] ** 2
# All that may stand around the brackets. A factor, `.T` or `conj` would change the matrix.
_WRAPPED = re.compile(
    r"(?:\w+ ?= ?)?(?:(?:\w+\.)*(?:array|matrix|tensor|Operator)\(|(?:Complex|Float)[\w{}]*)?"
    r" ?(?P<entries>\[.*\]) ?(?:, ?(?:\w+=)?(?:\([\d, ]*\)|[\w.']+) ?)*,? ?\)?;?"
)
_JULIA_HEADING = re.compile(r"\d+×\d+ [^:]*(?:::[^:]*)*:")
_CIRQ_CALL = re.compile(r"(?:\w+\.)*((?:Phased)?FSimGate)\((.*)\)")


def pasted_matrix(value: object) -> Complexes:
    """A gate's matrix from a list of rows, or from the text of each row or of the whole."""
    parts = value if isinstance(value, list) else [value]
    rows = [part if isinstance(part, list) else [part] for part in parts[: _MOST + 1]]
    if len(rows) in _SIZES and {len(row) for row in rows} == {len(rows)}:
        places = range(len(rows))
        return np.array([[_entry(rows, row, column) for column in places] for row in places])
    items = islice((item for row in rows for item in row), _MOST + 1)
    words = _words(", ".join(str(item)[:_LONGEST] for item in items))
    if (size := _size(words)) is None:
        raise Refusal(
            "must be 4 rows of 4 numbers, in the basis ↑↑, ↑↓, ↓↑, ↓↓, with no factor or "
            "function around them (9, 16 or 25 rows for higher spins); "
            f"not {shown(value)}."
        )
    return pasted_matrix([words[start : start + size] for start in range(0, size**2, size)])


def _size(words: list[object]) -> int | None:
    return next((size for size in _SIZES if size**2 == len(words)), None)


def cirq_call(text: str) -> dict[str, str] | None:
    """The keys of `cirq.FSimGate(theta=0.3, phi=0.4)`, or of a `PhasedFSimGate`. Else None."""
    if not (call := _CIRQ_CALL.fullmatch(" ".join(text[:_LONGEST].split()))):
        return None
    order = ("theta", "phi") if call[1] == "FSimGate" else ("theta", "zeta", "chi", "gamma", "phi")
    keys = {"kind": "fsim"}
    for position, argument in enumerate(call[2].rstrip(", ").split(",")):
        name, _, angle = (part.strip() for part in argument.rpartition("="))
        name = name or (order[position] if position < len(order) else "")
        if name not in order or name in keys:
            raise Refusal(f"{call[1]} takes {', '.join(order)}, each once; not {shown(argument)}.")
        keys[name] = angle
    return keys if call[1] == "FSimGate" else {"phi": "0", **keys}


def _entry(rows: list[list[object]], row: int, column: int) -> complex:
    try:
        return complex_number(rows[row][column])
    except Refusal as refusal:
        raise Refusal(refusal.reason, str(row + 1), str(column + 1)) from None


def _words(text: str) -> list[object]:
    """The entries of a printed matrix, in reading order."""
    text = " ".join(plain_signs(text[:_LONGEST]).replace("⋅", "0").split())
    if heading := _JULIA_HEADING.match(text):
        text = text[heading.end() :]
    elif wrapped := _WRAPPED.fullmatch(text):
        text = wrapped["entries"]
    elif "[" in text:
        return []
    text = re.sub(r" ?([*/]) ?| ([+-]) ", r"\1\2", text)
    # In Julia `0 -1im` is two entries. numpy pads one entry so, and then there are too many.
    for entries in (text, re.sub(r"(?<=[\d.]) (?=[+-][\d.e+-]+ ?j)", "", text)):
        words: list[object] = re.findall(r"[^\s,;\[\]]+", re.sub(r"(?<=[\d.]) j", "j", entries))
        if _size(words):
            break
    return words
