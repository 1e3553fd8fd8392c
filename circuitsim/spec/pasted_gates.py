"""Gates as numpy, Cirq, Qiskit, Julia and MATLAB print them. Nothing here is run as code."""

import re

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.spec.numbers import complex_number
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.text import plain_signs

_LONGEST = 10_000
# All that may stand around the brackets. A factor, `.T` or `conj` would change the matrix.
_WRAPPED = re.compile(
    r"(?:\w+ ?= ?)?(?:(?:\w+\.)*(?:array|matrix|tensor|Operator)\(|(?:Complex|Float)[\w{}]*)?"
    r" ?(?P<entries>\[.*\]) ?(?:, ?(?:\w+=)?(?:\([\d, ]*\)|[\w.']+) ?)*,? ?\)?;?"
)
_JULIA_HEADING = re.compile(r"4×4 [^:]*(?:::[^:]*)*:")
_CIRQ_CALL = re.compile(r"(?:\w+\.)*((?:Phased)?FSimGate)\((.*)\)")


def pasted_matrix(value: object) -> Complexes:
    """A 4×4 matrix from a list of rows, or from the text of each row or of the whole."""
    parts = value if isinstance(value, list) else [value]
    rows = [part if isinstance(part, list) else [part] for part in parts[:17]]
    if [len(row) for row in rows] == [4] * 4:
        return np.array([[_entry(rows, row, column) for column in range(4)] for row in range(4)])
    words = _words(", ".join(str(item)[:_LONGEST] for row in rows for item in row[:17]))
    if len(words) != 16:
        raise Refusal(
            "must be 4 rows of 4 numbers, in the basis ↑↑, ↑↓, ↓↑, ↓↓, with no factor or "
            f"function around them; not {shown(value)}."
        )
    return pasted_matrix([words[start : start + 4] for start in range(0, 16, 4)])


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
        if len(words) <= 16:
            break
    return words
