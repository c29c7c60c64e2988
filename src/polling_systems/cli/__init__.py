"""The command `polling`."""

import sys
from typing import Annotated

import typer

from polling_systems import __version__
from polling_systems.cli import publish
from polling_systems.errors import InputError, PollingError

app = typer.Typer(
    help="Solve and simulate polling systems, and build or re-run the book about them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(publish.book)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    publish.run
)
for command in (publish.cite, publish.notebooks):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run the command. It exits with 2 on bad input, and with 1 if the work itself fails."""
    try:
        app(arguments, prog_name="polling")
    except BrokenPipeError:
        sys.exit(1)
    except (PollingError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | OSError) else 1)
