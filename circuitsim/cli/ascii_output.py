"""Output for streams that cannot carry Greek letters or mathematical signs."""

import codecs
import io
import sys
import unicodedata

SIGNS = {"±": "+/-", "−": "-", "–": "-", "×": "x", "≤": "<=", "≥": ">=", "∞": "inf", "…": "..."}


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK"):
        word = name.split()[-1]
        return (word.title() if letter.isupper() else word.lower()), error.start + 1
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return SIGNS.get(letter, bare or "?"), error.start + 1


codecs.register_error("spell_out", _spell)


def spell_out_where_needed() -> None:
    """Under a legacy locale, write τ as tau instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="spell_out")


def spell_out_always() -> None:
    """Write only ASCII: at any other byte, mpiexec.gforker closes a rank's output for good."""
    sys.stdout, sys.stderr = (
        _AsciiStream(stream.buffer, encoding="utf-8", line_buffering=True)
        for stream in (sys.stdout, sys.stderr)
    )


class _AsciiStream(io.TextIOWrapper):
    def write(self, text: str) -> int:
        return super().write(str.encode(text, "ascii", "spell_out").decode())
