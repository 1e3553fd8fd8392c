"""The spectra of a run, as `spectrum` gives and prints them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.spectrum import Flags, reach
from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units
from circuitsim.report.doubts import warning_lines
from circuitsim.report.theory import subject
from circuitsim.text import aligned, in_percent
from circuitsim.theory.expectation import Expectation


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrum(ABC):
    """A spectrum at the frequencies `omega`, from the times up to `time`. Printing summarizes it.

    `resolution` is the full width at half height that a sharp line gets. `truncation_error` and
    `step_error` are shares of the highest value, or None if they were not measured.
    """

    omega: Reals
    resolution: float
    time: float
    truncation_error: float | None
    step_error: float | None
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
        lines = [*self._lines(), *self._errors()]
        if not self.complete:
            lines.append("The run is not finished, and its resolution will improve.")
        return "\n".join(lines + warning_lines(self.warnings))

    def _errors(self) -> Iterator[str]:
        errors = {"truncation": self.truncation_error, "the time step": self.step_error}
        for cause, share in errors.items():
            if share is not None:
                yield f"Error of {cause}: {in_percent(share)} of the peak."

    def _heading(self, name: str) -> Iterator[str]:
        yield f"{name} from t = 0 to {self.time:g}, in {self.units}"
        yield f"Resolution: {self.resolution:.3g}, the full width in ω of a sharp line."

    def __repr__(self) -> str:
        return self.summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Conductivity(Spectrum):
    """D(ω) for ω ≥ 0, as `conductivity`. It is even, and the conductivity's real part times T/χ.

    `drude` is the weight 𝒟 of a peak π𝒟δ(ω), if there is one. `regular` is D(ω) without it,
    `windowed` says whether that is broadened, `error` is its error of truncation, and
    `error_of_step` that of a Hamiltonian's time step.
    """

    conductivity: Reals
    regular: Reals
    error: Reals | None
    error_of_step: Reals | None
    windowed: bool
    drude: Fit | None
    _expectation: Expectation

    def columns(self) -> dict[str, Reals]:
        names = ("omega", "conductivity", "regular", "error", "error_of_step")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def _known_errors(self) -> dict[str, Reals]:
        errors = {"truncation": self.error, "the time step": self.error_of_step}
        return {cause: error for cause, error in errors.items() if error is not None}

    def _errors(self) -> Iterator[str]:
        """A Drude peak would dwarf the errors of the rest, so those are set beside the rest."""
        if not self.drude:
            yield from super()._errors()
            return
        height = max(np.abs(self.regular).max(), 1e-6 * self.conductivity.max())
        for cause, error in self._known_errors.items():
            share = in_percent(error.max() / height)
            yield f"Error of {cause}: {share} of the highest value of the rest."

    def _lines(self) -> Iterator[str]:
        carried = subject(self._expectation)
        yield from self._heading(f"D(ω) of {carried}," if carried else "D(ω)")
        signal = "The rest of C(t)" if self.drude else "C(t)"
        if self.drude:
            yield (
                f"Drude peak: π𝒟δ(ω), with the weight 𝒟 = {self.drude} {self.units.label(2, -2)}. "
                "It is as wide as the resolution."
            )
        if self.drude and not self._expectation.regime:
            yield "Theory does not say that it lasts: it may be a peak too narrow to resolve."
        if self._expectation.drifts:
            yield "The current is taken about the drift, whose square is left out of the weight."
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
        if errors := [*self._known_errors.values()]:
            together = np.interp(at, self.omega, np.linalg.norm(errors, axis=0))
            rows["±"] = [float(f"{each:.2g}") for each in together]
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
