"""The cumulants of the transfer, and their HDF5 file, as docs/counting.md lays it out."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from circuitsim.analysis.fits import with_error
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import CELLS, Units
from circuitsim.paths import as_path
from circuitsim.storage.hdf5 import (
    holds,
    read_numbers,
    reading,
    text_attribute,
    write_numbers,
    writing,
)
from circuitsim.text import aligned

CONTENT = "counting"
FORMAT_VERSION = 2
FILE_NAME = "counting.h5"
SHOWN_ROWS = 12

CUMULANTS = {
    "mean": "mean of Q, the S^z that has crossed the wall eastward",
    "variance": "variance of Q",
    "skewness": "skewness of Q",
    "kurtosis": "excess kurtosis of Q",
}
COLUMNS = ["t", *(f"{name}{suffix}" for name in CUMULANTS for suffix in ("", "_error"))]

# The axes and the description of each dataset. The three that are axes themselves come first.
DATASETS = {
    "t": (("t",), "periods"),
    "tilt": (("tilt",), "lambda"),
    "max_bond": (("max_bond",), "bond dimension"),
    "log_generating": (("max_bond", "tilt", "t"), "ln <exp(lambda Q)>"),
    **{name: (("t",), description) for name, description in CUMULANTS.items()},
    **{f"{name}_error": (("t",), f"error of the {name}") for name in CUMULANTS},
}


@dataclass(frozen=True, eq=False, repr=False)
class Counting:
    """The cumulants of Q, the S^z that has crossed the wall eastward. Printing gives a table.

    Each cumulant and each error is a list over the periods `t`. The kurtosis is the excess. Where
    Q has no variance, as at t = 0, skewness and kurtosis are NaN. `log_generating` is ln⟨e^{λQ}⟩,
    from which they come, with shape (max_bond, tilt, t). `spec` is YAML, and `path` is the file.
    `warnings` are the reasons for doubt that the errors do not cover.
    """

    t: Integers
    mean: Reals
    mean_error: Reals
    variance: Reals
    variance_error: Reals
    skewness: Reals
    skewness_error: Reals
    kurtosis: Reals
    kurtosis_error: Reals
    tilt: Reals
    max_bond: Integers
    log_generating: Reals
    spec: str
    warnings: tuple[str, ...] = ()
    path: Path | None = None

    def columns(self) -> dict[str, Any]:
        """`t`, and each cumulant followed by its error, by name."""
        return {name: getattr(self, name) for name in COLUMNS}

    def __repr__(self) -> str:
        return self.table()

    def table(self, units: Units = CELLS) -> str:
        """The last period and some before it, as text."""
        times, last = units.times(self.t), len(self.t) - 1
        rows = range(last, 0, -max(1, -(-last // SHOWN_ROWS)))[::-1]
        table = [["t", *CUMULANTS]]
        table += [[str(times[i]), *(self._cell(name, i) for name in CUMULANTS)] for i in rows]
        heading = f"cumulants of Q, the S^z that crosses the wall; t in {units.label(time=1)}"
        lines = [f"{self.path}: {heading}" if self.path else heading]
        lines += aligned(table, ">>>>>")
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def _cell(self, name: str, row: int) -> str:
        value, error = getattr(self, name)[row], getattr(self, f"{name}_error")[row]
        if np.isnan(value):
            return "undefined"
        return with_error(value, error) if error > 1e-6 * abs(value) else f"{value:.6g}"


def save_counting(counting: Counting, path: Path) -> Counting:
    """Write the cumulants atomically, and return them with `path` set."""
    with writing(path, CONTENT, FORMAT_VERSION) as file:
        file.attrs["spec"] = counting.spec
        file.attrs["warnings"] = "\n".join(counting.warnings)
        for name, (axes, description) in DATASETS.items():
            write_numbers(file, name, getattr(counting, name), axes, description)
    return replace(counting, path=path)


def load_counting(path: Path | str) -> Counting:
    """Read the file that `counting` wrote, given itself or its folder."""
    path = _file_at(path)
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        arrays = {name: read_numbers(file, name, axes) for name, (axes, _) in DATASETS.items()}
        warnings = tuple(text_attribute(file, "warnings").splitlines())
        return Counting(**arrays, spec=text_attribute(file, "spec"), warnings=warnings, path=path)


def is_counting(path: Path | str) -> bool:
    """Whether this is a file of `counting`, of any format, or a folder that holds one."""
    path = as_path(path, "results, or the name of their file")
    return os.path.isfile(path / FILE_NAME) or holds(path, CONTENT)  # noqa: PTH113


def _file_at(name: Path | str) -> Path:
    path = as_path(name)
    return path / FILE_NAME if path.is_dir() else path
