"""The `sweep` key: which keys it may list, and what they are worth outside the sweep."""

import copy
import math
from collections.abc import Sequence
from itertools import permutations
from typing import Any

from circuitsim.spec import limits
from circuitsim.spec.changes import RIVALS, flat_sweep, get, is_within, put
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.spec.spelling import suggestion

_NESTED = ("geometry.q", "geometry.r", "geometry.p", "gate.theta", "gate.phi", "gate.delta")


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
