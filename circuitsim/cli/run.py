"""`circuitsim run`"""

import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from circuitsim.analysis.datasets import totals
from circuitsim.analysis.fits import stored_fits
from circuitsim.api.run import run
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.ascii_output import spell_out_always
from circuitsim.cli.options import (
    PATH,
    echo_json,
    json_option,
    max_time_option,
    output_option,
    parse_seconds,
    quiet_option,
    set_option,
    threads_option,
    units_option,
)
from circuitsim.errors import RunStopped
from circuitsim.experiments.advice import read_spec
from circuitsim.paths import as_path
from circuitsim.report.doubts import sentences
from circuitsim.results.run import Results
from circuitsim.simulation.launch import Request, join_those_asked_the_same, launched_world
from circuitsim.simulation.run import LEADER
from circuitsim.spec import Spec


@click.command()
@click.argument("spec", type=PATH)
@output_option(
    metavar="FILE", help="The results file.  [default: the spec's output, else results.h5]"
)
@set_option
@threads_option
@click.option("--overwrite", is_flag=True, help="Start afresh, and replace what FILE holds.")
@click.option("--dry-run", is_flag=True, help="Estimate gates, memory and time, and write nothing.")
@click.option("--serial", is_flag=True, help="Run alone, even as a task of mpiexec or srun.")
@max_time_option
@click.option(
    "--checkpoint-every",
    callback=parse_seconds,
    metavar="TIME",
    help="Time between checkpoints; 0 is every period.  [default: 10s, or more if saves are slow]",
)
@units_option
@quiet_option
@json_option
def command(spec: Path, overrides: tuple[str, ...], serial: bool, **options: Any) -> None:
    """Evolve the model of SPEC, write the results, and print their fits and errors.

    A wall gives the whole profile S(x, t). With `initial: gradient` the run gives only the mean and
    the variance of S, and so z and the constants of transport, but far sooner. The gradient of a
    Hamiltonian may also transport energy (`current: energy`), and may have a finite temperature
    (`beta`). With `baths`, a finite chain is evolved until its current is steady.

    Repeat the command to resume a run that was stopped or killed, or raise `periods` or `time` to
    extend one. Ctrl-C, SIGTERM and SIGUSR2 stop it at the end of the period, with a checkpoint
    and status 75.

    Under mpiexec or srun, the tasks that have the same spec and output split a wall's chain. To
    stop them with a checkpoint, send the launcher SIGUSR1. Other signals may kill them before they
    have saved.
    """
    read: Callable[[], Spec] = partial(read_spec, str(spec), overrides)
    team = None
    if not serial and (world := launched_world()) is not None:
        spell_out_always()
        writes = not options["dry_run"]
        request = Request(world.rank, spec, overrides, options["output"], writes=writes)
        team, read = join_those_asked_the_same(world, request), request.spec
    if team is None:
        _run(read(), **options)
        return
    ranks = import_module("circuitsim.simulation.ranks")
    if team.rank:
        sys.exit(ranks.follow(team, options["threads"]))
    with ranks.leading(team) as leader:
        LEADER.set(leader)
        _run(read(), **options)


def _run(
    spec: Spec, output: Path | None, units: UnitsName, quiet: bool, as_json: bool, **options: Any
) -> None:
    try:
        answer = run(spec, output, progress=not quiet, **options)
    except RunStopped:
        if as_json:
            echo_json({"output": as_path(output or spec.output_file()), "complete": False})
        raise
    if not as_json:
        click.echo(answer.summary(units) if isinstance(answer, Results) else answer)
    elif isinstance(answer, Results):
        echo_json(_fields(answer, units))
    else:
        echo_json({name: value for name, value in vars(answer).items() if name != "summary"})


def _fields(results: Results, units: UnitsName) -> dict[str, Any]:
    results, shown = results.seen_in(units), results.units(units)
    fits = results.fits_in(shown)
    return {
        "output": results.path,
        "complete": results.complete,
        "L": results.job.experiment.length,
        "periods": results.t[-1],
        "last_usable_period": results.last_usable_period,
        "units": str(shown),
        "symmetry": results.job.spec.symmetry,
        "regime": results.regime,
        "expected_z": results.expected_z,
        "fits": asdict(stored_fits(fits))
        | {name: asdict(fits[name]) for name in results.assessment.shown},
        "warnings": sentences(results.assessment.doubts, shown),
        "truncation_error": results.truncation_error.share,
        "step_error": results.step_error,
        **totals(results.arrays),
        **{name: fact.value for name, fact in results.experiment.facts(results.curves).items()},
    }
