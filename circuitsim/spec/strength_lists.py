"""The strength of a term: a number, a list that repeats along the chain, or a list from a seed."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, SerializeAsAny, model_validator

from circuitsim.spec import limits
from circuitsim.spec.form import Finite, Form, whole
from circuitsim.spec.numbers import complex_number, finite_number
from circuitsim.spec.refusal import Refusal, shown


def _energy(data: object) -> float:
    try:
        value = finite_number(data)
    except Refusal:
        if not _is_complex(data):
            raise
        raise Refusal(
            f"must be real, not {shown(data)}, or the Hamiltonian would not be Hermitian. A "
            "complex hop is a sum of real terms, such as Sx Sy and Sy Sx."
        ) from None
    if abs(value) > limits.ENERGY:
        raise Refusal(f"must be within ±{limits.ENERGY:g}, not {value:g}.")
    return value


def _is_complex(data: object) -> bool:
    try:
        return complex_number(data).imag != 0
    except Refusal:
        return False


Energy = Annotated[float, BeforeValidator(_energy)]


class Disorder(Form):
    """The list `numpy.random.default_rng(seed).uniform(-uniform, uniform, sites)`.

    A stored spec keeps the `values`, so that it does not depend on numpy. They hold for as long as
    the other three keys are those that they were `drawn_with`.
    """

    uniform: Energy
    sites: Annotated[int, whole(1, limits.PERIOD_SITES)]
    seed: Annotated[int, whole(0, limits.SEED)]
    drawn_with: tuple[Finite, ...] = Field(default=(), repr=False)
    values: tuple[Energy, ...] = Field(default=(), repr=False)

    @model_validator(mode="after")
    def _has_its_values(self) -> Self:
        if self.uniform < 0:
            raise Refusal(f"must be at least 0, not {self.uniform:g}.", "uniform")
        asked = (self.uniform, float(self.sites), float(self.seed))
        if self.drawn_with == asked and len(self.values) == self.sites:
            return self
        if self.drawn_with == asked or (self.values and not self.drawn_with):
            raise Refusal("are drawn from the seed. For your own, give a plain list.", "values")
        values = np.random.default_rng(self.seed).uniform(-self.uniform, self.uniform, self.sites)
        return self.model_copy(update={"drawn_with": asked, "values": tuple(values.tolist())})


DRAWN_KEYS = ("drawn_with", "values")
"""The keys of `Disorder` that follow from its others."""

Strengths = float | tuple[float, ...] | Disorder


def strengths_form(data: Any) -> Strengths:
    if isinstance(data, dict):
        return Disorder.of(data)
    if not isinstance(data, list):
        return _energy(data)
    if not 0 < len(data) <= limits.PERIOD_SITES:
        raise Refusal(
            f"a list must hold from 1 to {limits.PERIOD_SITES:,} numbers, not {len(data):,}."
        )
    return tuple(map(_energy, data))


Repeating = SerializeAsAny[Annotated[Strengths, PlainValidator(strengths_form)]]


def listed(strengths: Strengths) -> tuple[float, ...]:
    """The values on rung 1, 2 and so on, after which they repeat."""
    if isinstance(strengths, Disorder):
        return strengths.values
    return strengths if isinstance(strengths, tuple) else (strengths,)


def at_extremes(value: Any) -> Any:
    """A form, or a part of one, with the list [W, −W] in place of each that is drawn within ±W."""
    if isinstance(value, Disorder):
        return value.uniform, -value.uniform
    if isinstance(value, Form):
        return value.model_copy(update={key: at_extremes(item) for key, item in value})
    if isinstance(value, dict):
        return type(value)({key: at_extremes(item) for key, item in value.items()})
    return tuple(map(at_extremes, value)) if isinstance(value, tuple) else value
