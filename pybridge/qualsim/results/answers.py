"""What the commands return. `str` gives the text report, and `to_json` what `--json` prints."""

from __future__ import annotations

import importlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from types import ModuleType
from typing import Any, Literal, NamedTuple, TypeAlias

from qualsim.base.clock import Stop
from qualsim.base.decimals import json_text
from qualsim.engines.registry import EngineName
from qualsim.language.spec import Spec, Statement
from qualsim.simulation.states import Simulation

FORMAT = 1
Verdict = Literal["holds", "fails", "unknown"]
FRAME_COLUMNS = ("state", "time", "aspect", "a", "b", "relation")
Time: TypeAlias = int | float | Decimal | str
Status = Literal["found", "impossible", "unknown"]


def report_module(name: str) -> ModuleType:
    """A result prints itself, so it reaches up to the reports, once it is asked to."""
    return importlib.import_module(f"qualsim.report.{name}")


class Answer(ABC):
    """The base of every command's result."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **self._fields()}

    def to_json(self) -> str:
        return json_text(self.to_dict())


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` holds what was known by then."""

    def __init__(self, result: Answer) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return ""


class Stats(NamedTuple):
    """`bounds` are the lengths in the order tried; `size` is that of the last solved network."""

    seconds: float
    nodes: int
    bounds: tuple[int, ...]
    size: int


def statement_fields(statements: tuple[Statement, ...]) -> list[dict[str, object]]:
    return [
        {"name": s.name, "line": s.line, "text": s.text, **({"file": s.file} if s.file else {})}
        for s in statements
    ]


class Scene(NamedTuple):
    """A run of states with one view. They count from 1."""

    first: int
    last: int
    values: Mapping[str, str | bool]


@dataclass(frozen=True)
class Result(Answer):
    """No simulation has `ruled_out` states or fewer.

    If a limit came between finding a simulation and showing that none is shorter, the status is
    `unknown` and that simulation is `longer`. `exists` says that some simulation is known to
    exist. A timed simulation is `found` even if it may not be shortest. Where stories had no
    motion, `obstacles` are the statements that stood in their way.
    """

    status: Status
    engine: EngineName
    spec: Spec = field(compare=False, repr=False)
    simulation: Simulation | None
    finite: bool
    ruled_out: int = field(compare=False)
    proof: str | None = field(compare=False)
    stopped_by: Stop | None
    longer: Simulation | None = field(repr=False)
    stats: Stats = field(compare=False, repr=False)
    exists: bool = field(default=False, compare=False)
    fewest: bool | None = None
    story: tuple[Scene, ...] = field(default=(), repr=False)
    obstacles: tuple[Statement, ...] = field(default=(), compare=False, repr=False)

    @property
    def shortest(self) -> bool:
        """Whether it is proved that no simulation has fewer states than this one."""
        return self.simulation is not None and self.simulation.length == self.ruled_out + 1

    @property
    def best(self) -> Simulation | None:
        """The shortest simulation that was found, whatever the status."""
        return self.simulation or self.longer

    @property
    def changes(self) -> int | None:
        return self.simulation.change_count if self.simulation else None

    def _fields(self) -> dict[str, Any]:
        fields = {"status": self.status, "engine": self.engine, **trace_fields(self.simulation)}
        more = {"changes": self.changes, "fewest": self.fewest}
        fields |= {key: value for key, value in more.items() if value is not None}
        if self.story:
            fields["story"] = [scene._asdict() for scene in self.story]
        if self.status == "found":
            fields |= {"shortest": self.shortest, "ruled_out": self.ruled_out}
        if self.obstacles:
            fields["obstacles"] = statement_fields(self.obstacles)
        if self.status == "impossible":
            fields["proof"] = self.proof
        if self.status == "unknown":
            fields |= {"stopped_by": self.stopped_by, "ruled_out": self.ruled_out}
            fields["longer"] = trace_fields(self.longer) if self.longer else None
            fields["exists"] = self.exists
        return fields

    def __str__(self) -> str:
        return str(report_module("text").result(self))

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows."""
        from qualsim.pictures.drawing import Drawing

        return Drawing(self.spec, self.simulation).to_svg() if self.simulation else None


def trace_fields(simulation: Simulation | None) -> dict[str, Any]:
    return (
        simulation.to_dict() if simulation else {"length": None, "loop_start": None, "states": []}
    )
