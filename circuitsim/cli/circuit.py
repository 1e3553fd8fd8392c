"""`circuitsim circuit`: the gate schedule of a spec, and its class."""

from pathlib import Path
from typing import Any

import click

from circuitsim.api.algebra import describe
from circuitsim.circuit.gates import FSim, Gate, Heisenberg
from circuitsim.cli.options import echo_json, json_option, output_option, spec_argument
from circuitsim.spec import Spec


@click.command()
@spec_argument
@output_option(metavar="FIGURE", help="Also draw the schedule to a .png, .pdf or .svg.")
@json_option
def command(spec: Spec, output: Path | None, as_json: bool) -> None:
    """Draw one period of a circuit, and name its class.

    Time runs upward. The drawing is of the ring: a run leaves out the gates of bond L. Beneath it
    stand the bond order, pattern, (q, r) and double staircase of the circuit, the speeds of its
    light cone, and whether it breaks reflection symmetry. Of a Hamiltonian, it draws one step in
    the bulk of the chain, with its swaps.
    """
    found = describe(spec, output)
    if not as_json:
        click.echo(found)
        return
    layers = found.circuit.layers
    echo_json(
        {
            **{key: getattr(found.spectral_class, key, None) for key in ("p", "L", "q", "r")},
            "pattern": found.pattern,
            "order": found.order,
            "inhomogeneities": found.inhomogeneities,
            "spins": [spin.s for spin in found.circuit.spins],
            "cell": found.circuit.cell,
            "layers": [{"bond": layer.bond, **_as_in_a_spec(layer.gate)} for layer in layers],
            "speed_west": float(found.speed_west),
            "speed_east": float(found.speed_east),
            "breaks_reflection": found.breaks_reflection,
            "dephasing": found.circuit.dephasing,
        }
    )


def _as_in_a_spec(gate: Gate) -> dict[str, Any]:
    if isinstance(gate, Heisenberg):
        return {"tau": gate.tau}
    if isinstance(gate, FSim):
        return {"gate": {"kind": "fsim", "theta": gate.theta, "phi": gate.phi}}
    return {"gate": {"kind": "matrix", "real": gate.matrix.real, "imag": gate.matrix.imag}}
