import h5py
import numpy as np
import pytest

from circuitsim.simulation.evolution import Evolution


@pytest.fixture
def spec():
    """A truncated run of a few hundredths of a second, on the default engine."""
    return {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 0.5, "periods": 6, "max_bond": 8}


@pytest.fixture
def output(tmp_path):
    return tmp_path / "results.h5"


@pytest.fixture
def files(tmp_path):
    """A function that gives the name and content of every file in the test's folder."""
    return lambda: {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.fixture
def periods_done(monkeypatch):
    """A list of the periods computed. A function in its `during[period]` is called in that one."""

    class Periods(list):
        during: dict

    done, advance = Periods(), Evolution.advance
    done.during = {}

    def watched(evolution):
        done.during.pop(evolution.period + 1, lambda: None)()
        outcome = advance(evolution)
        done.append(evolution.period)
        return outcome

    monkeypatch.setattr(Evolution, "advance", watched)
    return done


@pytest.fixture
def assert_same_numbers():
    """Compare two results files in all but the timings, to 1e-10 of the signal."""

    def compare(ours, theirs):
        with h5py.File(ours) as a, h5py.File(theirs) as b:
            names, other_names = [], []
            a.visit(names.append)
            b.visit(other_names.append)
            assert names == other_names
            for key in ("spec", "complete", "last_usable_period"):
                assert a.attrs[key] == b.attrs[key]
            for name in (name for name in names if not name.endswith("seconds")):
                if isinstance(a[name], h5py.Dataset):
                    signal = (
                        1e-5
                        if name.endswith("magnetization")
                        else np.nanmax(np.abs(b[name]), initial=0.1)
                    )
                    np.testing.assert_allclose(
                        a[name], b[name], rtol=0, atol=1e-10 * signal, err_msg=name
                    )
                elif "value" in a[name].attrs:
                    assert a[name].attrs["value"] == pytest.approx(b[name].attrs["value"], abs=1e-9)

    return compare
