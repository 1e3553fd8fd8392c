"""What hydrodynamics predicts for the run of a spec."""

import warnings

from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.spec import SpecSource, read_spec
from circuitsim.spec.geometry_forms import Staircase
from circuitsim.theory.hydrodynamics import Hydrodynamics, predict


def ghd(spec: SpecSource, *, order: int = 3) -> Hydrodynamics:
    """The hydrodynamics to set beside a run. Raises InputError, saying why, where there is none."""
    spec = read_spec(spec)
    if isinstance(spec.geometry, Staircase) or spec.geometry.cell_size(spec.L) == spec.L:
        raise InputError(
            "there is no repeating cell, as this one is the whole chain, so hydrodynamics does not "
            "apply. Use a periodic geometry, such as {q: 3, r: 1}, on several cells."
        )
    theory = predict(spec.circuit(), spec.mu, order)
    if abs(spec.delta_mu) > 0.1 * min(abs(spec.mu), 1):
        warnings.warn(
            "hydrodynamics is for linear response, "
            f"from which a run at delta_mu = {spec.delta_mu:g} departs.",
            CircuitsimWarning,
            stacklevel=2,
        )
    return theory
