"""Compiling with numba, with a cache on disk that is never a reason to fail.

numba's own cache raises on a damaged file and on a full disk, misses a change to a function that is
called from another file, and can mix up its entries when two processes save at once. Here every
entry is one file with a checksum. Whatever is wrong with it, the function is compiled again.
A process whose sources have changed since it began to import them neither loads nor saves.
"""

import hashlib
import importlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import caching, compiler, dispatcher, serialize
from numba.np.ufunc import ufuncbuilder

from circuitsim.engines import EDITIONS_AT_IMPORT, edition
from circuitsim.errors import InputError

Function = TypeVar("Function", bound=Callable[..., object])


@overload
def compiled(function: Function, /) -> Function: ...
@overload
def compiled(**options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, bare or with its options, keeping the machine code on disk.

    The code is renewed when any source file changes in the function's folder, or in this one. So
    the functions and constants that it uses must come from those. A closure is never kept.
    """
    if function is None:
        return partial(compiled, **options)
    if numba.config.DISABLE_JIT:
        return _refuse_to_interpret
    kernel = cast(Any, numba.njit(**options)(function))
    kernel._cache = _DiskCache(function)
    return kernel


def _refuse_to_interpret(*_: object, **__: object) -> None:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the engine blocks calls LAPACK in a way that only compiled "
        "code can. Unset it, or choose the engine quimb or exact"
    )


def import_quimb() -> ModuleType:
    """`quimb.tensor`, with its compiled functions in the same cache."""
    # quimb calls int() on this variable, which may be empty, or a list such as "4,2".
    threads = os.environ.pop("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if threads.isdecimal():
        os.environ["OMP_NUM_THREADS"] = threads
    users: list[Any] = [dispatcher, ufuncbuilder]
    try:
        for module in users:
            module.FunctionCache = _DiskCache
        return importlib.import_module("quimb.tensor")
    finally:
        for module in users:
            module.FunctionCache = caching.FunctionCache


class _DiskCache(caching.NullCache):  # type: ignore[misc]
    """The machine code of one function: a file for each signature and kind of processor."""

    def __init__(self, function: Any) -> None:
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.folders: list[Path] = []
        source = Path(function.__code__.co_filename).absolute()
        with suppress(OSError):
            if source.is_file() and not function.__closure__:
                line = function.__code__.co_firstlineno
                folders = source.parent, Path(__file__).parent
                self.stamp = b"".join(map(_digest_of_sources, folders)) + f"{line}".encode()
                if _are_as_imported(folders):
                    self.folders = _cache_folders(source.parent)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in self.folders:
            with suppress(Exception):
                stored = (folder / self._file_name(signature, context.codegen())).read_bytes()
                checksum, code = stored[:32], stored[32:]
                if checksum == _digest(self.stamp + code):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not self.folders or result.lifted or result.library.has_dynamic_globals:
            return  # Such code holds addresses in this process.
        for folder in self.folders:
            temporary = folder / f"{uuid.uuid4().hex}.tmp"
            try:
                code = serialize.dumps(result._reduce())
                folder.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(_digest(self.stamp + code) + code)
                temporary.replace(folder / self._file_name(signature, result.codegen))
            except Exception:
                with suppress(OSError):
                    temporary.unlink()
            else:
                return
        _say_once_that_nothing_is_kept()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        variant = _digest(f"{signature} {codegen.magic_tuple()} {versions}".encode())
        return f"{self.name}-{variant.hex()[:20]}.compiled"


def _cache_folders(sources: Path) -> list[Path]:
    """Where code may be kept, in order of preference. One that is read-only is still read."""
    own = f"{sources.name}-{_digest(os.fsencode(sources)).hex()[:20]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, own).absolute()]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folders = [sources / "__pycache__", Path(home, "circuitsim", own)]
    return [folder for folder in folders if folder.is_absolute()]  # A user may have no home.


def _are_as_imported(folders: tuple[Path, ...]) -> bool:
    """Numba compiles what is in memory, which an edit on disk leaves as it was."""
    known = (file for file in EDITIONS_AT_IMPORT if file.parent in folders)
    return all(edition(file) == EDITIONS_AT_IMPORT[file] for file in known)


def _digest_of_sources(folder: Path) -> bytes:
    files = sorted(folder.glob("[!.]*.py"))
    return _digest(b"".join(_digest_of_file(file, file.stat().st_mtime_ns) for file in files))


@cache
def _digest_of_file(file: Path, _modified: int) -> bytes:
    return _digest(file.read_bytes())


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


@cache
def _say_once_that_nothing_is_kept() -> None:
    logging.getLogger("circuitsim").warning(
        "Note: compiled code cannot be saved, so every start compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that has room."
    )
