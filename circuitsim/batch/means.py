"""The table of a sweep, with the mean over one of its keys in place of that key's rows."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from circuitsim.analysis.means import check_one_unit, mean_of
from circuitsim.batch.folder import Point
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError, warn
from circuitsim.spec import stored_spec, units_of
from circuitsim.spec.dotted_keys import get
from circuitsim.spec.plain_data import as_text
from circuitsim.spec.spelling import suggestion

Row = dict[str, Any]


def check_swept(key: str, swept: Collection[str]) -> None:
    if key not in swept:
        raise InputError(
            f"{key!r} is no key of this sweep to take the mean over. {suggestion(key, swept)}"
        )


def samples_of(points: Sequence[Point], key: str, units: UnitsName) -> dict[str, list[int]]:
    """For each setting of the other swept keys, its name and the positions of its points."""
    swept = dict.fromkeys(each for point in points for each in point.parameters)
    check_swept(key, swept)
    groups: dict[str, list[int]] = {}
    specs = [stored_spec(point.spec) for point in points]
    for n, spec in enumerate(specs):
        mapping = spec.to_mapping()
        name = ",".join(f"{each}={as_text(get(mapping, each))}" for each in swept if each != key)
        groups.setdefault(name or "all", []).append(n)
    if units == "cells":
        for group in groups.values():
            check_one_unit([units_of(specs[n]) for n in group])
    return groups


def mean_row(name: str, group: Sequence[Row], key: str, fits: Collection[str]) -> Row:
    """The mean of some rows, without their `key`. Each of the `fits` gets a standard error."""
    begun = [row for row in group if row["periods_done"]]
    means = {column: _merged([row[column] for row in begun or group]) for column in group[0]}
    del means[key]
    errors = {}
    for fit in fits:
        values = [row[fit] for row in begun if row[fit] is not None]
        if 0 < len(values) < len(begun):
            warn(f"{fit} is the mean of only {len(values)} of the {len(begun)} runs of {name}.")
        errors[f"{fit}_standard_error"] = (
            float(mean_of(values).standard_error) if values[1:] else None
        )
    state = next((row["state"] for row in group if row["state"] != "done"), "done")
    about = {"point": name, "state": state, "warnings": _warnings(begun)}
    return means | about | {"mean_over": key, "samples": len(begun)} | errors


def _merged(cells: Sequence[Any]) -> Any:
    """The common value, or the mean of numbers, or whether all are true. Other cells go blank."""
    known = [cell for cell in cells if cell is not None]
    if not known or all(cell == known[0] for cell in known):
        return known[0] if known else None
    if all(isinstance(cell, bool) for cell in known):
        return all(known)
    return None if any(isinstance(cell, str) for cell in known) else float(mean_of(known).value)


def _warnings(rows: Sequence[Mapping[str, Any]]) -> str | None:
    if not (warned := [row for row in rows if row["warnings"]]):
        return None
    first = warned[0]
    return f"In {len(warned)} of {len(rows)} runs, such as {first['point']}: {first['warnings']}"
