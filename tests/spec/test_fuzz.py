"""Any input gives a result or an InputError, and any result survives being stored."""

import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim import read_spec
from circuitsim.batch.grid import sweep_points
from circuitsim.cli.example import example_texts
from circuitsim.errors import InputError
from circuitsim.spec import Spec, parse_spec
from circuitsim.spec.numbers import angle, real_number
from circuitsim.text import decode_text

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning"),
]

LADDER = """
hamiltonian:
  couplings: [{xy: [1, 0.5], zz: 1}, {range: 2, zz: 0.5}]
  field: [0.3, -0.3]
  legs: 2
  rung: {xy: 1}
  order: 4
spins: 1
initial: gradient
measure_error: false
time: 1
"""
TEXTS = [*example_texts().values(), LADDER]
INNER = "q r p order pattern inhomogeneities propagator cell layers bond kind theta phi real 1 2"
INNER += " couplings range xy zz field legs rung dephasing_rate dt"
SIGNS = [
    *"[]{}:,-#&*!|>'\"%?@\t\n\\ 019.eπ\x85\u2028",
    ": ",
    "\n  ",
    "- ",
    "&a ",
    "*a",
    "---\n",
    "~",
]

steps = st.sampled_from([*Spec.model_fields, *INNER.split(), ""])
dotted = st.lists(steps, max_size=3).map(".".join)
starts = ["", "", "sweep.", "geometry.", "gate.", "hamiltonian.", "hamiltonian.couplings.1."]
keys = st.tuples(st.sampled_from(starts), dotted).map("".join)
scalars = st.one_of(
    st.integers(-1, 12),
    st.sampled_from([None, True, "brickwork", "staircase", "fsim", "matrix", "exact", "svd", "π"]),
    st.sampled_from(["gradient", "wall", "1/2", "3/2", "no"]),
    st.floats(),
    st.text(max_size=4),
)
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(dotted, inner, max_size=3)
)
noise = st.lists(st.sampled_from(SIGNS) | st.characters(), max_size=6).map("".join)


def check(spec):
    with suppress(InputError):
        spec.circuit()
    points = sweep_points(spec)
    for _, point in points:
        assert parse_spec(point.to_yaml()) == point
    assert sweep_points(parse_spec(spec.to_yaml())) == points


@given(st.binary(max_size=60))
def test_bytes(raw):
    with pytest.raises(InputError):
        parse_spec(decode_text(raw))


@given(st.sampled_from(TEXTS), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 5), noise)))
def test_damaged_examples(text, edits):
    text = "\n".join(line.partition("#")[0].rstrip() for line in text.splitlines()).strip()
    for place, removed, inserted in edits[:3]:
        place %= len(text)
        text = text[:place] + inserted + text[place + removed :]
    with suppress(InputError):
        check(parse_spec(text))


@given(st.sampled_from(TEXTS), st.dictionaries(keys, values, min_size=1, max_size=2))
def test_changes(text, changes):
    with suppress(InputError):
        check(parse_spec(text).changed(changes))


@given(st.sampled_from(TEXTS), keys, noise | values.map(str))
def test_overrides(text, key, value):
    with suppress(InputError):
        check(read_spec(parse_spec(text), [f"{key}={value}"]))


@given(st.lists(st.sampled_from([*"0129.e+-*/() π°_,jx²", "pi", "sqrt", "1e308", "inf", "nan"])))
def test_angles(pieces):
    with suppress(InputError):
        assert math.isfinite(angle("".join(pieces)))


@given(st.floats(allow_nan=False))
def test_every_digit_of_a_number_is_kept(number):
    assert real_number(repr(number)) == number
    assert parse_spec(read_spec({"geometry": "brickwork", "tau": number}).to_yaml()).tau == number
