"""The key `hamiltonian`: how it is written, and what it goes with."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, field_validator, model_validator

from circuitsim.circuit.gates import Gate
from circuitsim.circuit.hamiltonian import Coupling, Hamiltonian
from circuitsim.circuit.spin import Spin
from circuitsim.circuit.swap_network import FARTHEST
from circuitsim.circuit.trotter import SHARES, TrotterStep, trotter_step
from circuitsim.rounding import cleaned
from circuitsim.spec import defaults, limits
from circuitsim.spec.form import Form, whole
from circuitsim.spec.geometry_forms import Geometry
from circuitsim.spec.numbers import finite_number
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.theory.chains import Chain


def _energy(data: object) -> float:
    if abs(value := finite_number(data)) > limits.ENERGY:
        raise Refusal(f"must be within ±{limits.ENERGY:g}, not {value:g}.")
    return value


def _repeating(data: object) -> float | tuple[float, ...]:
    if not isinstance(data, list):
        return _energy(data)
    if not 0 < len(data) <= limits.PERIOD_SITES:
        raise Refusal(
            f"a list must hold from 1 to {limits.PERIOD_SITES:,} numbers, not {len(data):,}."
        )
    return tuple(map(_energy, data))


Energy = Annotated[float, BeforeValidator(_energy)]
Repeating = Annotated[float | tuple[float, ...], BeforeValidator(_repeating)]


def _listed(values: float | tuple[float, ...]) -> tuple[float, ...]:
    return values if isinstance(values, tuple) else (values,)


class RungForm(Form):
    """xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ between neighbouring legs."""

    xy: Repeating = 0.0
    zz: Repeating = 0.0

    def coupling(self) -> Coupling:
        return Coupling(0, _listed(self.xy), _listed(self.zz))


class CouplingForm(Form):
    """xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ between sites `range` apart on a leg."""

    range: Annotated[int, whole(1, FARTHEST)] = 1
    xy: Repeating = 0.0
    zz: Repeating = 0.0

    def coupling(self) -> Coupling:
        return Coupling(self.range, _listed(self.xy), _listed(self.zz))


class HamiltonianForm(Geometry):
    """A chain or ladder in continuous time. One period of its circuit lasts `dt`."""

    couplings: tuple[CouplingForm, ...]
    field: Repeating = 0.0
    legs: Annotated[int, whole(1, FARTHEST)] = 1
    rung: RungForm | None = None
    dephasing_rate: Energy = 0.0
    dt: Energy = defaults.DT
    order: Annotated[int, whole(-limits.SITES, limits.SITES)] = 2

    def model(self) -> Hamiltonian:
        rung = [self.rung.coupling()] if self.rung and self.legs > 1 else []
        couplings = (*(each.coupling() for each in self.couplings), *rung)
        return Hamiltonian(couplings, _listed(self.field), self.legs, cleaned(self.dephasing_rate))

    def cell_size(self, length: int | None) -> int:
        return self.model().cell

    def sites_in_a_rung(self) -> int:
        return self.legs

    def circuit(self, gate: Gate | None, length: int | None) -> TrotterStep:
        return trotter_step(self.model(), self.dt, self.order)

    def check_length(self, length: int) -> None:
        try:
            super().check_length(length)
            if length < 2 * self.legs:
                raise Refusal(f"a wall needs two rungs, so at least {2 * self.legs}.", "L")
        except Refusal as refusal:
            counted = " L counts the sites of all legs." * (self.legs > 1)
            raise Refusal(refusal.reason + counted, "L") from None

    def doubts(self, spin: Spin) -> Iterator[str]:
        """What is valid, but probably not what was meant."""
        model = self.model()
        if self.rung and self.legs == 1:
            yield "hamiltonian.rung has no effect on a single leg. For a ladder, give legs: 2."
        if self.legs > 1 and not self.rung:
            yield "nothing joins the legs. For a ladder, give hamiltonian.rung, such as {xy: 1}."
        for position, each in enumerate(self.couplings, start=1):
            if not each.model_fields_set & {"xy", "zz"}:
                yield f"hamiltonian.couplings.{position} has no effect: give it xy or zz."
        if any(map(cleaned, model.field)) and not any(model.fields):
            yield (
                "hamiltonian.field has no effect where it is uniform, since S^z is conserved. For "
                "a magnetized background, give mu."
            )
        if doubt := Chain(model, self.dt, spin).doubt_of_the_step(self.order):
            yield doubt

    @field_validator("couplings", mode="before")
    @classmethod
    def _is_a_short_list(cls, data: Any) -> Any:
        if not (isinstance(data, list) and data):
            raise Refusal(f"must be a list such as [{{xy: 1, zz: 0.5}}], not {shown(data)}.")
        if len(data) > limits.KEYS:
            raise Refusal(f"holds more than the limit of {limits.KEYS} couplings.")
        return data

    @field_validator("dt")
    @classmethod
    def _runs_forward(cls, dt: float) -> float:
        if dt <= 0:
            raise Refusal(f"must be above 0, not {dt:g}.")
        return dt

    @field_validator("dephasing_rate")
    @classmethod
    def _is_a_rate(cls, rate: float) -> float:
        if cleaned(rate) < 0:
            raise Refusal(f"must be at least 0, not {rate:g}.")
        return rate

    @field_validator("order")
    @classmethod
    def _has_a_formula(cls, order: int) -> int:
        if order not in SHARES:
            raise Refusal(f"must be 2 or 4, not {order}.")
        return order

    @model_validator(mode="after")
    def _can_be_compiled(self) -> Self:
        for position, each in enumerate(self.couplings, start=1):
            if each.range * self.legs > FARTHEST:
                raise Refusal(
                    f"range times legs must be at most {FARTHEST}, not {each.range} × {self.legs}.",
                    *("couplings", str(position), "range"),
                )
        if (cell := self.model().cell) > limits.PERIOD_SITES:
            raise Refusal(
                f"its lists start again together only after {shown(cell)} sites, and the limit is "
                f"{limits.PERIOD_SITES:,}."
            )
        return self


def check_it_stands_alone(data: Mapping[str, Any]) -> None:
    """Refuse the keys of a circuit in a spec that has a Hamiltonian."""
    instead = {
        "geometry": "Keep one of the two.",
        "tau": "Its strength is in hamiltonian.couplings, and its step is hamiltonian.dt.",
        "gate": "Change hamiltonian.couplings.1.zz, hamiltonian.dt and the like.",
    }
    for key, advice in instead.items():
        if data.get(key) is not None:
            raise Refusal(f"cannot go with hamiltonian, which makes its own gates. {advice}", key)
