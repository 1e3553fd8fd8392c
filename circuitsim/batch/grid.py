"""Placing a grid in a folder that may hold points of an earlier one, and finding what it lacks.

The points of a folder differ only in keys that are or were swept. So a point is known by its
values of those keys, whatever its place in the grid, and one table can tell all points apart.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import chain, count, product
from pathlib import Path
from typing import Any

from circuitsim.batch.folder import (
    MANIFEST,
    Point,
    Sweep,
    make_folder,
    read_sweep,
    write_sweep,
    write_text,
)
from circuitsim.batch.slurm_commands import queued_points
from circuitsim.batch.status import PointStatus, status_of
from circuitsim.errors import InputError, warn
from circuitsim.experiments.advice import read_spec
from circuitsim.experiments.identity import differences, differences_from, going_on_from
from circuitsim.experiments.job import Job, plan_job
from circuitsim.simulation.launch import check_splitting
from circuitsim.simulation.output_lock import is_locked, locking
from circuitsim.spec import Spec, SpecSource, stored_spec
from circuitsim.spec.dotted_keys import get, path_of, with_changes
from circuitsim.spec.plain_data import as_text
from circuitsim.spec.refusal import Origin, Refusal
from circuitsim.storage.atomic import check_writable
from circuitsim.storage.checkpoint import state_path
from circuitsim.storage.results_file import load_spec

LONGEST_NAME = 120


@dataclass(frozen=True)
class Grid:
    """The specs of some runs, which differ from `spec` only in the dotted `keys`."""

    spec: Spec
    keys: Sequence[str]
    points: Sequence[Spec]

    @classmethod
    def of(cls, source: SpecSource) -> "Grid":
        """Every combination of the values under `sweep:`."""
        spec = read_spec(source)
        return cls(spec, tuple(spec.sweep), [point for _, point in sweep_points(spec)])


@dataclass(frozen=True)
class Plan:
    """The status of each point of the grid, and by name the jobs that nobody is doing."""

    sweep: Sweep
    statuses: list[PointStatus]
    missing: dict[str, Job]

    @property
    def missing_points(self) -> list[Point]:
        return [status.point for status in self.statuses if status.point.name in self.missing]


@contextmanager
def taking_folder(
    source: SpecSource | Grid, folder: Path, *, ranks: int = 1, must_know_queue: bool
) -> Iterator[Plan]:
    """Validate the whole grid, lock the folder, place the grid in it, and find what it lacks."""
    grid = source if isinstance(source, Grid) else Grid.of(source)
    jobs = [plan_job(point) for point in grid.points]
    _check_distinct(jobs, grid.keys)
    if ranks > 1:
        _check_ranks(jobs, ranks)
    make_folder(folder)
    manifest = folder / MANIFEST
    check_writable(manifest)
    with locking(manifest):
        earlier = read_sweep(folder) if manifest.exists() else Sweep(folder)
        queued = queued_points(earlier, must_know=must_know_queue)
        sweep, placed = _place(grid, jobs, earlier, queued)
        statuses = [status_of(point, queued.get(point.name)) for point, _ in placed]
        missing = {
            point.name: job
            for (point, job), status in zip(placed, statuses, strict=True)
            if status.state not in ("done", "running", "queued")
        }
        yield Plan(sweep, statuses, missing)


def _check_distinct(jobs: list[Job], keys: Sequence[str]) -> None:
    if len({repr(_parameters(job.spec, keys)) for job in jobs}) < len(jobs):
        if "symmetry" in keys:
            raise InputError("symmetry: auto chooses one that is swept too. List each by its name.")
        idle = keys[0] if len(keys) == 1 else f"one of {', '.join(keys)}"
        raise InputError(f"some points are the same run, since {idle} has no effect on them.")


def _check_ranks(jobs: list[Job], ranks: int) -> None:
    """Say now, and not after a wait in the queue, why several ranks would not work."""
    for job in jobs:
        check_splitting(job, ranks)
    if find_spec("mpi4py") is None:  # Only a warning, since a set-up line may provide it.
        warn("several ranks need mpi4py, which is not here: pip install mpi4py")


def _place(
    grid: Grid, jobs: Sequence[Job], earlier: Sweep, queued: Collection[str]
) -> tuple[Sweep, list[tuple[Point, Job]]]:
    """Write the folder's new state, and return it with the point of each job.

    An earlier point that has left the grid stays if it has results or is on its way to some.
    """
    specs = {point.name: _spec_in_use(point) for point in earlier.points}
    working = {p.name for p in earlier.points if p.name in queued or _holds_work(p)}
    keys = list(dict.fromkeys([*(earlier.swept_keys if working else []), *grid.keys]))

    known: dict[str, Point] = {}
    for point in earlier.points:
        other = _unswept_differences(specs[point.name], jobs[0].asked, keys)
        if other and point.name in working:
            raise InputError(
                f"{earlier.folder} holds a sweep of other physics ({'; '.join(other)}). "
                "Choose another folder with -o, or list the key under `sweep:` to keep both here."
            )
        if not other:
            parameters = _parameters(specs[point.name], keys)
            if point.name in working or repr(parameters) not in known:
                known[repr(parameters)] = replace(point, parameters=parameters)

    wanted = [_parameters(job.spec, keys) for job in jobs]
    matches = [known.pop(repr(parameters), None) for parameters in wanted]
    others = [point for point in known.values() if point.name in working]
    taken = {point.name for point in [*matches, *others] if point is not None}
    for point in earlier.points:
        if point.name not in taken:
            _forget(point)

    placed = []
    for job, parameters, match in zip(jobs, wanted, matches, strict=True):
        folder = match.folder if match else _new_folder(earlier.folder, parameters, taken)
        taken.add(folder.name)
        begun = specs[folder.name] if match and folder.name in working else job.spec
        own = going_on_from(begun, job)
        # If the longer job lacks the symmetry of its results, only `auto` lets it start again.
        symmetry = own.spec.symmetry if own.spec.symmetry == begun.symmetry else "auto"
        own_spec = own.spec.changed({"output": None, "symmetry": symmetry}).to_yaml()
        placed.append((Point(folder, parameters, job.periods, own_spec), own))
    sweep = replace(earlier, points=(*(point for point, _ in placed), *others))
    write_sweep(sweep)
    for point, _ in placed:
        write_text(point.spec_file, point.spec)
    _warn_of_mixed_symmetries(jobs, [own for _, own in placed])
    return sweep, placed


def _spec_in_use(point: Point) -> Spec:
    """The point's spec, under the symmetry of its results if it has any."""
    spec = stored_spec(point.spec)
    with suppress(InputError):
        return spec.changed({"symmetry": stored_spec(load_spec(point.results_file)).symmetry})
    return spec


def _warn_of_mixed_symmetries(fresh: Sequence[Job], resumed: Sequence[Job]) -> None:
    pairs = {(a.spec.symmetry, b.spec.symmetry) for a, b in zip(fresh, resumed, strict=True)}
    for chosen, kept in sorted(pairs):
        if chosen != kept and (chosen, chosen) in pairs:
            warn(
                f"the earlier points keep the symmetry {kept}, and the later ones have {chosen}, "
                f"so one max_bond gives two accuracies. The table of `collect` tells them apart."
            )


def _holds_work(point: Point) -> bool:
    results = point.results_file
    return results.exists() or state_path(results).exists() or is_locked(results)


def _unswept_differences(old: Spec, new: Spec, keys: Sequence[str]) -> list[str]:
    mapping = old.to_mapping()
    try:
        return differences_from(old, plan_job(new.changed({k: get(mapping, k) for k in keys})))
    except InputError:  # The old values make no sense in the new spec.
        return differences(old, plan_job(new).spec)


def _parameters(spec: Spec, keys: Sequence[str]) -> dict[str, Any]:
    """The values of the swept keys: finite numbers as they are, and anything else as text."""
    mapping = spec.to_mapping()

    def plain(value: Any) -> Any:
        if isinstance(value, int | float) and math.isfinite(value):
            return value + 0  # −0.0 is 0.0
        return None if value is None else as_text(value)

    return {key: plain(get(mapping, key)) for key in keys}


def _new_folder(parent: Path, parameters: dict[str, Any], taken: Collection[str]) -> Path:
    """A free folder, named like `mu=0.5,max_bond=64`."""

    def word(value: Any) -> str:
        text = f"{value:.6g}" if isinstance(value, float) else str(value).replace(": ", "")
        return re.sub(r"[^A-Za-z0-9.+-]+", "_", text).strip("_")

    words = [f"{word(key)}={word(value)}" for key, value in parameters.items() if value is not None]
    stem = ",".join(words)[:LONGEST_NAME] or "point"
    names = chain([stem], (f"{stem}_{number}" for number in count(2)))
    return next(parent / n for n in names if n not in taken and not (parent / n).exists())


def _forget(point: Point) -> None:
    """Clear away a point that computed nothing. Any file of the user's keeps its folder."""
    with suppress(OSError):
        point.spec_file.unlink(missing_ok=True)
        point.log_file.unlink(missing_ok=True)
        point.folder.rmdir()


def sweep_points(spec: Spec) -> list[tuple[dict[str, Any], Spec]]:
    """The swept values and the spec of each point of the grid, the last key varying fastest.

    Raises InputError unless every point can be run. A spec without `sweep` is a grid of one.
    """
    base = {key: value for key, value in spec.as_given().items() if key != "sweep"}
    origin = spec.origin
    for key in spec.sweep:
        origin = origin.overridden(path_of(key), origin.places.get(("sweep", key), ""))
    points: dict[str, tuple[dict[str, Any], Spec]] = {}
    for values in product(*spec.sweep.values()):
        changes = dict(zip(spec.sweep, values, strict=True))
        name = ", ".join(f"{key} = {as_text(value)}"[:80] for key, value in changes.items())
        where = (spec.origin.name, name and f"at the sweep's point ({name})")
        with Origin(", ".join(filter(None, where)), origin.places).named_in_refusals():
            point = Spec.of(with_changes(base, changes))
            plan_job(point)
            mapping = point.to_mapping()
            swept = {key: get(mapping, key) for key in changes}
            if repr(swept) in points:
                raise Refusal("an earlier point is the same. List each value once.")
        points[repr(swept)] = swept, point
    return list(points.values())
