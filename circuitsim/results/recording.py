"""From what a run has recorded to its results."""

from collections.abc import Mapping

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.history import OBSERVABLES, History
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.job import Job
from circuitsim.results.run import Results

# The observables that a file keeps under diagnostics/. The others are under observables/.
DIAGNOSTICS = ("bond_dimension", "discarded_weight", "seconds")


def results_of(
    job: Job,
    history: History,
    smaller: Mapping[int, History] | None = None,
    doubled: tuple[Job, History] | None = None,
) -> Results:
    """The results of a run, with those at the `smaller` bonds and with a `doubled` time step."""
    experiment, smaller = job.experiment, smaller or {}
    jobs = {each.spec.max_bond: each for each in job.smaller_bonds}
    return Results(
        _arrays(experiment, history),
        job,
        job.spec.to_yaml(),
        experiment.is_finished(history),
        experiment.last_usable_period(history, smaller),
        {bond: results_of(jobs[bond], each) for bond, each in smaller.items()},
        _in_half_periods(*doubled) if doubled and history.t[-1] > 1 else None,
    )


def _arrays(experiment: Experiment, history: History) -> Curves:
    """All that a file stores, in the order of its columns."""
    arrays = {"t": history.t.copy(), **experiment.arrays(history)}
    for name in OBSERVABLES.keys() & history.observables:
        group = "diagnostics" if name in DIAGNOSTICS else "observables"
        arrays[f"{group}/{name}"] = history.observables[name].copy()
    last = sorted(path for path in arrays if path.startswith(("diagnostics/", "observables/")))
    return {path: arrays[path] for path in [*(path for path in arrays if path not in last), *last]}


def _in_half_periods(job: Job, history: History) -> Curves:
    """The arrays of a run with a doubled step, in the periods of the run beside which it ran."""
    experiment, arrays = job.experiment, _arrays(job.experiment, history)
    return {path: arrays[path] * 2 ** experiment.dataset_at(path).time for path in arrays}
