"""Dotted keys such as gate.phi, by which `--set` and `sweep` change the plain data of a spec."""

import copy
import math
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

from circuitsim.spec import limits
from circuitsim.spec.geometry_forms import NAMED
from circuitsim.spec.refusal import KeyPath, Refusal, shown
from circuitsim.spec.spelling import bare, parts_of, suggestion

# Pairs of keys that say the same thing in two ways.
RIVALS = {"tau": "gate", "gate": "tau", "periods": "time", "time": "periods"}
_NESTED = (
    *("geometry.q", "geometry.r", "geometry.p", "gate.theta", "gate.phi", "gate.delta"),
    *("hamiltonian.couplings.1.xy", "hamiltonian.couplings.1.zz", "hamiltonian.field"),
    *("hamiltonian.dephasing_rate", "hamiltonian.order", "hamiltonian.legs"),
)


def path_of(key: str) -> KeyPath:
    """The way to a dotted key. Beneath `sweep`, the dots are part of the swept key's name."""
    head, _, rest = key.partition(".")
    return (head, rest) if head == "sweep" and rest else parts_of(key)


def with_changes(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with each key set to its value, or removed if that is None.

    A change wins over what it contradicts: a key replaces its rival, inhomogeneities replace
    `tau` and `gate`, and a swept key that is given one value is swept no longer.
    """
    data = copy.deepcopy(data)
    given = {key.partition(".")[0] for key, value in changes.items() if value is not None}
    if isinstance(data.get("sweep"), dict):
        data["sweep"] = flat_sweep(data["sweep"])
    for key, value in changes.items():
        _remove_from_sweep(data, key)
        put(data, key, copy.deepcopy(value))
    geometry = data.get("geometry")
    own_gates = "geometry" in given and isinstance(geometry, dict) and "inhomogeneities" in geometry
    replaced = {RIVALS[key] for key in given & RIVALS.keys()}
    for rival in (replaced | {"tau", "gate"} if own_gates else replaced) - given:
        data.pop(rival, None)
        _remove_from_sweep(data, rival)
    return data


def _remove_from_sweep(data: dict[str, Any], key: str) -> None:
    if isinstance(sweep := data.get("sweep"), dict):
        data["sweep"] = {swept: sweep[swept] for swept in sweep if not is_within(swept, key)}


def is_within(key: str, outer: str) -> bool:
    return f"{key}.".startswith(f"{outer}.")


def flat_sweep(sweep: dict[str, Any]) -> dict[str, Any]:
    """A sweep with dotted keys: {gate: {phi: […]}} becomes {gate.phi: […]}."""
    flat: dict[str, Any] = {}
    for key, values in sweep.items():
        inner = flat_sweep(values) if isinstance(values, dict) and values else {"": values}
        for rest, listed in inner.items():
            dotted = f"{key}.{rest}" if rest else key
            if dotted in flat:
                raise Refusal("is swept twice. Keep one list.", "sweep", dotted)
            flat[dotted] = listed
    return flat


def checked_sweep(sweep: Any, sweepable: Sequence[str]) -> dict[str, list[Any]]:
    """The lists of a sweep by dotted key. Their values are checked point by point, later."""
    if not isinstance(sweep, dict):
        raise Refusal("must map keys to lists, such as {mu: [0.5, 1]}.", "sweep")
    flat = flat_sweep(sweep)
    for key, values in flat.items():
        head = key.partition(".")[0]
        if head not in sweepable:
            advice = suggestion(head, [*sweepable, *_NESTED])
            raise Refusal(f"is not a key that can be swept. {advice}", "sweep", key)
        if not isinstance(values, list) or not values or None in values:
            reason = f"must be a list of values, such as [1, 2], not {shown(values)}."
            raise Refusal(reason, "sweep", key)
    points = math.prod(map(len, flat.values()))
    if points > limits.SWEEP_POINTS or len(flat) > limits.KEYS:
        reason = f"is too large: the limits are {limits.SWEEP_POINTS:,} points, {limits.KEYS} keys."
        raise Refusal(reason, "sweep")
    for key, outer in permutations(flat, 2):
        if is_within(key, outer):
            raise Refusal(f"is part of {outer}, which is swept too. Keep one.", "sweep", key)
    return flat


def with_first_swept_values(data: dict[str, Any], sweep: dict[str, list[Any]]) -> dict[str, Any]:
    """A swept key needs no value of its own: it takes the first of its list."""
    data = {**copy.deepcopy(data), "sweep": sweep}
    for key, values in sweep.items():
        rival = RIVALS.get(key.partition(".")[0])
        if get(data, key) is None and rival not in data:
            put(data, key, copy.deepcopy(values[0]))
    return data


def get(data: Any, key: str) -> Any:
    """The value of a dotted key, or None if it has none."""
    for part in path_of(key):
        data = _spelled_out(data)
        if isinstance(data, list):
            data = {str(position): item for position, item in enumerate(data, start=1)}
        data = data.get(part) if isinstance(data, dict) else None
    return data


def put(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in place, or remove it if the value is None."""
    if value is None and get(data, key) is None:
        return
    path = path_of(key)
    holder: Any = data
    for depth in range(1, len(path)):
        slot = _slot(holder, path[:depth])
        inner = holder[slot] if isinstance(holder, list) else holder.get(slot)
        holder[slot] = {} if inner is None else _spelled_out(inner)
        holder = holder[slot]
    slot = _slot(holder, path)
    if value is None:
        del holder[slot]
    else:
        holder[slot] = value


def _spelled_out(value: Any) -> Any:
    return dict(NAMED[bare(value)]) if isinstance(value, str) and bare(value) in NAMED else value


def _slot(holder: Any, path: KeyPath) -> Any:
    """The key or index in `holder` of the last part of a path."""
    if isinstance(holder, dict):
        return path[-1]
    outer = ".".join(path[:-1])
    if not isinstance(holder, list):
        raise Refusal(f"{outer} is a single value, with no keys beneath it.", *path)
    if path[-1] not in map(str, range(1, len(holder) + 1)):
        raise Refusal(f"{outer} is a list, with positions from 1 to {len(holder)}.", *path)
    return int(path[-1]) - 1
