"""`spectrum`: the conductivity of a gradient, or the dynamical structure factor of a wall."""

import math
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError, warn_of
from circuitsim.report.doubts import sentences
from circuitsim.report.spectra import Conductivity, StructureFactor
from circuitsim.results.files import ResultsSource, as_results
from circuitsim.results.spectra import conductivity_of, structure_factor_of
from circuitsim.storage.csv_file import csv_path, save_csv


def spectrum(
    results: ResultsSource,
    output: Path | str | None = None,
    *,
    k: float | Iterable[float] | None = None,
    units: UnitsName = "cells",
) -> Conductivity | StructureFactor:
    """Transform a run to frequencies: a gradient to D(ω), and a wall to S(k, ω).

    D(ω) = C(0)/2 + Σ C(t) cos ωt is the conductivity's real part, times T/χ. S(k, ω) is the
    transform of S(x, t)/χ by e^{iωt − ikx}. Only what has not decayed is windowed.

    Args:
        results: Results or their file, finished or not.
        output: A CSV table to write.
        k: The wave numbers of S(k, ω). The default is a grid from 0 to π for each cell.
        units: "cells" or "physical", for the answer and for `k`.

    Returns:
        `omega`, the `resolution`, and `warnings`, which are issued too. A gradient has
        `conductivity` for ω ≥ 0, and the weight `drude` of a Drude peak, or None. A wall has `k`,
        and `S` of shape (k, omega).

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 8}
    >>> found = circuitsim.spectrum(circuitsim.run(swaps | {"initial": "gradient"}, save=False))
    >>> round(found.drude.value, 6), round(found.resolution, 2)
    (1.0, 0.93)
    """
    path, results = csv_path(output), as_results(results).seen_in(units)
    shown = results.units(units)
    found: Conductivity | StructureFactor
    if k is None and "current_correlation" in results.arrays:
        found = conductivity_of(results, shown)
    else:
        results.array("S", "a spectrum" if k is None else "a spectrum at a wave number k")
        found = structure_factor_of(results, shown, None if k is None else _wave_numbers(k))
    found = replace(found, warnings=[*found.warnings, *sentences(results.assessment.doubts, shown)])
    if path:
        save_csv(found.columns(), path)
    warn_of(found.warnings)
    return found


def _wave_numbers(k: float | Iterable[float]) -> Reals:
    listed = [*k] if isinstance(k, Iterable) and not isinstance(k, str) else [k]
    if not listed or not all(isinstance(x, Real) and math.isfinite(x) for x in listed):
        raise InputError(f"k takes a wave number or a list of them, not {listed!r}")
    return np.array(listed, dtype=float)
