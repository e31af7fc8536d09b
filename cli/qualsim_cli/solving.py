"""The commands that look for simulations."""

import shlex
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from typing import Annotated

import typer

import qualsim
from qualsim.base import limits, reading
from qualsim.base.errors import counted, printable
from qualsim.commands.asking import in_time
from qualsim.engines.base import EngineName
from qualsim.engines.options import DEFAULT_MAX_LENGTH
from qualsim.language.plain import plain_lines, plain_spec
from qualsim.questions.slips import weak_next_hint
from qualsim.report.rows import csv_text, tracks_text
from qualsim_cli import arguments as arg
from qualsim_cli import outcome
from qualsim_cli.console import console


class _Results:
    """Up to so many results. `exhausted` says that there are proved to be no more."""

    def __init__(self, results: Generator[qualsim.Result, None, bool], count: int) -> None:
        self._results, self._count = results, count
        self.exhausted = False

    def __iter__(self) -> Iterator[qualsim.Result]:
        with closing(self._results):
            try:
                for _ in range(self._count):
                    yield next(self._results)
            except StopIteration as stop:
                self.exhausted = stop.value
            except qualsim.Interrupted as interrupted:
                assert isinstance(interrupted.result, qualsim.Result)
                yield interrupted.result


def _stats(result: qualsim.Result) -> str:
    seconds, nodes, bounds, size = result.stats
    tried = f"; bounds tried: {', '.join(map(str, bounds))}" if bounds else ""
    network = f"; network size {size:,}" if size else ""
    return f"{result.engine}: {seconds:.2f} s, {nodes:,} search nodes{network}{tried}"


def _solve(read: Callable[[], qualsim.Spec], context: typer.Context) -> qualsim.Result:
    """Prints the results as they come, and returns the one that decides the exit status."""
    count, as_json, as_csv = (context.params[key] for key in ("count", "as_json", "as_csv"))
    frames = context.params.get("frames") or int(context.params.get("tracks", False))
    arg.one_format(json=as_json, csv=as_csv, tracks=bool(frames))
    shown: list[qualsim.Result] = []
    spec, options = in_time(read, arg.search_options(context), warn=True)
    if context.params.get("each_line") and not (as_json or as_csv):
        for rule in spec.statements:
            console.report(printable(f"Line {rule.line}: {rule.text}"))
    on = context.params["on"] or ()
    results = _Results(qualsim.simulations(spec, on=on, **options), count or 1)
    for result in results:
        if console.closed or (shown and not result.simulation):
            break
        if as_csv or frames:
            layout = not shown, len(shown) + 1 if count else None
            if as_csv:
                console.data(csv_text(result.simulation, *layout))
            elif result.simulation:
                console.data(tracks_text(result.simulation, frames, *layout))
            if not result.simulation:
                console.notice(result)
        else:
            console.report(result.to_json() if as_json else "\n" * bool(shown) + str(result))
        shown.append(result)
    if shown[0].simulation and results.exhausted:
        one, many = ("story", "stories") if on else ("simulation", "simulations")
        number = f"is only one {one}" if len(shown) == 1 else f"are only {len(shown):,} {many}"
        console.notice(f"qualsim: there {number}")
    elif shown[0].simulation and len(shown) < (count or 1) and not console.closed:
        limit = result.stopped_by or "length limit"
        cause = "interrupted" if limit == "interrupted" else f"the {limit} came"
        console.notice(f"qualsim: {cause} after {counted(len(shown), 'simulation')}")
    if shown[0].fewest is False and (as_csv or frames):
        console.notice("qualsim: the changes are not proved to be the fewest")
    if result.status == "impossible" and result.finite and (hint := weak_next_hint(spec)):
        console.notice(hint)
    if context.params["stats"]:
        console.notice(_stats(result))
    return result if result.stopped_by == "interrupted" else shown[0]


def solve(
    context: typer.Context,
    spec: arg.SpecFile,
    count: arg.Count = None,
    on: arg.On = None,
    fewest_changes: arg.FewestChanges = False,
    seed: arg.Seed = None,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
    as_csv: arg.Csv = False,
    tracks: Annotated[
        bool, typer.Option("--tracks", help="Print the boxes' motion as CSV.")
    ] = False,
    frames: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="As --tracks, with N frames a step.")
    ] = None,
    stats: arg.Stats = False,
) -> None:
    """Find a shortest simulation, or prove that there is none."""
    result = _solve(partial(qualsim.load, spec), context)
    if result.status == "impossible":
        command = f"qualsim explain {shlex.quote(spec)}{' --finite' * finite}"
        if as_json or as_csv or tracks or frames:
            console.notice(f"qualsim: to see which statements conflict, run: {command}")
        else:
            console.report(f"To see which statements conflict, run: {command}")
    raise typer.Exit(outcome.exit_status(result))


def cover(
    context: typer.Context,
    spec: arg.SpecFile,
    on: arg.On = None,
    fewest_changes: arg.FewestChanges = False,
    seed: arg.Seed = None,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
) -> None:
    """List every view that can occur, with few simulations that show them all."""
    options = arg.search_options(context)
    outcome.finish(outcome.answer_of(lambda: qualsim.cover(spec, on or (), **options)), as_json)


def ltl(
    context: typer.Context,
    file: Annotated[str | None, typer.Argument(help="One formula; - is standard input.")] = None,
    formula: Annotated[
        str | None, typer.Option("--formula", "-f", help="The formula itself, in place of a file.")
    ] = None,
    each_line: Annotated[
        bool, typer.Option("--each-line", help="Read one formula a line.")
    ] = False,
    dialect: arg.Dialect = None,
    count: arg.Count = None,
    on: arg.On = None,
    fewest_changes: arg.FewestChanges = False,
    seed: arg.Seed = None,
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
    if formula is not None and file is None:
        source = reading.given(formula, "<formula>", limits.SPEC_BYTES)
    elif file is not None and formula is None:
        source = reading.read(file, limits.SPEC_BYTES)
    else:
        raise typer.BadParameter("give a file, or a formula with -f")
    if dialect == "ltlf" and not finite:
        console.notice("qualsim: LTLf2DFA's paths are finite; for its meaning, add --finite")
    statuses: list[int] = []
    for read in (
        plain_lines(source, dialect) if each_line else [partial(plain_spec, source, dialect)]
    ):
        if statuses and not (as_json or as_csv):
            console.report("")
        statuses.append(outcome.exit_status(_solve(read, context)))
        if statuses[-1] == outcome.INTERRUPTED:
            break
    raise typer.Exit(max(statuses))


def goals(
    spec: arg.SpecFile,
    length: Annotated[int, typer.Option(metavar="K", help="The number of states.")],
    engine: Annotated[EngineName, typer.Option(help="With sat, print DIMACS.")] = "clpfd",
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    plain: Annotated[
        bool, typer.Option("--plain", help="Use clpfd's public constraints alone.")
    ] = False,
) -> None:
    """Print the network for one length, as a program that plain swipl runs."""
    console.data(
        qualsim.goals(
            spec,
            length,
            engine=engine,
            translation=translation,
            heuristic=heuristic,
            finite=finite,
            plain=plain,
        )
    )
