"""However a spec is typed or saved, it means the same."""

import json
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from circuitsim import read_spec
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.experiments.identity import differences
from circuitsim.spec import defaults, parse_spec
from circuitsim.spec.model import KINDS, Spec

KEYS = {"geometry": "brickwork", "tau": -1.0, "L": 48, "mu": 0.2, "delta_mu": 1e-3, "periods": 100}
CLEAN = "geometry: brickwork\ntau: -1.0\nL: 48\nmu: 0.2\ndelta_mu: 0.001\nperiods: 100\n"
COMMENTED = "# Žnidarič – café\n" + CLEAN
FSIM = {"geometry": {"q": 3, "r": 1}, "gate": {"kind": "fsim", "theta": 0.5, "phi": 0.25}}


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(("0.001", typed) for typed in ["1e-3", "1E-03", "1e−3", "1d-3", ".001", "+0.001"]),
        *(("100", typed) for typed in ["1.0e2", "100.0", "1_00", "'100'", "１００"]),
        ("48", "048"),
        *(("-1.0", typed) for typed in ['"-1.0"', "−1", "–1.", "“-1.0”", "!!float -1", "-2/2"]),
        *(("tau", typed) for typed in ["τ", "𝜏", "𝛕", "Tau", "TAU", "tau\u200b", '"tau"']),
        *(("\nmu", f"\n{typed}") for typed in ["μ", "µ", "𝜇", "Mu"]),
        *(("delta_mu", typed) for typed in ["Δμ", "∆µ", "δμ", "𝛥𝜇", "delta-mu", "Delta mu", "Δ_μ"]),
        ("L", "l"),
        *(("brickwork", typed) for typed in ["Brickwork", "brick-work", "{Q: 2, R: 1}"]),
        ("brickwork", "{q:2, r:1}"),
        ("brickwork", "\n\tq: 2\n\tr: 1"),
        ("L: ", "L:\t"),
        ("L: ", "L:\u00a0"),
        ("geometry", "%YAML 1.1\n---\ngeometry"),
        ("100\n", "100\n---\n"),
    ],
)
def test_spellings(clean, typed):
    assert parse_spec(CLEAN.replace(clean, typed)) == read_spec(KEYS)


@pytest.mark.parametrize(
    "raw",
    [
        *(COMMENTED.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]),
        COMMENTED.encode("utf-32"),
        COMMENTED.encode("cp1250"),
        ("# 磁化\n" + CLEAN).encode("shift_jis"),
        CLEAN.replace("\nmu", "\nµ").encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode() + b"\x1a",
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.rstrip().encode(),
        f"```yaml\n{CLEAN}```\n".encode(),
        json.dumps(KEYS, separators=(",", ":")).encode(),
        json.dumps(KEYS, indent="\t").encode(),
    ],
    ids=range(14),
)
def test_ways_to_save_a_file(raw, tmp_path):
    (tmp_path / "spec").write_bytes(raw)
    assert read_spec(tmp_path / "spec") == read_spec(KEYS)


def test_python_values():
    given = {"geometry": {"order": np.array([2, 1])}, "L": np.int64(8), "output": Path("a.h5")}
    assert read_spec(given) == parse_spec("{geometry: {order: [2, 1]}, L: 8, output: a.h5}")


@pytest.mark.parametrize(
    ("typed", "turns"),
    [
        *((typed, 0.4) for typed in ["0.4*pi", "0.4π", "0.4 PI", "2pi/5", "(2/5)·π", "72°"]),
        *((typed, 0.5) for typed in ["pi*cos(pi/3)", "pi*np.sin(pi/6)"]),
        *((typed, -0.25) for typed in ["-pi/4", "−π/4", "-np.pi/4", "pi/4 - pi/2", "-45 deg"]),
        ("pi/sqrt(4)", 0.5),
        ("1e-1pi", 0.1),
    ],
)
def test_angles(typed, turns):
    assert read_spec(FSIM, [f"gate.φ={typed}"]).gate.phi == pytest.approx(turns * math.pi)


@pytest.mark.parametrize("typed", [".inf", ".Inf", "inf", "Infinity", "∞"])
def test_the_swap(typed):
    assert parse_spec(f"geometry: brickwork\ntau: {typed}").tau == math.inf


def test_defaults():
    assert read_spec({"geometry": "staircase"}).to_mapping() == {
        "geometry": {"p": 1},
        "spins": 0.5,
        "dephasing": 0,
        "initial": "wall",
        "beta": 0,
        "measure_error": True,
        "mu": 0,
        "delta_mu": 1e-4,
        "engine": "blocks",
        "symmetry": "auto",
        "max_bond": 128,
        "cutoff": defaults.CUTOFF,
        "truncation": "transport",
        "output": "results.h5",
    }


def test_defaults_follow_the_engine_and_given_values_do_not():
    quimb = read_spec(KEYS).changed({"engine": "quimb"})
    assert quimb.truncation == "svd"
    assert quimb.changed({"engine": "blocks"}) == read_spec(KEYS)
    assert read_spec(KEYS, ["truncation=svd"]).changed({"engine": "blocks"}).truncation == "svd"


@pytest.mark.parametrize(
    ("base", "overrides", "expected"),
    [
        (KEYS, ["Δμ=0.5", "mu=1", "mu = 2"], {**KEYS, "delta_mu": 0.5, "mu": 2}),
        (KEYS, ["geometry.q=3"], {**KEYS, "geometry": {"q": 3, "r": 1}}),
        (KEYS, ["geometry={pattern: 122}"], {**KEYS, "geometry": {"pattern": [1, 2, 2]}}),
        (KEYS, ["L=null"], {key: KEYS[key] for key in KEYS.keys() - {"L"}}),
        (KEYS, ["output=run #1: a=b.h5"], {**KEYS, "output": "run #1: a=b.h5"}),
        (FSIM, ["tau=2"], {"geometry": FSIM["geometry"], "tau": 2}),
        ({"geometry": FSIM["geometry"], "tau": 2}, ["gate.theta=0.5", "gate.phi=1/4"], FSIM),
        (
            FSIM,
            ["geometry={inhomogeneities: [0, 1], propagator: [1, 2]}", "geometry.propagator.1=1"],
            {"geometry": {"inhomogeneities": [0, 1], "propagator": [1, 2]}},
        ),
        (
            {"geometry": {"cell": 2, "layers": [{"bond": 1}, {"bond": 2}]}},
            ["geometry.layers.2.tau=3"],
            {"geometry": {"cell": 2, "layers": [{"bond": 1}, {"bond": 2, "tau": 3}]}},
        ),
    ],
)
def test_overrides(base, overrides, expected):
    assert read_spec(base, overrides) == read_spec(expected)
    assert read_spec(read_spec(base), overrides) == read_spec(expected)


def test_a_spec_needs_only_the_keys_that_are_used():
    spec = read_spec({"geometry": "staircase"})
    with pytest.raises(InputError, match="L: is required for a staircase"):
        spec.circuit()
    with pytest.raises(InputError, match=r"Give tau .* or gate"):
        spec.changed({"L": 4}).circuit()


@pytest.mark.parametrize(
    ("override", "doubt"),
    [
        ("geometry={cell: 2, layers: [{bond: 1, tau: 1}, {bond: 2, tau: 2}]}", "tau has no effect"),
        ("geometry={cell: 3, layers: [{bond: 1}, {bond: 3}]}", "no layer acts on bond 2"),
        ("engine=quimb", "reweight has no effect"),
        ("truncation=svd", "reweight has no effect"),
    ],
)
def test_keys_that_do_nothing_are_warned_of(override, doubt):
    with pytest.warns(CircuitsimWarning, match=doubt):
        read_spec({**KEYS, "reweight": 2}, [override])


def test_differences_between_runs():
    spec = read_spec(KEYS)
    same = spec.changed({"periods": 7, "output": "b.h5", "geometry": {"q": 2, "r": 1}})
    assert differences(spec, parse_spec(same.to_yaml())) == []
    assert differences(spec, spec.changed({"mu": 0.5, "L": None})) == [
        "L: 48 against not given",
        "mu: 0.2 against 0.5",
    ]
    finer = spec.changed({"max_bond": 999, "periods": 7})
    assert differences(spec, finer, ["physics"]) == differences(spec, finer, but=["max_bond"]) == []
    assert len(differences(spec, finer, ["accuracy", "extent"])) == 2


def test_every_key_has_a_kind():
    assert set(KINDS.values()) == {"physics", "accuracy", "extent"}


@pytest.mark.parametrize("key", Spec.model_fields)
def test_a_key_that_is_none_is_unset_or_refused(key):
    spec = {"geometry": "brickwork", "tau": 1, "periods": 2}
    with suppress(InputError):
        assert getattr(read_spec(spec | {key: None}), key) is None


@pytest.mark.parametrize(
    "line",
    [
        '{"geometry":"brickwork","tau":1}',
        " {geometry: brickwork, tau: 1}\n",
        "{geometry: brickwork," + " " * 5000 + "tau: 1}",
    ],
    ids=["json", "yaml", "too long for a name"],
)
def test_a_spec_may_be_one_line_of_text(line):
    assert read_spec(line) == read_spec({"geometry": "brickwork", "tau": 1})


def test_a_file_that_is_named_like_a_spec_is_still_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read_spec("geometry: brickwork").tau is None
    Path("geometry: brickwork").write_text("geometry: brickwork\ntau: 2")
    assert read_spec("geometry: brickwork").tau == 2
    with pytest.raises(InputError, match="no such file"):
        read_spec("{name}.yaml")
