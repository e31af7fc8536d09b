"""What `cover`, `check`, `explain`, `envision` and `network` return."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qualsim.base.clock import Stop
from qualsim.checker.violations import Violation
from qualsim.engines.registry import EngineName
from qualsim.language.spec import Statement
from qualsim.results.answers import (
    Answer,
    Result,
    Status,
    Verdict,
    report_module,
    statement_fields,
    trace_fields,
)
from qualsim.simulation.states import Simulation, State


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
        simulation = self.simulation and trace_fields(self.simulation)
        return {**vars(self), "conflict": statement_fields(self.conflict), "simulation": simulation}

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
        whole = {"complete": self.stopped_by is None, "left_out": statement_fields(self.left_out)}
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
