"""Specs that mix the keys at the edges of their ranges either run to a summary, or are refused."""

import random
import subprocess
import sys
import warnings
from contextlib import suppress

import pytest

import circuitsim
from circuitsim import CircuitsimError, CircuitsimWarning, InputError
from circuitsim.experiments.job import plan_job

EDGES = [0, -1, 1e-17, 1e-300, 5e-324, 1e-7, 30, 1e9, 6.283185307179586]
NONSENSE = [None, True, "x", [], {}, [[1]], float("nan"), float("inf"), 10**30, -0.5]


def random_spec(dice):
    def pick(*usual):
        return dice.choice(NONSENSE if dice.random() < 0.01 else usual)

    def number():
        return pick(*EDGES) if dice.random() < 0.2 else pick(1, 0.5, 0.3, -0.7)

    def repeating():
        return [number() for _ in range(dice.randint(1, 3))] if dice.random() < 0.25 else number()

    def some(share, **keys):
        return {key: value for key, value in keys.items() if dice.random() < share}

    spec = {"periods": pick(1, 2, 6), "max_bond": pick(1, 2, 5, 8)}
    if dice.random() < 0.6:
        couplings = [
            some(0.8, xy=repeating(), zz=repeating()) | some(0.3, range=pick(1, 2, 3))
            for _ in range(dice.randint(1, 2))
        ]
        model = some(0.3, field=repeating(), legs=pick(1, 2), rung={"xy": repeating()}, dt=number())
        model |= some(0.2, dephasing_rate=number(), order=pick(2, 4))
        spec["hamiltonian"] = model | {"couplings": couplings}
    else:
        spec["geometry"] = pick("brickwork", {"q": 3, "r": 1}, {"order": [1, 3, 2, 4]}, "staircase")
        gates = [{"delta": number(), "dt": number()}, {"theta": number(), "phi": number()}]
        spec |= dice.choice([{"tau": number()}, {"tau": pick(1, "inf")}, {"gate": pick(*gates)}])
    spec |= some(
        0.5, initial=pick("wall", "gradient"), spins=pick("1/2", 1, 1.5, 2, [0.5, 1], [2, 1])
    )
    spec |= some(0.2, measure_error=pick(True, False), mu=number(), record_every=pick(1, 4, 99))
    spec |= some(0.1, L=pick(2, 4, 12), delta_mu=number(), dephasing=number(), cutoff=number())
    spec |= {"engine": "exact", "L": 4} if dice.random() < 0.05 else {}
    return spec | some(
        0.04,
        tilt=number(),
        time=pick(0.25, 1),
        reweight=pick(1, 10),
        truncation="svd",
        symmetry=pick("u1", "o2", "su2"),
    )


def runs(seed):
    """Whether the spec ran. An error of another kind, or another library's warning, is raised."""
    spec = random_spec(random.Random(seed))
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", CircuitsimWarning)
        for question in (circuitsim.describe, circuitsim.ghd):
            with suppress(InputError):
                repr(question(spec))
        try:
            results = circuitsim.run(spec, save=False)
        except CircuitsimError:
            return False
        for use in (repr, circuitsim.export, circuitsim.fit_z, circuitsim.fit_moments):
            with suppress(InputError):
                repr(use(results))
    return True


def test_a_gradient_with_a_long_cell_is_planned_for_its_few_periods():
    spec = BRICKWORK | {"initial": "gradient", "geometry": {"q": 600, "r": 1}}
    assert plan_job(circuitsim.read_spec(spec)).spec.symmetry == "su2"


def test_a_few():
    assert sum(map(runs, range(8))) >= 2


@pytest.mark.slow
def test_many():
    assert sum(map(runs, range(8, 150))) >= 50


CHAIN = {"hamiltonian": {"couplings": [{"xy": 1}]}, "time": 1}
BRICKWORK = {"geometry": "brickwork", "tau": 1, "periods": 2}
PAST_A_LIMIT = [
    (CHAIN, {"time": 1e300}),
    (CHAIN, {"time": 2e5, "record_every": 1}),
    (CHAIN, {"time": None, "periods": 10**6}),
    (CHAIN, {"hamiltonian.dt": 1e-300}),
    (CHAIN, {"hamiltonian.legs": 10**9}),
    (CHAIN, {"hamiltonian.couplings.1.range": 10**9}),
    (CHAIN, {"hamiltonian.couplings.1.xy": 1e300}),
    (CHAIN, {"hamiltonian.couplings": [{"xy": 1}] * 20_000}),
    (CHAIN, {"hamiltonian.field": [1] * 50_000}),
    (CHAIN, {"hamiltonian.couplings": [{"xy": [2] + [1] * n} for n in range(900, 990)]}),
    (CHAIN, {"L": 10**6, "time": 1e5, "record_every": 1}),
    (CHAIN, {"engine": "exact", "spins": 2, "L": 12}),
    (CHAIN, {"initial": "gradient", "time": 1e9}),
    (BRICKWORK, {"initial": "gradient", "periods": 10**7}),
    (BRICKWORK, {"initial": "gradient", "geometry": {"q": 10**6, "r": 1}}),
    (BRICKWORK, {"geometry": {"q": 10**6, "r": 1}}),
    (BRICKWORK, {"spins": 10**9}),
    (BRICKWORK, {"spins": [0.5] * 50_000}),
    (BRICKWORK, {"spins": [0.5, 2], "periods": 10**6}),
]
UNDER_A_CAP = """
import ast, resource, sys, circuitsim
from circuitsim import InputError, read_spec, run
cases = ast.literal_eval(sys.stdin.read())
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (12, 12))
for spec, changes in cases:
    try:
        run(read_spec(spec).changed(changes), save=False)
    except InputError:
        print("refused", flush=True)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.slow
def test_input_past_a_limit_is_refused_under_a_cap_on_memory():
    program = [sys.executable, "-W", "ignore", "-c", UNDER_A_CAP]
    done = subprocess.run(program, input=repr(PAST_A_LIMIT), capture_output=True, text=True)
    assert done.stdout.count("refused") == len(PAST_A_LIMIT), done.stderr


@pytest.mark.parametrize(
    ("spec", "changes", "key"),
    [
        (BRICKWORK, "initial=gradient L=8", "L"),
        (BRICKWORK, "initial=gradient delta_mu=1", "delta_mu"),
        (BRICKWORK, "initial=gradient sweep.L=[4,8]", "L"),
        (CHAIN, "hamiltonian.rung.xy=1", "hamiltonian.rung"),
        (CHAIN, "hamiltonian.field=1", "hamiltonian.field"),
        (CHAIN, "hamiltonian.couplings=[{xy:1},{range:2}]", "hamiltonian.couplings.2"),
    ],
)
def test_a_key_without_effect_brings_a_warning(spec, changes, key):
    with pytest.warns(CircuitsimWarning, match=f"^{key} has no effect"):
        circuitsim.read_spec(spec, [change.replace(":", ": ") for change in changes.split()])
