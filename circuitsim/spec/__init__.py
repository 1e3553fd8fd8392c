"""YAML in, one validated and frozen spec out."""

from circuitsim.spec.continuous_time import units_of
from circuitsim.spec.model import Spec
from circuitsim.spec.reading import SpecSource, parse_spec, spec_from, stored_spec

__all__ = [
    "Spec",
    "SpecSource",
    "parse_spec",
    "spec_from",
    "stored_spec",
    "units_of",
]
