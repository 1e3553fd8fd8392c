"""A run as the objects of other libraries: an xarray Dataset, and a quimb MatrixProductState."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from circuitsim.analysis.datasets import Curves, name_of
from circuitsim.circuit.units import Units
from circuitsim.errors import CircuitsimError, InputError
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.identity import differences_from
from circuitsim.experiments.job import Job, new_engine
from circuitsim.spec import stored_spec
from circuitsim.storage.checkpoint import open_checkpoint, state_path


def as_xarray(
    curves: Curves, experiment: Experiment, units: Units, about: Mapping[str, Any]
) -> Any:
    try:
        import xarray
    except ImportError:
        raise CircuitsimError("to_xarray needs xarray: pip install xarray") from None
    variables = {}
    for path, values in curves.items():
        dataset = experiment.dataset_at(path)
        attributes = {"long_name": dataset.description}
        if unit := units.label(dataset.length, dataset.time):
            attributes["units"] = unit
        variables[name_of(path)] = dataset.axes, dataset.in_units(values, units), attributes
    return xarray.Dataset(variables, attrs=about)


def as_quimb(output: Path | None, job: Job, period: int) -> Any:
    """ρ after the last `period` of the results that were saved as `output`.

    The amplitude of (a₁, …, a_L) is ⟨σ^a₁ … σ^a_L⟩, with a = 0, 1, 2, 3 for 1, σ^x, σ^y, σ^z.
    """
    if output is None:
        raise InputError("these results were not saved, and the state is kept only in a checkpoint")
    if not (path := state_path(output)).exists():
        raise InputError(f"the state of {output} is kept in {path}, which is missing")
    engine = new_engine(job)
    with open_checkpoint(path) as checkpoint:
        differences = differences_from(stored_spec(checkpoint.spec), job)
        if checkpoint.period != period:
            differences.append(f"period: {checkpoint.period} against {period}")
        if differences:
            raise InputError(f"{path} is not the state of these results ({'; '.join(differences)})")
        engine.restore(checkpoint.stage.snapshot)
    tensors = job.experiment.pauli_tensors(engine)
    return import_module("circuitsim.engines.quimb_mps").matrix_product_state(tensors)
