"""Theory in words: the regime, the table of `ghd`, and the doubts that theory has of a run."""

import math
from collections.abc import Iterator, Mapping

from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.circuit.step_size import doubt_of_the_step
from circuitsim.circuit.units import Units
from circuitsim.errors import Doubt
from circuitsim.theory.doubts import CoarseGates, LargeStep, NarrowBands, NonlinearWall
from circuitsim.theory.expectation import LAWS, Expectation
from circuitsim.theory.fractal import Fractal


def regime_line(expectation: Expectation) -> str:
    line = f"Regime: {LAWS[expectation.regime].title} ({expectation.reason})"
    return f"{line}, for {carried}" if (carried := subject(expectation)) else line


def subject(expectation: Expectation) -> str | None:
    """Name what is transported, as in `energy at β = 2`. It is None for spin at β = 0."""
    if expectation.beta:
        return f"{expectation.current} at β = {expectation.beta:g}"
    return "energy" if expectation.current == "energy" else None


def sentence(doubt: Doubt, units: Units) -> str:
    """What one of theory's doubts is, and what to do about it."""
    match doubt:
        case LargeStep(hamiltonian, dt, order, bath_rate):
            return doubt_of_the_step(hamiltonian, dt, order, bath_rate) or ""
        case CoarseGates():
            return " ".join(_of_coarse_gates(doubt, units))
        case NonlinearWall(delta_mu, mu):
            return (
                f"Theory is for linear response, from which delta_mu = {delta_mu:g} departs at "
                f"mu = {mu:g}. Keep it under a tenth of mu."
            )
        case NarrowBands(sites, crossing):
            return (
                f"These free fermions repeat only after {sites} sites, and are ballistic only once "
                f"they have crossed those, {_how_long(crossing, units)}. Until then a run looks "
                "localised or anomalous, and its fits do not show the late-time law."
            )
    raise TypeError(f"there are no words for {doubt!r}")


def prediction_text(
    expectation: Expectation,
    constants: Mapping[str, float | None],
    higher: Mapping[int, float],
    fractal: Fractal | None,
    units: Units,
) -> str:
    """The regime, a table of the constants that are known, and notes. All are in `units`."""
    v = "(v − ⟨v⟩)" if constants["drift"] else "v"
    symbols = {"drift": "⟨v⟩", "drude": f"⟨{v}^2⟩", "third_moment": f"⟨{v}^3⟩", "diffusion": "D"}
    estimate = constants["kpz_lambda"] and float(f"{constants['kpz_lambda']:.4g}")
    rows = [
        ("energy of a site", "", constants["energy"], ""),
        ("susceptibility", "χ", constants["susceptibility"], units.label(1)),
        *(
            (QUANTITIES[name].label, symbol, constants[name], QUANTITIES[name].unit(units))
            for name, symbol in symbols.items()
        ),
        *((f"moment {n}", f"⟨{v}^{n}⟩", value, units.label(n, -n)) for n, value in higher.items()),
        ("KPZ estimate", "λ", estimate, QUANTITIES["kpz_lambda"].unit(units)),
        ("kurtosis", "", constants["kurtosis"], ""),
    ]
    # The constants of a thermal state are checked to four digits, and most have six or more.
    digits = 10 if constants["energy"] is None else 6
    table = [
        f"  {label:20}{symbol:{len(v) + 7}}{value:< 19.{digits}g}{unit}".rstrip()
        for label, symbol, value, unit in rows
        if value is not None
    ]
    notes = [str(fractal)] if fractal else []
    is_out_of_reach = any(isinstance(doubt, NarrowBands) for doubt in expectation.doubts)
    if not is_out_of_reach and (unknown := _unknown_constant(expectation, constants)):
        notes.append(f"No {unknown} is known here. `circuitsim moments` fits it to a run.")
    return "\n".join([regime_line(expectation), *table, *notes])


def _unknown_constant(
    expectation: Expectation, constants: Mapping[str, float | None]
) -> str | None:
    wanted = {
        "ballistic": ("drude", "Drude weight"),
        "kpz": ("kpz_lambda", "estimate of λ"),
        "diffusive": ("diffusion", "exact D"),
    }
    name, words = wanted.get(expectation.regime or "", ("drift", None))
    return words if constants[name] is None else None


def _of_coarse_gates(doubt: CoarseGates, units: Units) -> Iterator[str]:
    yield sentence(doubt.step, units)
    if doubt.anisotropies:
        own, written = doubt.anisotropies
        yield f"At this dt the gate has |Δ| = {own:.3g}, not {written:.6g}."
    ending = ", and theory's other values are the circuit's." if doubt.is_solved else "."
    for name, words in (("diffusion", "D ="), ("drude", "the Drude weight")):
        if value := getattr(doubt, name):
            quantity = QUANTITIES[name]
            constant = f"{value * quantity.factor(units):.4g} {quantity.unit(units)}"
            yield f"The chain has {words} {constant}{ending}"


def _how_long(periods: float | None, units: Units) -> str:
    if periods is None:
        return "which takes exponentially long in all but the weakest disorder"
    if math.isinf(periods):
        return "which takes longer than any run"
    if not units.has_clock:
        return f"which takes about {periods:.2g} periods"
    return f"which takes until t ≈ {periods * units.period:.2g}"
