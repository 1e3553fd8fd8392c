"""The grid of specs under `sweep:`."""

from itertools import product
from typing import Any

from circuitsim.spec.dotted_keys import get, path_of, with_changes
from circuitsim.spec.job import plan_job
from circuitsim.spec.model import Spec
from circuitsim.spec.plain_data import as_text
from circuitsim.spec.refusal import Origin, Refusal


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
