"""The commands that help to get a spec right, and the one for static networks."""

from typing import Annotated

import typer

import qualsim
from qualsim.api.analyse import DEFAULT_MAX_STAGES
from qualsim.report.text import LEFT_OUT
from qualsim_cli import arguments as arg
from qualsim_cli import outcome


@arg.takes(*arg.CALM, *arg.SEARCH, "json")
def check(context: typer.Context, spec: arg.SpecFile) -> None:
    """Prove each claim, or give a shortest counterexample."""
    outcome.finish(context, lambda: qualsim.check(spec, **arg.search_options(context)))


@arg.takes(*arg.SEARCH, "json")
def explain(context: typer.Context, spec: arg.SpecFile) -> None:
    """Find a minimal set of statements that cannot hold together."""
    outcome.finish(context, lambda: qualsim.explain(spec, **arg.search_options(context)))


@arg.takes("on", *arg.CALM, *arg.SEARCH, "json")
def cover(context: typer.Context, spec: arg.SpecFile) -> None:
    """List every view that can occur, with few simulations that show them all."""
    terms, options = context.params["on"] or (), arg.search_options(context)
    outcome.finish(context, lambda: qualsim.cover(spec, terms, **options))


@arg.takes("engine", "heuristic", "timeout", "json", "dot")
def envision(
    context: typer.Context,
    spec: arg.SpecFile,
    max_stages: Annotated[
        int, typer.Option(metavar="N", help="Stop at this many stages.")
    ] = DEFAULT_MAX_STAGES,
) -> None:
    """Build the graph of the stages that can be reached."""
    printer, options = outcome.Printer(context), arg.search_options(context)
    answer = outcome.answer_of(lambda: qualsim.envision(spec, max_stages=max_stages, **options))
    printer.print(answer)
    if not printer.format.whole:
        if answer.stopped_by:
            printer.remark(f"the graph is incomplete ({answer.stopped_by})")
        for statement in answer.left_out:
            printer.remark(f"left out, {LEFT_OUT}: {statement.title}")
    raise typer.Exit(outcome.exit_status(answer))


@arg.takes("engine", "heuristic", "timeout", "json")
def network(
    context: typer.Context,
    calculus: Annotated[str, typer.Argument(help="A built-in name, a .toml file or a GQR .spec.")],
    file: Annotated[str, typer.Argument(metavar="FILE.csp", help="Networks; - is standard input.")],
    scenario: Annotated[
        bool, typer.Option("--scenario", help="Print one relation for each pair.")
    ] = False,
    minimal: Annotated[bool, typer.Option("--minimal", help="Print the minimal network.")] = False,
) -> None:
    """Decide static networks in GQR's format."""
    options = arg.search_options(context)
    outcome.finish(
        context,
        lambda: qualsim.network(calculus, file, scenario=scenario, minimal=minimal, **options),
    )
