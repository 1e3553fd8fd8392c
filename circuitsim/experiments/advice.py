"""Reading a spec for a user, who is warned of what is valid but probably not what was meant."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from circuitsim.errors import InputError, warn
from circuitsim.experiments.kinds import kind_of
from circuitsim.spec import Spec, SpecSource, spec_from
from circuitsim.spec.spins import pair_of


def read_spec(spec: SpecSource, overrides: Sequence[str] = ()) -> Spec:
    """Read and check a spec, and warn of keys that will have no effect.

    Args:
        spec: A YAML or JSON file, a mapping or a `Spec`. A string may also be the YAML or JSON
            itself, such as the `spec` of results.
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
        for sentence in _common_advice(parsed):
            warn(sentence)
    return parsed


def _common_advice(spec: Spec) -> list[str]:
    """The advice that holds at every point of a sweep. Any other spec is a single point."""
    points = _valid_points(spec) if spec.sweep else iter([spec])
    of_each = (list(_advice(point, spec.sweep)) for point in points)
    common = next(of_each, [])
    while common and (other := next(of_each, None)) is not None:
        common = [sentence for sentence in common if sentence in other]
    return common


def _valid_points(spec: Spec) -> Iterator[Spec]:
    """The points of a sweep, without the invalid ones, which are refused when it is planned."""
    for values in product(*spec.sweep.values()):
        try:
            yield spec.changed({"sweep": None, **dict(zip(spec.sweep, values, strict=True))})
        except InputError:
            continue


def _advice(spec: Spec, swept: Collection[str]) -> Iterator[str]:
    yield from spec.structure.advice(pair_of(spec.spins)[0], spec.circuit_keys)
    yield from kind_of(spec).advice(spec)
    if spec.truncation == "svd" and (spec.reweight not in (None, 1) or "reweight" in swept):
        yield "reweight has no effect: only truncation: transport, on engine: blocks, uses it."
