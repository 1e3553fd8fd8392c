"""The HDF5 file of the cumulants of the transfer, as docs/counting.md lays it out."""

import os
from dataclasses import replace
from pathlib import Path

from circuitsim.paths import as_path
from circuitsim.report.counting import CUMULANTS, Counting
from circuitsim.storage.hdf5 import (
    holds,
    read_numbers,
    reading,
    text_attribute,
    write_numbers,
    writing,
)

CONTENT = "counting"
FORMAT_VERSION = 2
FILE_NAME = "counting.h5"

# The axes and the description of each dataset. The three that are axes themselves come first.
DATASETS = {
    "t": (("t",), "periods"),
    "tilt": (("tilt",), "lambda"),
    "max_bond": (("max_bond",), "bond dimension"),
    "log_generating": (("max_bond", "tilt", "t"), "ln <exp(lambda Q)>"),
    **{name: (("t",), description) for name, description in CUMULANTS.items()},
    **{f"{name}_error": (("t",), f"error of the {name}") for name in CUMULANTS},
}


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
