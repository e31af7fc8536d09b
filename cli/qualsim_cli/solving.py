"""The commands that look for simulations."""

import shlex
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from typing import Annotated

import typer

import qualsim
from qualsim.analysis.lint import weak_next_hint
from qualsim.api.narrowing import narrowed
from qualsim.api.solve import in_time
from qualsim.base import limits, reading
from qualsim.base.errors import counted, printable
from qualsim.engines.options import Options
from qualsim.engines.registry import EngineName
from qualsim.language.ltl import plain_lines, plain_spec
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


def _say_why_fewer(context: typer.Context, count: int, last: qualsim.Result, proved: bool) -> None:
    """Where `--count` asked for more simulations than were printed."""
    one, many = ("story", "stories") if context.params["on"] else ("simulation", "simulations")
    if proved:
        number = f"is only one {one}" if count == 1 else f"are only {count:,} {many}"
        console.notice(f"qualsim: there {number}")
    elif count < (context.params["count"] or 1) and not console.closed:
        limit = last.stopped_by or "length limit"
        cause = "interrupted" if limit == "interrupted" else f"the {limit} came"
        console.notice(f"qualsim: {cause} after {counted(count, 'simulation')}")


def _print_results(
    context: typer.Context, printer: outcome.Printer, spec: qualsim.Spec, options: Options
) -> qualsim.Result:
    """Prints the results as they come, and returns the one that decides the exit status."""
    found = qualsim.simulations(spec, on=context.params["on"] or (), **options)
    results = _Results(found, context.params["count"] or 1)
    seen: list[qualsim.Result] = []
    for result in results:
        seen.append(result)
        # After some simulations, a result without one only says why there are no more.
        if console.closed or (printer.count and not result.simulation):
            break
        printer.print(result)
    first, last = seen[0], seen[-1]
    if first.simulation:
        _say_why_fewer(context, printer.count, last, results.exhausted)
    elif not printer.format.whole:
        console.notice(first)
    if first.fewest is False and not printer.format.whole:
        printer.remark("the changes are not proved to be the fewest")
    if last.status == "impossible" and last.finite and (hint := weak_next_hint(spec)):
        console.notice(hint)
    if context.params["stats"]:
        console.notice(_stats(last))
    return last if last.stopped_by == "interrupted" else first


@arg.takes(
    "count", "on", *arg.CALM, *arg.SEARCH, "json", "csv", "tracks", "frames", "rate", "stats"
)
def solve(
    context: typer.Context,
    spec: arg.SpecFile,
    require: Annotated[
        list[str] | None, typer.Option(metavar="FORMULA", help="One more rule; repeatable.")
    ] = None,
    fork: Annotated[
        str | None, typer.Option(metavar="RESULT", help="Start as this result does, then differ.")
    ] = None,
    at: Annotated[
        int | None, typer.Option(metavar="N", help="With --fork: the states to keep.")
    ] = None,
) -> None:
    """Find a shortest simulation, or prove that there is none."""
    printer = outcome.Printer(context)
    loaded, options = in_time(partial(qualsim.load, spec), arg.search_options(context), warn=True)
    if (is_narrowed := bool(require or fork or at is not None)) and options.get("timeout") != 0:
        arg.one_stdin(spec, fork)
        loaded, forks_finite = narrowed(loaded, {"require": require, "fork": fork, "at": at})
        options["finite"] = options["finite"] or forks_finite
    result = _print_results(context, printer, loaded, options)
    if result.status == "impossible" and not is_narrowed:
        command = f"qualsim explain {shlex.quote(spec)}" + (" --finite" if result.finite else "")
        printer.remark(f"to see which statements conflict, run: {command}")
    raise typer.Exit(outcome.exit_status(result))


@arg.takes("dialect", "count", "on", *arg.CALM, *arg.SEARCH, "json", "csv", "stats")
def ltl(
    context: typer.Context,
    file: Annotated[str | None, typer.Argument(help="One formula; - is standard input.")] = None,
    formula: Annotated[
        str | None, typer.Option("--formula", "-f", help="The formula itself, in place of a file.")
    ] = None,
    each_line: Annotated[
        bool, typer.Option("--each-line", help="Read one formula a line.")
    ] = False,
) -> None:
    """Decide one plain LTL formula, in which every name is a flag."""
    if formula is not None and file is None:
        source = reading.given(formula, "<formula>", limits.SPEC_BYTES)
    elif file is not None and formula is None:
        source = reading.read(file, limits.SPEC_BYTES)
    else:
        raise typer.BadParameter("give a file, or a formula with -f")
    dialect = context.params["dialect"]
    if dialect == "ltlf" and not context.params["finite"]:
        console.notice("qualsim: LTLf2DFA's paths are finite; for its meaning, add --finite")
    readers = plain_lines(source, dialect) if each_line else [partial(plain_spec, source, dialect)]
    statuses: list[int] = []
    for read in readers:
        printer = outcome.Printer(context)
        if statuses and printer.is_text:
            console.report("")
        spec, options = in_time(read, arg.search_options(context), warn=True)
        if each_line and printer.is_text:
            for rule in spec.statements:
                console.report(printable(f"Line {rule.line}: {rule.text}"))
        statuses.append(outcome.exit_status(_print_results(context, printer, spec, options)))
        if statuses[-1] == outcome.INTERRUPTED:
            break
    raise typer.Exit(max(statuses))


@arg.takes("translation", "heuristic", "finite")
def goals(
    context: typer.Context,
    spec: arg.SpecFile,
    length: Annotated[int, typer.Option(metavar="K", help="The number of states.")],
    engine: Annotated[EngineName, typer.Option(help="With sat, print DIMACS.")] = "clpfd",
    plain: Annotated[
        bool, typer.Option("--plain", help="Use clpfd's public constraints alone.")
    ] = False,
) -> None:
    """Print the network for one length, as a program that plain swipl runs."""
    shared = {key: context.params[key] for key in ("translation", "heuristic", "finite")}
    console.data(qualsim.goals(spec, length, engine=engine, plain=plain, **shared))
