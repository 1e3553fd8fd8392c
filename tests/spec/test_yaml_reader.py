"""YAML's merge keys, and long specs, which go to another parser."""

import pytest
from ruamel.yaml import YAML

from circuitsim import InputError
from circuitsim.cli.example import example_texts
from circuitsim.spec import parse_spec
from circuitsim.spec.yaml_reader import load_yaml

PADDING = "\n" + "# a line of comment\n" * 2000


@pytest.mark.parametrize(
    "text",
    [
        "[&a {bond: x, tau: y}, {<<: *a, bond: z}]",
        "[&a {bond: x, tau: y}, {bond: z, <<: *a}]",
        "- &a {p: u, q: v}\n- &b {q: w, r: x}\n- &c\n  <<: [*a, *b]\n- {<<: *c, p: z}",
    ],
)
def test_merge_keys_give_what_the_yaml_library_gives(text):
    assert load_yaml(text, {}) == YAML(typ="safe").load(text)


def test_a_layer_may_be_merged_into_another():
    merged = parse_spec("geometry: {cell: 2, layers: [&a {bond: 1, tau: 0.4}, {<<: *a, Bond: 2}]}")
    assert [(layer.bond, layer.tau) for layer in merged.geometry.layers] == [(1, 0.4), (2, 0.4)]


@pytest.mark.parametrize(
    "text", [*example_texts().values(), "geometry: {q:3, r:1}", '{"geometry":{"q":3,"r":1}}']
)
def test_a_long_spec_is_read_like_a_short_one(text):
    assert parse_spec(text + PADDING) == parse_spec(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("geometry: {<<: 3}", "<< must be followed by a mapping"),
        ("a." * 300 + ": 1", "too long to be a key"),
        ("mu:\n" + "".join(f"- k{k}: 1\n" for k in range(2000)), "1,000 different keys"),
        ("mu: 1\ntau: [1" + PADDING, "line 2.* is not valid YAML"),
        ("sweep: {mu: [0,5, 1,5]}" + PADDING, "decimal point"),
        ("mu: \ud800" + PADDING, "not valid YAML"),
    ],
    ids=["merge", "long key", "many keys", "unclosed", "decimal commas", "surrogate"],
)
def test_junk_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_spec(text)


def test_a_long_spec_does_not_go_through_the_slow_parser(monkeypatch):
    pytest.importorskip("_ruamel_yaml")
    monkeypatch.delattr("ruamel.yaml.scanner.Scanner.fetch_more_tokens")
    assert parse_spec("geometry: brickwork\nmu: 2" + PADDING).mu == 2
