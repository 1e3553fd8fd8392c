"""The last state of a run, as a quimb MatrixProductState."""

from importlib import import_module
from pathlib import Path
from typing import Any, cast

from circuitsim.circuit.spin import HALVES
from circuitsim.engines.protocol import WallEngine
from circuitsim.errors import InputError
from circuitsim.spec import Job, differences_from, stored_spec
from circuitsim.spec.job import new_engine
from circuitsim.storage.checkpoint import open_checkpoint, state_path


def final_state(output: Path, job: Job, period: int) -> Any:
    """ρ after the last `period` of the results that were saved as `output`.

    The amplitude of (a₁, …, a_L) is ⟨σ^a₁ … σ^a_L⟩, with a = 0, 1, 2, 3 for 1, σ^x, σ^y, σ^z.
    """
    wall, path = job.wall_for("to_quimb"), state_path(output)
    if wall.movers != HALVES:
        raise InputError("to_quimb gives Pauli strings, so it needs spins: 1/2.")
    if not path.exists():
        raise InputError(f"the state of {output} is kept in {path}, which is missing")
    engine = cast(WallEngine, new_engine(job))
    with open_checkpoint(path) as checkpoint:
        differences = differences_from(stored_spec(checkpoint.spec), job)
        if checkpoint.period != period:
            differences.append(f"period: {checkpoint.period} against {period}")
        if differences:
            raise InputError(f"{path} is not the state of these results ({'; '.join(differences)})")
        engine.restore(checkpoint.stage.snapshot)
    quimb_mps = import_module("circuitsim.engines.quimb_mps")
    return quimb_mps.matrix_product_state(engine.pauli_tensors())
