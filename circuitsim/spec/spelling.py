"""Keys and words in any of their spellings, and suggestions for those that are wrong."""

import difflib
import unicodedata
from collections.abc import Collection

from circuitsim.spec.refusal import KeyPath, Refusal, shown
from circuitsim.spec.term_names import leading_term, proper_term

_GREEK = {
    "δ∆△": "delta",
    "μ": "mu",
    "τт": "tau",
    "θ": "theta",
    "φɸ": "phi",
    "ζ": "zeta",
    "χ": "chi",
    "γ": "gamma",
}
_LETTERS = {ord(letter): name for letters, name in _GREEK.items() for letter in letters}

# The keys whose proper spelling is not their bare one.
_PROPER = {
    "l": "L",
    "j": "J",
    "deltamu": "delta_mu",
    "maxbond": "max_bond",
    "recordevery": "record_every",
    "dephasingrate": "dephasing_rate",
    "measureerror": "measure_error",
}

# What other codes and papers call our keys and words.
_SYNONYMS = {
    "max_bond": "chi chimax maxchi d bond bonddim bonddimension maxdim maxbonddimension",
    "L": "n length sites nsites size qubits",
    "periods": "steps nsteps cycles depth",
    "time": "t tmax tfinal jt totaltime",
    "record_every": "every stride saveevery measureevery",
    "delta_mu": "dmu bias",
    "cutoff": "svdmin trunccut eps epsilon tol tolerance",
    "reweight": "gamma",
    "output": "o out outfile file",
    "initial": "experiment state initialstate",
    "wall": "domainwall step",
    "gradient": "infinite uniform itebd",
    "engine": "backend method",
    "geometry": "circuit",
    "kind": "type name",
    "inhomogeneities": "nu ν",
    "exact": "dense ed",
    "hamiltonian": "h model",
    "couplings": "coupling",
    "terms": "term operators paulis",
    "uniform": "w width strength",
    "sites": "n l length size",
    "xy": "j jx jxx jxy hopping",
    "zz": "jz jzz delta",
    "delta": "jz jzz zz anisotropy",
    "J": "jx jxx jxy xy",
    "range": "distance",
    "field": "h hz",
    "rung": "rungs jperp",
    "dephasing_rate": "dephasing rate",
    "dt": "step timestep",
}
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


def bare(word: str) -> str:
    """A word without case, separators, quotes or invisible characters, its Greek spelled out."""
    return _without(_folded(word), "Pc", "Pd", "Zs")


def _folded(word: str) -> str:
    spelled_out = unicodedata.normalize("NFKC", word).casefold().translate(_LETTERS)
    return _without(spelled_out, "Pi", "Pf", "Cf").strip()


def _without(word: str, *categories: str) -> str:
    return "".join(letter for letter in word if unicodedata.category(letter) not in categories)


def proper_key(key: str, parent: str = "") -> str:
    """The spelling of a key that the spec uses: `Δμ` is `delta_mu`, and `Gate.φ` is `gate.phi`.

    Beneath the `parent` key `terms`, a key names an operator and its case matters.
    """
    parts = [parent]
    for part in parts_of(key, parts[0]):
        is_term = parts[-1] == "terms"
        parts.append(proper_term(part) if is_term else _PROPER.get(bare(part), _folded(part)))
    return ".".join(parts[1:])


def parent_key(*path: str) -> str:
    """The last key of a path. Positions do not count, since a sweep lists the values of its key."""
    return next((key for key in reversed(path) if not key.isdigit()), "").rpartition(".")[2]


def parts_of(key: str, parent: str = "") -> KeyPath:
    """A dotted key split at its dots, other than those in the name of a term such as S.S."""
    parts = [parent]
    while True:
        is_term = _folded(parts[-1]) == "terms"
        part = leading_term(key) if is_term else key.partition(".")[0]
        parts.append(part)
        if part == key:
            return tuple(parts[1:])
        key = key[len(part) + 1 :]


def meant(word: str, choices: Collection[str]) -> str | None:
    """The choice that a word is, or that others call by it."""
    names = {choice: [bare(choice), *_SYNONYMS.get(choice, "").split()] for choice in choices}
    return next((choice for choice in choices if bare(word) in names[choice]), None)


def suggestion(word: str, choices: Collection[str]) -> str:
    """The end of a refusal: the choice that was probably meant, or else all of them."""
    likely = [*filter(None, [meant(word, choices)])]
    likely += [choice for choice in choices if choice.endswith(f".{word}")]
    nearness = {choice: _nearness(bare(word)[:40], bare(choice)) for choice in choices}
    likely += sorted(filter(nearness.get, choices), key=lambda choice: -nearness[choice])
    return f"Did you mean {likely[0]}?" if likely else f"Use one of: {', '.join(choices)}."


def _nearness(word: str, choice: str) -> float:
    """How alike two words are, up to 1, or 0 unless the first is a slip for the second.

    A slip keeps the first letter. It changes the ending, swaps letters, or changes only a few.
    """
    shorter, longer = sorted((word, choice), key=len)
    if len(shorter) < 2 or word[0] != choice[0]:
        return 0.0
    alike = difflib.SequenceMatcher(None, word, choice).ratio()
    begins_alike = len(shorter) > 2 and longer.startswith(shorter[:5])
    has_one_other = len(word) == len(choice) > 2 and sum(map(str.__ne__, word, choice)) == 1
    is_slip = alike >= 0.75 or begins_alike or has_one_other or sorted(word) == sorted(choice)
    return alike if is_slip else 0.0


def one_of(value: object, choices: Collection[str]) -> str:
    """The choice that a value spells."""
    word = value if isinstance(value, str) else ""
    for choice in choices:
        if bare(choice) == bare(word):
            return choice
    raise Refusal(f"{shown(value)} is not known. {suggestion(word, choices)}")


def true_or_false(value: object) -> bool:
    word = shown(value).strip("'").lower()
    if word not in _TRUE + _FALSE:
        raise Refusal(f"must be true or false, not {shown(value)}.")
    return word in _TRUE
