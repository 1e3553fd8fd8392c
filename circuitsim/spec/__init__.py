"""YAML in, one validated and frozen spec out."""

from circuitsim.spec.continuous_time import units_of
from circuitsim.spec.identity import differences, differences_from, going_on_from
from circuitsim.spec.job import Job, plan_job
from circuitsim.spec.model import Spec
from circuitsim.spec.reading import SpecSource, parse_spec, read_spec, stored_spec
from circuitsim.spec.sweep import sweep_points

__all__ = [
    "Job",
    "Spec",
    "SpecSource",
    "differences",
    "differences_from",
    "going_on_from",
    "parse_spec",
    "plan_job",
    "read_spec",
    "stored_spec",
    "sweep_points",
    "units_of",
]
