"""A sweep's folder: its manifest, and where each point keeps its files."""

import json
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from circuitsim.errors import DamagedFile, InputError
from circuitsim.storage.atomic import replacing
from circuitsim.version import __version__

MANIFEST = "sweep.json"
FORMAT_VERSION = 3  # The specs of format 1 name no symmetry, and format 2 has no checksum.
SPEC, RESULTS, LOG = "spec.yaml", "results.h5", "run.log"
SLURM_FILES = "slurm"
POINT_FIELDS = ("name", "parameters", "periods", "spec")

# -P keeps a stray numpy.py in the working folder from being imported.
RUN_COMMAND = (sys.executable, "-P", "-m", "circuitsim", "run")


@dataclass(frozen=True)
class Point:
    """One run of a sweep. Its folder is its identity, and is never renamed.

    `parameters` holds its value of each swept key, and `spec` is its whole spec as YAML.
    """

    folder: Path
    parameters: dict[str, Any]
    periods: int
    spec: str

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def spec_file(self) -> Path:
        return self.folder / SPEC

    @property
    def results_file(self) -> Path:
        return self.folder / RESULTS

    @property
    def log_file(self) -> Path:
        return self.folder / LOG


@dataclass(frozen=True)
class Sweep:
    """All the points in a folder. Each of `arrays` names the points of one Slurm script."""

    folder: Path
    points: tuple[Point, ...] = ()
    arrays: tuple[tuple[str, ...], ...] = ()

    @property
    def manifest(self) -> Path:
        return self.folder / MANIFEST

    @property
    def swept_keys(self) -> list[str]:
        return list(self.points[0].parameters) if self.points else []


def read_sweep(folder: Path) -> Sweep:
    """The sweep that `circuitsim sweep -o FOLDER` made."""
    path = folder / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {stored['format_version']}, which is newer than the format "
                f"{FORMAT_VERSION} that circuitsim {__version__} reads. Upgrade circuitsim."
            )
        points = tuple(_read_point(folder, entry) for entry in stored["points"])
        if not points:
            raise ValueError
        if stored.get("checksum") not in (None, _checksum(stored)):
            raise DamagedFile(
                f"{path} is damaged: it does not match its checksum. If you changed it on purpose, "
                "or have mended it from the points' spec.yaml, remove its field `checksum`."
            )
        return Sweep(folder, points, tuple(tuple(map(str, array)) for array in stored["arrays"]))
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{folder} is not the folder of a sweep: it has no {MANIFEST}. "
            "Give the folder that followed -o in `circuitsim sweep`."
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{path} is damaged, or is not the manifest of a sweep.") from None


def _read_point(folder: Path, entry: dict[str, Any]) -> Point:
    name = entry["name"]
    if Path(name).name != name or name in ("", ".."):
        raise ValueError(name)
    return Point(
        folder / name, dict(entry["parameters"]), int(entry["periods"]), str(entry["spec"])
    )


def write_sweep(sweep: Sweep) -> None:
    """Record the points and arrays in the manifest."""
    points = [{key: getattr(point, key) for key in POINT_FIELDS} for point in sweep.points]
    stored = {
        "format_version": FORMAT_VERSION,
        "circuitsim_version": __version__,
        "points": points,
        "arrays": sweep.arrays,
    }
    stored["checksum"] = _checksum(stored)
    write_text(sweep.manifest, json.dumps(stored, indent=1, allow_nan=False) + "\n")


def _checksum(stored: dict[str, Any]) -> str:
    """The checksum of a manifest's values. It ignores spacing, and keys that a user has added."""
    points = [[point[key] for key in POINT_FIELDS] for point in stored["points"]]
    values = [stored["format_version"], stored["circuitsim_version"], points, stored["arrays"]]
    return f"{zlib.crc32(json.dumps(values, sort_keys=True).encode()):08x}"


def write_text(path: Path, text: str) -> None:
    """Give a file this text, making its folder if need be. One that has it is left untouched."""
    encoded = text.encode(errors="surrogateescape")
    make_folder(path.parent)
    if not (path.is_file() and path.read_bytes() == encoded):
        with replacing(path) as temporary:
            temporary.write_bytes(encoded)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}.") from None
