"""`circuitsim example`: print a commented spec."""

from pathlib import Path

import click

from circuitsim.spec.spelling import one_of

_PACKAGE = Path(__file__).parent.parent


def example_texts() -> dict[str, str]:
    """The specs of `configs/` by name. They are ASCII, so any shell can redirect them to a file."""
    # A wheel carries the folder inside the package; a checkout has it alongside.
    folder = (
        _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    )
    return {path.stem: path.read_text(encoding="ascii") for path in sorted(folder.glob("*.yaml"))}


def example_text(name: str) -> str:
    texts = example_texts()
    return texts[one_of(Path(name).name.removesuffix(".yaml"), texts)]


@click.command(epilog=f"Names: {', '.join(example_texts())}.")
@click.argument("name", default="quickstart")
@click.option("--list", "listing", is_flag=True, help="List the examples, with a line on each.")
def command(name: str, listing: bool) -> None:
    """Print a commented spec to start from. With no NAME, one that runs in seconds.

    \b
      circuitsim example > config.yaml
      circuitsim example fig6 > fig6.yaml
    """
    if not listing:
        click.echo(example_text(name), nl=False)
        return
    texts = example_texts()
    for listed, text in texts.items():
        click.echo(f"{listed:{max(map(len, texts))}}  {text.splitlines()[0].removeprefix('# ')}")
