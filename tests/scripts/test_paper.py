import pytest

from circuitsim.results.files import load
from scripts import paper
from scripts.paper import main
from tests.drawings import figures_saved_by, ink, panels_of, shows_data

TINY = ["--set", "L=60", "--set", "periods=8", "--fig4-bonds", "8", "16", "--fig6-bond", "12"]


@pytest.mark.slow
def test_both_figures_are_run_drawn_and_tabulated_and_nothing_is_run_twice(
    tmp_path, capsys, monkeypatch
):
    drawn = figures_saved_by(paper, monkeypatch)
    runs, figures = tmp_path / "runs", tmp_path / "figures"
    words = [*TINY, "--folder", str(runs), "--figures", str(figures)]
    assert main(words) == 0
    table = [line.split() for line in capsys.readouterr().out.splitlines()]
    for name in ("fig4.png", "fig6.png"):
        assert list(map(shows_data, panels_of(drawn[name]))) == [True] * 3
        assert ink(figures / name) > 0.01
    _, variance, exponent = panels_of(drawn["fig4.png"])
    finest = load(runs / "fig4-gradient-bond16.h5")
    assert variance.lines[0].get_ydata() == pytest.approx(finest.variance[1:])
    assert [line.get_label() for line in exponent.lines[:2]] == ["bond 16", "bond 8"]
    mu, third = panels_of(drawn["fig6.png"])[2].containers[0].lines[0].get_data()
    fitted = [load(runs / f"fig6-mu{each:g}-bond12.h5").fits.third_moment.value for each in mu]
    assert (tuple(mu), list(third)) == (paper.POTENTIALS, pytest.approx(fitted))

    coarse, fine = (load(runs / f"fig4-gradient-bond{bond}.h5").fits.z.value for bond in (8, 16))
    z = next(row for row in table if row[:3] == ["fig4", "16", "z"])
    assert z[4] == f"{fine:.5g}"
    assert float(z[6]) > abs(fine - coarse) > 0
    third = next(row for row in table if row[:3] == ["fig6-mu0.2", "12", "third"])
    assert third[5] == f"{load(runs / 'fig6-mu0.2-bond12.h5').fits.third_moment.value:.5g}"
    assert "0.00083485" in third

    written = {path: path.stat().st_mtime_ns for path in runs.glob("*.h5")}
    assert main([*words, "--only", "4"]) == 0
    assert "fig6" not in capsys.readouterr().out
    assert written == {path: path.stat().st_mtime_ns for path in runs.glob("*.h5")}


def test_a_bad_setting_is_refused(tmp_path, capsys):
    assert main(["--quick", "--folder", str(tmp_path), "--set", "L=61"]) == 2
    assert "multiple" in capsys.readouterr().err
