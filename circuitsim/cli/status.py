"""`circuitsim status`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from circuitsim.batch.status import PointStatus, sweep_status, tally
from circuitsim.cli.options import PATH, echo_json, json_option
from circuitsim.text import aligned


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Show where each point of the sweep in DIR stands.

    A line gives the periods that are saved, the state in Slurm's queue, and the cause of a
    failure. A point's whole output is in DIR/POINT/run.log.
    """
    statuses = sweep_status(folder)
    if as_json:
        echo_points(statuses)
        return
    rows = [("point", "state", "periods", "")] + [
        (s.point.name, s.state, f"{s.periods_done}/{s.point.periods}", s.queue or s.cause or "")
        for s in statuses
    ]
    click.echo("\n".join(aligned(rows, "<<><", gap="  ")))
    click.echo(tally(statuses))


def echo_points(statuses: Sequence[PointStatus]) -> None:
    """The JSON of `status` and `sweep`."""
    echo_json({"points": [_fields(status) for status in statuses]})


def _fields(status: PointStatus) -> dict[str, Any]:
    point = status.point
    return {
        "name": point.name,
        "parameters": point.parameters,
        "state": status.state,
        "periods_done": status.periods_done,
        "periods": point.periods,
        "queue": status.queue,
        "cause": status.cause,
        "results": point.results_file,
        "log": point.log_file,
    }
