"""Results to their file, and back."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from circuitsim.experiments.job import Job, plan_job
from circuitsim.paths import as_path, one_or_several
from circuitsim.results.run import Results
from circuitsim.spec import stored_spec
from circuitsim.storage.results_file import StoredRun, open_results, write_results

ResultsSource = Results | Path | str


def save_results(results: Results, path: Path | str) -> Results:
    """Write the results atomically, and return them with `path` set."""
    path, stored = as_path(path), _as_stored(results)
    write_results(path, stored, results.job.experiment.dataset_at)
    return replace(results, stored_fits=stored.fits, path=path, absolute_path=path.absolute())


def load(path: Path | str) -> Results:
    """Read a results file, whether its run has finished or not."""
    path = as_path(path, "results, or the name of their file")
    with open_results(path) as file:
        job = plan_job(stored_spec(file.spec))
        stored = file.run(job.experiment.dataset_at)
    if "site" in stored.arrays:
        job = job.on_chain(len(stored.arrays["site"]))
    return replace(_from_stored(stored, job), path=path, absolute_path=path.absolute())


def as_results(source: ResultsSource) -> Results:
    return source if isinstance(source, Results) else load(source)


def as_runs(sources: ResultsSource | Iterable[ResultsSource]) -> list[Results]:
    """The results of one run or of several, each read from its file if need be."""
    return [*map(as_results, one_or_several(sources))]


def _as_stored(run: Results) -> StoredRun:
    smaller = {bond: _as_stored(each) for bond, each in run.smaller_bonds.items()}
    return StoredRun(
        run.arrays,
        run.spec,
        run.complete,
        run.last_usable_period,
        run.fits,
        smaller,
        run.doubled_step,
    )


def _from_stored(run: StoredRun, job: Job) -> Results:
    cutoffs = {each.spec.max_bond: each.spec.cutoff for each in job.smaller_bonds}
    smaller = {
        bond: _from_stored(each, job.at_bond(bond, cutoffs.get(bond)))
        for bond, each in run.smaller_bonds.items()
    }
    return Results(
        run.arrays,
        job,
        run.spec,
        run.complete,
        run.last_usable_period,
        smaller,
        run.doubled_step,
        run.fits,
    )
