"""Text as editors and spreadsheets really save it, and numbers and columns as text."""

import codecs
import math
import re
import unicodedata
from collections.abc import Sequence

from circuitsim.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOK_ALIKES = {"−‐‑‒–—﹣": "-", "’": "'", "\u200b\u200e\u200f\u2060": ""}
_QUOTED_CELL = r'(?<![^\n,;\t])"(?:[^"\n]|""|\n(?! *+[\d.]++[,;\s]))*+"'


def decode_text(raw: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with \\n line ends.

    Legacy code pages cannot be told apart, so all are read as Windows-1252. That keeps every
    ASCII character, and so every number. Raises InputError if the bytes are not text.
    """
    try:
        text = raw.decode(_unicode_encoding(raw))
    except UnicodeDecodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError("it is a binary or damaged file, not text")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def plain_signs(text: str) -> str:
    """A text with typographic minus signs, spaces and digits made plain. 10² is not made 102."""
    if text.isascii():
        return text
    signs = (sign for sign in set(text) if unicodedata.category(sign) != "No")
    plain = {ord(sign): unicodedata.normalize("NFKC", sign) for sign in signs}
    plain |= {ord(sign): meant for alike, meant in _LOOK_ALIKES.items() for sign in alike}
    return text.translate(plain)


def csv_lines(text: str) -> list[str]:
    """Lines in which a quoted cell is whole. Empty ones follow it, so that each keeps its number.

    A cell does not go on into a line that begins as a row of numbers: its quote may be a ditto.
    """

    def joined(record: re.Match[str]) -> str:
        return record[0].replace("\n", " ") + "\n" * record[0].count("\n")

    return re.sub(rf'(?m)^(?:[^"\n]*+{_QUOTED_CELL})++.*', joined, text).split("\n")


def aligned(rows: Sequence[Sequence[str]], sides: str, gap: str = "   ") -> list[str]:
    """Rows as lines in columns. `sides` has < or > for each column, as in a format."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return [gap.join(map(format, row, formats)).rstrip() for row in rows]


def with_error(value: float, *errors: float) -> str:
    """`value ± error ± …`, to two digits of the largest error and at most six of the value.

    An error that is too small for those decimals gets one digit of its own.
    """
    size = max(abs(value), *errors)
    if size == 0:
        return "0"
    if not math.isfinite(value + sum(errors)):
        return f"{value:.4g}" + "".join(f" ± {each:.2g}" for each in errors)
    power = math.floor(math.log10(size))
    shift = 0 if -5 < power < 5 else power
    decimals = max(1 - math.floor(math.log10(max(*errors, 10.0 ** (power - 4)))) + shift, 0)

    def rounded(number: float) -> str:
        return f"{number / 10.0**shift:z.{decimals}f}"

    shown = [
        rounded(each) if float(rounded(each)) else f"{each / 10.0**shift:.1g}" for each in errors
    ]
    text = " ± ".join([rounded(value), *shown])
    return f"({text})e{shift}" if shift else text


def counted(number: int, noun: str) -> str:
    """A number of things, such as `1 row` or `20 rows`."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def in_percent(share: float) -> str:
    """An error as a percentage, to one digit."""
    if share < 1e-4:
        return "under 0.01%"
    return f"about {100 * float(f'{share:.1g}'):g}%" if share < 1 else "over 100%"


def _unicode_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its ASCII characters, every other byte of which is zero.
    head = raw[:256].rstrip(b"\0")
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    return "utf-8"
