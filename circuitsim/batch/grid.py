"""Placing a grid in a folder that may already hold points of an earlier one.

The points of a folder differ only in keys that are or were swept. So a point is known by its
values of those keys, whatever its place in the grid, and one table can tell all points apart.
"""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from circuitsim.batch.folder import Point, Sweep, write_sweep, write_text
from circuitsim.errors import InputError
from circuitsim.simulation.claim import is_claimed
from circuitsim.spec import Job, Spec, parse_spec, physics_differences, plan_job
from circuitsim.spec.dotted_keys import get
from circuitsim.spec.plain_data import as_text
from circuitsim.storage.checkpoint import state_path

LONGEST_NAME = 120


def place_grid(
    earlier: Sweep, spec: Spec, jobs: Sequence[Job], queued: Collection[str]
) -> tuple[Sweep, list[Point]]:
    """Write the folder's new state, and return it with the point of each of the spec's jobs.

    An earlier point that has left the grid stays if it has results or is on its way to some.
    """
    specs = {point.name: parse_spec(point.spec) for point in earlier.points}
    working = {p.name for p in earlier.points if p.name in queued or _holds_work(p)}
    keys = list(dict.fromkeys([*(earlier.swept_keys if working else []), *spec.sweep]))

    # A default `reweight` follows the gate, so it may differ from point to point.
    first = jobs[0].spec if spec.reweight else jobs[0].spec.changed({"reweight": None})
    known: dict[str, Point] = {}
    for point in earlier.points:
        differences = _unswept_differences(specs[point.name], first, keys)
        if differences and point.name in working:
            raise InputError(
                f"{earlier.folder} holds a sweep of other physics ({'; '.join(differences)}). "
                "Choose another folder with -o, or list the key under `sweep:` to keep both here."
            )
        if not differences:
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

    grid = []
    for job, parameters, match in zip(jobs, wanted, matches, strict=True):
        folder = match.folder if match else _new_folder(earlier.folder, parameters, taken)
        taken.add(folder.name)
        own_spec = job.spec.changed({"output": None}).to_yaml()
        grid.append(Point(folder, parameters, job.periods, own_spec))
    sweep = replace(earlier, points=(*grid, *others))
    write_sweep(sweep)
    for point in grid:
        write_text(point.spec_file, point.spec)
    return sweep, grid


def _holds_work(point: Point) -> bool:
    results = point.results_file
    return results.exists() or state_path(results).exists() or is_claimed(results)


def _unswept_differences(old: Spec, new: Spec, keys: Sequence[str]) -> list[str]:
    mapping = old.to_mapping()
    with suppress(InputError):  # The old values may make no sense in the new spec.
        new = plan_job(new.changed({key: get(mapping, key) for key in keys})).spec
    return physics_differences(old, new)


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

    words = [f"{key}={word(value)}" for key, value in parameters.items() if value is not None]
    stem = ",".join(words)[:LONGEST_NAME] or "point"
    names = chain([stem], (f"{stem}_{number}" for number in count(2)))
    return next(parent / n for n in names if n not in taken and not (parent / n).exists())


def _forget(point: Point) -> None:
    """Clear away a point that computed nothing. Any file of the user's keeps its folder."""
    with suppress(OSError):
        point.spec_file.unlink(missing_ok=True)
        point.log_file.unlink(missing_ok=True)
        point.folder.rmdir()
