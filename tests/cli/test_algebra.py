import json
from pathlib import Path

import numpy as np
import pytest

from circuitsim import read_spec
from tests.integrability.dense import random_gate

MATRIX = random_gate(0).matrix
THREE_ONE = {"geometry": {"q": 3, "r": 1}, "tau": 1, "L": 6}
SPECS = {
    "heisenberg": THREE_ONE,
    "swap": {"geometry": {"p": 2}, "tau": ".inf", "L": 6},
    "fsim": {"geometry": {"pattern": [1, 2, 1]}, "gate": {"theta": "pi/5", "phi": 1}, "L": 6},
    "matrix": {
        "geometry": "brickwork",
        "gate": {"kind": "matrix", "real": MATRIX.real.tolist(), "imag": MATRIX.imag.tolist()},
        "L": 6,
    },
    "lines": {"geometry": {"inhomogeneities": [1.3, 0, -0.6], "propagator": [1, 2]}, "L": 6},
}


def written(spec):
    Path("spec.yaml").write_text(json.dumps(spec))
    return "spec.yaml"


def test_circuit_names_the_class(cli):
    fields = json.loads(cli("circuit", written(THREE_ONE), "--set", "L=1002", "--json").stdout)
    assert [fields[key] for key in ("p", "q", "r", "pattern")] == [334, 3, 1, [1, 2, 2]]
    assert (fields["speed_west"], fields["speed_east"]) == (0.5, 1)
    assert fields["breaks_reflection"] is True
    assert "p = 2 on a ring of 6 sites" in cli("circuit", "spec.yaml").stdout


@pytest.mark.parametrize("name", SPECS)
def test_the_printed_layers_are_a_spec_of_the_same_circuit_and_pass(cli, name):
    fields = json.loads(cli("circuit", written(SPECS[name]), "--json").stdout)
    explicit = {"geometry": {key: fields[key] for key in ("cell", "layers")}, "L": 6}
    layers = (read_spec(spec).circuit().layers for spec in (SPECS[name], explicit))
    for first, second in zip(*layers, strict=True):
        assert first.bond == second.bond
        np.testing.assert_allclose(first.gate.matrix, second.gate.matrix, atol=1e-15)
    result = cli("verify", written(explicit), "--json")
    assert (result.exit_code, json.loads(result.stdout)["passed"]) == (0, True)


@pytest.mark.parametrize(
    ("name", "image", "start"),
    [("heisenberg", "a.png", b"\x89PNG"), ("lines", "a.svg", b"<?xml"), ("fsim", "a.pdf", b"%PDF")],
)
def test_circuit_draws_an_image(cli, name, image, start):
    assert cli("circuit", written(SPECS[name]), "-o", image).exit_code == 0
    assert Path(image).read_bytes().startswith(start)


def test_each_class_comes_with_a_spec_that_lies_in_it(cli):
    classes = json.loads(cli("classify", 6, "--json").stdout)["classes"]
    assert [row["p"] for row in classes] == [1, 2, 3, 4, 5]
    for row, line in zip(classes, cli("classify", 6).stdout.splitlines()[1:], strict=True):
        Path("spec.yaml").write_text(line[line.index("{") : line.rindex("}") + 1])
        assert read_spec("spec.yaml") == read_spec(row["spec"])
        assert json.loads(cli("circuit", "spec.yaml", "--json").stdout)["p"] == row["p"]


def test_verify_exits_one_on_layers_without_a_transfer_matrix(cli):
    layers = [{"bond": 1, "tau": 0.4}, {"bond": 2, "tau": 0.9}]
    spec = written({"geometry": {"cell": 2, "layers": layers}})
    result = cli("verify", spec)
    assert result.exit_code == 1
    assert "no transfer matrix of this kind" in result.stdout
    assert json.loads(cli("verify", spec, "--json").stdout)["passed"] is False


def test_verify_counts_all_orders(cli):
    result = cli("verify", written(THREE_ONE), "--all-orders")
    assert (result.exit_code, result.stdout.split()[:2]) == (0, ["All", "62"])


def test_bethe_lists_roots_as_pairs(cli):
    states = json.loads(cli("bethe", written(THREE_ONE), "--magnons", 2, "--json").stdout)["states"]
    assert np.shape([state["roots"] for state in states]) == (9, 2, 2)
    assert cli("bethe", "spec.yaml", "--magnons", 2).stdout.count("regular") == 8
    assert '["inf", 0.0]' in cli("bethe", written(SPECS["swap"]), "--magnons", 1, "--json").stdout


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (("classify", 1), "from 2"),
        (("circuit", "spec.yaml", "-o", "a.txt"), ".png"),
        (("circuit", "spec.yaml", "-o", "missing/a.png"), "missing"),
        (("bethe", "spec.yaml", "--magnons", 1, "--set", "L=1002"), "12"),
        (("bethe", "spec.yaml", "--magnons", 1, "--set", "L=null"), "need L"),
        (("verify", "spec.yaml", "--set", "tau=null"), "no gate"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(cli, words, reason):
    written(THREE_ONE)
    result = cli(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert reason in result.stderr
    assert [path.name for path in Path().iterdir()] == ["spec.yaml"]


def test_with_dephasing_the_algebra_says_why_it_does_not_apply(cli):
    Path("noisy.yaml").write_text("geometry: brickwork\ntau: 1\nL: 6\ndephasing: 0.1\n")
    for words in (["verify"], ["verify", "--all-orders"], ["bethe", "--magnons", 1]):
        answer = cli(*words, "noisy.yaml")
        assert (answer.exit_code, "not a unitary" in answer.stderr) == (2, True)
    assert "not integrable" in cli("circuit", "noisy.yaml").stdout
    fields = json.loads(cli("circuit", "noisy.yaml", "--json").stdout)
    assert (fields["dephasing"], fields["inhomogeneities"]) == (0.1, None)
