"""The plot of time and memory against n."""

from __future__ import annotations

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from measuring import Measure

Series = dict[str, dict[str, dict[int, Measure]]]  # family, solver, n
_STYLES = {"clpfd": ("#0072b2", "o"), "sat": ("#d55e00", "s"), "clingo": ("#555555", "^")}


def plot(series: Series, path: Path) -> None:
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    rows = figure.subplots(2, len(series), sharex="col", sharey="row", squeeze=False)
    for row, quantity in zip(rows, ("seconds", "megabytes"), strict=True):
        row[0].set_ylabel(quantity)
        for axes, (family, solvers) in zip(row, series.items(), strict=True):
            for solver, measures in solvers.items():
                points = {n: getattr(m, quantity) for n, m in measures.items() if m.answer}
                colour, marker = _STYLES[solver]
                axes.semilogy(
                    list(points), list(points.values()), marker=marker, color=colour, label=solver
                )
            axes.grid(alpha=0.3)
            axes.set_xlabel(family if quantity == "megabytes" else "")
    rows[0][0].legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "qualsim"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
