"""The spectrum of a run: D(ω) from its current's autocorrelation, or S(k, ω) from its profiles."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from circuitsim.analysis import doubts
from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.analysis.spectrum import (
    FEWEST_ROWS,
    Flags,
    Transform,
    cusp_spectra,
    cusp_variance,
    damping_by_differences,
    even_rows,
    modes,
    transform,
    wave_numbers,
)
from circuitsim.analysis.step_error import StepPair
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import Units
from circuitsim.errors import Doubt, InputError
from circuitsim.experiments.expectation import chain_of
from circuitsim.report.doubts import sentences
from circuitsim.report.spectra import Conductivity, StructureFactor
from circuitsim.results.run import Results
from circuitsim.rounding import exceeds

# An error above this share of the peak gets a warning.
SPOILED = 0.05


def conductivity_of(results: Results, units: Units) -> Conductivity:
    """D(ω) = C(0)/2 + Σ C(t) cos ωt. Its warnings are only those of the transform."""
    t = results.t[:-1]  # C of the last period takes the next one.
    t = t[t <= results.last_usable_period]
    rows, spacing = _rows(results, t)
    drude, scale = _drude_weight(results), units.factor(2, -1)
    first, decay = results.curves["current_correlation"][0], _decay_by_dephasing(results)

    def parts(run: Curves, windowed: Flags | None = None) -> Transform:
        plateau = QUANTITIES["drude"].value(run, drude.window) if drude else 0.0
        level = np.full(len(rows), plateau)
        signals = np.array([run["current_correlation"][rows] - level, level])
        raw = transform(signals * scale / 2, spacing, windowed)
        sampled, true = (scale * first * each for each in cusp_spectra(raw.omega, decay, spacing))
        kept = results.experiment.kept_of_spectrum(raw.omega)
        regular = (raw.values[0] - sampled) / kept + true
        return replace(raw, values=np.array([regular, raw.values[1]]))

    def total(run: Curves) -> Reals:
        return np.asarray(parts(run, found.windowed).values.sum(axis=0, keepdims=True))

    found = parts(results.curves)
    whole = replace(found, values=total(results.curves))
    half = slice(len(found.omega) // 2, None)
    error = results.truncation_error.series.error_of(
        lambda run: parts(run, found.windowed).values,
        lambda difference: found.largest_nearby(difference)[0, half],
    )
    of_step = _error_of_step(results, found.omega[half], found.windowed[:1], drude)
    step_error = None if of_step is None else scale * of_step.max() / _heights(whole)[0]
    common = _common(results, t, whole, total, step_error, units)
    return Conductivity(
        **common | {"omega": common["omega"][half]},
        conductivity=whole.values[0, half],
        regular=found.values[0, half],
        error=error,
        error_of_step=None if of_step is None else scale * of_step,
        windowed=bool(found.windowed[0]),
        drude=drude and drude.in_units(units, QUANTITIES["drude"].factor(units)),
        _expectation=results.expectation,
    )


def structure_factor_of(results: Results, units: Units, k: Reals | None = None) -> StructureFactor:
    """Σ S(x, t) e^{iωt − ikx}/χ, until the fronts reach the ends. `k` is in the `units`."""
    t = results.t[results.t <= results.last_usable_period]
    rows, spacing = _rows(results, t)
    point = results.experiment.resolution
    waves = wave_numbers(len(rows)) / point if k is None else k * units.cell
    if exceeds(np.abs(waves).max() * point, math.pi * (1 + 1e-3)):
        raise InputError(
            f"this run resolves |k| up to {math.pi / point / units.cell:.6g} in {units}, which is "
            f"π for each point of its profile, and not {np.abs(waves).max() / units.cell:g}"
        )

    def lines(run: Curves, windowed: Flags | None = None) -> Transform:
        return transform(modes(waves, run["x"], run["S"][rows]) * units.period, spacing, windowed)

    found = lines(results.curves)
    step_error = None
    if (pair := results.step_pair) and len(shared := _even(pair)) >= FEWEST_ROWS:
        every = int(pair.own["t"][shared[1]])
        own, doubled = (
            transform(modes(waves, run["x"], run["S"][shared]), every, found.windowed)
            for run in (pair.own, pair.doubled)
        )
        step_error = (
            pair.error_from(doubled.values - own.values).max(axis=1) / _heights(own)
        ).max()
    common = _common(
        results, t, found, lambda run: lines(run, found.windowed).values, step_error, units
    )
    return StructureFactor(**common, k=waves / units.cell, S=found.values, windowed=found.windowed)


def _bandwidth(results: Results) -> float:
    """The highest frequency that matters. That of a circuit is π, since its time is discrete."""
    chain = chain_of(results.job.spec)
    return min(chain.bandwidth, math.pi) if chain else math.pi


def _rows(results: Results, t: Integers) -> tuple[Integers, int]:
    """The evenly spaced rows that are transformed, and the periods between them."""
    rows = even_rows(t, _bandwidth(results)) if len(t) > 1 else t
    if len(rows) < FEWEST_ROWS:
        remedy = "Its usable times end too soon" if results.ends else "Run for longer"
        raise InputError(
            f"a spectrum needs {FEWEST_ROWS} evenly spaced times, and this run has {len(rows)} "
            f"that it can use. {remedy}"
        )
    return rows, int(t[rows[1]])


def _common(
    results: Results,
    t: Integers,
    found: Transform,
    spectrum: Callable[[Curves], Reals],
    step_error: float | None,
    units: Units,
) -> dict[str, Any]:
    """The fields of any spectrum. `spectrum` gives the values that were `found`, for any run."""
    shares = results.truncation_error.series.error_of(
        spectrum, lambda difference: np.abs(difference).max(axis=1) / _heights(found)
    )
    error = None if shares is None else float(shares.max())
    found_doubts = [*_doubts_of_rows(results, t, found), *results.experiment.doubts_of_spectrum()]
    if error and error > SPOILED:
        found_doubts.append(doubts.SpoiledSpectrum(error))
    if step_error and step_error > SPOILED:
        found_doubts.append(doubts.CoarseSpectrum(step_error))
    return {
        "omega": found.omega / units.period,
        "resolution": found.resolution / units.period,
        "time": float(units.times(np.array([(found.rows - 1) * found.spacing]))[0]),
        "truncation_error": error,
        "step_error": None if step_error is None else float(step_error),
        "complete": results.complete,
        "warnings": sentences(found_doubts, units),
        "units": units,
    }


def _doubts_of_rows(results: Results, t: Integers, found: Transform) -> Iterator[Doubt]:
    spacing, bandwidth = found.spacing, _bandwidth(results)
    if spacing > 1 and (exceeds(spacing * bandwidth, math.pi) or found.spills):
        denser = max(int(math.pi / max(bandwidth, 2 * math.pi / spacing)), 1)
        yield doubts.SparseRows(spacing, denser)
    if spacing == 1 and results.job.circuit.dt and (bandwidth == math.pi or found.spills):
        yield doubts.AliasedSteps()
    if (last := (found.rows - 1) * spacing) + spacing <= t[-1]:
        yield doubts.UnevenRows(last)


def _heights(found: Transform) -> Reals:
    return np.asarray(np.maximum(found.values.max(axis=1), np.finfo(float).tiny))


def _even(pair: StepPair) -> Integers:
    return even_rows(pair.own["t"], math.pi)


def _decay_by_dephasing(results: Results) -> float:
    """The rate at which a Hamiltonian's current first decays, as both of its spins dephase."""
    circuit = results.job.circuit
    return 2 * circuit.coherence_decay if circuit.dt else 0.0


def _error_of_step(
    results: Results, omega: Reals, windowed: Flags, drude: Fit | None
) -> Reals | None:
    """The error of the regular part of D(ω), from the two variances on the times that they share.

    Frequencies that are too high for those times get the error of the highest that is not.
    """
    if not (pair := results.step_pair) or len(rows := _even(pair)) <= FEWEST_ROWS:
        return None
    t, decay = pair.own["t"][rows], _decay_by_dephasing(results)
    first, every = results.curves["current_correlation"][0], int(t[1])

    def regular(run: Curves, step: int) -> Reals:
        plateau = np.nan_to_num(QUANTITIES["drude"].value(run, drude.window)) if drude else 0.0
        known = plateau * t**2 + first * step**2 * cusp_variance(t / step, decay * step)
        return np.asarray(run["variance"][rows] - known)

    apart = regular(pair.doubled, 2) - regular(pair.own, 1)
    correlation = np.diff(np.append(apart[1], apart), 2) / (2 * every**2)
    found = transform(correlation[None] / 2, every, windowed)
    difference = found.largest_nearby(found.values / damping_by_differences(found.omega * every))
    return np.asarray(pair.error_from(np.interp(omega, found.omega, difference[0])))


def _drude_weight(results: Results) -> Fit | None:
    verdict = results.assessment
    has_weight = "drude" in verdict.shown and verdict.fits["drude"].value > 0
    return verdict.fits["drude"] if has_weight else None
