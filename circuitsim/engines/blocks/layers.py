"""The gates of a layer touch different sites, so threads can share them."""

from collections.abc import Callable, Collection, Sequence

from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.cost import LIBRARY_BYTES
from circuitsim.engines.threads import Item, Outcome, shared, team_size

# Only one thread at a time can be in the Python around a gate. For each so many entries of a site,
# the compiled part of a gate lasts long enough to keep one more thread busy.
ENTRIES_FOR_A_THREAD = 1500
# An update needs as much memory as so many sites.
SITES_OF_AN_UPDATE = 12
# The updates on further threads may add this share to the memory of a run.
MORE_MEMORY = 1 / 3


def in_threads(
    update: Callable[[Item], Outcome], items: Sequence[Item], sites: Collection[Site]
) -> list[Outcome]:
    """Do independent updates of a state, such as those of a layer's bonds, and list the outcomes.

    The size of the state's `sites` decides how many threads are worth using.
    """
    is_alone = len(items) < 2 or team_size() < 2
    return shared(
        update, items, 1 if is_alone else useful_threads([s.tensor.flat.size for s in sites])
    )


def useful_threads(entries: Sequence[int]) -> int:
    """The most threads that gain time and fit the memory, for sites with so many entries."""
    if not entries:
        return 1
    state, update = sum(entries), SITES_OF_AN_UPDATE * max(entries)
    kept_busy = state / len(entries) / ENTRIES_FOR_A_THREAD
    have_room = MORE_MEMORY * (LIBRARY_BYTES / 8 + state + update) / update
    return 1 + int(min(kept_busy, have_room))
