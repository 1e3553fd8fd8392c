"""The spectrum of a run: D(ω) from its current's autocorrelation, or S(k, ω) from its profiles."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.analysis.spectrum import (
    FEWEST_ROWS,
    Flags,
    Transform,
    damping_by_differences,
    even_rows,
    modes,
    reach,
    transform,
    wave_numbers,
)
from circuitsim.analysis.truncation_error import error_from, in_percent
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import Units, in_times
from circuitsim.errors import InputError
from circuitsim.rounding import exceeds
from circuitsim.spec.expectation import chain_of
from circuitsim.storage.results import Results
from circuitsim.text import aligned

# Where theory names no regime, a plateau of C(t) must be known to this share to be a Drude weight.
FLAT = 0.1

# An error above this share of the peak gets a warning.
SPOILED = 0.05


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrum(ABC):
    """A spectrum at the frequencies `omega`, from the times up to `time`. Printing summarizes it.

    `resolution` is the full width at half height that a sharp line gets. `truncation_error` is a
    share of the highest value, or None if it was not measured.
    """

    omega: Reals
    resolution: float
    time: float
    truncation_error: float | None
    complete: bool
    warnings: list[str]
    units: Units

    @abstractmethod
    def columns(self) -> dict[str, Reals]:
        """A table, as `pandas.DataFrame` takes it."""

    @abstractmethod
    def _lines(self) -> Iterator[str]: ...

    @property
    def summary(self) -> str:
        lines = [*self._lines()]
        if self.truncation_error is not None:
            lines.append(f"Error of truncation: {in_percent(self.truncation_error)} of the peak.")
        if not self.complete:
            lines.append("The run is not finished, and its resolution will improve.")
        return "\n".join([*lines, *(f"Warning: {sentence}" for sentence in self.warnings)])

    def _heading(self, name: str) -> Iterator[str]:
        yield f"{name} from t = 0 to {self.time:g}, in {self.units}"
        yield f"Resolution: {self.resolution:.3g}, the full width in ω of a sharp line."

    def __repr__(self) -> str:
        return self.summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Conductivity(Spectrum):
    """D(ω) for ω ≥ 0, as `conductivity`. It is even, and the conductivity's real part times T/χ.

    `drude` is the weight 𝒟 of a peak π𝒟δ(ω), if there is one. `regular` is D(ω) without it,
    `windowed` says whether that is broadened, and `error` is its error of truncation.
    """

    conductivity: Reals
    regular: Reals
    error: Reals | None
    windowed: bool
    drude: Fit | None
    _notes: Sequence[str] = field(default=())

    def columns(self) -> dict[str, Reals]:
        names = ["omega", "conductivity", "regular"] + ["error"] * (self.error is not None)
        return {name: getattr(self, name) for name in names}

    def _lines(self) -> Iterator[str]:
        yield from self._heading("D(ω)")
        signal = "The rest of C(t)" if self.drude else "C(t)"
        if self.drude:
            yield (
                f"Drude peak: π𝒟δ(ω), with the weight 𝒟 = {self.drude} {self.units.label(2, -2)}. "
                "It is as wide as the resolution."
            )
        yield from self._notes
        yield (
            f"{signal} has not decayed, so it is windowed. Below the resolution, D(ω) depends on "
            "how long the run is."
            if self.windowed
            else f"{signal} has decayed, so it is not broadened."
        )
        highest = reach(self.omega, self.regular, 0.9)
        at = [0, *(float(f"{highest / 2**n:.1g}") for n in range(4, -1, -1))]
        peak = float(f"{self.omega[self.regular.argmax()]:.3g}")
        at = sorted({min(omega, self.omega[-1]) for omega in (*at, peak)})
        values = np.interp(at, self.omega, self.regular)
        rows = {"ω": at, "rest" if self.drude else "D": [*values]}
        if self.error is not None:
            rows["±"] = [float(f"{each:.2g}") for each in np.interp(at, self.omega, self.error)]
        cells = [[f"  {name}", *(f"{value:.4g}" for value in row)] for name, row in rows.items()]
        yield from aligned(cells, "<" + ">" * len(at))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructureFactor(Spectrum):
    """S(k, ω)/χ as `S`, of shape (k, omega). `windowed` says at which `k` it is broadened."""

    k: Reals
    S: Reals
    windowed: Flags

    def columns(self) -> dict[str, Reals]:
        k, omega = np.meshgrid(self.k, self.omega, indexing="ij")
        return {"k": k.ravel(), "omega": omega.ravel(), "S": self.S.ravel()}

    def _lines(self) -> Iterator[str]:
        yield from self._heading("S(k, ω)/χ")
        yield (
            f"Modes that have not decayed are windowed: {self.windowed.sum()} of {len(self.k)}. "
            "No others are broadened."
        )
        cells = [["  k", "peak at ω", "height", "99% within |ω|", "windowed"]]
        few = len(self.k) <= 8
        for row in range(len(self.k)) if few else [(len(self.k) - 1) >> n for n in (3, 2, 1, 0)]:
            values = self.S[row]
            peak = np.flatnonzero(values >= (1 - 1e-6) * values.max())[-1]
            numbers = self.omega[peak], values[peak], reach(self.omega, values, 0.99)
            said = "yes" if self.windowed[row] else "no"
            cells.append([f"  {self.k[row]:.4g}", *(f"{each:z.3g}" for each in numbers), said])
        yield from aligned(cells, "<>>>>")


def conductivity_of(results: Results, units: Units) -> Conductivity:
    """D(ω) = C(0)/2 + Σ C(t) cos ωt. Its warnings are only those of the transform.

    A Hamiltonian's C is averaged over the steps on either side, and that is undone here.
    """
    t = results.t[:-1]  # C of the last period takes the next one.
    rows, step = _rows(results, t)
    drude, model = _drude_weight(results), results.job.spec.hamiltonian
    is_smooth = model is not None and not model.dephasing_rate

    def parts(run: Results, windowed: Flags | None = None) -> Transform:
        plateau = run.assessment.fits.get("drude", drude) if drude else None
        level = np.full(len(rows), plateau.value if plateau else 0.0)
        signals = np.array([run.arrays["current_correlation"][rows] - level, level])
        raw = transform(signals * units.factor(2, -1) / 2, step, windowed)
        regular = raw.values[0] / (damping_by_differences(raw.omega) if is_smooth else 1)
        return replace(raw, values=np.array([regular, raw.values[1]]))

    found = parts(results)
    whole = replace(found, values=found.values.sum(axis=0, keepdims=True))
    smaller = [parts(run, found.windowed).values for run in _smaller_bonds(results)]
    half = slice(len(found.omega) // 2, None)
    error = _measured(
        results, [found.largest_nearby(each - found.values)[0, half] for each in smaller]
    )
    common = _common(results, t, whole, [each.sum(axis=0) for each in smaller], units)
    if model and not is_smooth:
        common["warnings"] += _doubts_of_a_dephased_step(found)
    return Conductivity(
        **common | {"omega": common["omega"][half]},
        conductivity=whole.values[0, half],
        regular=found.values[0, half],
        error=error,
        windowed=bool(found.windowed[0]),
        drude=drude and drude.in_units(units, QUANTITIES["drude"].factor(units)),
        _notes=[*_notes_on_the_peak(results, drude)],
    )


def structure_factor_of(results: Results, units: Units, k: Reals | None = None) -> StructureFactor:
    """Σ S(x, t) e^{iωt − ikx}/χ, until the fronts reach the ends. `k` is in the `units`."""
    t = results.t[results.t <= results.last_usable_period]
    rows, step = _rows(results, t)
    waves = wave_numbers(len(rows)) if k is None else k * units.cell
    if exceeds(np.abs(waves).max(), math.pi * (1 + 1e-3)):
        raise InputError(
            f"this run resolves |k| up to {math.pi / units.cell:.6g} in {units}, which is π for "
            f"each cell, and not {np.abs(waves).max() / units.cell:g}"
        )

    def lines(run: Results, windowed: Flags | None = None) -> Transform:
        return transform(modes(waves, run.x, run.S[rows]) * units.period, step, windowed)

    found = lines(results)
    smaller = [lines(run, found.windowed).values for run in _smaller_bonds(results)]
    common = _common(results, t, found, smaller, units)
    common["warnings"] += _doubts_of_a_wall(results)
    return StructureFactor(**common, k=waves / units.cell, S=found.values, windowed=found.windowed)


def _bandwidth(results: Results) -> float:
    """The highest frequency that matters. That of a circuit is π, since its time is discrete."""
    chain = chain_of(results.job.spec)
    return min(chain.bandwidth, math.pi) if chain else math.pi


def _rows(results: Results, t: Integers) -> tuple[Integers, int]:
    rows = even_rows(t, _bandwidth(results)) if len(t) > 1 else t
    if len(rows) < FEWEST_ROWS:
        ends = results.last_usable_period < results.t[-1]
        remedy = "The fronts reach the ends too soon" if ends else "Run for longer"
        raise InputError(
            f"a spectrum needs {FEWEST_ROWS} evenly spaced times, and this run has {len(rows)} "
            f"that it can use. {remedy}"
        )
    return rows, int(t[rows[1]])


def _smaller_bonds(results: Results) -> list[Results]:
    """By rising bond, as the rule for errors takes them."""
    return [results.smaller_bonds[bond] for bond in sorted(results.truncation_error.ladder)[:-1]]


def _measured(results: Results, apart: Sequence[Reals]) -> Reals | None:
    return error_from(sorted(results.truncation_error.ladder), apart) if apart else None


def _common(
    results: Results, t: Integers, found: Transform, smaller: Sequence[Reals], units: Units
) -> dict[str, Any]:
    heights = np.maximum(found.values.max(axis=1), np.finfo(float).tiny)
    shares = _measured(
        results, [np.abs(each - found.values).max(axis=1) / heights for each in smaller]
    )
    error = None if shares is None else float(shares.max())
    doubts = [in_times(each, units) for each in _doubts_of_rows(results, t, found, units)]
    if error is not None and error > SPOILED:
        doubts.append(
            f"Truncation may have moved this spectrum by {in_percent(error)} of its peak. Raise "
            "max_bond."
        )
    return {
        "omega": found.omega / units.period,
        "resolution": found.resolution / units.period,
        "time": float(units.times(np.array([(found.rows - 1) * found.step]))[0]),
        "truncation_error": error,
        "complete": results.complete,
        "warnings": doubts,
        "units": units,
    }


def _doubts_of_rows(results: Results, t: Integers, found: Transform, units: Units) -> Iterator[str]:
    step, bandwidth = found.step, _bandwidth(results)
    if step > 1 and (exceeds(step * bandwidth, math.pi) or found.spills):
        denser = max(int(math.pi / max(bandwidth, 2 * math.pi / step)), 1)
        yield (
            f"The rows are too sparse for a spectrum. They resolve |ω| up to "
            f"{math.pi / step / units.period:.3g}, and higher frequencies are aliased into that "
            f"range. Run again with record_every: {denser}."
        )
    if step == 1 and results.job.spec.hamiltonian and (bandwidth == math.pi or found.spills):
        yield (
            f"The steps resolve |ω| up to {math.pi / units.period:.3g}, and higher frequencies may "
            "be aliased into that range. Run again with half of dt."
        )
    if (last := (found.rows - 1) * step) + step <= t[-1]:
        yield (
            f"The rows after period {last} are spaced differently, so the spectrum leaves them "
            "out. To use them all, run again with one record_every."
        )


def _doubts_of_a_dephased_step(found: Transform) -> Iterator[str]:
    """Splitting off the dephasing errs by as much as the average over a step, so it stays in."""
    regular = found.values[0]
    if np.abs(regular * (1 - damping_by_differences(found.omega))).max() > SPOILED * regular.max():
        yield (
            f"dt is large for this spectrum, and may have moved it by over {SPOILED:.0%} of its "
            "peak. Run again with half of dt."
        )


def _doubts_of_a_wall(results: Results) -> Iterator[str]:
    if results.expectation.weak_wall:
        yield (
            f"The wall is strong ({results.expectation.reason}), so this is the transform of its "
            "slope, and not the structure factor. Leave delta_mu at its default."
        )
    if not results.job.spec.has_repeating_cell:
        yield (
            "This model has no repeating cell, so k is not conserved, and the spectrum is that of "
            "a spin at the wall."
        )


def _drude_weight(results: Results) -> Fit | None:
    if "drude" not in results.assessment.shown:
        return None
    fit = results.assessment.fits["drude"]
    return fit if fit.value > (0 if results.regime else fit.error / FLAT) else None


def _notes_on_the_peak(results: Results, drude: Fit | None) -> Iterator[str]:
    if drude and not results.regime:
        yield "Theory does not say that it lasts: it may be a peak narrower than the resolution."
    if results.expectation.drifts:
        yield "The current is taken about the drift, whose square is left out of the weight."
