"""The spec: every key, its default, and the rules between keys."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    PrivateAttr,
    SerializeAsAny,
    field_validator,
    model_validator,
)

from circuitsim.circuit.schedule import Circuit
from circuitsim.errors import warn
from circuitsim.paths import VARIABLE
from circuitsim.rounding import cleaned, within
from circuitsim.spec import defaults, limits
from circuitsim.spec.baths_form import BathsForm
from circuitsim.spec.dotted_keys import checked_sweep, get, with_changes, with_first_swept_values
from circuitsim.spec.form import Finite, Form, Length, Real, whole
from circuitsim.spec.gate_forms import GateForm, chosen_gate
from circuitsim.spec.geometry_forms import Geometry, geometry_form
from circuitsim.spec.hamiltonian_form import HamiltonianForm, check_it_stands_alone
from circuitsim.spec.plain_data import as_text, dump_yaml, plain_data
from circuitsim.spec.refusal import Origin, Refusal, shown
from circuitsim.spec.spelling import one_of, true_or_false
from circuitsim.spec.spins import Spins, pair_of, spins_form

# Physics says what is computed, and accuracy how well. Extent says how much of it is done and kept,
# and is all that may change when a run goes on.
Kind = Literal["physics", "accuracy", "extent"]
_Value = TypeVar("_Value")
Physics = Annotated[_Value, "physics"]
Accuracy = Annotated[_Value, "accuracy"]
Extent = Annotated[_Value, "extent"]

CurrentName = Annotated[
    Literal["spin", "energy"], BeforeValidator(partial(one_of, choices=("spin", "energy")))
]
Initial = Literal["wall", "gradient"]
InitialName = Annotated[Initial, BeforeValidator(partial(one_of, choices=get_args(Initial)))]
Switch = Annotated[bool, BeforeValidator(true_or_false)]
EngineName = Annotated[
    Literal["blocks", "quimb", "exact"],
    BeforeValidator(partial(one_of, choices=("blocks", "quimb", "exact"))),
]
TruncationName = Annotated[
    Literal["transport", "svd"], BeforeValidator(partial(one_of, choices=("transport", "svd")))
]
SymmetryChoice = Annotated[
    Literal["auto", "none", "u1", "o2", "su2"],
    BeforeValidator(partial(one_of, choices=("auto", "none", "u1", "o2", "su2"))),
]


def _default_truncation(earlier: dict[str, Any]) -> Literal["transport", "svd"]:
    return "transport" if earlier.get("engine") == "blocks" else "svd"


class Spec(Form):
    """A model, its initial state and how to evolve it. Make one with `read_spec`.

    Only `geometry` or `hamiltonian` is always required. What else a task needs is checked when it
    is asked for. docs/spec.md has the forms and defaults.

    Attributes:
        geometry: Which gates act in which order, such as "brickwork" or {"q": 3, "r": 1}.
        tau: The τ of the Heisenberg gate. Infinity is the swap.
        gate: Another gate in place of `tau`: fSim, a step of the XXZ chain, or a matrix.
        hamiltonian: Couplings or other terms and a time step, in place of `geometry` and the gate.
        spins: The spin of every site, or a pair of unequal ones.
        dephasing: The probability that each site of a gate then gets σ^z.
        initial: A domain "wall", or a uniform "gradient" on the infinite chain.
        current: What a gradient transports: "spin", or the "energy" of a Hamiltonian.
        beta: The inverse temperature of a Hamiltonian's gradient.
        baths: How strongly two baths act on the ends of a finite chain, which runs until steady.
        L: The number of sites. By default the light cone just fits.
        mu: The chemical potential of the background.
        delta_mu: Half the jump of the chemical potential at the wall, or between the baths.
        tilt: The λ of counting statistics, which `counting` sets.
        periods: How many periods to evolve.
        time: How long to evolve, in place of `periods`, for a model with a time step.
        steady_within: With baths, the run ends once it is steady to within this fraction.
        record_every: Keep every nth period, and the last.
        engine: "blocks" (tuned), "quimb" (the published method) or "exact" (dense).
        symmetry: "none", "u1", "o2", "su2", or "auto" for the largest that the job has.
        max_bond: The largest bond dimension: states, or under su2 multiplets.
        cutoff: The threshold of truncation, relative to the signal.
        truncation: "transport", which conserves S^z, or the published "svd".
        reweight: How strongly "transport" favours short operators. 1 turns that off.
        measure_error: Whether to measure the errors, by runs at smaller bonds and at twice `dt`.
        output: The results file.
        sweep: Keys mapped to lists of values, for `run_sweep`.

    >>> circuitsim.read_spec({"geometry": "brickwork"}).changed({"max_bond": 64}).max_bond
    64
    """

    geometry: Physics[SerializeAsAny[Annotated[Geometry, PlainValidator(geometry_form)]] | None] = (
        None
    )
    tau: Physics[Real | None] = None
    gate: Physics[GateForm | None] = None
    hamiltonian: Physics[HamiltonianForm | None] = None
    spins: Physics[Annotated[Spins, PlainValidator(spins_form)]] = defaults.SPIN
    dephasing: Physics[Finite] = 0.0
    initial: Physics[InitialName] = "wall"
    current: Physics[CurrentName | None] = None
    beta: Physics[Finite] = 0.0
    L: Physics[Length | None] = None
    mu: Physics[Finite] = defaults.MU
    delta_mu: Physics[Real] = defaults.DELTA_MU
    tilt: Physics[Finite | None] = None
    periods: Extent[Annotated[int, whole(1, limits.PERIODS)] | None] = None
    time: Extent[Finite | None] = None
    record_every: Extent[Annotated[int, whole(1, limits.PERIODS)] | None] = None
    engine: Accuracy[EngineName] = "blocks"
    symmetry: Accuracy[SymmetryChoice] = "auto"
    max_bond: Accuracy[Annotated[int, whole(1, limits.BOND_DIMENSION)]] = defaults.MAX_BOND
    cutoff: Accuracy[Finite] = defaults.CUTOFF
    truncation: Accuracy[TruncationName] = Field(default_factory=_default_truncation)
    reweight: Accuracy[Finite | None] = None
    measure_error: Extent[Switch] = True
    baths: Physics[BathsForm | None] = None
    steady_within: Extent[Finite | None] = None
    output: Extent[Path] = Path(defaults.OUTPUT)
    sweep: Extent[dict[str, list[Any]]] = Field(default_factory=dict)

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @classmethod
    def written_at(cls, origin: Origin, data: object) -> Self:
        """Validate plain data, and keep its origin for later refusals."""
        with origin.named_in_refusals():
            spec = cls.of(data)
        spec._origin = origin
        return spec

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def structure(self) -> Geometry:
        """The geometry or the Hamiltonian. Either knows its cell, and builds its circuit."""
        if (given := self.hamiltonian or self.geometry) is None:
            raise Refusal(
                "is required, but missing. For continuous time, give hamiltonian.", "geometry"
            )
        return given

    @property
    def has_repeating_cell(self) -> bool:
        """False where one cell is the whole chain. Results then count sites or rungs, not cells."""
        return self.structure.repeats_within(self.L if self.initial == "wall" else None)

    @property
    def special_keys(self) -> list[str]:
        """The keys that are set, among those that only some models take."""
        gates = [key for key in ("tau", "gate") if getattr(self, key) is not None]
        baths = [f"baths.{key}" for key, value in self.baths or () if value is not None]
        noise = ["dephasing"] if self.dephasing else []
        return gates + baths + noise

    def circuit(self) -> Circuit:
        """One period of the circuit. Needs a gate, and `L` for a staircase."""
        with self.origin.named_in_refusals():
            self._check_together()
            gate = chosen_gate(self.tau, self.gate)
            circuit = self.structure.circuit_on(pair_of(self.spins), gate, self.L)
        if self.sweep:
            mapping = self.to_mapping()
            used = ", ".join(f"{key} = {as_text(get(mapping, key))}" for key in self.sweep)
            warn(f"only `circuitsim sweep` goes through the sweep; this uses {used}.")
        return replace(circuit, dephasing=cleaned(self.dephasing))

    def output_file(self) -> Path:
        """`output`, with each $NAME or ${NAME} replaced by that environment variable."""

        def value(match: re.Match[str]) -> str:
            name = match[1] or match[2]
            if not os.environ.get(name):
                raise Refusal(f"the environment variable {name} is not set.", "output")
            return os.environ[name]

        with self.origin.named_in_refusals():
            return Path(re.sub(VARIABLE, value, str(self.output), flags=re.ASCII))

    def changed(self, changes: Mapping[str, Any]) -> "Spec":
        """A copy with some keys changed, such as {"gate.phi": 0.3}. None removes a key.

        Defaults that depend on other keys follow them.
        """
        return Spec.of(with_changes(self.as_given(), plain_data(changes)))

    def as_given(self) -> dict[str, Any]:
        """Plain data with only the keys that were given."""
        return {key: item for key, item in self._all_keys().items() if key in self.model_fields_set}

    def to_mapping(self) -> dict[str, Any]:
        """Plain data with the defaults filled in. `plan_job` adds those that need the circuit."""
        mapping = self._all_keys()
        if "engine" in self.sweep and "truncation" not in self.model_fields_set:
            del mapping["truncation"]  # this default differs from point to point
        if (form := self.hamiltonian) and form.dt is None and not self.sweep:  # So may that of dt.
            dt = form.time_step(pair_of(self.spins)[0])
            mapping["hamiltonian"] = plain_data(form.model_copy(update={"dt": dt}))
        return mapping

    def to_yaml(self) -> str:
        """`to_mapping` as YAML, from which `parse_spec` gives the same spec back."""
        return dump_yaml(self.to_mapping())

    def _all_keys(self) -> dict[str, Any]:
        values = {key: value for key, value in self if value is not None and value != {}}
        mapping: dict[str, Any] = plain_data(values)
        return mapping

    @model_validator(mode="before")
    @classmethod
    def _start_at_first_swept_values(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "sweep" not in data:
            return data
        return with_first_swept_values(data, checked_sweep(data["sweep"], SWEEPABLE_KEYS))

    @model_validator(mode="before")
    @classmethod
    def _has_one_source_of_gates(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("hamiltonian") is not None:
            check_it_stands_alone(data)
        return data

    @field_validator("delta_mu")
    @classmethod
    def _is_a_finite_wall(cls, delta_mu: float) -> float:
        if math.isinf(delta_mu):
            raise Refusal("must be finite. At 40 the wall is fully polarised to the last digit.")
        return delta_mu

    @field_validator("time")
    @classmethod
    def _runs_forward(cls, time: float | None) -> float | None:
        if time is not None and time <= 0:
            raise Refusal(f"must be above 0, not {time:g}.")
        return time

    @field_validator("dephasing")
    @classmethod
    def _is_a_probability(cls, dephasing: float) -> float:
        if (probability := within(dephasing, 0.0, 0.5)) is None:
            raise Refusal(f"must be from 0 (none) to 0.5 (complete), not {dephasing:g}.")
        return probability

    @field_validator("cutoff")
    @classmethod
    def _is_a_fraction(cls, cutoff: float) -> float:
        if not 0 <= cutoff < 1:
            raise Refusal(f"must be at least 0 and below 1, not {cutoff:g}.")
        return cutoff

    @field_validator("steady_within")
    @classmethod
    def _is_a_share(cls, share: float | None) -> float | None:
        if share is not None and not 0 < share < 1:
            raise Refusal(f"must be above 0 and below 1, such as 0.001 for 0.1%, not {share:g}.")
        return share

    @field_validator("reweight")
    @classmethod
    def _favours_few_bodies(cls, reweight: float | None) -> float | None:
        if reweight is None:
            return None
        if (weight := within(reweight, 1.0, limits.REWEIGHT)) is None:
            raise Refusal(f"must be from 1 (off) to {limits.REWEIGHT:g}, not {reweight:g}.")
        return weight

    @field_validator("output", mode="before")
    @classmethod
    def _names_a_file(cls, name: Any) -> Path:
        if not (isinstance(name, str) and name.isprintable() and Path(name.strip()).name):
            raise Refusal(f"must be the name of a file, such as results.h5, not {shown(name)}.")
        return Path(os.path.expanduser(name))  # noqa: PTH111 (Path's raises on an unknown user)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _ = self.structure, chosen_gate(self.tau, self.gate)
        if not self.sweep:  # a sweep is checked point by point
            self._check_together()
        return self

    def _check_together(self) -> None:
        if self.baths:
            if self.L is not None:
                self.structure.check_open_length(self.L)
        elif self.steady_within:
            raise Refusal("needs baths, since only they lead to a steady state.", "steady_within")
        elif self.L is not None:
            self.structure.check_length(self.L)
        self.structure.check_other_keys(pair_of(self.spins)[0], self.special_keys)
        if self.time is not None and self.periods is not None:
            raise Refusal(
                "time and periods are both given, and each ends the run. Keep one.", "time"
            )
        if self.engine == "quimb" and self.truncation == "transport":
            reason = "engine: quimb has only svd. For transport, use engine: blocks."
            raise Refusal(reason, "truncation")


KINDS: dict[str, Kind] = {key: field.metadata[-1] for key, field in Spec.model_fields.items()}
SWEEPABLE_KEYS = [key for key in Spec.model_fields if key not in ("output", "sweep")]
