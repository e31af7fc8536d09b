"""Runs one command as a process of its own, and measures it."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from tabulate import tabulate

Limit = Annotated[float, typer.Option(help="Seconds for each run.")]
ENGINES = ("clpfd", "sat")


class Measure(NamedTuple):
    """`answer` is the JSON that was printed; it is empty if the limit came first."""

    seconds: float
    megabytes: float
    nodes: int | None
    answer: dict[str, Any]

    def __str__(self) -> str:
        if not self.answer:
            return f"over {self.seconds:.0f} s"
        nodes = "" if self.nodes is None else f", {self.nodes:,} nodes"
        return f"{self.seconds:.2f} s{nodes}, {self.megabytes:.0f} MB"


def process(command: list[str], limit: float) -> Measure:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        printed, notices = out.read(), err.read()
    if not printed and seconds < limit:
        sys.exit(f"{' '.join(command)} failed:\n{notices}")
    nodes = re.search(r"([\d,]+) search nodes", notices)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    answer = json.loads(printed) if seconds < limit else {}
    return Measure(seconds, megabytes, int(nodes[1].replace(",", "")) if nodes else None, answer)


def qualsim(*arguments: object, limit: float) -> Measure:
    """The whole process, start-up included."""
    return process([sys.executable, "-m", "qualsim_cli", *map(str, arguments), "--json"], limit)


def clingo(spec: Path, limit: float) -> Measure:
    """Grounding and solving only."""
    measure = process([sys.executable, str(Path(__file__).with_name("peer.py")), str(spec)], limit)
    return measure._replace(seconds=measure.answer.get("seconds", measure.seconds))


def with_length(measure: Measure, length: int) -> Measure:
    """A benchmark that times a wrong answer must stop."""
    if measure.answer and measure.answer["length"] != length:
        sys.exit(f"wrong answer: length {measure.answer['length']}, not {length}")
    return measure


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(
        tabulate(list(rows), headers, tablefmt="github", disable_numparse=True),
        end="\n\n",
        flush=True,
    )
