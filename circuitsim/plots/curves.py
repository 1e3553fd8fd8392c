"""The runs of a figure, each with its colour and a label that tells it from the others."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from circuitsim.errors import InputError
from circuitsim.plots.style import colours
from circuitsim.spec import Spec, parse_spec
from circuitsim.spec.expectation import ghd
from circuitsim.spec.model import PHYSICS_KEYS
from circuitsim.spec.plain import as_text
from circuitsim.storage.results import Results
from circuitsim.theory.hydrodynamics import Hydrodynamics

SYMBOLS = {
    "mu": r"\mu",
    "tau": r"\tau",
    "delta_mu": r"\Delta\mu",
    "gate.theta": r"\theta",
    "gate.phi": r"\varphi",
    "reweight": r"\gamma",
    "L": "L",
}


@dataclass(frozen=True)
class Curve:
    """One run as it is drawn. Its label is empty where it is alone."""

    results: Results
    spec: Spec
    label: str
    colour: Any

    @property
    def usable(self) -> slice:
        """The periods from 1 until the fronts reach the ends, and period 1 in any case."""
        return slice(1, max(self.results.last_usable_period, 1) + 1)

    @cached_property
    def theory(self) -> Hydrodynamics | None:
        return theory_of(self.spec)


def theory_of(spec: Spec) -> Hydrodynamics | None:
    try:
        return ghd(spec)
    except InputError:
        return None


def curves_of(runs: Sequence[Results]) -> list[Curve]:
    """Label each run by the keys in which the specs differ, or by its file if that is clearer."""
    specs = [parse_spec(run.spec) for run in runs]
    labels = labels_of(specs)
    if len(runs) > 1 and (len(set(labels)) < len(runs) or max(map(len, labels)) > 40):
        labels = [_literal(run.path.stem) if run.path else f"run {n}" for n, run in enumerate(runs)]
    return [Curve(*each) for each in zip(runs, specs, labels, colours(len(runs)), strict=True)]


def labels_of(specs: Sequence[Spec], ignored: Collection[str] = ()) -> list[str]:
    """For each spec, its values of the keys that differ among them."""
    keys = [key for key in differing_keys(specs) if key not in ignored]
    return [
        ", ".join(_setting(key, settings[key]) for key in keys if key in settings)
        for settings in map(_settings, specs)
    ]


def differing_keys(specs: Sequence[Spec]) -> list[str]:
    """The keys of the physics that are not the same in all specs."""
    every = [_settings(spec) for spec in specs]
    keys = dict.fromkeys(key for settings in every for key in settings)
    return [key for key in keys if any(each.get(key) != every[0].get(key) for each in every)]


def title_of(specs: Sequence[Spec]) -> str:
    """What the runs share, out of the circuit, the background and the bond dimension."""
    wanted = {"geometry", "tau", "gate.theta", "gate.phi", "mu", "max_bond"}
    shared = (
        wanted - set(differing_keys(specs)) - {"max_bond" if specs[0].engine == "exact" else ""}
    )
    parts = [_setting(key, value) for key, value in _settings(specs[0]).items() if key in shared]
    return ",  ".join(part for part in parts if len(part) <= 40)


def _settings(spec: Spec) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in spec.to_mapping().items():
        if key == "gate":
            settings |= {f"gate.{name}": item for name, item in value.items() if name != "kind"}
        elif key in PHYSICS_KEYS:
            settings[key] = value
    return settings


def _setting(key: str, value: Any) -> str:
    if key in SYMBOLS:
        number = f"{value:.4g}" if isinstance(value, float) else str(value)
        return f"${SYMBOLS[key]}$ = {number.replace('inf', '∞').replace('-', '−')}"
    if isinstance(value, dict) and value.keys() == {"q", "r"}:
        return f"$(q, r)$ = ({value['q']}, {value['r']})"
    if key == "max_bond":
        return f"bond {value}"
    text = as_text(value).strip("{}")
    return text if isinstance(value, str | dict) else f"{key} {text}"


def _literal(text: str) -> str:
    """Text that matplotlib neither typesets as mathematics nor hides from a legend."""
    return text.replace("$", r"\$").lstrip("_")
