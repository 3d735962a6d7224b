"""The `spc-monitor` command."""

import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

from monitor.cli.output import complain
from monitor.common.errors import InputError, StorageError
from monitor.common.version import VERSION

COMMANDS = (
    "demo",
    "init",
    "run",
    "analyze",
    "replay",
    "models",
    "status",
    "check-config",
    "test-alert",
    "silence",
    "retry",
    "export",
    "backup",
)
"""Each is a function of that name, in a file of that name."""


def _print_version(asked: bool) -> None:
    if asked:
        print(f"spc-monitor {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Control charts, reliability estimates and release advice from a live defect tracker."""


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        callback=_overview,
        no_args_is_help=True,
        add_completion=False,
        # Its tracebacks can show local variables, and so secrets.
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in commands:
        name = command.replace("-", "_")
        app.command(command)(getattr(import_module(f"monitor.cli.{name}"), name))
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # The matrices are tiny, and a pool of threads spinning beside them only takes a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading one command alone spares `analyze` the database and the web server.
    named = [command for command in arguments[:1] if command in COMMANDS]
    try:
        build_app(named or COMMANDS)(arguments, prog_name="spc-monitor")
    except InputError as error:
        complain(error)
        raise SystemExit(2) from None
    except StorageError as error:
        complain(error)
        raise SystemExit(1) from None
