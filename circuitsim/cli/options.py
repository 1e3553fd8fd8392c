"""Arguments and options that several commands share, and their JSON output."""

import json
import math
import re
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

import circuitsim

PATH = click.Path(path_type=Path)

output_option = partial(
    click.option, "-o", "--output", type=click.Path(path_type=Path, readable=False)
)

folder_option = partial(output_option, "folder", metavar="DIR", type=PATH)

set_option = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change one key of the spec, such as mu=0.5 or gate.phi=pi/4. May be repeated.",
)


def spec_argument(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the `Spec` in the file SPEC, with the changes of --set."""

    @click.argument("spec", type=PATH)
    @set_option
    @wraps(command)
    def with_the_spec(spec: Path, overrides: tuple[str, ...], **options: Any) -> None:
        command(circuitsim.read_spec(str(spec), overrides), **options)

    return with_the_spec


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)

quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")

threads_option = click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help="Threads to use.  [default: every CPU that the run is given]",
)

units_option = click.option(
    "--units",
    type=click.Choice(["cells", "physical"], case_sensitive=False),
    default="cells",
    show_default=True,
    help="Cells and periods, or physical: sites, and time if the model has a dt.",
)

window_option = click.option(
    "--window",
    type=(float, float),
    metavar="T0 T1",
    help="Fit the times T0 ≤ t ≤ T1.  [default: the later half of the usable times]",
)

SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def parse_seconds(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> float | None:
    if text is None:
        return None
    text = text.strip().lower()
    if match := re.fullmatch(r"(?:(\d{1,9})-)?(\d{1,9}):([0-5]\d):([0-5]\d)", text):
        days, hours, minutes, seconds = map(int, match.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) *([a-z]*)", text)
    if not match or match[2] not in SECONDS_IN:
        raise click.BadParameter(f"{text!r} is not a time such as 90, 90s, 20m, 1.5h or 1:30:00.")
    return float(match[1]) * SECONDS_IN[match[2]]


max_time_option = click.option(
    "--max-time",
    callback=parse_seconds,
    metavar="TIME",
    help="Stop with a checkpoint before this much time has passed: 90s, 20m, 1.5h or 1:30:00.",
)


def echo_json(fields: dict[str, Any]) -> None:
    """Print strict JSON, in which NaN is null and an infinity is the text "inf" or "-inf"."""
    click.echo(json.dumps(_plain(fields), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return str(value) if isinstance(value, Path) else value


mean_over_option = click.option(
    "--mean-over",
    metavar="KEY",
    help="Take the mean over this key of the sweep, such as a seed, with its standard error.",
)
