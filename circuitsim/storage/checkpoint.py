"""The checkpoint: a run's spec, all that it has measured, and the state of its engine.

It holds everything that the results file is made from, and is written first, so a kill between the
two writes loses nothing. Sites are counted from the wall, which lets a run go on in a longer chain.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import History
from circuitsim.errors import CircuitsimError
from circuitsim.storage.hdf5 import attribute, reading, text_attribute, writing

CONTENT = "checkpoint"
FORMAT_VERSION = 4
SMALLER, DOUBLED = "smaller_bonds", "doubled_step"
SUFFIX = ".state.h5"
ROWS_AT_ONCE = 64


def state_path(output: Path | str) -> Path:
    """NAME.state.h5, for the results file NAME.h5. A link leads to the state beside its target."""
    path = Path(os.path.realpath(output) if os.path.islink(output) else output)  # noqa: PTH114
    name = path.stem if path.suffix.lower() in (".h5", ".hdf5") else path.name
    return path.parent / (name + SUFFIX)


class Stage(NamedTuple):
    """A run, or one of those beside it, to be saved."""

    history: History
    snapshot: Iterable[tuple[str, NDArray[Any]]]


def save_checkpoint(
    path: Path,
    spec_yaml: str,
    own: Stage,
    smaller: Mapping[int, Stage],
    doubled: Stage | None = None,
    *,
    origin: int,
    usable: int,
) -> None:
    """Write a checkpoint atomically, holding only one array of the snapshots at a time.

    Sites are counted from `origin`, and `usable` is the last period that fits may use.
    """
    with writing(path, CONTENT, FORMAT_VERSION) as file:
        file.attrs.update(
            spec=spec_yaml,
            period=own.history.t[-1],
            L=own.history.change.shape[1],
            last_usable_period=usable,
        )
        stages = {"/": own} | {f"{SMALLER}/{bond}": stage for bond, stage in smaller.items()}
        for where, stage in (stages | ({DOUBLED: doubled} if doubled else {})).items():
            group = file.require_group(where)
            _write_history(group.create_group("history"), origin, stage.history)
            state = group.create_group("state")
            for name, array in stage.snapshot:
                if not np.isfinite(array).all():
                    raise CircuitsimError(
                        f"the state holds numbers that are not finite, so {path} was left as it was"
                    )
                state[name] = array


def _write_history(group: h5py.Group, origin: int, history: History) -> None:
    for name, values in {"t": history.t, **history.observables}.items():
        group[name] = values
    moved = np.append(np.flatnonzero(history.change.any(axis=0)), origin)
    band = history.change[:, moved.min() : moved.max() + 1]
    change = group.create_dataset("change", band.shape, float)
    change.attrs["first_site"] = moved.min() + 1 - origin
    for row in range(0, len(band), ROWS_AT_ONCE):
        change[row : row + ROWS_AT_ONCE] = band[row : row + ROWS_AT_ONCE]


class Checkpoint:
    """An open checkpoint, taken after `period` periods of the run whose YAML is `spec`.

    Format 1 recorded every period, and did not say how long its chain was: its `length` is 0.
    """

    def __init__(self, file: h5py.File) -> None:
        self.spec = text_attribute(file, "spec")
        self.period = int(attribute(file, "period"))
        self.length = int(attribute(file, "L", 0))
        self.last_usable_period = int(attribute(file, "last_usable_period", self.period))
        self.stage = StoredStage(file, self.period)
        groups = file.get(SMALLER, {}).items()
        self.smaller = {int(bond): StoredStage(group, self.period) for bond, group in groups}
        self.doubled = StoredStage(file[DOUBLED], self.period // 2) if DOUBLED in file else None


class StoredStage:
    """A run, or one of those beside it, which is read only as it is asked for."""

    def __init__(self, group: h5py.Group, period: int) -> None:
        self.period, self.rows = period, len(group["history/change"])
        self.snapshot = _LazyArrays(group["state"])
        self._history = group["history"]

    def read_history(self, history: History, origin: int) -> None:
        """Fill the first rows of a blank history, on a chain that holds the light cone so far.

        An observable that the checkpoint lacks is NaN in those rows.
        """
        rows, saved = slice(self.rows), self._history
        history.t[rows] = saved["t"][()] if "t" in saved else np.arange(self.period + 1)
        if history.t[self.rows - 1] != self.period:
            raise ValueError("its history does not end at its period")
        for name, values in history.observables.items():
            values[rows] = saved[name][()] if name in saved else np.nan
        change = self._history["change"]
        offset = origin + int(attribute(change, "first_site")) - 1
        start, stop = max(offset, 0), min(offset + change.shape[1], history.change.shape[1])
        stored = np.s_[:, start - offset : stop - offset]
        change.read_direct(history.change, stored, np.s_[rows, start:stop])


@contextmanager
def open_checkpoint(path: Path) -> Iterator[Checkpoint]:
    """Open a checkpoint. A foreign, damaged or newer one raises InputError, now or when read."""
    with reading(path, CONTENT, FORMAT_VERSION) as file:
        yield Checkpoint(file)


class _LazyArrays(Mapping[str, NDArray[Any]]):
    """The datasets of a group, each read only when it is asked for."""

    def __init__(self, group: h5py.Group) -> None:
        self._group = group

    def __getitem__(self, name: str) -> NDArray[Any]:
        array = np.asarray(self._group[name][()])
        if not np.isfinite(array).all():
            raise ValueError(f"its {name} holds numbers that are not finite")
        return array

    def __contains__(self, name: object) -> bool:
        return name in self._group

    def __iter__(self) -> Iterator[str]:
        yield from self._group

    def __len__(self) -> int:
        return len(self._group)
