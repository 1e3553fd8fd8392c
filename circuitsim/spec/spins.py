"""The key `spins`: how it is written, and what it goes with."""

from circuitsim.circuit.gates import FSim, Heisenberg
from circuitsim.circuit.geometry import pattern_of_circuit, with_spins
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Pair, Spin
from circuitsim.circuit.trotter import TrotterStep, trotter_step
from circuitsim.spec.geometry_forms import Geometry, Inhomogeneities, Staircase
from circuitsim.spec.numbers import real_number
from circuitsim.spec.refusal import Refusal, shown

Spins = float | tuple[float, float]

_KNOWN = (0.5, 1.0, 1.5, 2.0)
_WANTED = "1/2, 1, 3/2 or 2"

NO_OPEN_CHAIN = (
    "Unequal spins live on the infinite chain: at an open end one kind piles up, and that defect "
    "moves inward."
)


def spins_form(data: object) -> Spins:
    """One spin for every site, or two different ones."""
    if not isinstance(data, list):
        return _spin(data)
    if len(data) != 2:
        raise Refusal(f"must be one spin ({_WANTED}), or two such as [1/2, 1]; not {shown(data)}.")
    first, second = map(_spin, data)
    return first if first == second else (first, second)


def pair_of(spins: Spins) -> Pair:
    """The spins that move east and west."""
    first, second = spins if isinstance(spins, tuple) else (spins, spins)
    return Spin.of(first), Spin.of(second)


def on_spins(circuit: Circuit, geometry: Geometry | None, spins: Pair) -> Circuit:
    """The circuit of a geometry with its gates on these spins, if they can act on them."""
    if isinstance(circuit, TrotterStep):
        if spins[0] != spins[1]:
            raise Refusal("a hamiltonian needs one spin for every site, such as spins: 1.", "spins")
        return trotter_step(circuit.hamiltonian, circuit.dt, circuit.order, spins[0])
    circuit = with_spins(circuit, spins)
    if spins[0] != spins[1]:
        _check_unequal(circuit, geometry)
    for gate in {layer.gate for layer in circuit.layers}:
        if gate.spins != spins:
            size, own = spins[0].dimension ** 2, gate.spins[0]
            kind = "fsim" if isinstance(gate, FSim) else "{0}×{0}".format(own.dimension**2)
            raise Refusal(
                f"the {kind} gate acts on spin {own}, not {spins[0]}. Give spins: {own}, or else "
                f"tau, an xxz gate or a {size}×{size} matrix.",
                "spins",
            )
    return circuit


def _check_unequal(circuit: Circuit, geometry: Geometry | None) -> None:
    if isinstance(geometry, Staircase):
        reason = f"a staircase is an open chain. {NO_OPEN_CHAIN} Use a geometry with a cell."
        raise Refusal(reason, "spins")
    if not all(isinstance(layer.gate, Heisenberg) for layer in circuit.layers):
        raise Refusal("unequal spins need the gate that exchanges them. Give tau.", "spins")
    if isinstance(geometry, Inhomogeneities) or pattern_of_circuit(circuit) is None:
        raise Refusal(
            "unequal spins need the same gate once on every bond, so that each meets one spin of "
            "either kind. Give the geometry as {q, r}, {order} or {pattern}.",
            "spins",
        )


def _spin(data: object) -> float:
    try:
        spin = 0.5 if data == "½" else real_number(data)
    except Refusal:
        spin = None
    if spin is None or spin not in _KNOWN:
        raise Refusal(f"a spin must be {_WANTED}, not {shown(data)}.")
    return spin
