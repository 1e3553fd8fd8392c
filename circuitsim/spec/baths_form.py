"""The key `baths`: how strongly the ends of the chain are coupled to them."""

from typing import Self

from pydantic import field_validator, model_validator

from circuitsim.rounding import within
from circuitsim.spec import limits
from circuitsim.spec.form import Finite, Form
from circuitsim.spec.refusal import Refusal


class BathsForm(Form):
    """A circuit's baths have a `probability`, and a Hamiltonian's have a `rate`."""

    probability: Finite | None = None
    rate: Finite | None = None

    @field_validator("probability")
    @classmethod
    def _is_a_probability(cls, given: float | None) -> float | None:
        if given is None:
            return None
        if not (probability := within(given, 0.0, 1.0)):
            raise Refusal(f"must be above 0 and at most 1, not {given:g}.")
        return probability

    @field_validator("rate")
    @classmethod
    def _is_a_rate(cls, rate: float | None) -> float | None:
        if rate is not None and not 0 < rate <= limits.ENERGY:
            raise Refusal(f"must be above 0 and at most {limits.ENERGY:g}, not {rate:g}.")
        return rate

    @model_validator(mode="after")
    def _has_one_strength(self) -> Self:
        if (self.probability is None) == (self.rate is None):
            raise Refusal(
                "needs one key: {probability: 1} for a circuit, or {rate: 1} for a hamiltonian."
            )
        return self
