"""Each refusal names the key, its line, and what would be right."""

import pytest

from circuitsim import read_spec
from circuitsim.errors import InputError
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec

GOOD = {"geometry": "{q: 3, r: 1}", "tau": "1", "L": "12", "periods": "2"}
CNOT = "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]"
ROUNDED = "[[1, 0, 0, 0], [0, 0.7071, 0.7071, 0], [0, -0.7071, 0.7071, 0], [0, 0, 0, 1]]"
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9)
)


def refusal_of(text, tmp_path, overrides=()):
    path = tmp_path / "spec.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    with pytest.raises(InputError) as refusal:
        plan_job(read_spec(path, overrides))
    assert "spec.yaml" in str(refusal.value) or overrides
    assert len(str(refusal.value)) < 500
    return str(refusal.value)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tau: 0,5", "decimal point"),
        ("tau:", "no value"),
        ("tau: [1, 2]", "sweep"),
        ("tau: .nan", "not a number"),
        ("tau: 9**9**9", "not evaluated"),
        ("tau: __import__('os').getcwd()", "not evaluated"),
        ("tau: 1/2pi", "not a number"),
        ("tau: 1/0", "not a number"),
        ("tau: 10²", "not a number"),
        ("tau: !!python/object/apply:math.sqrt [4]", "tag"),
        ("tau: *nowhere", "alias"),
        ("mu: 0.1-0.5", "not a number"),
        ("mu: .inf", "finite"),
        ("mu: 800", "±30"),
        ("mu: null", "not a number"),
        ("delta_mo: 0.01", "Did you mean delta_mu?"),
        ("chi: 256", "Did you mean max_bond?"),
        ("colour: red", "Use one of: geometry, tau"),
        ("order: 2", "Use one of: geometry, tau"),
        ("delta_mu: 0", "1e-4"),
        ("delta_mu: NaN", "not a number"),
        ("delta_mu: .inf", "fully polarised"),
        ("delta_mu: 1e-300", "1e-12"),
        ("delta_mu: 1000", "100"),
        ("max_bond: 0", "from 1"),
        ("max_bond: 1.5", "whole number"),
        ("periods: yes", "whole number"),
        ("periods: 1e12", "1,000,000"),
        ("periods: 1.000", "1 or 1000"),
        ("L: 1,002", "separators"),
        ("L: 1000", "999 or 1002"),
        ("L: 2", "Use 3"),
        ("cutoff: -1", "at least 0"),
        ("reweight: 0.5", "from 1"),
        ("engine: qumb", "Did you mean quimb?"),
        ("output: .", "name of a file"),
        ("geometry: brickwall", "Did you mean brickwork?"),
        ("geometry: (3, 1)", "{q: 3, r: 1}"),
        ("geometry: {q: 3}", "r: is required"),
        ("geometry: {q: 6, r: 3}", "r = 1 or 5"),
        ("geometry: {q: 3, r: -1}", "same shift is 2"),
        ("geometry: {q: 3, r: 1, p: 2}", "different forms"),
        ("geometry: {p: 12}", "L − 1 = 11"),
        ("geometry: {order: [1, 2, 2]}", "2 is repeated and 3 is missing"),
        ("geometry: {order: [0, 1, 2]}", "0 is outside the cell and 3 is missing"),
        ("geometry: {order: 3}", "must be a list"),
        ("geometry: {pattern: [2, 2, 2]}", "[1, 2, 2]"),
        ("geometry: {pattern: [0, 1]}", "from 1 to 2"),
        ("geometry: {inhomogeneities: [0, 1], propagator: [1, 3]}", "from 1 to 2"),
        ("geometry: {inhomogeneities: [0, 1, 0], propagator: [1, 3]}", "one value twice"),
        ("geometry: {inhomogeneities: [1,3, 0, -0,6], propagator: [1, 2]}", "decimal point"),
        ("geometry: {cell: 2, layers: [{bond: 1}, {bond: 3}]}", "layers.2.bond: must be from 1"),
        ("geometry: {cell: 2, layers: []}", "at least one layer"),
        ("gate: {kind: fsim, theta: 1}", "gate.phi: is required"),
        ("gate: {kind: fsim, theta: 0,5, phi: 1}", "decimal point"),
        ("gate: {kind: cz}", "fsim, xxz, matrix"),
        ("gate: heisenberg", "give tau"),
        (f"gate: {{kind: matrix, real: {CNOT}}}", "conserve S^z: row 3, column 4"),
        (f"gate: {{kind: matrix, real: {ROUNDED}}}", "not unitary"),
        ("gate: {kind: matrix, real: [[1, 0], [0, 1]]}", "4 rows of 4"),
        ("sweep: {mu: [1, 2]}", "circuitsim sweep"),
        ("sweep: {mu: [0,5, 1,5]}", "decimal point"),
        ("sweep: {mu: 1}", "list of values"),
        ("sweep: {mu: []}", "list of values"),
        ("sweep: {phi: [1]}", "Did you mean gate.phi?"),
        ("sweep: {geometry: [brickwork], geometry.q: [3]}", "part of geometry"),
    ],
)
def test_a_bad_value(line, words, tmp_path):
    key = line.partition(":")[0]
    others = [f"{k}: {v}" for k, v in GOOD.items() if k != {"gate": "tau"}.get(key, key)]
    message = refusal_of("\n".join(["# a comment", line, *others]), tmp_path)
    assert f"line 2: {key}" in message
    assert words in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tau: 1\nL: 4\ntau: 2", "tau on line 1 and tau on line 3"),
        ("tau: 1\nτ: 1", "tau on line 1 and τ on line 2"),
        ("geometry: brickwork\ntau: 1\ngate: {theta: 1, phi: 1}", "line 3: gate: tau and gate"),
        ("geometry: {inhomogeneities: [0, 1], propagator: [1, 2]}\ntau: 1", "line 2: tau: the geo"),
        ("geometry: brickwork\nengine: quimb\ntruncation: transport", "use engine: blocks"),
        ("geometry: brickwork\ntau: 1\nL: 40\nengine: exact", "line 4: engine: exact"),
        ("geometry: brickwork\ntau: 1\nperiods: 9\nengine: exact", "Use engine: blocks"),
        ("geometry: brickwork\ntau: 1", "give periods, L, or both"),
        ("geometry: brickwork\ntau: 1\nperiods: 1e6", "beyond the limits"),
        ("geometry: brickwork\ntau: 1\nL: 1e6", "beyond the limits"),
        ("geometry: staircase\ntau: 1\nL: 8", "periods: is required"),
        ("tau: 1", "geometry: is required"),
        ("", "empty"),
        ("# only a comment\n---\n", "empty"),
        ("- tau: 1", "not a list"),
        ("tau = 1\nL = 4", "key: value"),
        ("tau: 1\n\tL: 4", "tabs"),
        ("geometry: {q: 3\ntau: 1", "line 1 to 2"),
        ("tau: 1\n---\ntau: 2", "second document starts on line 3"),
        ("[1]: 2", "plain word"),
        ("tau: &loop [*loop]", "alias"),
        ("%YAML 1.9\n---\ntau: 1", "not valid YAML"),
        ('tau: "\\UFFFFFFFF"', "not valid YAML"),
        ("tau: 1\x07", "not valid YAML"),
        pytest.param(BOMB, "120,000 values", id="alias bomb"),
        pytest.param("tau: " + "[" * 100_000, "12 levels", id="deep"),
        pytest.param("tau: [" + "1," * 400_000, "120,000 values", id="long"),
        pytest.param("".join(f"k{n}: 1\n" for n in range(40_000)), "100 keys", id="many keys"),
        pytest.param("- a\n" * 200_000, "50,000 lines", id="many lines"),
        pytest.param("#" * 2_000_000, "1,000,000 bytes", id="huge"),
        pytest.param("geometry: brickwork\nL: " + "9" * 9000, "whole number", id="many digits"),
        pytest.param(b"\x89HDF\r\n\x1a\n", "HDF5", id="results"),
        pytest.param(bytes(range(256)), "binary", id="binary"),
    ],
)
def test_a_bad_file(text, words, tmp_path):
    assert words in refusal_of(text, tmp_path)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["mu"], "KEY=VALUE"),
        (["mu="], "KEY=VALUE"),
        (["tau=abc"], "with --set: tau: 'abc' is not a number"),
        (["chi=2"], "Did you mean max_bond?"),
        (["geometry={q: 3"], "not valid YAML"),
        (["gate.phi=1"], "gate.theta: is required"),
        (["tau=1", "gate={theta: 1, phi: 1}"], "tau and gate"),
        (["L.x=1"], "single value"),
        (["geometry={order: [1, 2]}", "geometry.order.0=1"], "positions from 1 to 2"),
    ],
)
def test_a_bad_override(overrides, words, tmp_path):
    text = "\n".join(f"{key}: {value}" for key, value in GOOD.items())
    assert words in refusal_of(text, tmp_path, overrides)


def test_bad_python_input():
    loop = {}
    loop["geometry"] = loop
    for source, words in [
        (loop, "nested"),
        ({**GOOD, "τ": 1}, "'tau' and 'τ' are the same key"),
        ({"geometry": "brickwork", "periods": True}, "whole number"),
        ({"geometry": "brickwork", "mu": 10**400}, "not a number"),
        ([1], "a path or a mapping"),
    ]:
        with pytest.raises(InputError, match=words):
            read_spec(source)


def test_a_misspelled_key_is_reported_before_the_one_it_leaves_missing():
    with pytest.raises(InputError, match="Did you mean geometry"):
        parse_spec("geometri: brickwork")


@pytest.mark.parametrize(("name", "words"), [("nowhere.yaml", "no such file"), (".", "folder")])
def test_the_command_line_exits_with_2(name, words, cli):
    result = cli("ghd", name)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("hamiltonian.D", "terms: {Sz^2: D}"),
        ("periodic", "initial: gradient"),
        ("seed", "sites: 40, seed: 1"),
        ("hamiltonian.seed", "sites: 40, seed: 1"),
        ("depolarizing", "must conserve S^z"),
        ("Temperature", "beta, the inverse temperature"),
        ("speed", "Use one of"),
        ("tolerated", "Use one of"),
        ("dissipation", "Use one of"),
        ("hamiltonian.dm", "Use one of"),
        ("perods", "Did you mean periods?"),
        ("tiem", "Did you mean time?"),
        ("tao", "Did you mean tau?"),
        ("geom", "Did you mean geometry?"),
    ],
)
def test_only_a_slip_is_taken_for_another_key(key, advice):
    with pytest.raises(InputError) as refusal:
        read_spec({"hamiltonian": {"couplings": [{"xy": 1}]}}, [f"{key}=1"])
    assert advice in str(refusal.value)
