"""The key `hamiltonian`: how it is written, and what it goes with."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from circuitsim.circuit.gates import Gate
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import Pair, Spin
from circuitsim.circuit.step_size import doubt_of_the_step, suitable_step
from circuitsim.circuit.swap_network import FARTHEST
from circuitsim.circuit.terms import Summand, xxz_summands
from circuitsim.circuit.trotter import SHARES, TrotterStep, trotter_step
from circuitsim.rounding import cleaned
from circuitsim.spec import defaults, limits
from circuitsim.spec.form import Form, whole
from circuitsim.spec.geometry_forms import Geometry
from circuitsim.spec.refusal import Advice, KeyPath, Refusal, shown
from circuitsim.spec.strength_lists import (
    Disorder,
    Energy,
    Repeating,
    Strengths,
    at_extremes,
    listed,
)
from circuitsim.spec.term_forms import Terms, summands_of
from circuitsim.spec.term_names import named_term


class RungForm(Form):
    """xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ, and any other `terms`, between neighbouring legs."""

    xy: Repeating = 0.0
    zz: Repeating = 0.0
    terms: Terms | None = None

    def summands(self, spin: Spin) -> list[Summand]:
        terms = summands_of(self.terms or {}, spin, "hamiltonian", "rung", "terms")
        within = [each._replace(range=0) for each in terms]
        return xxz_summands(spin, listed(self.xy), listed(self.zz), range=0) + within

    @model_validator(mode="after")
    def _joins_neighbouring_legs(self) -> Self:
        for name in self.terms or ():
            if named_term(name).range != 1:
                raise Refusal(
                    "a term of a rung joins two neighbouring legs, as ZZ does. Give a term on one "
                    "site under hamiltonian.terms.",
                    *("terms", name),
                )
        return self


class CouplingForm(Form):
    """xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ between sites `range` apart on a leg."""

    range: Annotated[int, whole(1, FARTHEST)] = 1
    xy: Repeating = 0.0
    zz: Repeating = 0.0

    def summands(self, spin: Spin) -> list[Summand]:
        return xxz_summands(spin, listed(self.xy), listed(self.zz), self.range)


def _default_dt(earlier: dict[str, Any]) -> float | None:
    """The default step. With `terms` it is None for now, since their size depends on the spin."""
    rung = earlier.get("rung")
    return None if earlier.get("terms") or (rung and rung.terms) else defaults.DT


class HamiltonianForm(Geometry):
    """A chain or ladder in continuous time. One period of its circuit lasts `dt`."""

    couplings: tuple[CouplingForm, ...] | None = None
    terms: Terms | None = None
    field: Repeating = 0.0
    legs: Annotated[int, whole(1, FARTHEST)] = 1
    rung: RungForm | None = None
    dephasing_rate: Energy = 0.0
    dt: Energy | None = Field(default_factory=_default_dt)
    order: Annotated[int, whole(-limits.SITES, limits.SITES)] = 2

    def model(self, spin: Spin) -> Hamiltonian:
        """The sum of all that is written, on sites of this spin."""
        return _model(self, spin)

    def constant(self, spin: Spin) -> float:
        """The energy of a site at infinite temperature, which the `model` leaves out."""
        return cleaned(sum(each.mean_trace(spin, self.legs) for each in self._summands(spin)))

    def _summands(self, spin: Spin) -> list[Summand]:
        summands = [Summand(np.diag(spin.z), listed(self.field))]
        summands += [summand for each in self._xxz_forms for summand in each.summands(spin)]
        return summands + summands_of(self.terms or {}, spin, "hamiltonian", "terms")

    def time_step(self, spin: Spin) -> float:
        """`dt`, or else the step that suits the size of the terms, whatever a seed has drawn."""
        if self.dt is not None:
            return self.dt
        dt = suitable_step(_model(at_extremes(self), spin), self.order, defaults.DT)
        return max(dt, limits.SMALLEST_DT)

    def cell_size(self, length: int | None) -> int:
        return self.legs * math.lcm(*(len(listed(each)) for each in self._strengths))

    @property
    def is_disordered(self) -> bool:
        """Whether any list is drawn from a seed."""
        return any(isinstance(each, Disorder) for each in self._strengths)

    @property
    def _strengths(self) -> list[Strengths]:
        lists = [self.field, *(self.terms or {}).values()]
        for each in self._xxz_forms:
            lists += [each.xy, each.zz]
        if self.rung and self.rung.terms and self.legs > 1:
            lists += self.rung.terms.values()
        return lists

    @property
    def _xxz_forms(self) -> list[CouplingForm | RungForm]:
        rung = [self.rung] if self.rung and self.legs > 1 else []
        return [*(self.couplings or ()), *rung]

    def sites_in_a_rung(self) -> int:
        return self.legs

    def circuit_on(self, spins: Pair, gate: Gate | None, length: int | None) -> TrotterStep:
        if spins[0] != spins[1]:
            raise Refusal("a hamiltonian needs one spin for every site, such as spins: 1.", "spins")
        return trotter_step(self.model(spins[0]), self.time_step(spins[0]), self.order)

    def check_length(self, length: int) -> None:
        try:
            super().check_length(length)
            if length < 2 * self.legs:
                raise Refusal(f"a wall needs two rungs, so at least {2 * self.legs}.", "L")
        except Refusal as refusal:
            counted = " L counts the sites of all legs." if self.legs > 1 else ""
            raise Refusal(refusal.reason + counted, "L") from None

    def check_other_keys(self, spin: Spin, special_keys: Collection[str]) -> None:
        self.model(spin)  # which refuses terms that do not suit the spin
        if "dephasing" in special_keys:
            reason = "is a probability at each gate. Did you mean hamiltonian.dephasing_rate?"
            raise Refusal(reason, "dephasing")
        if "baths.probability" in special_keys:
            reason = "is for a circuit. With a hamiltonian, write baths: {rate: 1}."
            raise Refusal(reason, "baths", "probability")

    def key_of_uniform_field(self, spin: Spin) -> str | None:
        """The key that gives a field along z, if that field is uniform and S^z is conserved."""
        model = self.model(spin)
        if not any(model.fields) or any(model.without_uniform_field.fields):
            return None
        if any(listed(self.field)):
            return "hamiltonian.field"
        written = (key for key in self.terms or () if key in ("Z", "Sz"))
        return next((f"hamiltonian.terms.{key}" for key in written), None)

    def advice(self, spin: Spin, special_keys: Collection[str]) -> Iterator[Advice]:
        model = self.model(spin)
        if self.rung and self.legs == 1:
            sentence = "hamiltonian.rung has no effect on a single leg. For a ladder, give legs: 2."
            yield Advice("hamiltonian.rung", sentence)
        if self.legs > 1 and not self.rung:
            remedy = "For a ladder, give hamiltonian.rung, such as {xy: 1}."
            yield Advice("hamiltonian.legs", f"nothing joins the legs. {remedy}")
        for position, each in enumerate(self.couplings or (), start=1):
            if not each.model_fields_set & {"xy", "zz"}:
                key = f"hamiltonian.couplings.{position}"
                yield Advice(key, f"{key} has no effect: give it xy or zz.")
        if not model.pair_terms and self.terms:
            sentence = "no term joins two sites, so nothing moves along the chain."
            yield Advice("hamiltonian.terms", sentence)
        if doubt := doubt_of_the_step(model, self.time_step(spin), self.order):
            yield Advice("hamiltonian.dt", doubt)

    @field_validator("couplings", mode="before")
    @classmethod
    def _is_a_short_list(cls, data: Any) -> Any:
        if data is None:
            return data
        if not (isinstance(data, list) and data):
            raise Refusal(f"must be a list such as [{{xy: 1, zz: 0.5}}], not {shown(data)}.")
        if len(data) > limits.KEYS:
            raise Refusal(f"holds more than the limit of {limits.KEYS} couplings.")
        return data

    @field_validator("dt")
    @classmethod
    def _runs_forward(cls, dt: float | None) -> float | None:
        if dt is not None and dt <= 0:
            raise Refusal(f"must be above 0, not {dt:g}.")
        if dt is not None and dt < limits.SMALLEST_DT:
            raise Refusal(f"must be at least {limits.SMALLEST_DT:g}, not {dt:g}.")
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
        if not (self.couplings or self.terms):
            raise Refusal(
                "needs couplings, such as [{xy: 1, zz: 0.5}], or terms, such as {ZZ: 1, X: 1.4}."
            )
        ranges: dict[KeyPath, int] = {
            ("terms", key): named_term(key).range for key in self.terms or ()
        }
        for position, each in enumerate(self.couplings or (), start=1):
            ranges["couplings", str(position), "range"] = each.range
        for path, reach in ranges.items():
            if reach * self.legs > FARTHEST:
                reason = f"range times legs must be at most {FARTHEST}, not {reach} × {self.legs}."
                raise Refusal(reason, *path)
        drawn = sum(each.sites for each in self._strengths if isinstance(each, Disorder))
        if drawn > limits.DRAWN_VALUES:
            raise Refusal(f"draws {drawn:,} values, and the limit is {limits.DRAWN_VALUES:,}.")
        if (cell := self.cell_size(None)) > limits.PERIOD_SITES:
            raise Refusal(
                f"its lists start again together only after {shown(cell)} sites, and the limit is "
                f"{limits.PERIOD_SITES:,}."
            )
        return self


@lru_cache(maxsize=16)
def _model(form: HamiltonianForm, spin: Spin) -> Hamiltonian:
    model = Hamiltonian.summed(form._summands(spin), spin, form.legs, cleaned(form.dephasing_rate))
    if model.dephasing_rate and not model.conserves_spin:
        raise Refusal(
            "needs terms that conserve S^z. Dephasing does not conserve energy, so nothing would "
            "be left to transport. Remove it, and use initial: gradient with current: energy.",
            *("hamiltonian", "dephasing_rate"),
        )
    return model


def check_it_stands_alone(data: Mapping[str, Any]) -> None:
    """Refuse the keys of a circuit in a spec that has a Hamiltonian."""
    instead = {
        "geometry": "Keep one of the two.",
        "tau": "Its strength is in hamiltonian.couplings or terms, and its step is hamiltonian.dt.",
        "gate": "Change hamiltonian.couplings.1.zz, hamiltonian.dt and the like.",
    }
    for key, advice in instead.items():
        if data.get(key) is not None:
            raise Refusal(f"cannot go with hamiltonian, which makes its own gates. {advice}", key)
