"""What every mapping in a spec has in common, and the types of their values."""

from collections.abc import Collection
from functools import partial
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from circuitsim.spec import limits
from circuitsim.spec.numbers import angle, finite_number, real_number, whole_number
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.spec.spelling import bare, meant, suggestion


def whole(least: int, most: int) -> BeforeValidator:
    return BeforeValidator(partial(whole_number, least=least, most=most))


Real = Annotated[float, BeforeValidator(real_number)]
Finite = Annotated[float, BeforeValidator(finite_number)]
Angle = Annotated[float, BeforeValidator(angle)]
Position = Annotated[int, whole(1, limits.SITES)]
Length = Annotated[int, whole(2, limits.SITES)]


class Form(BaseModel):
    """A frozen mapping with known keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def of(cls, data: object) -> Self:
        """Validate plain data. Raises a Refusal for the first thing that is wrong."""
        try:
            return cls.model_validate(data)
        except ValidationError as errors:
            error = errors.errors()[0]
        path = tuple(str(key + 1) if isinstance(key, int) else key for key in error["loc"])
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, Refusal):
            raise Refusal(cause.reason, *path, *cause.path)
        reasons = {
            "missing": "is required, but missing.",
            "tuple_type": f"must be a list such as [1, 2], not {shown(error['input'])}.",
        }
        raise Refusal(reasons.get(error["type"], f"{error['msg']}."), *path)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            keys = ", ".join(cls.model_fields)
            raise Refusal(f"must be a mapping with keys among {keys}; not {shown(data)}.")
        refuse_unknown_keys(data, cls.model_fields)
        return data


_COUPLING = ("xy", "zz", "range")
_ITS_OWN = ("couplings", "terms", "field", "legs", "rung", "dephasing_rate")
_HAMILTONIAN = (*_ITS_OWN, "dt", "order")

# Physics that has no key of such a name, and what to write for it.
_INSTEAD = {
    "temperature temp kt": "Give beta, the inverse temperature of a gradient.",
    "periodic pbc bc boundary boundaries ring": (
        "A wall lies on an open chain. For a chain without ends, use initial: gradient."
    ),
    "seed disorder random": (
        "For disorder, write a list of the hamiltonian as in "
        "field: {uniform: 2, sites: 40, seed: 1}. Nothing else is random."
    ),
    "depolarizing depolarising depolarization damping loss noise": (
        "Noise in the bulk must conserve S^z: use dephasing, or hamiltonian.dephasing_rate."
    ),
    "lindblad reservoirs leads": "To drive the ends of a chain, use baths.",
}
_SINGLE_ION = "For a single-ion anisotropy D, write terms: {Sz^2: D}."


def _in_hamiltonian(key: str, has_one: bool) -> str | None:
    """The place of a key that was written beside the Hamiltonian, or that only one would have."""
    if not has_one:
        return key if key in _ITS_OWN else None
    name = meant(key, _COUPLING)
    return f"couplings.1.{name}" if name else meant(key, _HAMILTONIAN)


def _instead_of(key: str, known: Collection[str]) -> str | None:
    if "couplings" in known and bare(key) in ("d", "singleion"):
        return _SINGLE_ION
    return next((text for words, text in _INSTEAD.items() if bare(key) in words.split()), None)


def refuse_unknown_keys(keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key in known:
            continue
        if advice := _instead_of(key, known):
            raise Refusal(f"unknown key. {advice}", key)
        if "hamiltonian" in known and (path := _in_hamiltonian(key, "hamiltonian" in keys)):
            raise Refusal(f"belongs inside the hamiltonian. Did you mean hamiltonian.{path}?", key)
        if "couplings" in known and (name := meant(key, _COUPLING)):
            raise Refusal(f"belongs to a coupling. Did you mean couplings.1.{name}?", key)
        if "gate" in known and key in ("delta", "dt", "J"):
            of_wall = " The wall's height is delta_mu." if key == "delta" else ""
            raise Refusal(
                "belongs inside the gate. For the XXZ chain write gate: {kind: xxz, delta: 2, "
                "dt: 0.1}, and change it with --set gate.delta=… or gate.dt=…." + of_wall,
                key,
            )
        raise Refusal(f"unknown key. {suggestion(key, known)}", key[:60])
