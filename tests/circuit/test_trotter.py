"""The compiler alone: its gates, their number, and its ends."""

from itertools import combinations, islice

import numpy as np
import pytest

from circuitsim.circuit import trotter
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.light_cone import Cone, cone_channels, cone_history
from circuitsim.circuit.spin import HALF
from circuitsim.circuit.swap_network import FARTHEST
from circuitsim.circuit.terms import Summand, xxz_summands
from circuitsim.circuit.trotter import trotter_step

SHAPES = [
    (legs, ranges)
    for legs in range(1, FARTHEST + 1)
    for count in range(1, FARTHEST + 1)
    for ranges in combinations(range(1, FARTHEST // legs + 1), count)
]


def model(couplings, legs, field=(0.0,), dephasing_rate=0.0):
    summands = [each for k, xy, zz in couplings for each in xxz_summands(HALF, xy, zz, k)]
    return Hamiltonian.summed(
        [*summands, Summand(np.diag(HALF.z), field)], HALF, legs, dephasing_rate
    )


def uniform(legs, ranges, **keys):
    return model([(k, (1.0 + k,), (0.1 * k + 0.3,)) for k in (0, *ranges)], legs, **keys)


def followed(gates, length):
    """For each pair of sites, the xy of all its gates, and then the order of the sites."""
    order, totals = list(range(1, length + 1)), {}
    for bond, gate in gates:
        pair = tuple(sorted(order[bond - 1 : bond + 1]))
        totals[pair] = totals.get(pair, 0) + 2 * gate.exponent[1, 2].real
        if gate.swaps:
            order[bond - 1], order[bond] = order[bond], order[bond - 1]
    return {pair: xy for pair, xy in totals.items() if xy}, order


@pytest.mark.parametrize(("legs", "ranges"), SHAPES)
def test_every_pair_evolves_for_one_step_and_every_site_returns(legs, ranges):
    step = trotter_step(uniform(legs, ranges), 0.5)
    for length in (2 * legs, 3 * legs, 5 * legs, *range(96, 96 + step.cell, legs)):
        wanted = {(i, i + 1): 0.5 for i in range(1, length) if i % legs}
        for k in ranges:
            wanted |= {(i, i + k * legs): (1 + k) / 2 for i in range(1, length - k * legs + 1)}
        totals, order = followed(step.gates(length), length)
        assert totals == pytest.approx(wanted)
        assert order == sorted(order)


@pytest.mark.parametrize(("legs", "ranges"), [(1, (1,)), (1, (1, 2, 3, 4)), (2, (2,)), (4, (1,))])
def test_a_stretched_chain_has_the_gates_of_one_compiled_whole(legs, ranges):
    couplings = [(k, (0.0, 1.0, 0.0), (0.0,)) for k in (0, *ranges)]
    step = trotter_step(model(couplings, legs, (0.3, 0.0), dephasing_rate=0.1), 0.5, 4)
    length = 2 * trotter.MARGIN + 2 * step.cell + 3 * legs
    stretched = [(bond, channel) for bonds, channel in step.open_chain(length) for bond in bonds]
    whole = [(bond, channel) for _, bond, channel in trotter._gates(step.splitting, length)]
    assert sorted(stretched, key=lambda each: each[0]) == sorted(whole, key=lambda each: each[0])


@pytest.mark.parametrize(
    ("legs", "ranges", "second", "fourth"),
    [(1, (1,), 1.5, 6.5), (1, (1, 2), 4, 21.5), (2, (1,), 3, 13), (1, (1, 2, 3, 4), 9.6, 52.6)],
)
def test_gates_for_each_site(legs, ranges, second, fourth):
    """Fields and dephasing cost none."""
    chain = uniform(legs, ranges, field=(0.3, -0.3), dephasing_rate=0.1)
    steps = [trotter_step(chain, 0.1, order) for order in (2, 4)]
    assert [len(step.layers) / step.cell for step in steps] == [second, fourth]


def test_each_site_dephases_once_at_either_end_of_a_step():
    step = trotter_step(uniform(2, (1,), dephasing_rate=0.4), 0.5, 4)
    for side in ("before", "after"):
        kept = np.ones(10)
        for bonds, channel in step.open_chain(10):
            for bond in bonds:
                kept[bond - 1 : bond + 1] *= getattr(channel, side)
        assert np.log(kept).sum() == pytest.approx(-10 * 0.4 * 0.5 / 2)
        assert (kept < 1).sum() >= 5


@pytest.mark.parametrize(("legs", "ranges"), [(1, (1,)), (1, (1, 3)), (2, (1, 2))])
def test_the_edges_of_the_cone_count_the_gates_that_the_engines_apply(legs, ranges):
    step = trotter_step(uniform(legs, ranges, field=(0.3, 0.1, -0.5)), 0.5)
    cone = Cone.at_wall(42)
    for found in islice(cone_history(step, 42, 120), 45):
        layers = list(cone_channels(step, cone, 120))
        cone = layers[-1][2]
        assert found == (sum(len(bonds) for bonds, _, _ in layers), cone)
    assert cone == Cone(1, 120)
