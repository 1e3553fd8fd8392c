"""Tables in memory, and those of circuitsim's own that hold no variance of S to fit."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from statistics import mode
from typing import Any

import numpy as np

from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.errors import InputError
from circuitsim.report.counting import COLUMNS as CUMULANT_COLUMNS
from circuitsim.storage.variance_table import Columns, read_table
from circuitsim.text import decode_text

HEADER_BYTES = 8192
# What each table is, by headings that no other has together.
_WITHOUT_A_VARIANCE = {
    ("t", "x", "S"): "profiles",
    ("t", "x", "site", "magnetization"): "magnetizations",
    ("t", "x", "bond", "current"): "currents",
    ("point", "state", "periods_done"): "the points of a sweep, whose column z has each one's fit",
    ("omega",): "a spectrum",
}


def is_in_memory(table: object) -> bool:
    is_labelled = isinstance(table, Mapping) or hasattr(table, "coords")
    return is_labelled or isinstance(getattr(table, "columns", None), Iterable)


def read_variances(
    table: bytes | Any, columns: Columns | None, window: Window | None = None
) -> tuple[Reals, Reals, Columns]:
    """What `read_table` gives for the bytes of a file, or for a table in memory."""
    if hasattr(table, "coords") and hasattr(table, "dims"):
        table = _columns_of_xarray(table, columns)
    raw = table if isinstance(table, bytes) else _as_csv(table)
    if _has_headings(raw, CUMULANT_COLUMNS):
        raise InputError(
            "it is from `counting`, so its variance is that of the transfer, which grows as "
            "t^(1/z). z is fitted to the variance of S, which `run` measures"
        )
    try:
        return read_table(raw, columns, window)
    except InputError:
        for headings, content in _WITHOUT_A_VARIANCE.items():
            if _has_headings(raw, headings) and not _has_headings(raw, ["variance"]):
                raise InputError(
                    f"it is a table of {content}. It has no variance over time: give a results "
                    "file, or what `export` writes of one by default"
                ) from None
        raise


def _columns_of_xarray(table: Any, columns: Columns | None) -> dict[str, Any]:
    """The coordinates and variables that run along the same axis as the variance."""
    if not isinstance(table, Mapping):
        table = table.to_dataset(name=table.name or "variance")
    series = {name: each for name, each in {**table.coords, **table}.items() if each.ndim == 1}
    axes = [each.dims for name, each in series.items() if name in (columns or ["variance"])]
    axis = mode(axes or [each.dims for each in series.values()] or [()])
    return {name: each.values for name, each in series.items() if each.dims == axis}


def _as_csv(table: Any) -> bytes:
    """A dictionary of columns or a DataFrame, so that it is read as a file would be."""
    if any(getattr(getattr(table, "index", None), "names", ())):  # pandas may keep t there.
        table = table.reset_index(allow_duplicates=True)
    pairs = table.items() if hasattr(table, "items") else ((c, table[c]) for c in table.columns)
    columns = []
    for name, values in pairs:
        try:
            columns += [[name, *np.asarray(values).tolist()]] if np.ndim(values) == 1 else []
        except ValueError:
            raise InputError(f"its column {name!r} is not a list of numbers") from None
    if len(lengths := {len(column) - 1 for column in columns}) > 1:
        raise InputError(f"its columns differ in length, from {min(lengths)} to {max(lengths)}")
    text = io.StringIO()
    csv.writer(text).writerows(zip(*columns, strict=True))
    return text.getvalue().encode(errors="replace")


def _has_headings(raw: bytes, headings: Iterable[str]) -> bool:
    lines = decode_text(raw[:HEADER_BYTES]).splitlines()
    return any(set(headings) <= set(re.findall(r"\w+", line)) for line in lines)
