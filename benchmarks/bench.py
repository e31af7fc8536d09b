"""The benchmarks. Run them with `./run bench NAME`; each prints Markdown tables."""

import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import product
from pathlib import Path

import typer

import public
import recordings
import workbench
from families import EXAMPLES, FAMILIES, LARGE, MEDIUM, PAPER, SPECS, balls, ships, warehouse
from measuring import ENGINES, Limit, Measure, clingo, qualsim, table, with_length
from qualsim import load, parse
from qualsim.base.clock import Clock
from qualsim.constraints.network import size
from qualsim.constraints.problem import grounded
from qualsim.translation.presolve import presolved
from qualsim.translation.translate import translated

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)
for command in (
    public.gqr,
    public.ltl,
    public.qsrlib,
    recordings.tracks,
    recordings.crowd,
    workbench.workbench,
):
    app.command()(command)


@contextmanager
def _saved(text: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "spec.qs").write_text(text, encoding="utf-8")
        yield Path(folder, "spec.qs")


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
    table(("case", "length", engine, "clingo", "ratio"), rows)


@app.command()
def ratios(runs: int = 3, limit: Limit = 300) -> None:
    """clpfd on the paper's cases and the next size up, and sat on the large ones, beside clingo."""
    _ratios({n: (EXAMPLES / f"{n}.qs", k) for n, k in PAPER.items()}, "clpfd", runs, limit)
    for engine, cases in (("clpfd", MEDIUM), ("sat", LARGE)):
        with ExitStack() as files:
            paths = {n: (files.enter_context(_saved(text)), k) for n, (text, k) in cases.items()}
            _ratios(paths, engine, runs, limit)


@app.command()
def models(limit: Limit = 60) -> None:
    """Boxes, variables, and a hard search, on both engines."""
    rows = []
    with _saved(balls(6)) as six:
        for name, spec, length, options in (
            ("passing-bay", EXAMPLES / "passing-bay.qs", 20, ()),
            ("three-lanes", SPECS / "three-lanes.qs", 23, ("--finite",)),
            ("warehouse", EXAMPLES / "warehouse.qs", 24, ()),
            ("hanoi", EXAMPLES / "hanoi.qs", 32, ("--finite",)),
            ("six balls", six, 19, ()),
        ):
            runs = (qualsim("solve", spec, "--engine", e, *options, limit=limit) for e in ENGINES)
            rows.append((name, str(length), *(str(with_length(m, length)) for m in runs)))
    table(("case", "length", *ENGINES), rows)


@app.command()
def motion(limit: Limit = 60) -> None:
    """Timed specs, on both engines."""
    specs = [EXAMPLES / f"{name}.qs" for name in ("cut-in", "fetch", "give-way", "shuttle")]
    rows = []
    for spec in [*specs, *sorted((EXAMPLES.parent / "tests/motion/specs").glob("*.qs"))]:
        options = [] if spec.stem == "shuttle" else ["--finite"]
        runs = [qualsim("solve", spec, "--engine", e, *options, limit=limit) for e in ENGINES]
        rows.append((spec.stem, runs[-1].answer.get("status", ""), *map(str, runs)))
    table(("case", "answer", *ENGINES), rows)


@app.command()
def hall(limit: Limit = 60) -> None:
    """A map of 25 boxes, on sat: any simulation of four vehicles, and why a door is too narrow."""
    folder, engine = Path(__file__).with_name("specs"), ("--engine", "sat")
    found = qualsim("solve", folder / "four-vehicles.qs", "--any", *engine, limit=limit)
    why = qualsim("explain", folder / "narrow-door.qs", "--finite", *engine, limit=limit)
    rows = [
        ("solve --any four-vehicles", f"{found.answer.get('length')} states", str(found)),
        ("explain narrow-door", f"{len(why.answer.get('conflict', ()))} statements", str(why)),
    ]
    table(("case", "answer", "sat"), rows)


@app.command()
def robots(limit: Limit = 60) -> None:
    """Two to ten robots in a growing warehouse, on sat: a shortest simulation, and any."""
    rows = []
    for n in range(2, 11, 2):
        row = [str(n)]
        with _saved(warehouse(n)) as spec:
            for options in ((), ("--any",)):
                measure = qualsim("solve", spec, *options, "--engine", "sat", limit=limit)
                row += (str(measure.answer.get("length", "")), str(measure))
        rows.append(row)
    table(("robots", "shortest", "sat", "any", "sat, --any"), rows)


@app.command()
def calm(limit: Limit = 20) -> None:
    """The changes by default on each engine, and the fewest."""
    rows, names = [], ("navigation", "two-ships", "juggling-directions", "crossing")
    with _saved(ships(4)) as four, _saved(ships(5)) as five:
        specs = {name: EXAMPLES / f"{name}.qs" for name in names}
        specs |= {"motorway": SPECS / "motorway.qs", "four ships": four, "five ships": five}
        for name, spec in specs.items():
            solve = partial(qualsim, "solve", spec, *["--finite"] * (spec.parent == SPECS))
            ways = product(((), ("--fewest-changes",)), ENGINES)
            runs = (solve(*way, "--engine", engine, limit=limit) for way, engine in ways)
            cells = (
                f"{m.answer['changes']} in {m.seconds:.2f} s" if m.answer else str(m) for m in runs
            )
            rows.append((name, *cells))
    table(("case", *ENGINES, *(f"fewest, {engine}" for engine in ENGINES)), rows)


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
    table(("method", *PAPER), (list(map(str, row)) for row in rows))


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
            with _saved(generate(n)) as spec:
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
        table((family, "length", *solvers), rows)
    if plot_to:
        from plot import plot

        plot(series, plot_to)


@app.command()
def proofs(limit: Limit = 60) -> None:
    """Proofs of impossibility, and the commands that rest on them."""
    impossible = sorted((EXAMPLES.parent / "tests" / "specs").glob("*.qs"))
    impossible += [EXAMPLES / "no-bay.qs", SPECS / "three-objects.qs"]
    claims = [EXAMPLES / f"{name}.qs" for name in ("navigation-claims", "crossing", "lift")]
    claims += [SPECS / "motorway.qs", SPECS / "no-jump.qs"]
    jobs = [*product(["solve"], impossible), *product(["explain"], impossible[:-2])]
    jobs += [*product(["check"], claims), ("envision", EXAMPLES / "navigation.qs")]
    rows = []
    for command, spec in jobs:
        options = ["--finite"] * (spec.parent == SPECS)
        measures = [qualsim(command, spec, *options, "--engine", e, limit=limit) for e in ENGINES]
        if spec in impossible and any(m.answer.get("status") == "found" for m in measures):
            sys.exit(f"wrong answer on {spec.name}")
        rows.append((f"{command} {spec.stem}", *map(str, measures)))
    text = (EXAMPLES / "crossing.qs").read_text(encoding="utf-8")
    with _saved(text.replace("claim no_deadlock: always not", "require eventually")) as spec:
        measure = qualsim("explain", spec, "--engine", "sat", limit=limit)
    rows.append(("explain crossing, with its deadlock", "", str(measure)))
    table(("command", *ENGINES), rows)


@app.command()
def sizes() -> None:
    """The size of the network at bounds 10 and 100."""
    rows, clock = [], Clock()
    specs = {name: load(EXAMPLES / f"{name}.qs") for name in PAPER}
    for name, rule in (
        ("at most 5 of 40", "always at most 5 x in O. f[x]"),
        ("eventually[0..200]", "always (f[o1] -> eventually[0..200] f[o2])"),
    ):
        specs[name] = parse(f"objects O = o1..o40 flags f[O] require {rule}")
    for name, spec in specs.items():
        problem = presolved(grounded(spec, False, clock), clock)
        unrollings = (
            translated(problem, clock, t, symmetry=name in PAPER) for t in ("unravel", "array")
        )
        rows.append((name, *(f"{size(u.network(k)):,}" for u in unrollings for k in (10, 100))))
    table(("case", "unravel, 10", "unravel, 100", "array, 10", "array, 100"), rows)


if __name__ == "__main__":
    app()
