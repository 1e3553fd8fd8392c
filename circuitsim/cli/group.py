"""The command group: it loads one subcommand on demand, and turns errors into exit statuses."""

import difflib
import importlib
from functools import cache, partial
from typing import Any

import click

from circuitsim.cli.ascii_output import spell_out_where_needed
from circuitsim.errors import ON_COMMAND_LINE, CircuitsimError, hearing_warnings
from circuitsim.version import __version__

# Listed here so that `--help` imports none of them. Each is `command` in the file of its name.
SECTIONS = {
    "Simulate": {
        "example": "Print a commented spec to start from.",
        "run": "Evolve a model, and fit how it transports spin or energy.",
        "converge": "Compare bond dimensions, and extrapolate to an infinite one.",
        "counting": "Find the cumulants of the spin that crosses the wall.",
    },
    "Analyse": {
        "fit-z": "Fit the dynamical exponent z.",
        "moments": "Fit the drift, Drude weight, KPZ or diffusion constant.",
        "spectrum": "Find the conductivity or the dynamical structure factor.",
        "ghd": "Predict the regime and its constants, with no simulation.",
        "plot": "Draw results as a figure.",
        "export": "Write moments, profiles or currents as CSV.",
    },
    "Integrability": {
        "circuit": "Draw a gate schedule and name its class.",
        "classify": "List the spectral classes on L sites.",
        "verify": "Check the integrability identities on a ring.",
        "bethe": "Solve the Bethe equations.",
    },
    "Parameter studies": {
        "sweep": "Run a grid of specs, here or on Slurm.",
        "status": "Show where each point of a sweep stands.",
        "collect": "Gather the fits of a sweep into one table.",
    },
}
COMMANDS = {name: summary for section in SECTIONS.values() for name, summary in section.items()}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"circuitsim.cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            for meant in difflib.get_close_matches(args[0].lower(), COMMANDS, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {meant!r}?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:8}", summary) for name, summary in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        ctx.call_on_close(partial(ON_COMMAND_LINE.reset, ON_COMMAND_LINE.set(True)))
        spell_out_where_needed()
        with hearing_warnings(cache(_show_warning)):  # which shows each once
            try:
                return super().invoke(ctx)
            except CircuitsimError as error:
                label = "Stopped" if error.exit_status == 75 else "Error"
                message = str(error)
                full_stop = "." if message[-1:].isalnum() else ""
                click.echo(f"{label}: {message}{full_stop}", err=True)
                ctx.exit(error.exit_status)


def _show_warning(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="circuitsim")
def main() -> None:
    """Transport of spin and energy in quantum circuits and spin chains, with theory beside it.

    A SPEC is a YAML file that describes the model. Each command has its own --help.

    \b
    To begin:
      circuitsim example > config.yaml
      circuitsim run config.yaml
      circuitsim plot results.h5 -o figure.png
    """
