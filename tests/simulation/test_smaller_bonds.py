"""The runs at a quarter and half of the bond, which keep step with a run to measure its error."""

import numpy as np
import pytest

from circuitsim import CircuitsimWarning, load, run
from circuitsim.engines.blocks.engine import BlocksEngine


def test_they_are_the_runs_at_those_bonds_after_an_extension(spec, output):
    run(spec | {"periods": 3}, output)
    extended = load(run(spec, output).path)
    assert list(extended.smaller_bonds) == [2, 4]
    for bond, smaller in extended.smaller_bonds.items():
        alone = run(spec | {"max_bond": bond, "measure_error": False}, save=False)
        np.testing.assert_allclose(smaller.S, alone.S, rtol=0, atol=1e-12)
        assert smaller.spec == alone.spec


@pytest.mark.parametrize(
    ("keys", "bonds"),
    [({"max_bond": 3}, [1]), ({"max_bond": 1}, []), ({"engine": "exact", "L": 6}, [])],
    ids=str,
)
def test_only_bonds_that_are_smaller_are_run(spec, keys, bonds):
    assert list(run(spec | keys, save=False).smaller_bonds) == bonds


def test_they_cannot_join_half_way(spec, output):
    run(spec | {"periods": 3, "measure_error": False}, output)
    with pytest.warns(CircuitsimWarning, match="began with measure_error: false"):
        results = run(spec, output)
    assert (results.t[-1], results.smaller_bonds) == (6, {})
    assert "measure_error: false" in results.spec


def test_they_are_not_lost_half_way(spec, output):
    run(spec | {"periods": 3}, output)
    with pytest.warns(CircuitsimWarning, match="measures its error, and goes on"):
        results = run(spec | {"measure_error": False}, output)
    assert list(results.smaller_bonds) == [2, 4]
    np.testing.assert_allclose(results.S, run(spec, save=False).S, rtol=0, atol=1e-12)


def test_one_that_breaks_down_does_not_end_the_run(spec, output, monkeypatch):
    advance = BlocksEngine.advance

    def failing(engine):
        measured = advance(engine)
        if engine.period == 3 and measured.bond_dimension <= 2:
            raise FloatingPointError
        return measured

    monkeypatch.setattr(BlocksEngine, "advance", failing)
    with pytest.warns(CircuitsimWarning, match="at bond 2, .* broke down in period 3"):
        run(spec | {"periods": 4}, output)
    assert list(run(spec, output).smaller_bonds) == [4]
