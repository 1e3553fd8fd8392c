"""The keys in which the specs of a figure differ, and their names in legends and titles."""

import math
import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from circuitsim.spec import Spec, defaults
from circuitsim.spec.dotted_keys import get, path_of
from circuitsim.spec.geometry_forms import NAMED
from circuitsim.spec.plain_data import as_text
from circuitsim.spec.strength_lists import DRAWN_KEYS
from circuitsim.spec.term_names import named_term
from circuitsim.text import counted
from circuitsim.theory.expectation import LAWS, Regime

SYMBOLS = {
    "mu": r"\mu",
    "beta": r"\beta",
    "tau": r"\tau",
    "delta_mu": r"\Delta\mu",
    "gate.theta": r"\theta",
    "gate.phi": r"\varphi",
    "gate.delta": r"\Delta",
    "gate.dt": "dt",
    "gate.J": "J",
    "reweight": r"\gamma",
    "tilt": r"\lambda",
    "L": "L",
    "baths.probability": r"p_\mathrm{bath}",
    "baths.rate": r"\Gamma_\mathrm{bath}",
    "spins": "s",
    "hamiltonian.rung.xy": r"J^\perp_{xy}",
    "hamiltonian.rung.zz": r"J^\perp_z",
    "hamiltonian.field": "h",
    "hamiltonian.dephasing_rate": r"\Gamma",
    "hamiltonian.dt": "dt",
    **{
        f"hamiltonian.couplings.{position}.{name}": f"J_{{{axes}}}{primes}"
        for position, primes in enumerate(("", "'", "''", "'''"), start=1)
        for name, axes in (("xy", "xy"), ("zz", "z"))
    },
}
ANGLES = ("gate.theta", "gate.phi")
# For each key of a list that is drawn from a seed: its name on an axis, and with its value.
DISORDER = {
    "uniform": ("disorder of {symbol}", "{symbol} within ±{value}"),
    "sites": ("period of {symbol}", "period {value}"),
    "seed": ("seed of {symbol}", "seed {value}"),
}

# These follow other keys by default, so they are named only if nothing else tells runs apart.
DEPENDENT = ["hamiltonian.dt", "periods", "time", "L", "symmetry", "truncation", "reweight"]
DEPENDENT += ["record_every", "measure_error"]

# A title leaves out these values of the keys that end so.
USUAL = {"initial": "wall", "spins": "1/2", "delta_mu": defaults.DELTA_MU, "legs": 1, "order": 2}
USUAL |= {"range": 1, "xy": 0, "zz": 0, "field": 0, "dephasing": 0, "dephasing_rate": 0}
USUAL |= {"current": "spin", "beta": 0}

LONGEST_LABEL, LONGEST_LIST = 40, 4


def settings_of(spec: Spec) -> dict[str, Any]:
    """The spec by dotted keys, as a sweep names them. A matrix or a short geometry stays whole."""
    settings: dict[str, Any] = {}

    def add(key: str, value: Any) -> None:
        if isinstance(value, list) and (key.startswith("geometry") or key.endswith("couplings")):
            value = dict(enumerate(value, start=1))
        if isinstance(value, dict) and not value.keys() <= {"q", "r", "p"}:
            for name, item in value.items():
                add(f"{key}.{name}", item)
        elif _last_part(key) not in ("kind", "output", *DRAWN_KEYS):
            settings[key] = value

    for key, value in spec.to_mapping().items():
        add(key, value)
    spins = spec.spins if isinstance(spec.spins, tuple) else (spec.spins,)
    settings.setdefault("current", "spin")
    return settings | {"spins": _tuple_text([Fraction(spin) for spin in spins])}


def telling_keys(specs: Sequence[Spec], given: Collection[str] = ()) -> list[str]:
    """The keys that tell the specs apart, besides those `given`."""
    mappings = [spec.to_mapping() for spec in specs]

    def distinct(keys: Collection[str]) -> int:
        return len({repr([get(mapping, key) for key in keys]) for mapping in mappings})

    # A part of a short geometry stands for the whole, unless that says more.
    last_resorts = [*DEPENDENT, *(key.partition(".")[0] for key in given)]
    every_key = dict.fromkeys(key for spec in specs for key in settings_of(spec))
    differing = [key for key in every_key if key not in given and distinct([key]) > 1]
    keys = [key for key in differing if key not in last_resorts]
    for key in last_resorts:
        if key in differing and distinct([*given, *keys, key]) > distinct([*given, *keys]):
            keys.append(key)
    return keys


def labels_of(specs: Sequence[Spec], given: Collection[str] = ()) -> list[str]:
    """For each spec, its values of the keys that tell it from the others, besides those `given`."""
    keys = telling_keys(specs, given)
    return [
        ", ".join(setting(key, settings[key]) for key in keys if key in settings)
        for settings in map(settings_of, specs)
    ]


def names_of(specs: Sequence[Spec], paths: Sequence[Path | None]) -> list[str]:
    """Label each run by its keys, or by its file if that is clearer. One run needs no label."""
    labels = labels_of(specs)
    if len(specs) == 1 or (
        len(set(labels)) == len(specs) and max(map(len, map(unformatted, labels))) <= LONGEST_LABEL
    ):
        return labels
    in_folders = len({path.stem for path in paths if path}) == 1
    return [
        literal(path.resolve().parent.name if in_folders else path.stem) if path else f"run {n}"
        for n, path in enumerate(paths)
    ]


def title_of(specs: Sequence[Spec], *, bond: bool = True) -> str:
    """What the runs share, out of the circuit, the state and the bond dimension."""
    first, *others = map(settings_of, specs)
    model = [key for key in first if key.startswith("hamiltonian.")]
    wanted = [
        "initial",
        "current",
        "geometry",
        "tau",
        *ANGLES,
        "gate.delta",
        "gate.dt",
        *model,
        "spins",
    ]
    baths = [key for key in first if key.startswith("baths.")]
    wanted += [*baths, "L"] if baths else []
    wanted += ["beta", "mu", "dephasing", "delta_mu"]
    if bond and specs[0].engine != "exact":
        wanted.append("max_bond")
    shared = [key for key in wanted if key in first and first[key] != USUAL.get(_last_part(key))]
    shared = [key for key in shared if all(other.get(key) == first[key] for other in others)]
    title = ",  ".join(setting(key, first[key]) for key in shared)
    title = re.sub(r"(range \d+),  ", r"\1: ", title)
    if "max_bond" in wanted and all(spec.symmetry == "su2" for spec in specs):
        title += " multiplets" if "max_bond" in shared else ",  bonds in multiplets"
    return title


def regime_name(regime: Regime) -> str:
    return LAWS[regime].title.replace("z =", "$z$ =")


def key_name(key: str) -> str:
    """A key as the name of an axis."""
    if symbol := _drawn_symbol(key):
        return DISORDER[_last_part(key)][0].format(symbol=symbol)
    spelled = {"max_bond": "bond dimension", "beta": r"inverse temperature $\beta$"}
    return spelled.get(key) or _symbol(key) or key


def _symbol(key: str) -> str | None:
    """The symbol of a key, if it has one. A term's strength is J, or h on one site."""
    if key in SYMBOLS:
        return f"${SYMBOLS[key]}$"
    *above, name = path_of(key)
    if above[-1:] != ["terms"]:
        return None
    letter = r"J^\perp" if "rung" in above else "J" if named_term(name).range else "h"
    operators = re.sub(r"S([xyz+-])", r"S^{\1}", re.sub(r"(S[xyz+-])\^", r"(\1)^", name))
    operators = operators.replace(".", r"\cdot ").replace("@", "").replace(" S", r"\,S")
    return f"${letter}_{{{operators}}}$"


def _drawn_symbol(key: str) -> str | None:
    """For a key of a drawn list, such as hamiltonian.field.seed, the symbol of that list."""
    whole, _, part = key.rpartition(".")
    if part in DISORDER and key.startswith("hamiltonian."):
        return _symbol(whole) or whole.partition(".")[2]
    return None


def setting(key: str, value: Any) -> str:
    """A key with its value, such as `$\\mu$ = 0.5` or `bond 64`."""
    text = value_text(key, value)
    if symbol := _drawn_symbol(key):
        return DISORDER[_last_part(key)][1].format(symbol=symbol, value=text)
    if symbol := _symbol(key):
        return f"{symbol} = {text}"
    if key == "geometry":
        return text if value in NAMED.values() else f"${_tuple_text(value)}$ = {text}"
    if key == "initial":
        return text
    if key == "current":
        return f"{text} current"
    if key == "hamiltonian.legs":
        return counted(value, "leg")
    if key.startswith("hamiltonian.") and _last_part(key) in ("range", "order"):
        return f"{_last_part(key)} {text}"
    if "." in key:
        return f"{key.partition('.')[2]} = {text}"
    return f"{'bond' if key == 'max_bond' else key} {text}"


def value_text(key: str, value: Any) -> str:
    if key == "geometry":
        names = [name for name, geometry in NAMED.items() if geometry == value]
        return names[0] if names else _tuple_text(value.values())
    if isinstance(value, list) and key.startswith("hamiltonian."):
        shown = [value_text(key, each) for each in value[:LONGEST_LIST]]
        if len(value) > LONGEST_LIST:
            shown.append("…")
        return f"({', '.join(shown)})"
    if not isinstance(value, float):
        return literal(as_text(value))
    if key in ANGLES and value and is_round_in_pi(value):
        multiple = f"{value / math.pi:g}"
        return signed({"1": "", "-1": "-"}.get(multiple, multiple)) + r"$\pi$"
    return signed(f"{value:.4g}").replace("inf", "∞")


def is_round_in_pi(angle: float) -> bool:
    """Whether an angle is a multiple of π with at most four decimals."""
    return abs(angle / math.pi - round(angle / math.pi, 4)) < 1e-12


def signed(text: str) -> str:
    """Numbers with a true minus sign."""
    return text.replace("-", "−")


def literal(text: str) -> str:
    """Text that matplotlib neither typesets as mathematics nor hides from a legend."""
    return text.replace("$", r"\$").lstrip("_")


def unformatted(label: str) -> str:
    """A label as it is read in a message."""
    return label.replace("$", "").replace("\\", "").replace("varphi", "phi")


def _last_part(key: str) -> str:
    return key.rpartition(".")[2]


def _tuple_text(items: Collection[object]) -> str:
    text = ", ".join(map(str, items))
    return f"({text})" if len(items) > 1 else text
