"""Writing a file so that a reader, or a crash, sees the old one or the new one and never a part."""

import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from circuitsim.errors import CircuitsimError, InputError

TOKEN_BYTES = 4


def check_writable(path: Path) -> None:
    """Refuse a path at which no file can be made."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and move what was written there onto `path` once it is on disk.

    Each writer has a temporary name of its own, so that two at once cannot mix their bytes.
    """
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name}.{secrets.token_hex(TOKEN_BYTES)}.tmp")
    try:
        yield temporary
        _flush(temporary)
        with suppress(OSError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise CircuitsimError(
            f"could not write {path}: {cause}. Any earlier version of it is unchanged"
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
    with suppress(OSError):  # Some file systems cannot flush a folder.
        _flush(target.parent)


def remove_temporaries(path: Path) -> None:
    """Clear away what killed writers of a path left. Only its one writer may call this."""
    target = Path(os.path.realpath(path))
    for token in ("", "." + "[0-9a-f]" * 2 * TOKEN_BYTES):
        with suppress(OSError):
            for leftover in target.parent.glob(f".{glob.escape(target.name)}{token}.tmp"):
                leftover.unlink()


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
