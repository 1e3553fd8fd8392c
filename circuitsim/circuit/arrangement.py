"""What the arrangement of gates alone says of transport: its speed limits and its mirror image."""

from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction

from circuitsim.circuit.gates import Gate
from circuitsim.circuit.merging import GATE_TOLERANCE, gate_distance
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import swap


def cone_speeds(circuit: Circuit) -> tuple[Fraction, Fraction]:
    """How fast the light cone spreads west and east at late times, in cells per period."""
    turns = _turns(circuit)
    if len(turns) < circuit.cell:
        return Fraction(0), Fraction(0)

    def speed(bonds: range) -> Fraction:
        # A front takes the next gate on each bond in turn, until it enters a cell as it did before.
        entries: dict[int, tuple[int, int]] = {}
        index = cells = periods = 0
        while index not in entries:
            entries[index] = cells, periods
            for bond in bonds:
                wraps, place = divmod(bisect_right(turns[bond], index), len(turns[bond]))
                index, periods = turns[bond][place], periods + wraps
            cells += 1
        return Fraction(cells - entries[index][0], periods - entries[index][1])

    return speed(range(circuit.cell, 0, -1)), speed(range(1, circuit.cell + 1))


def are_mirror_images(first: Gate, second: Gate) -> bool:
    if first.spins != second.spins[::-1]:
        return False
    mirror = swap(second.spins)
    return gate_distance(mirror @ first.matrix @ mirror, second.matrix) < GATE_TOLERANCE


def is_own_mirror_image(circuit: Circuit) -> bool:
    """Whether reflection gives the same endless circuit, up to shifts in space and time."""
    layers, cell = circuit.layers, circuit.cell
    turns, following = _turns(circuit), _following(circuit)

    def reflects(seed: int, image: int, centre: int, covered: set[int]) -> bool:
        """Whether taking one layer to another carries on, along the lines, to all that it meets."""
        images, pending = {seed: (image, 0)}, [seed]  # each image with its delay in periods
        while pending:
            index = pending.pop()
            (image, delay), layer = images[index], layers[index]
            opposite = (layer.bond + layers[image].bond - centre) % cell == 0
            if not (opposite and are_mirror_images(layer.gate, layers[image].gate)):
                return False
            for side in (0, 1):
                after, wait = following[index, side]
                image_after, image_wait = following[image, 1 - side]
                required = image_after, delay + image_wait - wait
                if after not in images:
                    pending.append(after)
                if images.setdefault(after, required) != required:
                    return False
        covered.update(images)
        return True

    def has_mirror_at(centre: int) -> bool:
        covered: set[int] = set()
        for seed, layer in enumerate(layers):
            images = turns[(centre - layer.bond) % cell or cell]
            if seed not in covered and not any(reflects(seed, k, centre, covered) for k in images):
                return False
        return True

    return not layers or any(map(has_mirror_at, {layers[0].bond + each.bond for each in layers}))


def _turns(circuit: Circuit) -> dict[int, list[int]]:
    """The layers that act on each bond, by index."""
    turns: dict[int, list[int]] = defaultdict(list)
    for index, layer in enumerate(circuit.layers):
        turns[layer.bond].append(index)
    return turns


def _following(circuit: Circuit) -> dict[tuple[int, int], tuple[int, int]]:
    """Find the next layer that acts on each layer's west (0) and east (1) site.

    Each (layer, side) maps to that next layer, and to 1 if it acts in the next period or else 0.
    """
    visits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for index, layer in enumerate(circuit.layers):
        for side in (0, 1):
            visits[(layer.bond + side) % circuit.cell].append((index, side))
    return {
        visit: (later, int(later <= visit[0]))
        for site in visits.values()
        for visit, (later, _) in zip(site, [*site[1:], site[0]], strict=True)
    }
