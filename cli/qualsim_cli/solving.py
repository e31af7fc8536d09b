"""The commands that look for simulations, and those that show or check one."""

import shlex
from collections.abc import Iterator
from contextlib import closing
from typing import Annotated

import typer

import qualsim
from qualsim.base.errors import counted
from qualsim.commands.drawing import NothingToDrawError
from qualsim.engines.base import EngineName
from qualsim.engines.options import DEFAULT_MAX_LENGTH, Options
from qualsim.language.parser import load_ltl
from qualsim.report.rows import csv_text
from qualsim_cli import arguments as arg
from qualsim_cli import outcome
from qualsim_cli.console import console

TraceFile = Annotated[str, typer.Argument(metavar="RESULT.json", help="What solve --json printed.")]


def _results(spec: qualsim.Spec, options: Options, count: int) -> Iterator[qualsim.Result]:
    try:
        with closing(qualsim.simulations(spec, **options)) as results:
            yield from (result for _, result in zip(range(count), results, strict=False))
    except qualsim.Interrupted as interrupted:
        assert isinstance(interrupted.result, qualsim.Result)
        yield interrupted.result


def _stats(result: qualsim.Result) -> str:
    seconds, nodes, bounds, size = result.stats
    tried = f"; bounds tried: {', '.join(map(str, bounds))}" if bounds else ""
    network = f"; network size {size:,}" if size else ""
    return f"{result.engine}: {seconds:.2f} s, {nodes:,} search nodes{network}{tried}"


def _solve(spec: qualsim.Spec, context: typer.Context) -> qualsim.Result:
    """Prints the results as they come, and returns the one that decides the exit status."""
    count, as_json, as_csv = (context.params[key] for key in ("count", "as_json", "as_csv"))
    arg.one_format(json=as_json, csv=as_csv)
    shown: list[qualsim.Result] = []
    for result in _results(spec, arg.search_options(context), count or 1):
        if console.closed or (shown and not result.simulation):
            break
        if as_csv:
            console.data(csv_text(result.simulation, not shown, len(shown) + 1 if count else None))
            if not result.simulation:
                console.notice(result)
        else:
            console.report(result.to_json() if as_json else "\n" * bool(shown) + str(result))
        shown.append(result)
    if shown[0].simulation and len(shown) < (count or 1) and not console.closed:
        limit = result.stopped_by or "length limit"
        cause = "interrupted" if limit == "interrupted" else f"the {limit} came"
        console.notice(f"qualsim: {cause} after {counted(len(shown), 'simulation')}")
    if context.params["stats"]:
        console.notice(_stats(result))
    return result if result.stopped_by == "interrupted" else shown[0]


def solve(
    context: typer.Context,
    spec: arg.SpecFile,
    count: arg.Count = None,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
    as_csv: arg.Csv = False,
    stats: arg.Stats = False,
) -> None:
    """Find a shortest simulation, or prove that there is none."""
    loaded = qualsim.load(spec)
    for slip in qualsim.warnings(
        loaded, timeout=None if timeout is None else min(timeout / 4, 0.5)
    ):
        console.notice(slip)
    result = _solve(loaded, context)
    if result.status == "impossible":
        command = f"qualsim explain {shlex.quote(spec)}{' --finite' * finite}"
        if as_json or as_csv:
            console.notice(f"qualsim: to see which statements conflict, run: {command}")
        else:
            console.report(f"To see which statements conflict, run: {command}")
    raise typer.Exit(outcome.exit_status(result))


def ltl(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="One formula; - is standard input.")],
    count: arg.Count = None,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
    as_csv: arg.Csv = False,
    stats: arg.Stats = False,
) -> None:
    """Decide one plain LTL formula, in which every name is a flag."""
    raise typer.Exit(outcome.exit_status(_solve(load_ltl(file), context)))


def goals(
    spec: arg.SpecFile,
    length: Annotated[int, typer.Option(metavar="K", help="The number of states.")],
    engine: Annotated[EngineName, typer.Option(help="With sat, print DIMACS.")] = "clpfd",
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
) -> None:
    """Print the network for one length, as a program that plain swipl runs."""
    console.data(
        qualsim.goals(
            spec, length, engine=engine, translation=translation, heuristic=heuristic, finite=finite
        )
    )


def verify(
    spec: arg.SpecFile, result: TraceFile, finite: arg.Finite = False, as_json: arg.Json = False
) -> None:
    """Test whether a trace satisfies the spec, and say where it does not."""
    arg.one_stdin(spec, result)
    outcome.finish(qualsim.verify(spec, result, finite=finite), as_json)


def draw(
    context: typer.Context,
    spec: arg.SpecFile,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="An .svg figure or an .html page.")
    ],
    result: Annotated[
        str | None,
        typer.Argument(
            metavar="[RESULT.json]", help="What solve or check printed; else solves first."
        ),
    ] = None,
    claim: Annotated[
        str | None, typer.Option(metavar="NAME", help="Draw a counterexample to this claim.")
    ] = None,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
) -> None:
    """Draw a simulation as a figure, or as a page that plays it."""
    arg.one_stdin(spec, result)
    try:
        drawing = qualsim.draw(spec, result, output, claim=claim, **arg.search_options(context))
    except NothingToDrawError as error:
        console.notice(f"qualsim: {error}")
        status = outcome.exit_status(error.result) if error.result is not None else outcome.NO
        raise typer.Exit(status or outcome.NO) from None
    for note in drawing.notes:
        console.notice(f"qualsim: {note}")
