"""Markdown tables, printed row by row as the measurements come in."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def printed_by(table: Callable[[], None]) -> str:
    """What a benchmark prints, for one that runs beside another."""
    with redirect_stdout(io.StringIO()) as text:
        table()
    return text.getvalue()
