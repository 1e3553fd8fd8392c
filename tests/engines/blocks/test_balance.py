from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from circuitsim.engines.blocks.mpi import balanced_ends
from circuitsim.engines.cost import Prices
from circuitsim.engines.protocol import Truncation

PRICES = Prices("blocks", Truncation("transport", 256, 1e-7, 1.5, "u1"))


@given(st.lists(st.integers(1, 19), min_size=1), st.integers(1, 20))
def test_the_stretches_tile_the_chain(bonds, stretches):
    ends = balanced_ends(bonds, {}, stretches, 20, PRICES)
    assert (ends[0], ends[-1], len(ends)) == (0, 20, stretches + 1)
    assert all(west < east for west, east in pairwise(ends))


def test_equal_bonds_are_shared_equally_wherever_the_cone_is():
    assert balanced_ends(range(701, 801), {}, 4, 1000, PRICES) == [0, 725, 750, 775, 1000]


def test_large_bonds_count_for_more():
    sizes = dict.fromkeys(range(1, 21), 256)
    assert balanced_ends(range(1, 101), sizes, 2, 101, PRICES)[1] in range(10, 14)
