"""Flip one bit of a stored file at a time: it must give the same numbers, or be refused as damaged.

    python -m scripts.flips --flips 700

The bit is drawn from the whole file for half of the flips, and from its bytes that are not zero for
the rest. With `--edited`, a user has first added to each HDF5 file, which takes away its seal.
"""

import argparse
import faulthandler
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import circuitsim
from circuitsim.storage.counting import save_counting

WALL = {"geometry": "brickwork", "tau": 1, "mu": 0.3, "periods": 6, "max_bond": 8}
TRANSFER = {"geometry": "brickwork", "tau": 1, "L": 4, "periods": 2, "engine": "exact"}
HANG_SECONDS = 120

Readers = dict[Path, Callable[[], Any]]


def stored_files(folder: Path, wall: dict[str, Any] = WALL) -> Readers:
    """A file of each kind, and a function that gives all that circuitsim makes of it."""
    results, counting, sweep = folder / "wall.h5", folder / "counting.h5", folder / "sweep"
    circuitsim.run(wall, results)
    save_counting(circuitsim.counting(TRANSFER), counting)
    circuitsim.run_sweep(TRANSFER | {"sweep": {"mu": [0, 1]}}, sweep, dry_run=True)

    def whole(path: Path) -> Any:
        loaded = circuitsim.load(path)
        tables: Any = ["moments", "profiles", "magnetization"] if path == results else ["moments"]
        return repr(loaded), loaded.spec, [circuitsim.export(loaded, table=t) for t in tables]

    def extended() -> Any:
        kept = {path: path.read_bytes() for path in folder.glob("wall*.h5")}
        longer = circuitsim.run(wall | {"periods": 7}, results)
        for path, content in kept.items():
            path.write_bytes(content)
        return longer.spec, longer.magnetization, longer.diagnostics.seconds[:-1]

    return {
        results: lambda: whole(results),
        folder / "wall.state.h5": extended,
        counting: lambda: whole(counting),
        sweep / "sweep.json": lambda: circuitsim.collect(sweep),
    }


def add_notes(path: Path) -> None:
    with h5py.File(path, "r+") as file:
        file.attrs["note"] = "for the second figure"
        file["mine"] = np.arange(5.0)


def flip(readers: Readers, flips: int, seed: int) -> Iterator[tuple[Path, int, str]]:
    """Each flip's file, bit and outcome, which is "same", "refused" or a fault."""
    random = np.random.default_rng(seed)
    for path, read in readers.items():
        sound, expected = path.read_bytes(), read()
        places = np.arange(len(sound)), np.flatnonzero(np.frombuffer(sound, np.uint8))
        for k in range(flips):
            bit = 8 * int(random.choice(places[k % 2])) + int(random.integers(8))
            changed = bytearray(sound)
            changed[bit // 8] ^= 1 << bit % 8
            path.write_bytes(changed)
            yield path, bit, _outcome(read, expected)
        path.write_bytes(sound)


def _outcome(read: Callable[[], Any], expected: Any) -> str:
    try:
        np.testing.assert_equal(read(), expected)
    except AssertionError:
        return "another number"
    except circuitsim.InputError as error:
        return "refused" if "damaged" in str(error) or "newer" in str(error) else repr(error)
    except Exception as error:
        return repr(error)
    return "same"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flips", type=int, default=100, help="for each kind of file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--edited", action="store_true")
    options = parser.parse_args()
    tally: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        readers = stored_files(Path(folder))
        for path in readers:
            if options.edited and path.suffix == ".h5":
                add_notes(path)
        for path, bit, outcome in flip(readers, options.flips, options.seed):
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
            tally[path.name, outcome] += 1
            if outcome not in ("same", "refused"):
                print(f"{path.name}, bit {bit}: {outcome}")
    for (name, outcome), count in sorted(tally.items()):
        print(f"{count:6} {name}: {outcome}")
    return any(outcome not in ("same", "refused") for _, outcome in tally)


if __name__ == "__main__":
    sys.exit(main())
