"""The commands that read a trace or a recording."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import qualsim
from qualsim.api.draw import NothingToDrawError
from qualsim.api.verify import TrackOptions, WorkerError
from qualsim.base.decimals import json_text
from qualsim.base.errors import printable
from qualsim.results.answers import FORMAT
from qualsim_cli import arguments as arg
from qualsim_cli import outcome
from qualsim_cli.console import console


def _track_options(context: typer.Context) -> TrackOptions:
    columns = arg.assignments(context, "column", "ROLE=NAME, as in --column x=pos_x")
    options = TrackOptions(columns=columns, status=console.status)
    for key in TrackOptions.__annotations__.keys() & context.params.keys():
        options[key] = context.params[key]  # type: ignore[literal-required]
    options["where"] = arg.assignments(
        context, "where", "COLUMN=VALUES, as in --where class=car,van"
    )
    return options


def _status(answer: qualsim.Verification | qualsim.QualsimError, claims: bool, strict: bool) -> int:
    if isinstance(answer, qualsim.QualsimError):
        return outcome.BAD_INPUT
    refuted = claims and any(claim.verdict == "fails" for claim in answer.claims)
    if refuted or not answer.valid:
        return outcome.NO
    return (
        outcome.UNKNOWN if strict and any(s.verdict == "unknown" for s in answer.statements) else 0
    )


def _line(file: str, answer: qualsim.Verification | qualsim.QualsimError, as_json: bool) -> str:
    from qualsim.report.verification import summary

    if isinstance(answer, qualsim.QualsimError):
        cause = str(answer).partition("\n")[0]
        if as_json:
            return json_text({"format": FORMAT, "file": file, "error": cause})
        return f"{printable(file)}: error: {cause.removeprefix(f'{printable(file)}: ')}"
    return (
        json_text({"file": file} | answer.to_dict())
        if as_json
        else f"{printable(file)}: {summary(answer)}"
    )


def _in_processes(
    spec: qualsim.Spec, files: list[str], jobs: int, finite: bool, options: TrackOptions
) -> Iterator[qualsim.Verification | qualsim.QualsimError]:
    """One process that dies breaks the pool. Each file that this cost then gets one of its own."""
    import multiprocessing
    import signal
    from concurrent.futures import ProcessPoolExecutor

    context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_DFL)
    pool = ProcessPoolExecutor(min(jobs, len(files)), context, signal.signal, quiet)
    try:
        answers = qualsim.verify_all(spec, files, executor=pool, finite=finite, **options)
        for file, answer in zip(files, answers, strict=True):
            if isinstance(answer, WorkerError) and len(files) > 1:
                yield from _in_processes(spec, [file], 1, finite, options)
            else:
                yield answer
    finally:
        pool.shutdown(cancel_futures=True)


@arg.takes("finite", "dialect", *arg.READING, "json")
def verify(
    context: typer.Context,
    spec: arg.SpecFile,
    files: Annotated[
        list[str], typer.Argument(metavar="TRACE...", help="What solve --json printed, or tracks.")
    ],
    claims: Annotated[
        bool, typer.Option("--claims", help="A claim that fails gives status 1.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="A statement that is unknown gives status 3.")
    ] = False,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Check N files at a time.")] = 1,
) -> None:
    """Test whether traces or recordings satisfy the spec, and say where they do not."""
    arg.one_stdin(spec, *files)
    given, options = context.params, _track_options(context)
    loaded = qualsim.load(spec, dialect=given["dialect"], as_set=given["as_set"])
    if len(files) == 1:
        answer = qualsim.verify(loaded, files[0], finite=given["finite"], **options)
        outcome.Printer(context).print(answer)
        raise typer.Exit(_status(answer, claims, strict))
    statuses = []
    if jobs > 1 and "-" not in files:
        answers = _in_processes(loaded, files, jobs, given["finite"], options)
    else:
        answers = qualsim.verify_all(loaded, files, finite=given["finite"], **options)
    for file, found in zip(files, answers, strict=True):
        console.report(_line(file, found, given["json"]))
        statuses.append(_status(found, claims, strict))
    # A bad file counts most, and a rule that fails more than one that is unknown.
    raise typer.Exit(max(statuses, key=[0, outcome.UNKNOWN, outcome.NO, outcome.BAD_INPUT].index))


@arg.takes(*arg.READING, "json", "csv")
def qualify(
    context: typer.Context,
    spec: arg.SpecFile,
    tracks: Annotated[str, typer.Argument(help="A table of boxes over time; - is standard input.")],
) -> None:
    """Compute the relations in each frame of a recording."""
    arg.one_stdin(spec, tracks)
    outcome.finish(context, lambda: qualsim.qualify(spec, tracks, **_track_options(context)))


@arg.takes("finite", *arg.READING, "json")
def eval(
    context: typer.Context,
    spec: arg.SpecFile,
    trace: Annotated[str, typer.Argument(help="What solve --json printed, or tracks.")],
    formula: Annotated[str, typer.Argument(help="Any formula over the spec's names.")],
) -> None:
    """Give the truth of a formula in each state of a result or a recording."""
    arg.one_stdin(spec, trace)
    finite, options = context.params["finite"], _track_options(context)
    outcome.finish(
        context, lambda: qualsim.evaluate(spec, trace, formula, finite=finite, **options)
    )


@contextmanager
def _needing_simulation() -> Iterator[None]:
    try:
        yield
    except NothingToDrawError as error:
        console.notice(f"qualsim: {error}")
        status = outcome.exit_status(error.result) if error.result is not None else outcome.NO
        raise typer.Exit(status or outcome.NO) from None


@arg.takes(*arg.CALM, *arg.SEARCH, *arg.READING)
def draw(
    context: typer.Context,
    spec: arg.SpecFile,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="An .svg figure or an .html page.")
    ],
    result: Annotated[
        str | None,
        typer.Argument(
            metavar="[RESULT]", help="What solve, check or cover printed, or tracks; else solves."
        ),
    ] = None,
    claim: Annotated[
        str | None, typer.Option(metavar="NAME", help="Draw a counterexample to this claim.")
    ] = None,
    map_only: Annotated[
        bool, typer.Option("--map", help="Draw the fixed boxes; solve nothing.")
    ] = False,
) -> None:
    """Draw a simulation as a figure, or as a page that plays it."""
    arg.one_stdin(spec, result)
    searching, reading = arg.search_options(context), _track_options(context)
    with _needing_simulation():
        drawing = qualsim.draw(
            spec, result, output, claim=claim, map=map_only, **searching, **reading
        )
    for note in drawing.notes:
        console.notice(f"qualsim: {note}")


@arg.takes("count", "on", "rate", *arg.CALM, *arg.SEARCH)
def export(
    context: typer.Context,
    spec: arg.SpecFile,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE", help="An .xosc file, or .xml for CommonRoad."
        ),
    ],
    result: Annotated[
        str | None, typer.Argument(metavar="[RESULT]", help="What solve printed; else solves.")
    ] = None,
    lanes: Annotated[
        str | None, typer.Option(metavar="SET", help="The fixed boxes that are lanes.")
    ] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(metavar="SET=KIND", help="As in People=pedestrian; else a car."),
    ] = None,
    ego: Annotated[
        str | None, typer.Option(metavar="NAME", help="Leave this one to the system under test.")
    ] = None,
) -> None:
    """Write a timed simulation for a simulator: OpenSCENARIO with OpenDRIVE, or CommonRoad."""
    arg.one_stdin(spec, result)
    given, kinds = (
        context.params,
        arg.assignments(context, "kind", "SET=KIND, as in People=pedestrian"),
    )
    if result and (given["count"] or given["on"]):
        raise typer.BadParameter("--count and --on are for solving, and a result is given")
    with _needing_simulation():
        files = qualsim.export(
            spec,
            result,
            output,
            lanes=lanes,
            kinds=kinds,
            ego=ego,
            rate=given["rate"],
            count=given["count"] or 1,
            on=given["on"] or (),
            **arg.search_options(context),
        )
    console.report("\n".join(printable(str(file)) for file in files))
