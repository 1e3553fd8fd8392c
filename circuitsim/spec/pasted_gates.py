"""Gates as numpy, Cirq, Julia, MATLAB and others print them. Nothing here is run as code."""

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
# Before the entries may stand a heading and calls that only hold them, and after them the other
# arguments of those calls. A factor, `.T` or `conj` would change the matrix.
_HEADING = r"[^=]{0,200}:(?:.{0,200} =)?|[\w\[\]]+ ?="
_HOLDERS = r"(?:(?:\w+\.)*(?:array|[mM]atrix|tensor|Operator|Qobj|MatrixGate)\( ?)*+"
_ARGUMENTS = r"(?: ?\)|, ?(?:\w+=)?(?:\[[]\[\d, ]{0,40}\]|[\w.']*+(?:\([\w, ']*\))?) ?){0,12}+;?"
_ENTRIES = r"(?:(?:Complex|Float)[\w{}]*)?([\[{][^=]*[\]}])"
_PRINTED = re.compile(rf"(?>{_HEADING})? ?(?:{_HOLDERS}{_ENTRIES}{_ARGUMENTS}|([^=\[{{]*))")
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
        found = f"{len(words)} entries" if words else "something before or after its brackets"
        raise Refusal(
            "must be 4 rows of 4 numbers (9, 16 or 25 for higher spins), with no factor or "
            f"function around them, but {shown(value)} has {found}."
        )
    return pasted_matrix([words[start : start + size] for start in range(0, size**2, size)])


def _size(words: list[object]) -> int | None:
    return next((size for size in _SIZES if size**2 == len(words)), None)


def cirq_call(text: str) -> dict[str, str] | None:
    """The keys of `cirq.FSimGate(theta=0.3, phi=0.4)`, or of a `PhasedFSimGate`. Else None."""
    if not (call := _CIRQ_CALL.fullmatch(" ".join(text[:_LONGEST].split()))):
        return None
    order = ("theta", "phi") if call[1] == "FSimGate" else ("theta", "zeta", "chi", "gamma", "phi")
    keys = {"kind": call[1]}
    for position, argument in enumerate(call[2].rstrip(", ").split(",")):
        name, _, angle = (part.strip() for part in argument.rpartition("="))
        name = name or (order[position] if position < len(order) else "")
        if name not in order or name in keys:
            raise Refusal(f"{call[1]} takes {', '.join(order)}, each once; not {shown(argument)}.")
        keys[name] = angle
    return keys


def _entry(rows: list[list[object]], row: int, column: int) -> complex:
    try:
        return complex_number(rows[row][column])
    except Refusal as refusal:
        raise Refusal(refusal.reason, str(row + 1), str(column + 1)) from None


def _words(text: str) -> list[object]:
    """The entries of a printed matrix, in reading order."""
    text = " ".join(plain_signs(text[:_LONGEST]).replace("⋅", "0").split())
    if not (printed := _PRINTED.fullmatch(text)):
        return []
    text = re.sub(r" ?([*/]) ?| ([+-]) ", r"\1\2", printed[1] or printed[2])
    # In Julia `0 -1im` is two entries. numpy pads one entry so, and then there are too many.
    for entries in (text, re.sub(r"(?<=[\d.]) (?=[+-][\d.e+-]+ ?j)", "", text)):
        words = re.findall(r"[^\s,;\[\]{}]+", re.sub(r"(?<=[\d.]) (?=[jI]\b)", "", entries))
        if _size(words):
            break
    return words
