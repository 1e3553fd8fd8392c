"""Writing a table as CSV, with one header line and every digit."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

from numpy.typing import NDArray

from circuitsim.errors import InputError
from circuitsim.paths import as_path
from circuitsim.storage.atomic import check_writable, replacing
from circuitsim.storage.hdf5 import SIGNATURE, read_start

NOT_TABLES = (".h5", ".hdf5", ".json", ".yaml", ".yml", ".xlsx")
LINES_AT_ONCE = 10_000


def csv_path(name: Path | str | None) -> Path | None:
    """Check the path for a table. It must be writable, and must not hold a run or a spec."""
    if name is None:
        return None
    check_writable(path := as_path(name))
    if path.suffix.lower() in NOT_TABLES:
        raise InputError(f"the table is CSV, so it cannot be {path}. Try {path.stem}.csv.")
    if path.exists() and read_start(path, len(SIGNATURE)) == SIGNATURE:
        raise InputError(f"{path} is an HDF5 file, which a table must not replace")
    return path


def save_csv(columns: Mapping[str, NDArray[Any]], path: Path) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        write_csv(columns, stream)


def write_csv(columns: Mapping[str, NDArray[Any]], stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    for start in range(0, max(map(len, columns.values())), LINES_AT_ONCE):
        block = [values[start : start + LINES_AT_ONCE].tolist() for values in columns.values()]
        writer.writerows(zip(*block, strict=True))
