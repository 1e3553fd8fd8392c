"""The keys of `hamiltonian.terms`, such as ZZ, Sz I Sz or (S.S)^2: their spelling and matrices."""

import re
import unicodedata
from functools import reduce
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.spin import HALF, Spin, coupling
from circuitsim.spec.refusal import Refusal

_POWERS = {ord(sign): f"^{power}" for power, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_SIGNS = {
    ord(sign): plain for signs, plain in (("·⋅•∙", "."), ("−–", "-"), ("⊗", " ")) for sign in signs
}

_POWER = r"(?:\s*\^\s*([1-9]))?"
_EXCHANGE = re.compile(rf"(\()?\s*S\s*((?:\.\s*I\s*)*)\.\s*S\s*(?(1)\){_POWER})", re.IGNORECASE)
# A lone x, y or z is not read: in `couplings`, zz stands for spin operators, 4 times smaller.
_FACTOR = re.compile(
    rf"\s*(@)?\s*(?:(?i:S[_^]?([xyz+-])|(?:σ|sigma)[_^]?([xyz]))|([XYZI])){_POWER}\s*"
)
_HOW = (
    "Name one operator for each site: Pauli matrices as in X, ZZ or ZIZ, or spin operators as in "
    "Sz^2, Sx Sx or S.S."
)


class Factor(NamedTuple):
    """One of X, Y, Z, I, Sx, Sy, Sz, S+ and S-, to a power."""

    name: str
    power: int

    def __str__(self) -> str:
        return self.name if self.power == 1 else f"{self.name}^{self.power}"

    def matrix(self, spin: Spin) -> Complexes:
        up = spin.raising.astype(np.complex128)
        along = {"x": (up + up.T) / 2, "y": (up - up.T) / 2j, "z": np.diag(spin.z) + 0 * up}
        if self.name.startswith("S"):
            base = (along | {"+": up, "-": up.T})[self.name[1]]
        elif spin == HALF:
            base = 2 * along[self.name.lower()]
        else:
            raise Refusal(
                f"Pauli matrices need spins: 1/2, not {spin}. Use spin operators, such as "
                f"S{self.name.lower()} for {self.name}/2."
            )
        return np.asarray(np.linalg.matrix_power(base, self.power), dtype=np.complex128)


_IDLE = (Factor("I", 1),)


class Product(NamedTuple):
    """For each of some consecutive sites, the factors that are multiplied on it."""

    sites: tuple[tuple[Factor, ...], ...]

    def __str__(self) -> str:
        words = ["@".join(map(str, factors)) for factors in self.sites]
        return "".join(words) if all(len(word) == 1 for word in words) else " ".join(words)

    @property
    def range(self) -> int:
        """The distance from its first site to its last."""
        return len(self.sites) - 1

    @property
    def adjoint(self) -> "Product":
        other = {"S+": "S-", "S-": "S+"}
        return Product(
            tuple(
                tuple(Factor(other.get(name, name), power) for name, power in reversed(factors))
                for factors in self.sites
            )
        )

    def matrix(self, spin: Spin) -> Complexes:
        acting = (factors for factors in self.sites if factors != _IDLE)
        on_sites = [reduce(np.matmul, (each.matrix(spin) for each in site)) for site in acting]
        return np.asarray(np.kron(*on_sites) if self.range else on_sites[0], dtype=np.complex128)


class Exchange(NamedTuple):
    """A power of the scalar product of two spins that are `range` apart."""

    range: int
    power: int

    def __str__(self) -> str:
        name = ".".join(["S", *["I"] * (self.range - 1), "S"])
        return name if self.power == 1 else f"({name})^{self.power}"

    @property
    def adjoint(self) -> "Exchange":
        return self

    def matrix(self, spin: Spin) -> Complexes:
        return np.linalg.matrix_power(coupling((spin, spin)), self.power).astype(np.complex128)


def named_term(key: str) -> Product | Exchange:
    """The operator that a key names."""
    text = _plain(key)
    if exchange := _EXCHANGE.fullmatch(text):
        return Exchange(exchange[2].count(".") + 1, int(exchange[3] or 1))
    sites = _sites(text)
    acting = [factors for factors in sites if factors != _IDLE]
    if len(acting) > 2:
        raise Refusal(
            f"acts on {len(acting)} sites, and a term may act on one or two. Write I for a site in "
            "between, as in ZIZ."
        )
    if _IDLE in (sites[0], sites[-1]) or any(f.name == "I" for site in acting for f in site):
        raise Refusal("I stands only for a site between two others, as in ZIZ. Leave it out.")
    return Product(tuple(sites))


def proper_term(key: str) -> str:
    """The one spelling of a term that the spec uses. A key that names none stays as it is."""
    try:
        return str(named_term(key))
    except Refusal:
        return key.strip()


def leading_term(dotted: str) -> str:
    """The term with which a dotted key begins. Only the name of an exchange holds dots."""
    parts = dotted.split(".", maxsplit=8)
    heads = (".".join(parts[:count]) for count in range(2, len(parts) + 1))
    return next((head for head in heads if _EXCHANGE.fullmatch(_plain(head))), parts[0])


def _plain(key: str) -> str:
    text = unicodedata.normalize("NFKC", key.translate(_POWERS)).translate(_SIGNS)
    visible = (letter for letter in text if unicodedata.category(letter) not in ("Pi", "Pf", "Cf"))
    return "".join(visible).replace("**", "^").strip()


def _sites(text: str) -> list[tuple[Factor, ...]]:
    sites: list[tuple[Factor, ...]] = []
    position = 0
    while position < len(text) or not sites:
        match = _FACTOR.match(text, position)
        if match is None or (match[1] and not sites):
            raise Refusal(_why_unknown(text))
        on_same_site, of_spin, of_sigma, letter, power = match.groups()
        name = f"S{of_spin.lower()}" if of_spin else (of_sigma or letter).upper()
        earlier = sites.pop() if on_same_site else ()
        sites.append((*earlier, Factor(name, int(power or 1))))
        position = match.end()
    return sites


def _why_unknown(text: str) -> str:
    if re.fullmatch(r"[xyzi ]+", text, re.IGNORECASE):
        letters = text.replace(" ", "").lower()
        of_spins = " ".join("I" if axis == "i" else f"S{axis}" for axis in letters)
        return (
            f"is ambiguous in lower case. Write {letters.upper()} for Pauli matrices, or "
            f"{of_spins} for spin operators. The xy and zz of the XXZ chain belong under couplings."
        )
    if "*" in text:
        return f"is not a term. Put a space between sites, or @ for a product on one site. {_HOW}"
    if re.search(r"[xyz+-]\s*[+-]\s*[sxyz]", text, re.IGNORECASE):
        return f"is not one term. Give each part of a sum its own key. {_HOW}"
    if re.search(r"(?<!\^)\d", text):
        return f"is not a term. Sites have no numbers, since it is summed along the chain. {_HOW}"
    return f"is not a term. {_HOW}"
