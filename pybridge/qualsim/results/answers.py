"""What the commands return. `str` gives the text report, and `to_json` what `--json` prints."""

from __future__ import annotations

import importlib
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from types import ModuleType
from typing import Any, Literal, NamedTuple, TypeAlias

from qualsim.base.clock import Stop
from qualsim.base.decimals import json_text
from qualsim.checker.violations import Violation
from qualsim.engines.registry import EngineName
from qualsim.language.spec import Spec, Statement
from qualsim.simulation.states import Simulation, State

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


def _statements(statements: tuple[Statement, ...]) -> list[dict[str, object]]:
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
        fields = {"status": self.status, "engine": self.engine, **_trace(self.simulation)}
        more = {"changes": self.changes, "fewest": self.fewest}
        fields |= {key: value for key, value in more.items() if value is not None}
        if self.story:
            fields["story"] = [scene._asdict() for scene in self.story]
        if self.status == "found":
            fields |= {"shortest": self.shortest, "ruled_out": self.ruled_out}
        if self.obstacles:
            fields["obstacles"] = _statements(self.obstacles)
        if self.status == "impossible":
            fields["proof"] = self.proof
        if self.status == "unknown":
            fields |= {"stopped_by": self.stopped_by, "ruled_out": self.ruled_out}
            fields["longer"] = _trace(self.longer) if self.longer else None
            fields["exists"] = self.exists
        return fields

    def __str__(self) -> str:
        return str(report_module("text").result(self))

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows."""
        from qualsim.pictures.drawing import Drawing

        return Drawing(self.spec, self.simulation).to_svg() if self.simulation else None


def _trace(simulation: Simulation | None) -> dict[str, Any]:
    return (
        simulation.to_dict() if simulation else {"length": None, "loop_start": None, "states": []}
    )


class Sighting(NamedTuple):
    """A view, with the first simulation and state that show it. They count from 1."""

    values: Mapping[str, str | bool]
    simulation: int
    state: int


@dataclass(frozen=True)
class Cover(Answer):
    """It is `complete` once it is proved that no other view occurs."""

    engine: EngineName
    views: tuple[Sighting, ...]
    simulations: tuple[Result, ...] = field(repr=False)
    complete: bool
    stopped_by: Stop | None

    def _fields(self) -> dict[str, Any]:
        views = [view._asdict() for view in self.views]
        return {
            **vars(self),
            "views": views,
            "simulations": [r.to_dict() for r in self.simulations],
        }

    def __str__(self) -> str:
        return str(report_module("cover").cover(self))


@dataclass(frozen=True)
class ClaimResult:
    """No counterexample has `ruled_out` states or fewer."""

    name: str
    line: int | None
    verdict: Verdict
    counterexample: Result | None
    violation: Violation | None
    proof: str | None = field(compare=False)
    ruled_out: int = field(compare=False)

    @property
    def shortest(self) -> bool:
        """False if there is no counterexample, or a limit came before it was shown shortest."""
        simulation = self.counterexample.simulation if self.counterexample else None
        return simulation is not None and simulation.length == self.ruled_out + 1

    def to_dict(self) -> dict[str, object]:
        return {
            "name": self.name,
            "line": self.line,
            "verdict": self.verdict,
            "counterexample": self.counterexample and self.counterexample.to_dict(),
            "shortest": self.shortest,
            "violation": self.violation and self.violation.to_dict(),
            "proof": self.proof,
        }


@dataclass(frozen=True)
class CheckResult(Answer):
    """`status` is that of the rules by themselves. Unless it is `found`, no claim holds."""

    status: Status
    engine: EngineName
    claims: tuple[ClaimResult, ...]
    proof: str | None = field(compare=False)
    stopped_by: Stop | None

    def _fields(self) -> dict[str, Any]:
        return {**vars(self), "claims": [claim.to_dict() for claim in self.claims]}

    def __str__(self) -> str:
        return str(report_module("text").check(self))


@dataclass(frozen=True)
class Explanation(Answer):
    """`composition` and `neighbourhood` name the aspects whose own takes part; None if unknown."""

    status: Status
    engine: EngineName
    conflict: tuple[Statement, ...]
    minimal: bool
    composition: tuple[str, ...] | None
    neighbourhood: tuple[str, ...] | None
    simulation: Simulation | None
    stopped_by: Stop | None

    def _fields(self) -> dict[str, Any]:
        simulation = self.simulation and _trace(self.simulation)
        return {**vars(self), "conflict": _statements(self.conflict), "simulation": simulation}

    def __str__(self) -> str:
        return str(report_module("text").explanation(self))


@dataclass(frozen=True)
class Envisionment(Answer):
    """`first` and `moves` count stages from 1. The graph is whole if `stopped_by` is None."""

    engine: EngineName
    stages: tuple[State, ...] = field(repr=False)
    first: tuple[int, ...] = field(repr=False)
    moves: tuple[tuple[int, int], ...] = field(repr=False)
    left_out: tuple[Statement, ...]
    stopped_by: Stop | None

    def _fields(self) -> dict[str, Any]:
        stages = [stage.to_dict() for stage in self.stages]
        whole = {"complete": self.stopped_by is None, "left_out": _statements(self.left_out)}
        return {**vars(self), "stages": stages, **whole}

    def to_dot(self) -> str:
        """The graph for Graphviz."""
        from qualsim.writers.dot import envisionment

        return envisionment(self)

    def __str__(self) -> str:
        return str(report_module("text").envisionment(self))


@dataclass(frozen=True)
class NetworkResult:
    """`consistent` is None if the time limit came first. The scenario's aspect is called Q."""

    name: str
    consistent: bool | None
    scenario: State | None = None
    minimal: Mapping[tuple[str, str], tuple[str, ...]] | None = None

    def to_dict(self) -> dict[str, object]:
        fields: dict[str, object] = {"name": self.name, "consistent": self.consistent}

        def node(name: str) -> int | str:
            """GQR's nodes are numbers."""
            return int(name) if re.fullmatch("0|[1-9][0-9]{0,8}", name) else name

        if scenario := self.scenario:
            pairs = scenario.vocabulary.pairs
            fields["scenario"] = [
                [node(a), node(b), scenario.relation(q, a, b)] for q, a, b in pairs
            ]
        if self.minimal is not None:
            fields["minimal"] = [
                [node(a), node(b), names] for (a, b), names in self.minimal.items()
            ]
        return fields


@dataclass(frozen=True)
class NetworksResult(Answer):
    engine: EngineName
    networks: tuple[NetworkResult, ...]
    stopped_by: Stop | None

    def _fields(self) -> dict[str, Any]:
        return {**vars(self), "networks": [network.to_dict() for network in self.networks]}

    def __str__(self) -> str:
        return str(report_module("text").networks(self))
