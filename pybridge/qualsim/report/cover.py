"""The report of `cover`."""

from __future__ import annotations

from tabulate import tabulate

from qualsim.base.errors import counted, printable
from qualsim.report.text import packed, stopped, story, value_text, wrapped
from qualsim.results import analyses


def _cell(value: str | bool) -> str:
    return printable(value) if isinstance(value, str) else str(value).lower()


def cover(answer: analyses.Cover) -> str:
    engine = f"(engine: {answer.engine})"
    if not answer.views:
        if answer.complete:
            return f"No view occurs: the spec has no simulation {engine}."
        return f"Unknown: {stopped(answer.stopped_by)}, and no view was found {engine}."
    sizes = (
        f"{counted(len(answer.views), 'view')} in {counted(len(answer.simulations), 'simulation')}"
    )
    rest = (
        "No other view occurs"
        if answer.complete
        else f"There may be more: {stopped(answer.stopped_by)}"
    )
    lines = wrapped(f"{sizes} {engine}. {rest}.")
    first = answer.views[0].values
    varying = [k for k in first if any(view.values[k] != first[k] for view in answer.views)]
    if fixed := [value_text(k, value) for k, value in first.items() if k not in varying]:
        lines += ["", "In every view", *packed(fixed)]
    rows = [[*(_cell(v.values[k]) for k in varying), v.simulation, v.state] for v in answer.views]
    headers = [*map(printable, varying), "simulation", "state"]
    lines += ["", tabulate(rows, headers, disable_numparse=True)]
    for number, result in enumerate(answer.simulations, 1):
        assert result.simulation is not None
        lines += ["", f"Simulation {number}: {result.simulation.path}", *story(result)]
    return "\n".join(lines)
