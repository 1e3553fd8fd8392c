"""What runs of generic, weakly broken, dephased and frozen models say of themselves."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import circuitsim
from circuitsim.analysis.doubts import Plateau, Stalled, Unsettled
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.analysis.verdict import judge_spreading
from circuitsim.text import with_error
from circuitsim.theory.expectation import Expectation

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

T = np.arange(101.0)


def chain(time, zz=0, max_bond=32, initial="gradient", **keys):
    model = {"couplings": [{"xy": 1, "zz": zz}], **keys}
    return {"hamiltonian": model, "initial": initial, "time": time, "max_bond": max_bond}


def judged(variance):
    """The verdict on a curve of which theory knows nothing."""
    curves, window = {"t": T, "variance": variance}, (50, 100)
    names = (
        n for n in ("z", "drude", "diffusion") if np.isfinite(QUANTITIES[n].value(curves, window))
    )
    fits = {name: QUANTITIES[name].fit(curves, window) for name in names}
    return judge_spreading(curves, fits, window, Expectation(None, "generic"))


def relaxing(tau):
    """The variance of a current with C(t) = exp(−t/τ), so that D = τ."""
    return 2 * tau * (T + tau * np.expm1(-T / tau))


@given(st.floats(1, 14))
def test_a_settled_diffusion_constant_leads_however_far_z_is_from_2(tau):
    verdict = judged(relaxing(tau))
    assert (verdict.regime, verdict.shown[0], verdict.doubts) == ("diffusive", "diffusion", ())
    assert verdict.fits["diffusion"].value == pytest.approx(tau, rel=0.01)


@given(st.floats(25, 1e6))
def test_a_current_that_has_not_decayed_gives_no_regime(tau):
    verdict = judged(relaxing(tau))
    (doubt,) = verdict.doubts
    assert verdict.regime is None and "diffusion" in verdict.provisional
    assert isinstance(doubt, Plateau if tau > 1000 else Plateau | Unsettled)


@given(st.floats(0.3, 0.85) | st.floats(1.15, 1.6))
def test_an_anomalous_power_is_not_taken_for_diffusion(power):
    (doubt,) = judged(5 * T**power).doubts
    assert isinstance(doubt, Unsettled)


@given(st.floats(0.2, 2), st.floats(0, 0.3))
def test_a_variance_that_only_swings_has_stalled(frequency, swing):
    verdict = judged(9 * -np.expm1(-T / 5) * (1 + swing * np.sin(frequency * T)))
    assert verdict.shown == () and isinstance(verdict.doubts[0], Stalled)


def test_every_command_gives_the_running_diffusion_of_a_generic_model(cli):
    Path("s.yaml").write_text(json.dumps(chain(24, 0.5, 48, field=[0.8, -0.8], dt=0.5)))
    for words in ("run s.yaml -q", "moments results.h5", "converge s.yaml -q"):
        text = cli(*words.split(), "--units", "physical").stdout
        assert "Running diffusion constant" in text
    fitted = circuitsim.fit_moments("results.h5", units="physical")
    series = json.loads(cli("converge", "s.yaml", "--units", "physical", "--json").stdout)
    assert series["rungs"][-1]["values"]["diffusion"] == pytest.approx(fitted.diffusion.value)
    assert series["extrapolated"]["diffusion"]["error"] > 0
    table = circuitsim.export("results.h5", units="physical")
    assert table["diffusion"][-1] == pytest.approx(fitted.running_diffusion[1][-1])
    assert table["z"][-1] == pytest.approx(circuitsim.fit_z("results.h5").running[-1])


@pytest.mark.slow
def test_a_staggered_field_has_its_diffusion_constant_first():
    results = circuitsim.run(chain(200, 0.5, 192, field=[0.2, -0.2], dt=1, order=4), save=False)
    first = results.summary("physical").partition("):\n")[2].split()
    assert first[:2] == ["diffusion", "constant"] and float(first[2]) == pytest.approx(4.18, 0.01)
    assert not [each for each in results.warnings if "crossover" in each]


@pytest.mark.parametrize(
    "spec",
    [
        chain(60, 0.5, 48, field=[0.03, -0.03], dt=1, order=4),
        chain(12, legs=2, rung={"xy": 1}, dt=0.5) | {"mu": 5},
    ],
    ids=["weak field", "dilute ladder"],
)
def test_a_slow_decay_is_a_plateau_and_no_drude_weight(spec):
    results = circuitsim.run(spec, save=False)
    assert "has a plateau" in results.warnings[-1]
    for text in (repr(results), repr(circuitsim.fit_moments(results))):
        assert "plateau at these times" in text and "  Drude weight" not in text


@pytest.mark.parametrize(
    ("spec", "name", "limit"),
    [
        (chain(60, max_bond=128, dephasing_rate=0.1), "diffusion", 2.5),
        (chain(15, max_bond=128, field=[2, -2], dt=0.75, order=4), "drude", 0.027864),
    ],
)
def test_a_run_whose_constant_is_right_is_in_no_crossover(spec, name, limit):
    results = circuitsim.run(spec, save=False)
    assert (results.warnings, results.assessment.shown[0]) == ([], name)
    assert results.fits_in(results.units())[name].value == pytest.approx(limit, rel=0.02)


def test_a_constant_short_of_its_limit_is_named_as_that_of_these_times():
    results = circuitsim.run(chain(40, 1.5, 48, dt=0.5, order=4), save=False)
    assert "D at these times" in repr(results) and "below its limit" in results.warnings[-1]


def test_a_polarised_wall_in_the_easy_axis_is_frozen_and_shows_no_number():
    results = circuitsim.run(chain(6, 2, 16, "wall") | {"delta_mu": 40}, save=False)
    assert results.regime == "frozen"
    assert "±" not in repr(results) + repr(circuitsim.fit_moments(results))


def test_a_fit_that_its_error_swamps_is_not_printed():
    results = circuitsim.run(chain(12, 2, 32, "wall") | {"delta_mu": 8}, save=False)
    assert results.fits.z.error > results.fits.z.value
    for text in (repr(results), circuitsim.fit_z(results).summary):
        assert "lost in its error" in text and str(results.fits.z) not in text


def test_the_error_of_z_is_measured_and_words_say_that_kpz_comes_slowly():
    spec = {"geometry": "brickwork", "tau": 0.5, "periods": 48, "max_bond": 32}
    results = circuitsim.run(spec | {"initial": "gradient"}, save=False)
    table = {"t": results.t, "variance": results.variance}
    assert results.fits.z.error == pytest.approx(circuitsim.fit_z(table).error)
    assert "KPZ is approached slowly" in circuitsim.fit_z(results).summary


def test_the_cutoff_is_named_where_the_bond_is_not_full():
    spec = {"geometry": "brickwork", "tau": 1e-7, "initial": "gradient", "periods": 40}
    warning = circuitsim.run(spec, save=False).warnings[0]
    assert "cutoff" in warning and "max_bond" not in warning


@given(st.floats(-1e7, 1e7), st.lists(st.floats(1e-12, 1e3), min_size=1, max_size=3))
def test_no_error_is_printed_as_zero(value, errors):
    _, *printed = with_error(value, *errors).strip("(").partition(")")[0].split(" ± ")
    assert len(printed) == len(errors) and all(map(float, printed))
    assert str(Fit(0.37, 0.003, (1, 2), "", truncation_error=0.12)) == "0.37 ± 0.003 ± 0.12"


def test_advice_suits_the_run_that_it_is_given_for(tmp_path):
    short = circuitsim.run(chain(4, max_bond=8, initial="wall") | {"L": 8}, save=False)
    assert "period" not in short.summary("physical").partition("\n")[2]
    circuitsim.converge(chain(4, 1, 8), tmp_path, bonds=[4, 8])
    assert "converge" not in repr(circuitsim.fit_moments(tmp_path / "bond8.h5"))
