"""Benchmarks on other tools' test data, against those tools' answers."""

import csv
import statistics
import sys
from itertools import product
from pathlib import Path

from measuring import ENGINES, Limit, qualsim, table
from qualsim import calculi, parse, qualify

_GQR_NAMES = {"cd": "cardinal"}


def _verdicts(folder: Path) -> list[list[str]]:
    with (folder / "verdicts.tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter="\t"))[1:]


def gqr(folder: Path, limit: Limit = 60) -> None:
    """GQR's networks, with its calculi and the built-in ones, against FOLDER/verdicts.tsv."""
    rows = []
    for file, digits in _verdicts(folder):
        name = file.partition("/")[0]
        row: list[object] = [file]
        built_in = _GQR_NAMES.get(name, name)
        for engine, calculus in (
            ("clpfd", built_in),
            ("sat", built_in),
            ("sat", folder / f"{name}.spec"),
        ):
            measure = qualsim("network", calculus, folder / file, "--engine", engine, limit=limit)
            found = "".join(str(int(n["consistent"])) for n in measure.answer.get("networks", ()))
            if measure.answer and found != digits:
                sys.exit(f"wrong verdicts on {file} with {calculus} and {engine}: {found}")
            row.append(str(measure))
        rows.append(row)
    table(("file", *ENGINES, "sat, GQR's calculus files"), rows)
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


def ltl(folder: Path, limit: Limit = 10, dialect: str | None = None, finite: bool = False) -> None:
    """Plain LTL formulas against FOLDER/verdicts.tsv."""
    rows, verdicts = [], _verdicts(folder)
    options = (["--dialect", dialect] if dialect else []) + ["--finite"] * finite
    for engine in ENGINES:
        seconds, undecided = [], []
        for file, verdict in verdicts:
            measure = qualsim("ltl", folder / file, *options, "--engine", engine, limit=limit)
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
    table(("engine", "decided", "median", "slowest", "undecided"), rows)


def qsrlib(folder: Path) -> None:
    """The relations in FOLDER/two-boxes.csv against QSRlib's, in two-boxes-rcc8.csv."""
    spec = parse("objects o1, o2 aspect Q: rcc8 of boxes")
    found = {r["time"]: r["relation"] for r in qualify(spec, folder / "two-boxes.csv").records()}
    with (folder / "two-boxes-rcc8.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    rcc8 = spec.aspects["Q"]
    for row in rows:
        mask = rcc8.mask([str(found[float(row["time"])])])
        if (mask if row["a"] == "o1" else rcc8.reverse(mask)) != rcc8.mask([row["relation"]]):
            sys.exit(f"a wrong relation at time {row['time']}")
    print(f"all {len(rows)} relations equal QSRlib's")
