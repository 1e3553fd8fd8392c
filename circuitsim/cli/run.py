"""`circuitsim run`"""

import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from circuitsim.analysis.fits import stored_fits
from circuitsim.analysis.quantities import in_units
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.ascii_output import spell_out_always
from circuitsim.cli.options import (
    echo_json,
    json_option,
    max_time_option,
    parse_seconds,
    quiet_option,
    set_option,
    spec_argument,
    threads_option,
    units_option,
)
from circuitsim.errors import RunStopped
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.estimate import estimate
from circuitsim.simulation.launch import Request, join_those_asked_the_same, launched_world
from circuitsim.simulation.run import job_to_be_done, output_of, run_job
from circuitsim.spec import Job, Spec, plan_job, read_spec
from circuitsim.storage.results import Results
from circuitsim.storage.wording import duration, extent

if TYPE_CHECKING:
    from circuitsim.simulation.ranks import Leader


@click.command()
@spec_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The results file.  [default: the spec's output, else results.h5]",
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
    """Evolve the domain wall of SPEC, and write S(x, t), its moments and their fits.

    Repeat the command to resume a run that was stopped or killed, or raise `periods` or `time` to
    extend one. Ctrl-C, SIGTERM and SIGUSR2 stop it at the end of the period, with a checkpoint
    and status 75.

    Under mpiexec or srun, the tasks that have the same spec and output split its chain. To stop
    them with a checkpoint, send the launcher SIGUSR1: at other signals it may kill them.
    """
    read: Callable[[], Spec] = partial(read_spec, spec, overrides)
    team = None
    if not serial and (world := launched_world()) is not None:
        spell_out_always()
        writes = not options["dry_run"]
        request = Request(world.rank, spec, overrides, options["output"], writes=writes)
        team, read = join_those_asked_the_same(world, request), request.spec
    if team is None:
        _run(None, read, **options)
        return
    ranks = import_module("circuitsim.simulation.ranks")
    if team.rank:
        sys.exit(ranks.follow(team, options["threads"]))
    with ranks.leading(team) as leader:
        _run(leader, read, **options)


def _run(
    leader: "Leader | None",
    read: Callable[[], Spec],
    output: Path | None,
    dry_run: bool,
    max_time: float | None,
    checkpoint_every: float | None,
    units: UnitsName,
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:
    clock = Clock(max_time, checkpoint_every)
    job = plan_job(read())
    if dry_run:
        if not options["overwrite"]:
            job = job_to_be_done(job, output)
        _print_estimate(job, leader.size if leader else 1, as_json)
        return
    try:
        results = run_job(job, output, clock, progress=not quiet, leader=leader, **options)
    except RunStopped:
        if as_json:
            echo_json({"output": output_of(job, output), "complete": False})
        raise
    if as_json:
        echo_json(_fields(results, units))
    else:
        click.echo(results.summary(units))


def _print_estimate(job: Job, ranks: int, as_json: bool) -> None:
    cost = estimate(job, ranks)
    if as_json:
        planned = {"L": job.wall.length, "periods": job.periods, "symmetry": job.spec.symmetry}
        echo_json(asdict(cost) | planned)
        return
    click.echo(f"{extent(job, job.periods)}, under {job.spec.symmetry}, from the start:")
    click.echo(f"  gates   {cost.gates:,}")
    click.echo(f"  memory  about {cost.memory_bytes / 1e6:,.0f} MB")
    click.echo(f"  time    about {duration(cost.seconds)}")


def _fields(results: Results, units: UnitsName) -> dict[str, Any]:
    diagnostics, shown = results.diagnostics, results.units(units)
    return {
        "output": results.path,
        "complete": results.complete,
        "L": len(results.site),
        "periods": results.t[-1],
        "last_usable_period": results.last_usable_period,
        "units": str(shown),
        "symmetry": results.job.spec.symmetry,
        "regime": results.regime,
        "expected_z": results.expected_z,
        "fits": asdict(stored_fits(in_units(results.assessment.fits, shown))),
        "warnings": results.warnings,
        "truncation_error": results.truncation_error.share,
        "bond_dimension": diagnostics.bond_dimension.max(),
        "discarded_weight": diagnostics.discarded_weight.sum(),
        "magnetization_drift": abs(diagnostics.magnetization_drift).max(),
        "seconds": diagnostics.seconds.sum(),
    }
