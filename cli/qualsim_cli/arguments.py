"""The arguments and options that commands share."""

from typing import Annotated

import typer

from qualsim.constraints import translate
from qualsim.engines import base
from qualsim.engines.options import Options
from qualsim.language.dialects import DialectName
from qualsim_cli.console import console

SpecFile = Annotated[str, typer.Argument(metavar="SPEC", help="A .qs file; - is standard input.")]
Engine = Annotated[
    base.EngineName | None,
    typer.Option(
        help="The solver. Default: $QUALSIM_ENGINE, else clpfd; sat if clpfd is not installed."
    ),
]
Translation = Annotated[
    translate.Translation, typer.Option(help="How eventualities become constraints.")
]
Heuristic = Annotated[base.Heuristic, typer.Option(help="How clpfd branches.")]
Dialect = Annotated[
    DialectName | None, typer.Option(help="Read a plain formula as this tool does.")
]
Finite = Annotated[bool, typer.Option("--finite", help="Paths end, instead of looping for ever.")]
MaxLength = Annotated[int, typer.Option(metavar="K", help="The longest simulation to look for.")]
Timeout = Annotated[float | None, typer.Option(metavar="SECONDS", help="Give up after this long.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print one row for each state and pair or flag.")]
Count = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Print N different simulations, shortest first."),
]
On = Annotated[
    list[str] | None,
    typer.Option(
        metavar="TERM", help="An aspect, flag, variable or formula that matters; repeatable."
    ),
]
FewestChanges = Annotated[
    bool,
    typer.Option("--fewest-changes", help="Of the shortest, find one with the fewest changes."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Pick among equally good answers.")]
Stats = Annotated[bool, typer.Option("--stats", help="Report time and effort on standard error.")]


def search_options(context: typer.Context) -> Options:
    """The keyword arguments for the library, from whichever of them the command has."""
    options = Options(progress=console.progress)
    for key in Options.__annotations__.keys() & context.params.keys():
        options[key] = context.params[key]  # type: ignore[literal-required]
    return options


def one_format(**formats: bool) -> None:
    chosen = [f"--{name}" for name, wanted in formats.items() if wanted]
    if len(chosen) > 1:
        raise typer.BadParameter(f"choose one of {' and '.join(chosen)}")


def one_stdin(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise typer.BadParameter("only one file can come from standard input")
