"""Reading a spec for a user, who is warned of what is valid but probably not what was meant."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from circuitsim.errors import InputError, warn
from circuitsim.experiments.kinds import kind_of
from circuitsim.spec import Spec, SpecSource, spec_from
from circuitsim.spec.refusal import Advice
from circuitsim.spec.spins import pair_of


def read_spec(spec: SpecSource, overrides: Sequence[str] = ()) -> Spec:
    """Read and check a spec, and warn of keys that will have no effect.

    Args:
        spec: A YAML or JSON file, a mapping or a `Spec`. A string may also be the YAML or JSON
            itself, such as the `spec` of results. A `Spec` without overrides is returned as it
            is, with no warnings.
        overrides: Changes, each as "KEY=VALUE".

    Returns:
        A frozen `Spec`, with a value for every key that has a default.

    Raises:
        InputError: Naming the key and its line.

    >>> circuitsim.read_spec({"geometry": "brickwork", "tau": 1}, ["mu=0.5"]).mu
    0.5
    """
    parsed = spec_from(spec, overrides)
    if parsed is not spec:
        for advice in _common_advice(parsed):
            warn(advice.sentence)
    return parsed


def _common_advice(spec: Spec) -> list[Advice]:
    """The advice on the first point of a sweep, for those keys that get advice at every point.

    If the model and the experiment both have advice on a key, the experiment's is kept.
    """
    points = _points(spec)
    try:
        common = {advice.key: advice for advice in _advice(next(points), spec.sweep)}
        while common and (point := next(points, None)):
            keys = {advice.key for advice in _advice(point, spec.sweep)}
            common = {key: advice for key, advice in common.items() if key in keys}
    except InputError:  # Planning refuses an invalid point, and names it.
        return []
    return list(common.values())


def _points(spec: Spec) -> Iterator[Spec]:
    """The points of a sweep, or the spec alone if it has none."""
    if not spec.sweep:
        yield spec
        return
    for values in product(*spec.sweep.values()):
        yield spec.changed({"sweep": None, **dict(zip(spec.sweep, values, strict=True))})


def _advice(spec: Spec, swept: Collection[str]) -> Iterator[Advice]:
    yield from spec.structure.advice(pair_of(spec.spins)[0], spec.special_keys)
    yield from kind_of(spec).advice(spec)
    if spec.truncation == "svd" and (spec.reweight not in (None, 1) or "reweight" in swept):
        sentence = "reweight has no effect: only truncation: transport, on engine: blocks, uses it."
        yield Advice("reweight", sentence)
    for key in ("max_bond", "cutoff"):
        if spec.engine == "exact" and key in swept:
            yield Advice(key, f"{key} has no effect: engine: exact truncates nothing.")
