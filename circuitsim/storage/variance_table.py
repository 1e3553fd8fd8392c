"""A table of t and variance, as scripts, people and spreadsheets write it.

The header is the line that names both columns, and the separator is the one that parts the rows
into numbers. Where that leaves two readings, the reader asks for the columns.
"""

import csv
import re
from collections.abc import Sequence

import numpy as np

from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.errors import InputError, warn, worded
from circuitsim.spec import limits
from circuitsim.text import csv_lines, decode_text, plain_signs

# There is room for the export of the longest run: a row of 20 numbers for each period.
MOST_BYTES, MOST_LINES, LONGEST_LINE = 500 * limits.PERIODS, limits.PERIODS + 10_000, 50_000
Columns = Sequence[str | int]  # by heading, or by position from 1
Names = list[list[str]]  # of one column, in ranks. Those after the first rank may have a unit.
_NAMES = (
    [["t"], ["t", "time", "periods?", "steps?", "cycles?"]],
    [["variance"], ["variance", "var"], ["msd", "σ²", r"sigma\^?2"]],
)
_DECIMAL_COMMAS = ". With decimal commas, separate cells by semicolons"
_PROSE = re.compile(r"(?i), | (vs\.?|versus|against|over|of|in|and|with|dependent) ")
_UNIT = r"[(\[](?:[^()\[\]\n]|\([^()\n]*+\))*+(?<!\dj)[)\]]"
_WORD = re.compile(rf'(?:"[^"]*+"| ?{_UNIT}|[^\s,]|,(?=\S))++')
_REAL = r"[+-]?\.?\d++\.?\d*+(?:[eEdD][+-]?\d++)?"
_COMPLEX = re.compile(rf"(?m)\n *+\(?({_REAL}) ?[+-] ?({_REAL})(?:j|im)\)? *$")
_NUMBER = rf"(?<![\w.=^/:-])(?<!= ){_REAL}(?![\w./:]|-\d\d-)"
# A row begins with a number, or holds two. A spreadsheet's #N/A or #REF! is not a comment.
_is_row = re.compile(rf"(?!\s*[#%@])(?:\W*?{_NUMBER}|(?>.*?{_NUMBER}).*?{_NUMBER})").match
_is_filler = re.compile(r"""\s*+(?:#(?!N/A|[A-Z/0]+[!?])|[%@&]|```|[-=|:;,"'\s]*+$)""").match


def read_table(
    raw: bytes, columns: Columns | None = None, window: Window | None = None
) -> tuple[Reals, Reals, Columns]:
    """The times after 0 in rising order, the variance at each, and the columns that held them.

    A bad variance outside the window that will be fitted is no fault, and is given as NaN.
    """
    lines = [] if len(raw) > MOST_BYTES else csv_lines(plain_signs(decode_text(raw)))
    if len(raw) > MOST_BYTES or len(lines) > MOST_LINES:
        raise InputError(f"a table may have at most {MOST_BYTES:,} bytes and {MOST_LINES:,} lines")
    if len(long := max(lines, key=len)) > LONGEST_LINE:
        raise InputError(f"line {lines.index(long) + 1} is longer than {LONGEST_LINE:,} characters")
    asked = [plain_signs(str(column)) for column in columns or ()]
    wanted = [int(c[:9]) if c.isdecimal() else [[re.escape(c)]] * 2 for c in asked] or _NAMES
    names = [column for column in wanted if isinstance(column, list)]
    start, headings, header_separator = _header(lines, names or _NAMES)
    repeat = lines[start - 1].lstrip("#% ").lower().split() if headings else None
    below = enumerate(lines[start:], start)
    rows = [k for k, line in below if not _is_filler(line) and line.lower().split() != repeat]
    sample = [lines[k] for k in rows[:: len(rows) // 12 + 1]]
    separator = _separator(sample, header_separator)
    table = [_split(line, separator) for line in sample]
    width = max(map(len, table), default=0)
    if names and not headings:
        if asked or width != 2 or any(map(_is_another_header, lines[:start])):
            sought, text = " and ".join(asked) or "t and variance", "\n".join(lines).strip()[:60]
            cause = f"no header names the columns {sought}. It begins {text!r}"
            raise _ask(cause) if text else InputError("it is empty")
        warn("the table has no header, so its columns are taken to be t and variance")
        wanted, names = [1, 2], []
    if any(_is_row(line) and len(_split(line, separator)) == width for line in lines[:start]):
        warn(f"the rows above line {start} are left out")
    if not names and len(headings) != width:
        headings = [""] * width
    chosen = [k - 1 if isinstance(k, int) else _column(headings, k, table) for k in wanted]
    if rows and not len(chosen) == len(set(chosen) & set(range(len(headings)))) == 2:
        raise _ask(f"t and variance must be two of its {len(headings)} columns")
    cells: list[str] = []
    for row in rows:
        missing = len(headings) - len(found := _split(lines[row], separator))
        if missing < 0 or (missing and separator == " "):  # a gap would shift the rest unseen
            advice = _DECIMAL_COMMAS if separator == "," else ""
            raise InputError(f"line {row + 1} has {len(found)} cells, not {len(headings)}{advice}")
        found += [""] * missing
        cells += found[chosen[0]], found[chosen[1]]
    units = not any(re.match(r"\W*\d(?!/)", cell) for cell in cells[:2])
    t, variance = _values(cells[2 * units :], rows[units:], separator, window)
    return t, variance, tuple(headings[k] or k + 1 for k in chosen)


def _ask(doubt: str) -> InputError:
    option = worded(command="--columns T VARIANCE", python="columns=(T, VARIANCE)")
    return InputError(f"{doubt}. Choose the columns with {option}, by name or by position from 1")


def _header(lines: list[str], names: Sequence[Names]) -> tuple[int, list[str], str]:
    """Where the rows start, and the headings and separator of the line that has all the names."""
    top = "\n".join(lines[:2000])[:200_000].split("\n")
    head = [k for k, line in enumerate(top) if line.strip()][:200]
    headers: list[tuple[int, list[str], str]] = []
    for k in head:
        ways = _as_headings(lines[k])
        if named := [way for way in ways if all(_called(way[0], name) for name in names)]:
            headers.append((k + 1, *named[0]))
        # Spaced words may be a title, with the header still to come, until a row fits them.
        widths = {len(cells) for cells, _ in ways} if not named and _is_row(lines[k]) else ()
        if widths and any(mark != " " or len(cells) in widths for _, cells, mark in headers):
            break
    headers = headers or [(next((k for k in head if _is_row(lines[k])), len(lines)), [], "")]
    return max(headers, key=lambda header: (header[2] != " ", header[0]))


def _is_another_header(line: str) -> bool:
    pairs = [headings for headings, _ in _as_headings(line) if len(headings) == 2]
    return any(_called(pair, names) or not _is_filler(line) for pair in pairs for names in _NAMES)


def _as_headings(line: str) -> list[tuple[list[str], str]]:
    """The ways to split a line into headings. A title like "variance vs time" is kept whole."""
    line, marks = line.lstrip("#% "), "\t;,| "
    ways = [([cell.strip("=\"' \t") for cell in _split(line, mark)], mark) for mark in marks]
    return ways[:-1] if _PROSE.search(re.sub(f'{_UNIT}|"[^"]*"', "", line.rstrip())) else ways


def _separator(sample: list[str], of_header: str) -> str:
    """The header's own separator if it parts the rows too, or else the one that leaves numbers."""
    merits = {}
    for mark in of_header + "\t;| ,":
        numeric = [~np.isnan(np.fmax(*_readings(_split(line, mark)))) for line in sample]
        merits[mark] = sum(row.mean() for row in numeric if row.sum() > 1)
    return of_header if merits.get(of_header) else max(merits, key=merits.__getitem__)


def _called(headings: list[str], names: Names) -> list[int]:
    """The columns that have a name of the first rank that any has."""
    for rank, spellings in enumerate(names):
        unit = f"(?:[ :*]*+{_UNIT})*+" if rank > 0 else ""
        tests = [re.compile(rf"(?i)[ :*]*+{name}{unit}[ :*]*+").fullmatch for name in spellings]
        if found := [k for test in tests for k, heading in enumerate(headings) if test(heading)]:
            return found
    return []


def _column(headings: list[str], names: Names, table: list[list[str]]) -> int:
    """The column of that name. Another is no rival if it is constant, or differs only in unit."""
    found = _called(headings, names)
    values = np.fmin(*_readings([row[k] if k < len(row) else "" for k in found for row in table]))
    values = values.reshape(len(found), -1)
    values = np.nan_to_num(values[:, np.isfinite(values[0])], posinf=0, neginf=0)
    shapes = values / np.abs(values).max(axis=1, keepdims=True, initial=1e-300)
    for other, shape in zip(found, shapes, strict=True):
        if len(set(shape)) > 1 and np.abs(shape - shapes[0]).max() > 1e-3:
            raise _ask(f"{headings[found[0]]!r} or {headings[other]!r} may be meant")
    return found[0]


def _split(line: str, separator: str) -> list[str]:
    """The cells of one line, without the empty ones at its end."""
    if separator == " ":
        return _WORD.findall(" ".join(line.split()).rstrip(","))
    quoted = '"' in line and csv.reader([line], delimiter=separator, skipinitialspace=True)
    cells = next(quoted) if quoted else line.split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _readings(cells: list[str]) -> Reals:
    """Two rows: each cell's value with a decimal point, and with a comma. NaN where it has none."""
    text = "\n".join(["", *cells]).lower().replace("\t", " ")
    text = re.sub(rf"(?m) {_UNIT}$", "", text.replace("d", "e"))  # Fortran writes 1d-4
    # A complex number stands for its real part, if the rest is rounding.
    text = _COMPLEX.sub(lambda z: "\n" + z[1] * (abs(float(z[2])) * 1e6 <= abs(float(z[1]))), text)
    values = []
    for mark, group in (".,", ",.") if "." in text or "," in text else (".,",):
        digits = rf"(?:[1-9]\d{{0,2}}+(?:[{group} '_]\d{{3}})++|\d*+)(?:[{mark}]\d*+)?"
        number = rf"[ =\"']*+[+-]?(?=[{mark}]?\d){digits}(?:e[+-]?\d++)?[ \"']*+"
        plain = str.maketrans(mark, ".", f"{group} '_=\"")
        numbers = re.sub(rf"(?m)\n(?!{number}$).*", "\nnan", text).translate(plain)
        values.append(np.fromiter(map(float, numbers.split("\n")[1:]), float))
    return np.array([values[0], values[-1]])


def _values(
    cells: list[str], rows: list[int], separator: str, window: Window | None
) -> tuple[Reals, Reals]:
    """t and variance from their cells, which alternate. Other cells settle what 1,234 means."""
    point, comma = both = _readings(cells)
    commas, points = (bool(only.any()) for only in np.isnan(both) > np.isnan(both[::-1]))
    if not points and not commas and (text := "".join(cells)):
        points, commas = "," not in text, "," in text and "." not in text and separator == ";"
    values = np.where(np.isnan(point) | (commas & ~np.isnan(comma)), comma, point)
    later = values[::2] > 0  # the variance at t = 0 is not read
    start, end = window or (0, np.inf)
    fitted = later & (values[::2] >= start) & (values[::2] <= end)
    unsettled = (np.fmax(*both) > np.fmin(*both)) & (points == commas)
    extreme = (values > 1e100) | ((values > 0) & (values < 1e-100))
    faults = {
        "must be a number, not {!r}": np.isnan(values),
        "is {!r}, which could mean {:g} or {:g}. Write it with a point only": unsettled,
        "must be positive, not {}": values < 0,
        "is {}, outside the range 1e-100 to 1e100": extreme,
    }
    for fault, wrong in faults.items():
        for k in np.flatnonzero(wrong & np.c_[np.ones_like(later), fitted].ravel()):
            cell = cells[k].strip()[:60]
            told = fault.format(cell, *sorted(both[:, k])) if cell else "is missing"
            if _COMPLEX.match(f"\n{cells[k]}"):
                told += " (complex, with an imaginary part)"
            if k % 2 and wrong is not unsettled:
                option = worded(command="--window", python="window")
                told += f". Mend it, or give a {option} without t = {values[k - 1]:g}"
            raise InputError(f"line {rows[k // 2] + 1}: {('t', 'variance')[k % 2]} {told}")
    values[1::2][np.any([*faults.values()], axis=0)[1::2]] = np.nan
    if not later.any():
        raise InputError("it has no rows of numbers after t = 0")
    order = np.argsort(values[::2], kind="stable")[-later.sum() :]
    t, variance = values.reshape(-1, 2)[order].T
    for k in np.flatnonzero(np.diff(t) <= 1e-9 * t[:-1]):
        first, second = (rows[row] + 1 for row in order[k : k + 2])
        raise InputError(f"lines {first} and {second} both give t = {t[k]:g}. Keep one")
    return t, variance
