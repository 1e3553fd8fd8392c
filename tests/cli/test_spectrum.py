"""`spectrum`, from real runs, against closed forms and sum rules."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import circuitsim
from circuitsim.results.files import save_results
from tests.walks import results_with, two_beams

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

GRADIENT = {"initial": "gradient"}
FREE = {"geometry": "brickwork", "gate": {"kind": "fsim", "theta": 0.9, "phi": 0}}


def run(spec, **keys):
    return circuitsim.run({"max_bond": 16, "measure_error": False, **spec, **keys}, save=False)


def chain(xy=1, zz=0, **keys):
    return {"hamiltonian": {"couplings": [{"xy": xy, "zz": zz}], **keys}}


def doubts(found, words):
    return [sentence for sentence in found.warnings if words in sentence]


@pytest.mark.parametrize(("xy", "rate", "time"), [(1, 0.25, 20), (1, 1, 5), (2, 0.5, 10)])
def test_the_dephased_xx_chain_gives_its_lorentzian(xy, rate, time):
    """The current decays at twice the rate of one spin, from C(0) = xy²/2."""
    results = run(GRADIENT | chain(xy, dephasing_rate=rate, dt=0.05 / xy), time=time)
    found = circuitsim.spectrum(results, units="physical")
    omega = found.omega[found.omega < 6 * rate]
    lorentzian = xy**2 * rate / (4 * rate**2 + omega**2)
    assert found.conductivity[: len(omega)] == pytest.approx(lorentzian, rel=0.02)
    assert (found.windowed, found.drude, doubts(found, "alias")) == (False, None, [])


def test_free_fermions_fill_their_band_up_to_its_edge():
    """S(k, ω)/χ = 2/√(ε² − ω²) for |ω| < ε = 2 sin(k/2)."""
    found = circuitsim.spectrum(run(chain(dt=0.125), time=24, max_bond=32), units="physical")
    assert found.S.min() > -1e-3
    for k, line in zip(found.k[48::16], found.S[48::16], strict=True):
        edge, beyond = 2 * np.sin(k / 2), np.abs(found.omega)
        assert beyond[line.argmax()] == pytest.approx(edge, abs=found.resolution / 2)
        assert line[beyond > edge + found.resolution].sum() < 0.005 * line.sum()
        inside = beyond < edge / 2
        assert line[inside] == pytest.approx(2 / np.sqrt(edge**2 - beyond[inside] ** 2), rel=0.02)


MODELS = st.one_of(
    st.fixed_dictionaries(
        {
            "geometry": st.sampled_from(["brickwork", {"q": 3, "r": 1}]),
            "tau": st.floats(0.3, 3),
            "dephasing": st.sampled_from([0, 0.2]),
        }
    ),
    st.builds(chain, st.floats(0.5, 2), st.floats(-1, 1), dt=st.sampled_from([0.1, 0.25])),
    st.just(chain(legs=2, rung={"xy": 1})),
    st.just({"geometry": "brickwork", "tau": 1, "spins": [0.5, 1]}),
)
RUNS = MODELS, st.sampled_from([0, 0.7]), st.integers(1, 2), st.sampled_from(["cells", "physical"])


@settings(max_examples=15)
@given(*RUNS)
def test_the_conductivity_obeys_its_sum_rule(model, mu, every, units):
    results = run(GRADIENT | model, mu=mu, record_every=every, periods=13, max_bond=8)
    found = circuitsim.spectrum(results, units=units)
    wanted = results.variance[1] if every == 1 else results.current_correlation[0]
    wanted *= results.units(units).factor(2, -2)
    dt = results.units(units).period * ("hamiltonian" in model)  # C(0) is a mean over the step.
    weight = found.conductivity - found.regular * (1 - np.sinc(found.omega * dt / 2 / np.pi) ** 2)
    assert 2 * np.trapezoid(weight, found.omega) / np.pi == pytest.approx(wanted)


@pytest.mark.parametrize("dt", [0.25, 1])
def test_a_hamiltonians_conductivity_holds_the_variance_of_its_current_at_any_step(dt):
    results = run(GRADIENT | chain([1, 0.5], field=[0.8, -0.8], dt=dt, order=4), time=30)
    found = circuitsim.spectrum(results, units="physical")
    area = 2 * np.trapezoid(found.conductivity, found.omega) / np.pi
    assert area == pytest.approx((1 + 0.5**2) / 4, rel=0.01)
    assert not doubts(found, "half of dt")


@pytest.mark.parametrize(
    ("spec", "warns"),
    [
        (GRADIENT | chain(field=[0.8, -0.8], dephasing_rate=0.1, dt=1, order=4), True),
        (GRADIENT | chain(field=[0.8, -0.8], dephasing_rate=0.1, dt=0.25), False),
        (GRADIENT | chain(field=[2, -2], dt=1, order=4), True),
        (chain(2, dt=1, order=4), True),
        (chain(dt=1, order=4), False),
    ],
)
def test_a_step_too_large_for_a_spectrum_gets_a_warning(spec, warns):
    assert bool(doubts(circuitsim.spectrum(run(spec, time=12)), "half of dt")) == warns


@settings(max_examples=15)
@given(*RUNS)
def test_the_structure_factor_obeys_its_sum_rule(model, mu, every, units):
    results = run(model, mu=mu, record_every=every, periods=7, max_bond=8)
    found = circuitsim.spectrum(results, units=units)
    assert np.trapezoid(found.S, found.omega) / (2 * np.pi) == pytest.approx(1)
    assert found.k[[0, -1]] == pytest.approx([0, np.pi / results.units(units).cell])
    assert found.windowed[0]


def test_a_drude_peak_is_named_and_holds_its_weight():
    found = circuitsim.spectrum(run(GRADIENT | FREE, periods=80), units="physical")
    drude = 4 * (1 - np.cos(0.9))
    assert found.drude.value == pytest.approx(drude, rel=1e-3)
    peak = found.conductivity - found.regular
    assert 2 * np.trapezoid(peak, found.omega) / np.pi == pytest.approx(drude, rel=1e-3)
    assert np.interp(found.resolution / 2, found.omega, peak) == pytest.approx(peak[0] / 2, 0.01)
    assert "Drude peak" in repr(found)


def test_a_current_that_has_had_no_time_to_decay_is_no_drude_peak():
    model = {"hamiltonian": {"couplings": [{"xy": 1, "zz": 0.5}, {"range": 2, "zz": 0.5}]}}
    found = circuitsim.spectrum(run(GRADIENT | model, time=4))
    assert (found.drude, found.windowed) == (None, True)


def test_drifting_spins_have_their_mean_frequency_at_vk():
    results = run({"geometry": "brickwork", "tau": 1, "spins": [0.5, 1]}, mu=0.5, periods=12)
    found = circuitsim.spectrum(results, k=0.01)
    mean = np.trapezoid(found.omega * found.S[0], found.omega) / (2 * np.pi)
    assert mean == pytest.approx(0.01 * results.expectation.drift, rel=0.01)


def test_the_error_of_truncation_covers_the_distance_to_a_larger_bond():
    spec = GRADIENT | chain(zz=1.5) | {"time": 10}
    coarse = circuitsim.spectrum(run(spec, max_bond=24, measure_error=True))
    fine = circuitsim.spectrum(run(spec, max_bond=96, measure_error=True))
    missed = np.abs(coarse.conductivity - fine.conductivity).max()
    assert max(missed, 3 * fine.error.max()) < coarse.error.max()
    assert coarse.truncation_error == pytest.approx(coarse.error.max() / coarse.regular.max(), 0.3)
    assert circuitsim.spectrum(run(spec)).truncation_error is None


@pytest.mark.parametrize(
    ("spec", "remedy"),
    [
        (FREE | {"periods": 12, "record_every": 2}, 1),
        (GRADIENT | FREE | {"periods": 12, "record_every": 2}, 1),
        (chain() | {"time": 8, "record_every": 8}, 4),
        (GRADIENT | chain(field=[3, -3], dt=0.1) | {"time": 10, "record_every": 5}, 2),
        (GRADIENT | chain(dephasing_rate=2, dt=0.05) | {"time": 5, "record_every": 4}, 2),
        (chain() | {"time": 8, "record_every": 2}, None),
    ],
)
def test_rows_too_sparse_for_the_band_get_a_warning(spec, remedy):
    said = doubts(circuitsim.spectrum(run(spec)), "aliased")
    assert [each.rpartition("record_every: ")[2] for each in said] == [f"{remedy}."] * bool(remedy)


def test_an_extended_run_uses_the_rows_that_are_evenly_spaced(tmp_path):
    spec = GRADIENT | FREE | {"max_bond": 8}
    circuitsim.run(spec | {"periods": 10}, tmp_path / "run.h5")
    longer = circuitsim.run(spec | {"periods": 30, "record_every": 5}, tmp_path / "run.h5")
    found = circuitsim.spectrum(longer)
    assert (found.time, found.omega[-1]) == (10, pytest.approx(np.pi))
    assert doubts(found, "after period 10 are spaced differently")


def test_a_wall_is_used_until_its_fronts_reach_the_ends():
    short, long = (results_with(two_beams, 20, L=length) for length in (60, 300))
    found = circuitsim.spectrum(short)
    assert found.time == short.last_usable_period < 20
    assert doubts(found, "fronts reach the ends")
    same = circuitsim.spectrum(replace(long, last_usable_period=short.last_usable_period))
    assert np.allclose(found.S, same.S)


def test_a_strong_wall_gives_no_structure_factor():
    with pytest.warns(circuitsim.CircuitsimWarning) as caught:
        circuitsim.spectrum(results_with(two_beams, 8, delta_mu=1))
    assert "not the structure factor" in str(caught[0].message)


def test_an_unfinished_run_says_so():
    assert "not finished" in repr(
        circuitsim.spectrum(replace(results_with(two_beams, 8), complete=False))
    )


def test_the_command_gives_json_and_a_table_of_a_wall(cli):
    save_results(results_with(two_beams, 8), "wall.h5")
    words = "spectrum wall.h5 --units physical --k 1/10 --k -0.1 -o S.csv --json"
    fields = json.loads(cli(*words.split()).stdout)
    forward, backward = fields["S"]
    assert (fields["k"], len(forward)) == (pytest.approx([0.1, -0.1]), len(fields["omega"]))
    assert forward == pytest.approx(backward[::-1])
    table = np.genfromtxt("S.csv", delimiter=",", names=True)
    assert (table.dtype.names, list(table["S"])) == (("k", "omega", "S"), forward + backward)
    assert f"Resolution: {fields['resolution']:.3g}" in cli("spectrum", "wall.h5").stdout


def test_the_command_gives_json_and_a_table_of_a_gradient(cli):
    save_results(run(GRADIENT | FREE, periods=20), "gradient.h5")
    fields = json.loads(cli("spectrum", "gradient.h5", "--json").stdout)
    assert fields["drude"]["value"] == pytest.approx(1 - np.cos(0.9), rel=0.02)
    heading, *rows = cli("spectrum", "gradient.h5", "-o", "-").stdout.splitlines()
    assert heading == "omega,conductivity,regular"
    assert [float(row.split(",")[1]) for row in rows] == fields["conductivity"]
    assert "initial: wall" in cli("spectrum", "gradient.h5", "--k", 1).stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run.h5 -o run.h5", "CSV"),
        ("run.h5 -o t.csv --k 2 --units physical", "|k| up to 1.0472"),
        ("run.h5 -o t.csv --k nan", "not a number"),
        ("run.h5 -o - --json", "Choose one"),
        ("short.h5 -o t.csv", "Run for longer"),
    ],
)
def test_refusals_write_nothing(cli, words, cause):
    save_results(results_with(two_beams, 8), "run.h5")
    save_results(results_with(two_beams, 2), "short.h5")
    result = cli("spectrum", *words.split())
    assert result.exit_code == 2
    assert cause in result.stderr
    assert len([*Path().iterdir()]) == 2
