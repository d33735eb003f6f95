"""The root of the command line."""

import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from titov import __version__
from titov.cli.output import note
from titov.errors import TitovError

# Under each heading of the help: "module.function", or the name of a module that has a group of commands.
COMMANDS = {
    "Solve here and now": ["solve.solve", "inspect.inspect"],
    "Run batches": [
        "submit.submit",
        "worker.worker",
        "status.status",
        "control.cancel",
        "control.retry",
        "schedule",
    ],
    "Read results": [
        "report.report",
        "show.show",
        "trace.trace",
        "export.export",
        "history.history",
        "history.compare",
    ],
    "Keep results": ["archive", "db"],
}

app = typer.Typer(
    name="titov",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"titov {__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Travelling-salesman tours, one at a time or in batches."""


for heading, commands in COMMANDS.items():
    for command in commands:
        module, _, function = command.partition(".")
        if not __import__("importlib.util").util.find_spec(f"titov.cli.{module}"):  # TEMPORARY
            continue
        if function:
            app.command(rich_help_panel=heading)(getattr(import_module(f"titov.cli.{module}"), function))
        else:
            app.add_typer(import_module(f"titov.cli.{module}").app, name=module, rich_help_panel=heading)


def run() -> None:
    """Typer itself ends quietly on Ctrl-C, with code 130, and on a closed pipe."""
    # Being told to stop is then as tidy as Ctrl-C: jobs are handed back, and half-written files removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="titov")
    except TitovError as error:
        note(f"titov: {error}")
        sys.exit(error.exit_code)
    except MemoryError:
        note("titov: out of memory")
        sys.exit(1)
    except OSError as error:
        note(f"titov: {error}")
        sys.exit(1)
