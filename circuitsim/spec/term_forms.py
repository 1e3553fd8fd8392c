"""The key `terms` of a Hamiltonian or of its rungs: named operators, each with its strength."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, SerializeAsAny

from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import Spin
from circuitsim.circuit.terms import Summand
from circuitsim.spec import limits
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.spec.strength_lists import Strengths, listed, strengths_form
from circuitsim.spec.term_names import named_term


class NamedTerms(dict[str, Strengths]):
    """Strengths by the proper name of their term. It is hashable, as the rest of a form is."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _terms_form(data: Any) -> NamedTerms:
    if not isinstance(data, dict):
        raise Refusal(f"must be a mapping such as {{ZZ: 1, X: 1.4}}, not {shown(data)}.")
    if len(data) > limits.KEYS:
        raise Refusal(f"holds more than the limit of {limits.KEYS} terms.")
    terms = NamedTerms()
    for key, strengths in data.items():
        with _beneath(key[:60]):
            terms[str(named_term(key))] = strengths_form(strengths)
    return terms


Terms = SerializeAsAny[Annotated[dict[str, Any], PlainValidator(_terms_form)]]


def summands_of(terms: dict[str, Strengths], spin: Spin, *path: str) -> list[Summand]:
    """The terms as matrices on a spin, if their sum is Hermitian. `path` leads to their key."""
    summands = {}
    for name, strengths in terms.items():
        with _beneath(*path, name):
            term = named_term(name)
            summands[name] = Summand(term.matrix(spin), listed(strengths), term.range)
    skew = {
        name: each._replace(matrix=np.asarray(1j * (each.matrix - each.matrix.conj().T), complex))
        for name, each in summands.items()
        if not np.allclose(each.matrix, each.matrix.conj().T)
    }
    if skew and Hamiltonian.summed(list(skew.values()), spin).terms:
        lone = (name for name in skew if terms.get(str(named_term(name).adjoint)) != terms[name])
        name = next(lone, next(iter(skew)))
        adjoint = named_term(name).adjoint
        raise Refusal(f"is not Hermitian. Add {adjoint} with the same strength.", *path, name)
    return list(summands.values())


@contextmanager
def _beneath(*path: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(refusal.reason, *path, *refusal.path) from None
