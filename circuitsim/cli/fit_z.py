"""`circuitsim fit-z`: the dynamical exponent."""

from pathlib import Path

import click
import numpy as np

from circuitsim.analysis.exponent import Exponent
from circuitsim.analysis.window import Window
from circuitsim.api.fit_z import fit_z
from circuitsim.cli.options import echo_json, json_option, window_option

SHOWN_AT = (1 / 8, 1 / 4, 1 / 2, 3 / 4, 1)


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@window_option
@json_option
def command(file: Path, window: Window | None, as_json: bool) -> None:
    """Fit the dynamical exponent z in variance ∝ t^(2/z).

    FILE is a results file, finished or not, or a CSV with the columns t and variance. The error
    covers the dependence on the window. For that of truncation, use `circuitsim converge`.
    """
    z = fit_z(file, window=window)
    times, running = _samples(z)
    if as_json:
        echo_json(
            {
                "z": z.value,
                "z_error": z.error,
                "window": z.window,
                "still_moving": z.still_moving,
                "change_per_doubling": z.per_doubling,
                "running": {"t": times, "z": running},
            }
        )
        return
    click.echo(f"z = {z.value:.3f} ± {z.error:.3f} on t = {z.window[0]:g} to {z.window[1]:g}")
    click.echo("Running exponent:")
    click.echo("  t" + "".join(f" {t:8.6g}" for t in times))
    click.echo("  z" + "".join(f" {value:8.3f}" for value in running))
    if z.still_moving:
        click.echo(
            f"z is still moving, by {z.per_doubling:+.3f} for each doubling of t, "
            "so its limit may lie outside the error."
        )


def _samples(z: Exponent) -> tuple[list[float], list[float]]:
    """The running exponent at a few times up to the end of the window."""
    if not len(z.times):
        return [], []
    nearest = sorted({np.abs(z.times - share * z.window[1]).argmin() for share in SHOWN_AT})
    return z.times[nearest].tolist(), z.running[nearest].tolist()
