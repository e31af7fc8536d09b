"""The commands that read a trace or a recording."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Annotated

import typer

import qualsim
from qualsim.base.decimals import json_text
from qualsim.base.errors import printable
from qualsim.commands.drawing import NothingToDrawError
from qualsim.commands.verifying import TrackOptions
from qualsim.engines.options import DEFAULT_MAX_LENGTH
from qualsim.results import FORMAT
from qualsim_cli import arguments as arg
from qualsim_cli import outcome
from qualsim_cli.console import console

Column = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=NAME", help="The column for a role, as in x=pos_x."),
]
AsSet = Annotated[
    str | None,
    typer.Option("--as", metavar="SET", help="The set for objects that the spec does not name."),
]
Tolerance = Annotated[str, typer.Option(metavar="D", help="Edges within this distance touch.")]
Merge = Annotated[bool, typer.Option("--merge", help="Join frames in which nothing changes.")]


def _track_options(context: typer.Context) -> TrackOptions:
    given = context.params
    pairs = [text.partition("=") for text in given["column"] or ()]
    if not all(role and name for role, _, name in pairs):
        raise typer.BadParameter("write --column ROLE=NAME, as in --column x=pos_x")
    return TrackOptions(
        columns={role.strip(): name for role, _, name in pairs},
        as_set=given["as_set"],
        tolerance=given["tolerance"],
        merge=given["merge"],
        status=console.status,
    )


def _status(answer: qualsim.Verification | qualsim.QualsimError, claims: bool) -> int:
    if isinstance(answer, qualsim.QualsimError):
        return outcome.BAD_INPUT
    refuted = claims and any(claim.verdict == "fails" for claim in answer.claims)
    return outcome.NO if refuted else outcome.exit_status(answer)


def _line(file: str, answer: qualsim.Verification | qualsim.QualsimError, as_json: bool) -> str:
    from qualsim.report.incidents import summary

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


def _each(
    spec: qualsim.Spec, files: list[str], jobs: int, finite: bool, options: TrackOptions
) -> Iterator[qualsim.Verification | qualsim.QualsimError]:
    with ExitStack() as stack:
        pool = None
        if jobs > 1:
            import multiprocessing
            import signal
            from concurrent.futures import ProcessPoolExecutor

            context = multiprocessing.get_context("spawn")
            quiet = signal.SIGINT, signal.SIG_DFL
            pool = ProcessPoolExecutor(min(jobs, len(files)), context, signal.signal, quiet)
            stack.callback(pool.shutdown, cancel_futures=True)
        yield from qualsim.verify_all(spec, files, executor=pool, finite=finite, **options)


def verify(
    context: typer.Context,
    spec: arg.SpecFile,
    files: Annotated[
        list[str], typer.Argument(metavar="TRACE...", help="What solve --json printed, or tracks.")
    ],
    finite: arg.Finite = False,
    dialect: arg.Dialect = None,
    claims: Annotated[
        bool, typer.Option("--claims", help="A claim that fails gives status 1.")
    ] = False,
    column: Column = None,
    as_set: AsSet = None,
    tolerance: Tolerance = "0",
    merge: Merge = False,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Check N files at a time.")] = 1,
    as_json: arg.Json = False,
) -> None:
    """Test whether traces or recordings satisfy the spec, and say where they do not."""
    arg.one_stdin(spec, *files)
    loaded, options = qualsim.load(spec, dialect=dialect, as_set=as_set), _track_options(context)
    if len(files) == 1:
        answer = qualsim.verify(loaded, files[0], finite=finite, **options)
        console.report(answer.to_json() if as_json else answer)
        raise typer.Exit(_status(answer, claims))
    statuses = []
    for file, found in zip(
        files, _each(loaded, files, 1 if "-" in files else jobs, finite, options), strict=True
    ):
        console.report(_line(file, found, as_json))
        statuses.append(_status(found, claims))
    raise typer.Exit(max(statuses))


def qualify(
    context: typer.Context,
    spec: arg.SpecFile,
    tracks: Annotated[str, typer.Argument(help="A table of boxes over time; - is standard input.")],
    column: Column = None,
    as_set: AsSet = None,
    tolerance: Tolerance = "0",
    merge: Merge = False,
    as_json: arg.Json = False,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print one row for each frame and pair.")
    ] = False,
) -> None:
    """Compute the relations in each frame of a recording."""
    from qualsim.report.rows import frames_text

    arg.one_stdin(spec, tracks)
    arg.one_format(json=as_json, csv=as_csv)
    answer = qualsim.qualify(spec, tracks, **_track_options(context))
    if not as_csv:
        outcome.finish(answer, as_json)
    console.data(frames_text(answer))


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
    fewest_changes: arg.FewestChanges = False,
    seed: arg.Seed = None,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
    column: Column = None,
    as_set: AsSet = None,
    tolerance: Tolerance = "0",
    merge: Merge = False,
) -> None:
    """Draw a simulation as a figure, or as a page that plays it."""
    arg.one_stdin(spec, result)
    try:
        drawing = qualsim.draw(
            spec,
            result,
            output,
            claim=claim,
            **arg.search_options(context),
            **_track_options(context),
        )
    except NothingToDrawError as error:
        console.notice(f"qualsim: {error}")
        status = outcome.exit_status(error.result) if error.result is not None else outcome.NO
        raise typer.Exit(status or outcome.NO) from None
    for note in drawing.notes:
        console.notice(f"qualsim: {note}")
