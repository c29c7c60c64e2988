"""The command `polling`.

Each command imports the library only when it runs, so that `--help` answers at once.
"""

import sys
import warnings
from typing import Annotated, Any

import typer

from polling_systems import __version__
from polling_systems.cli import compute, encoding, publish, sweep, tune
from polling_systems.cli.options import WITH_PAIRS
from polling_systems.errors import InputError, PollingError

app = typer.Typer(
    help="Solve and simulate polling systems, and build or re-run the book about them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(compute.solve)
app.command()(compute.simulate)
app.command()(compute.compare)
app.command(context_settings=WITH_PAIRS)(sweep.sweep)
app.command()(tune.tune)
app.command()(publish.book)
app.command(context_settings=WITH_PAIRS)(publish.run)
app.command()(publish.cite)
app.command()(publish.notebooks)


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


def _warn(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run the command. It exits with 2 on bad input, and with 1 if the work itself fails."""
    if arguments is None:
        encoding.leave_ascii()
    encoding.set_up_streams()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            app(arguments, prog_name="polling")
    except BrokenPipeError:
        sys.exit(1)
    except (PollingError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | OSError) else 1)
