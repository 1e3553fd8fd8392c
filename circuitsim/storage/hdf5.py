"""Opening circuitsim's HDF5 files. None is changed in place, so none needs a lock."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from circuitsim.errors import DamagedFile, InputError
from circuitsim.storage import checksums
from circuitsim.storage.atomic import replacing
from circuitsim.version import __version__

SIGNATURE = b"\x89HDF\r\n\x1a\n"


def read_start(path: Path, size: int, unless: bytes = b"") -> bytes:
    """Up to `size` bytes of a file that a user has named, or only `unless` if it begins so."""
    try:
        with path.open("rb") as stream:
            start = stream.read(len(unless))
            return start if unless and start == unless else start + stream.read(size - len(start))
    except IsADirectoryError as error:
        raise InputError(
            f"{path} is a folder. Name the results in it, such as {path}/*/results.h5 for a sweep"
        ) from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


@contextmanager
def reading(path: Path, content: str, newest_format: int) -> Iterator[h5py.File]:
    """Open a file that `writing` made with this `content`, and refuse any other.

    Whatever turns out to be missing or unreadable inside the block is refused as damage.
    """
    with _opening(path, content) as (file, is_edited):
        _check_stamp(file, path, content, newest_format)
        if is_edited:
            checksums.check_contents(file)
        yield file


def holds(path: Path, content: str) -> bool:
    """Whether this file, of any format, can be opened and says that it has this `content`."""
    with suppress(InputError), _opening(path, content) as (file, _):
        return text_attribute(file, "content") == content
    return False


@contextmanager
def _opening(path: Path, content: str) -> Iterator[tuple[h5py.File, bool]]:
    """The file, and whether it has checksums but has lost its seal."""
    is_hdf5 = read_start(path, len(SIGNATURE)) == SIGNATURE
    try:
        # A Python stream takes no lock, and is not confused with a handle that the caller holds.
        with path.open("rb") as stream:
            is_sealed = checksums.check_seal(stream)
            if not is_hdf5:
                raise InputError(f"{path} is not a circuitsim {content} file: it is not HDF5")
            with h5py.File(stream, "r") as file:
                if is_edited := not is_sealed and checksums.ATTRIBUTE in file.attrs:
                    checksums.check_that_hdf5_survives(path)
                yield file, is_edited
    except InputError:
        raise
    except (OSError, LookupError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        raise DamagedFile(f"{path} is truncated or damaged: {error}") from error


@contextmanager
def writing(path: Path, content: str, format_version: int) -> Iterator[h5py.File]:
    """Make a stamped file, which replaces `path` only if the block ends without an error.

    All that the block stores gets a checksum. The format of HDF5 1.8 is the oldest in which HDF5
    checks its own headers, so that damage cannot hide the checksums.
    """
    with replacing(path) as temporary:
        with (
            _PatientStream(temporary, "w+") as stream,
            h5py.File(stream, "w", libver=("v108", "v108")) as file,
        ):
            file.attrs.update(
                content=content, format_version=format_version, circuitsim_version=__version__
            )
            yield file
            file.flush()
            if stream.failure is None:
                file.attrs[checksums.ATTRIBUTE] = checksums.list_checksums(file)
        with temporary.open("r+b") as written:
            checksums.seal(written)


class _PatientStream(io.FileIO):
    """A file that reports a failed write only when it is closed.

    HDF5 cannot close a file after an error such as a full disk, and may crash the process trying.
    """

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def __exit__(self, *_: object) -> None:
        self.close()
        if self.failure is not None:
            raise self.failure


def attribute(holder: h5py.HLObject, name: str, default: Any = None) -> Any:
    """A single value. Tools such as netCDF's rewrite it as a list of one, and text as bytes."""
    stored = holder.attrs[name] if default is None else holder.attrs.get(name, default)
    value = np.asarray(stored).item()
    return value.decode() if isinstance(value, bytes) else value


def text_attribute(holder: h5py.HLObject, name: str) -> str:
    return str(attribute(holder, name))


def write_numbers(
    group: h5py.Group, name: str, values: Any, axes: Sequence[str], about: str, **packing: Any
) -> None:
    """A dataset with its description. Those that are its axes must have been written before."""
    dataset = group.create_dataset(name, data=values, **packing)
    dataset.attrs["long_name"] = about
    if axes == (name,):
        dataset.make_scale(name)
    else:
        for dimension, axis in zip(dataset.dims, axes, strict=True):
            dimension.attach_scale(group[axis])


def read_numbers(file: h5py.File, name: str, axes: Sequence[str]) -> Any:
    """A dataset, which must hold numbers and be as long as the datasets that are its axes."""
    values = np.asarray(file[name][()])
    shape = tuple(len(file[axis]) for axis in axes)
    if values.shape != shape or not values.size or values.dtype.kind not in "if":
        raise ValueError(f"/{name} is not an array of numbers that fits its axes")
    return values


def _check_stamp(file: h5py.File, path: Path, content: str, newest_format: int) -> None:
    version = attribute(file, "format_version", "none")
    if not isinstance(version, Integral) or "circuitsim_version" not in file.attrs:
        raise InputError(f"{path} is HDF5, but not a circuitsim {content} file")
    if "content" in file.attrs and (found := text_attribute(file, "content")) != content:
        raise InputError(f"{path} is a circuitsim {found} file, not a {content} file")
    if int(version) > newest_format:
        raise InputError(
            f"{path} has format {version}, which is newer than the format {newest_format} that "
            f"circuitsim {__version__} reads. Upgrade circuitsim"
        )
