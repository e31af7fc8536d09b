"""The benchmarks. Run them with `./run bench NAME`; each prints Markdown tables."""

import csv
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

import typer
from tabulate import tabulate

from families import EXAMPLES, FAMILIES, LARGE, PAPER
from measuring import Measure, clingo, qualsim, with_length
from qualsim import calculi, load
from qualsim.base.clock import Clock
from qualsim.constraints.model import size
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import grounded
from qualsim.constraints.translate import translated

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)
Limit = Annotated[float, typer.Option(help="Seconds for each run.")]
ENGINES = ("clpfd", "sat")
_GQR_NAMES = {"cd": "cardinal"}


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(
        tabulate(list(rows), headers, tablefmt="github", disable_numparse=True),
        end="\n\n",
        flush=True,
    )


def _median(measure: Callable[[], Measure], runs: int) -> Measure:
    return sorted((measure() for _ in range(runs)), key=lambda m: m.seconds)[runs // 2]


def _ratios(cases: dict[str, tuple[Path, int]], engine: str, runs: int, limit: float) -> None:
    rows, ratios = [], []
    for name, (spec, length) in cases.items():
        peer = with_length(_median(partial(clingo, spec, limit), runs), length)
        solve = partial(qualsim, "solve", spec, "--engine", engine, "--stats", limit=limit)
        own = with_length(_median(solve, runs), length)
        ratios.append(own.seconds / peer.seconds)
        rows.append((name, str(length), str(own), str(peer), f"{ratios[-1]:.2f}"))
    if len(rows) > 1:
        rows.append(("geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.2f}"))
    _table(("case", "length", engine, "clingo", "ratio"), rows)


@app.command()
def ratios(runs: int = 3, limit: Limit = 300) -> None:
    """clpfd on the paper's cases and on five balls, and sat on the large ones, beside clingo."""
    _ratios({n: (EXAMPLES / f"{n}.qs", k) for n, k in PAPER.items()}, "clpfd", runs, limit)
    with tempfile.TemporaryDirectory() as folder:
        large = {name: (Path(folder, f"{name}.qs"), length) for name, (_, length) in LARGE.items()}
        for name, (text, _) in LARGE.items():
            large[name][0].write_text(text, encoding="utf-8")
        _ratios({"five-balls": large["five-balls"]}, "clpfd", runs, limit)
        _ratios(large, "sat", runs, limit)


@app.command()
def paper(limit: Limit = 30) -> None:
    """Each of the paper's cases, by each translation and heuristic, beside clingo."""
    specs = {EXAMPLES / f"{name}.qs": length for name, length in PAPER.items()}
    rows = [["clingo", *(with_length(clingo(s, limit), k) for s, k in specs.items())]]
    for translation, heuristic in product(
        ("unravel", "array"), ("weighted", "first-fail", "subclass")
    ):
        options = (
            "--engine",
            "clpfd",
            "--translation",
            translation,
            "--heuristic",
            heuristic,
            "--stats",
        )
        cells = (
            with_length(qualsim("solve", s, *options, limit=limit), k) for s, k in specs.items()
        )
        rows.append([f"{translation}, {heuristic}", *cells])
    _table(("method", *PAPER), (list(map(str, row)) for row in rows))


@app.command()
def scale(limit: Limit = 60, only: str | None = None, plot_to: Path | None = None) -> None:
    """Time and memory against n, until each solver passes the limit."""
    series: dict[str, dict[str, dict[int, Measure]]] = {}
    for family, (generate, sizes) in FAMILIES.items():
        if only not in (None, family):
            continue
        solvers = series[family] = {solver: {} for solver in (*ENGINES, "clingo")}
        rows = []
        for n in sizes:
            left = [name for name, seen in solvers.items() if all(m.answer for m in seen.values())]
            lengths = set()
            with tempfile.TemporaryDirectory() as folder:
                spec = Path(folder, "spec.qs")
                spec.write_text(generate(n), encoding="utf-8")
                for name in left:
                    own = partial(qualsim, "solve", spec, "--engine", name, limit=limit)
                    solvers[name][n] = clingo(spec, limit) if name == "clingo" else own()
                    lengths |= {solvers[name][n].answer.get("length")} - {None}
            if len(lengths) > 1:
                sys.exit(f"the solvers disagree on {n} {family}: {lengths}")
            if left:
                rows.append(
                    [
                        str(n),
                        *map(str, lengths or [""]),
                        *(str(s.get(n, "")) for s in solvers.values()),
                    ]
                )
        _table((family, "length", *solvers), rows)
    if plot_to:
        from plot import plot

        plot(series, plot_to)


@app.command()
def proofs(limit: Limit = 60) -> None:
    """Proofs of impossibility, and the commands that rest on them."""
    impossible = sorted((EXAMPLES.parent / "tests" / "specs").glob("*.qs"))
    jobs = [*product(("solve", "explain"), impossible)]
    jobs += [("check", EXAMPLES / "navigation-claims.qs"), ("envision", EXAMPLES / "navigation.qs")]
    rows = []
    for command, spec in jobs:
        measures = [qualsim(command, spec, "--engine", e, limit=limit) for e in ENGINES]
        if spec in impossible and any(m.answer.get("status") == "found" for m in measures):
            sys.exit(f"wrong answer on {spec.name}")
        rows.append((f"{command} {spec.stem}", *map(str, measures)))
    _table(("command", *ENGINES), rows)


@app.command()
def sizes() -> None:
    """The size of the network at bounds 10 and 100."""
    rows, clock = [], Clock()
    for name in PAPER:
        problem = presolved(grounded(load(EXAMPLES / f"{name}.qs"), False, clock), clock)
        unrollings = (translated(problem, clock, "unravel"), translated(problem, clock, "array"))
        rows.append((name, *(f"{size(u.network(k)):,}" for u in unrollings for k in (10, 100))))
    _table(("case", "unravel, 10", "unravel, 100", "array, 10", "array, 100"), rows)


def _verdicts(folder: Path) -> list[list[str]]:
    with (folder / "verdicts.tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter="\t"))[1:]


@app.command()
def gqr(folder: Path, limit: Limit = 300) -> None:
    """GQR's networks, with its calculi and the built-in ones, against FOLDER/verdicts.tsv."""
    rows = []
    for file, digits in _verdicts(folder):
        name = file.partition("/")[0]
        row = [file]
        for engine, calculus in product(
            ENGINES, (folder / f"{name}.spec", _GQR_NAMES.get(name, name))
        ):
            measure = qualsim("network", calculus, folder / file, "--engine", engine, limit=limit)
            found = "".join(str(int(n["consistent"])) for n in measure.answer.get("networks", ()))
            if measure.answer and found != digits:
                sys.exit(f"wrong verdicts on {file} with {calculus} and {engine}: {found}")
            row.append(str(measure))
        rows.append(row)
    _table(("file", *(f"{e}, {c}" for e, c in product(ENGINES, ("GQR's files", "built in")))), rows)
    for name in ("rcc8", "rcc5", "allen", "point", "cd"):
        [theirs], [ours] = (
            calculi(c).values() for c in (folder / f"{name}.spec", _GQR_NAMES.get(name, name))
        )
        for r, s in product(theirs.relations, repeat=2):
            same_converse = ours.reverse(ours.mask([r])) == ours.mask(
                theirs.names(theirs.reverse(theirs.mask([r])))
            )
            if (
                ours.mask(theirs.compose(r, s)) != ours.mask(ours.compose(r, s))
                or not same_converse
            ):
                sys.exit(f"{ours.name} differs from GQR's {name} at {r} ; {s}")
        print(f"{ours.name}: the tables equal GQR's")


@app.command()
def ltl(folder: Path, limit: Limit = 10) -> None:
    """Plain LTL formulas against FOLDER/verdicts.tsv."""
    rows, verdicts = [], _verdicts(folder)
    for engine in ENGINES:
        seconds, undecided = [], []
        for file, verdict in verdicts:
            measure = qualsim("ltl", folder / file, "--engine", engine, limit=limit)
            status = measure.answer.get("status", "unknown")
            if status == "unknown":
                undecided.append(file)
            elif (status == "found") != (verdict == "SAT"):
                sys.exit(f"wrong verdict on {file} with {engine}: {status}")
            else:
                seconds.append(measure.seconds)
        times = (f"{statistics.median(seconds):.2f} s", f"{max(seconds):.2f} s")
        rows.append(
            (engine, f"{len(seconds)} of {len(verdicts)}", *times, ", ".join(undecided) or "none")
        )
    _table(("engine", "decided", "median", "slowest", "undecided"), rows)


if __name__ == "__main__":
    app()
