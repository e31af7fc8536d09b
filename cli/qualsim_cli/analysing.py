"""The commands that help to get a spec right, and the one for static networks."""

from typing import Annotated

import typer

import qualsim
from qualsim.commands.asking import DEFAULT_MAX_STAGES
from qualsim.engines.options import DEFAULT_MAX_LENGTH
from qualsim.report.text import LEFT_OUT
from qualsim_cli import arguments as arg
from qualsim_cli import outcome
from qualsim_cli.console import console


def check(
    context: typer.Context,
    spec: arg.SpecFile,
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
    """Prove each claim, or give a shortest counterexample."""
    options = arg.search_options(context)
    outcome.finish(outcome.answer_of(lambda: qualsim.check(spec, **options)), as_json)


def explain(
    context: typer.Context,
    spec: arg.SpecFile,
    engine: arg.Engine = None,
    translation: arg.Translation = "unravel",
    heuristic: arg.Heuristic = "weighted",
    finite: arg.Finite = False,
    max_length: arg.MaxLength = DEFAULT_MAX_LENGTH,
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
) -> None:
    """Find a minimal set of statements that cannot hold together."""
    options = arg.search_options(context)
    outcome.finish(outcome.answer_of(lambda: qualsim.explain(spec, **options)), as_json)


def envision(
    context: typer.Context,
    spec: arg.SpecFile,
    max_stages: Annotated[
        int, typer.Option(metavar="N", help="Stop at this many stages.")
    ] = DEFAULT_MAX_STAGES,
    engine: arg.Engine = None,
    heuristic: arg.Heuristic = "weighted",
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
    dot: Annotated[bool, typer.Option("--dot", help="Print the graph for Graphviz.")] = False,
) -> None:
    """Build the graph of the stages that can be reached."""
    arg.one_format(json=as_json, dot=dot)
    options = arg.search_options(context)
    answer = outcome.answer_of(lambda: qualsim.envision(spec, max_stages=max_stages, **options))
    if not dot:
        outcome.finish(answer, as_json)
    assert isinstance(answer, qualsim.Envisionment)
    console.data(answer.to_dot())
    if answer.stopped_by:
        console.notice(f"qualsim: the graph is incomplete ({answer.stopped_by})")
    for statement in answer.left_out:
        console.notice(f"qualsim: left out, {LEFT_OUT}: {statement.title}")
    raise typer.Exit(outcome.exit_status(answer))


def network(
    context: typer.Context,
    calculus: Annotated[str, typer.Argument(help="A built-in name, a .toml file or a GQR .spec.")],
    file: Annotated[str, typer.Argument(metavar="FILE.csp", help="Networks; - is standard input.")],
    scenario: Annotated[
        bool, typer.Option("--scenario", help="Print one relation for each pair.")
    ] = False,
    minimal: Annotated[bool, typer.Option("--minimal", help="Print the minimal network.")] = False,
    engine: arg.Engine = None,
    heuristic: arg.Heuristic = "weighted",
    timeout: arg.Timeout = None,
    as_json: arg.Json = False,
) -> None:
    """Decide static networks in GQR's format."""
    options = arg.search_options(context)
    answer = outcome.answer_of(
        lambda: qualsim.network(calculus, file, scenario=scenario, minimal=minimal, **options)
    )
    outcome.finish(answer, as_json)
