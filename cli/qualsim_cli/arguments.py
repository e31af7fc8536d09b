"""The arguments and options that commands share. Each is declared here, once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from qualsim.engines.engine import Heuristic
from qualsim.engines.options import DEFAULT_MAX_LENGTH, Options
from qualsim.engines.registry import EngineName
from qualsim.language.dialects import DialectName
from qualsim.translation.translate import Translation
from qualsim_cli.console import console

Command = Callable[..., None]
SpecFile = Annotated[str, typer.Argument(metavar="SPEC", help="A .qs file; - is standard input.")]

_SHARED: dict[str, inspect.Parameter] = {}


def _option(name: str, kind: Any, default: object, help_text: str, **more: Any) -> None:
    """`name` is the keyword in the library, and gives the flag unless `flag` says otherwise."""
    flag = more.pop("flag", "--" + name.replace("_", "-"))
    annotation = Annotated[kind, typer.Option(flag, help=help_text, **more)]
    keyword = inspect.Parameter.KEYWORD_ONLY
    _SHARED[name] = inspect.Parameter(name, keyword, default=default, annotation=annotation)


_option(
    "engine",
    EngineName | None,
    None,
    "The solver. Default: $QUALSIM_ENGINE, else clpfd; sat if clpfd is not installed.",
)
_option("translation", Translation, "unravel", "How eventualities become constraints.")
_option("heuristic", Heuristic, "weighted", "How clpfd branches.")
_option("finite", bool, False, "Paths end, instead of looping for ever.")
_option("max_length", int, DEFAULT_MAX_LENGTH, "The longest simulation to look for.", metavar="K")
_option("timeout", float | None, None, "Give up after this long.", metavar="SECONDS")
SEARCH = ("engine", "translation", "heuristic", "finite", "max_length", "timeout")

_option("fewest_changes", bool, False, "Of the shortest, find one with the fewest changes.")
_option("seed", int | None, None, "Pick among equally good answers.", metavar="N")
_option("any", bool, False, "Take a fairly short simulation, without proving it shortest.")
CALM = ("fewest_changes", "seed", "any")

_option(
    "count", int | None, None, "Give N different simulations, shortest first.", metavar="N", min=1
)
_option(
    "on",
    list[str] | None,
    None,
    "An aspect, flag, variable or formula that matters; repeatable.",
    metavar="TERM",
)
_option("dialect", DialectName | None, None, "Read a plain formula as this tool does.")
_option("stats", bool, False, "Report time and effort on standard error.")

_option("json", bool, False, "Print JSON.")
_option("csv", bool, False, "Print one row for each state and each pair or flag.")
_option("tracks", bool, False, "Print the boxes' motion as CSV.")
_option("dot", bool, False, "Print the graph for Graphviz.")
_option("frames", int | None, None, "As --tracks, with N frames a step.", metavar="N", min=1)
_option("rate", float | None, None, "Tracks with N frames a second.", metavar="N")

_option(
    "column", list[str] | None, None, "The column for a role, as in x=pos_x.", metavar="ROLE=NAME"
)
_option(
    "as_set",
    str | None,
    None,
    "The set for objects that the spec does not name.",
    flag="--as",
    metavar="SET",
)
_option("tolerance", str, "0", "Edges within this distance touch.", metavar="D")
_option("merge", bool, False, "Join frames in which nothing changes.")
_option(
    "format",
    str | None,
    None,
    "A layout: mot, highd, sumo and so on, or a TOML file.",
    metavar="NAME",
)
_option("anchor", str | None, None, "What x and y are: centre, top-left, front, or a number.")
_option("feet", bool, False, "Take each box as the middle of its lower edge.")
_option("fps", float | None, None, "So many frames make a second.", metavar="N")
_option(
    "where",
    list[str] | None,
    None,
    "Keep only such rows, as in class=car,van.",
    metavar="COLUMN=VALUES",
)
READING = (
    "format",
    "column",
    "as_set",
    "where",
    "anchor",
    "feet",
    "fps",
    "rate",
    "tolerance",
    "merge",
)


def takes(*names: str) -> Callable[[Command], Command]:
    """Adds shared options to a command, which finds their values in its `context.params`."""

    def extended(command: Command) -> Command:
        own = inspect.signature(command).parameters

        def run(**given: object) -> None:
            command(**{name: given[name] for name in own})

        # typer reads a command's options from its signature.
        parameters = [*own.values(), *(_SHARED[name] for name in names)]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        return run

    return extended


def search_options(context: typer.Context) -> Options:
    """The keyword arguments for the library, from whichever of them the command has."""
    options = Options(progress=console.progress)
    for key in Options.__annotations__.keys() & context.params.keys():
        options[key] = context.params[key]  # type: ignore[literal-required]
    return options


def assignments(context: typer.Context, name: str, example: str) -> dict[str, str]:
    """The values of a repeatable option such as `--column x=pos_x`."""
    pairs = [text.partition("=") for text in context.params[name] or ()]
    if not all(key and value for key, _, value in pairs):
        raise typer.BadParameter(f"write --{name} {example}")
    return {key.strip(): value for key, _, value in pairs}


def one_stdin(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise typer.BadParameter("only one file can come from standard input")
