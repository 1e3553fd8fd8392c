"""Two checks of an HDF5 file: a seal on its bytes, and a checksum of each array and attribute.

HDF5 can hang or crash on a damaged file, so the seal is checked before HDF5 sees it. It lies after
the end of the HDF5 data, where readers ignore it and any program that edits the file removes it.
The checksums then still guard what circuitsim stored, and leave alone what the user has added.
"""

import math
import os
import resource
import subprocess
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

ATTRIBUTE = "checksums"
SEAL = b"circuitsim crc32"
SEAL_BYTES = len(SEAL) + 4
BYTES_AT_ONCE = 2**22
# HDF5 sets the lowest bit of this byte while a file is open for writing.
STATUS_BYTE = 11
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")}
# HDF5 rewrites these when an axis is attached to a dataset.
LINKS_TO_AXES = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"}
# The CPU time after which HDF5 is taken to hang. A sound file needs a tenth of it or less.
PATIENT_SECONDS, SLOWEST_BYTES_PER_SECOND = 5, 500_000


def seal(stream: BinaryIO) -> None:
    stream.write(_seal_of(stream, stream.seek(0, os.SEEK_END)))


def check_seal(stream: BinaryIO) -> bool:
    """Whether the file is still sealed. Raises ValueError if it is, but its bytes have changed.

    A file counts as edited from the moment that an editor opens it, even if that editor then dies.
    """
    stream.seek(STATUS_BYTE)
    if int.from_bytes(stream.read(1)) & 1:
        return False
    size = stream.seek(max(stream.seek(0, os.SEEK_END) - SEAL_BYTES, 0))
    found = stream.read(SEAL_BYTES)
    if found.startswith(SEAL) and found != _seal_of(stream, size):
        raise ValueError("its bytes do not match their checksum")
    return found.startswith(SEAL)


def _seal_of(stream: BinaryIO, size: int) -> bytes:
    stream.seek(0)
    crc = 0
    for start in range(0, size, BYTES_AT_ONCE):
        crc = zlib.crc32(stream.read(min(BYTES_AT_ONCE, size - start)), crc)
    return SEAL + crc.to_bytes(4)


def list_checksums(file: h5py.File) -> str:
    """A line for each dataset, as `CRC /path`, and for each attribute, as `CRC /path@name`."""
    lines = []

    def add(path: str, holder: h5py.HLObject) -> None:
        if isinstance(holder, h5py.Dataset):
            lines.append(f"{_of_dataset(holder)} /{path}")
        for name in holder.attrs:
            if name not in LINKS_TO_AXES:
                lines.append(f"{_of_attribute(holder, name)} /{path}@{name}")

    add("", file)
    file.visititems(add)
    return "\n".join(lines)


def check_contents(file: h5py.File) -> None:
    """Raises ValueError if anything that has a checksum is missing or has changed."""
    for line in _as_bytes(file.attrs[ATTRIBUTE]).decode().split("\n"):
        stored, _, entry = line.partition(" ")
        path, _, name = entry.partition("@")
        found = None
        with suppress(KeyError, AttributeError):
            found = _of_attribute(file[path], name) if name else _of_dataset(file[path])
        if found != stored:
            raise ValueError(
                f"{entry} does not match its checksum. If you changed it on purpose, "
                f"delete the file's attribute `{ATTRIBUTE}`"
            )


def check_that_hdf5_survives(path: Path) -> None:
    """Read the file in a process of its own. Raises ValueError if that hangs or crashes."""
    seconds = PATIENT_SECONDS + path.stat().st_size // SLOWEST_BYTES_PER_SECOND
    command = [sys.executable, "-P", __file__, str(path), str(seconds)]
    alone = os.environ | ONE_THREAD  # Idle threads of BLAS would spin, and use up its CPU time.
    with suppress(OSError):
        # In a group of its own, a signal that asks the run to stop does not pass for a crash.
        if subprocess.run(command, capture_output=True, process_group=0, env=alone).returncode < 0:
            raise ValueError("HDF5 hangs or crashes on it")


def _of_dataset(dataset: h5py.Dataset) -> str:
    crc = zlib.crc32(repr(dataset.shape).encode())
    parts: list[Any] = [()]
    if dataset.nbytes > BYTES_AT_ONCE:
        rows = (dataset.chunks or [max(BYTES_AT_ONCE * len(dataset) // dataset.nbytes, 1)])[0]
        parts = [np.s_[row : row + rows] for row in range(0, len(dataset), rows)]
    for part in parts:
        crc = zlib.crc32(_as_bytes(dataset[part]), crc)
    return f"{crc:08x}"


def _of_attribute(holder: h5py.HLObject, name: str) -> str:
    return f"{zlib.crc32(_as_bytes(holder.attrs[name])):08x}"


def _as_bytes(value: Any) -> bytes:
    """A value as bytes that depend neither on the machine nor on how HDF5 has stored a text."""
    array = np.asarray(value)
    if array.dtype.kind in "OSU":
        texts = array.ravel().tolist()
        return b"\0".join(text if isinstance(text, bytes) else str(text).encode() for text in texts)
    return array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(
        resource.RLIMIT_CPU, (math.ceil(time.process_time()) + int(sys.argv[2]),) * 2
    )
    with h5py.File(sys.argv[1], "r", locking=False) as on_trial:
        check_contents(on_trial)
