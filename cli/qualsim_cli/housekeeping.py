"""The commands for look-up, diagnosis and set-up."""

import json
from typing import Annotated

import typer

import qualsim
from qualsim.engines.registry import EngineName
from qualsim.report import calculus as report
from qualsim.results.answers import FORMAT
from qualsim_cli import arguments as arg
from qualsim_cli import outcome
from qualsim_cli.console import console


@arg.takes("json")
def calculi(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="A built-in name or a calculus file.")] = None,
) -> None:
    """List the built-in calculi, or show one's relations, neighbours and compositions."""
    found = qualsim.calculi(name).values()
    if context.params["json"]:
        console.report(json.dumps({"format": FORMAT, "calculi": list(map(report.as_dict, found))}))
    else:
        for calculus in found:
            console.report(
                "\n".join(report.description(calculus)) if name else report.summary(calculus)
            )


@arg.takes("json")
def examples(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="Print this example, or copy only it.")] = None,
    copy: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Copy into this folder; replaces nothing.")
    ] = None,
) -> None:
    """List the shipped examples, print one, or copy them."""
    found = qualsim.examples(name, copy_to=copy)
    if context.params["json"]:
        rows = [{**vars(example), "path": str(example.path)} for example in found]
        console.report(json.dumps({"format": FORMAT, "examples": rows}))
    elif copy is not None:
        console.report("\n".join(str(example.path) for example in found))
    elif name is not None:
        console.data(found[0].path.read_text(encoding="utf-8"))
    else:
        console.report("\n".join(f"{example.name}\n    {example.summary}" for example in found))
        console.notice("\nCopy them with: qualsim examples --copy FOLDER")


@arg.takes("json")
def doctor(
    context: typer.Context,
    engine: Annotated[
        EngineName | None, typer.Option(help="Fail unless this engine works.")
    ] = None,
) -> None:
    """Try each engine, and give the remedy for one that is missing."""
    diagnosis = qualsim.doctor()
    console.report(diagnosis.to_json() if context.params["json"] else diagnosis)
    usable = any(report.works and engine in (None, report.name) for report in diagnosis.engines)
    raise typer.Exit(outcome.YES if usable else outcome.BROKEN)


def setup() -> None:
    """Install SWI-Prolog and janus-swi, which the clpfd engine needs."""
    qualsim.setup()


def serve(
    spec: Annotated[
        str | None, typer.Argument(metavar="[SPEC]", help="The file to edit; it may be new.")
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 is any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the workbench: edit, solve and explore a spec in the browser."""
    qualsim.serve(spec, port=port, browser=not no_browser)
