"""The key `baths`: how strongly the ends of the chain are coupled to them."""

from typing import Self

from pydantic import field_validator, model_validator

from circuitsim.rounding import within
from circuitsim.spec import limits
from circuitsim.spec.form import Finite, Form
from circuitsim.spec.geometry_forms import Geometry, Staircase
from circuitsim.spec.refusal import Refusal


class BathsForm(Form):
    """A circuit's baths have a `probability`, and a Hamiltonian's have a `rate`."""

    probability: Finite | None = None
    rate: Finite | None = None

    def check_chain(self, model: Geometry, length: int | None, *, is_hamiltonian: bool) -> None:
        """Unlike a wall, a chain between baths may end within a cell, though not within a rung."""
        legs = model.sites_in_a_rung()
        if length and (length % legs or length < 2 * legs):
            raise Refusal(f"must be two or more whole rungs of {legs} sites, not {length}.", "L")
        if length and isinstance(model, Staircase):
            model.check_length(length)
        if is_hamiltonian and self.rate is None:
            reason = "is for a circuit. With a hamiltonian, write baths: {rate: 1}."
            raise Refusal(reason, "baths", "probability")
        if not is_hamiltonian and self.probability is None:
            reason = "is for a hamiltonian. With a circuit, write baths: {probability: 1}."
            raise Refusal(reason, "baths", "rate")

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
