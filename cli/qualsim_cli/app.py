"""The typer application."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import qualsim
from qualsim_cli import outcome
from qualsim_cli.console import console

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 yes, 1 no, 2 bad input, 3 unknown, 4 engine missing, 130 interrupted.",
)
# Each command and its module, in the order of the help.
_COMMANDS = {
    "solve": "solving",
    "cover": "analysing",
    "verify": "tracing",
    "qualify": "tracing",
    "eval": "tracing",
    "goals": "solving",
    "draw": "tracing",
    "export": "tracing",
    "check": "analysing",
    "explain": "analysing",
    "envision": "analysing",
    "network": "analysing",
    "ltl": "solving",
    "serve": "housekeeping",
    "calculi": "housekeeping",
    "examples": "housekeeping",
    "doctor": "housekeeping",
    "setup": "housekeeping",
}


def _add_commands(arguments: list[str]) -> None:
    """Just the one that is called, if one is: the others would only slow the start down."""
    for name in arguments[:1] if arguments and arguments[0] in _COMMANDS else _COMMANDS:
        app.command()(getattr(import_module(f"qualsim_cli.{_COMMANDS[name]}"), name))


def _print_version(wanted: bool) -> None:
    if wanted:
        console.report(f"qualsim {qualsim.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Infinite qualitative simulations: qualitative calculi under temporal logic."""


def run() -> int:
    """Runs a command, and gives the exit status of an error that ends it."""
    console.attach()
    try:
        _add_commands(sys.argv[1:])
        app(prog_name="qualsim")
    except qualsim.InputError as error:
        console.notice(error if error.line else f"qualsim: {error}")
        return outcome.BAD_INPUT
    except qualsim.QualsimError as error:
        console.notice(f"qualsim: {error}")
        return outcome.BROKEN
    except Exception as error:
        if os.environ.get("QUALSIM_TRACEBACK"):
            raise
        cause = "out of memory" if isinstance(error, MemoryError) else f"internal error: {error!r}"
        console.notice(f"qualsim: {cause}; set QUALSIM_TRACEBACK=1 to see where")
        return outcome.BROKEN
    return outcome.YES
