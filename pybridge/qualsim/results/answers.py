"""What the commands return. `str` gives the text report, and `to_json` what `--json` prints."""

from __future__ import annotations

import importlib
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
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


def _report(name: str) -> ModuleType:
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
        return str(_report("text").result(self))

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
        return str(_report("cover").cover(self))


@dataclass(frozen=True)
class Episode:
    """A run of states in which a rule about every state fails. They count from 1.

    It is `open` if what the rule asks for might still have come after the path's end.
    """

    statement: str
    bindings: Mapping[str, str]
    first: int
    last: int
    first_time: Time | None = None
    last_time: Time | None = None
    open: bool = False

    def to_dict(self) -> dict[str, object]:
        return {
            key: value
            for key, value in vars(self).items()
            if value is not None and value is not False
        }


@dataclass(frozen=True)
class TraceClaim:
    """What a claim comes to on one trace."""

    name: str
    verdict: Verdict
    violation: Violation | None
    episodes: tuple[Episode, ...]

    def to_dict(self) -> dict[str, object]:
        episodes = (
            {"episodes": [episode.to_dict() for episode in self.episodes]} if self.episodes else {}
        )
        return {"name": self.name, "verdict": self.verdict, **episodes}


class StatementVerdict(NamedTuple):
    """Without `had_data`, no frame gives anything that the statement reads."""

    name: str
    verdict: Verdict
    kind: str
    had_data: bool


@dataclass
class HowRead:
    """How a file of tracks was read. `left_out` counts rows by the reason."""

    layout: str
    summary: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    position: str = ""
    time_unit: str = ""
    left_out: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, reason: str, rows: int = 1) -> None:
        if rows:
            self.left_out[reason] = self.left_out.get(reason, 0) + rows


class Coverage(NamedTuple):
    """How much of a recording is known. `missing` names what no frame gives at all."""

    states: int
    objects: int
    first_time: Time
    last_time: Time
    unknown_relations: float
    unknown_values: float
    missing: tuple[str, ...]


@dataclass(frozen=True)
class Verification(Answer):
    """It is true in an `if` when the trace is valid. A recording has `coverage`, and no
    `simulation`.

    `still_open` names the statements that fail only because the path ends.
    """

    simulation: Simulation | None
    violations: tuple[Violation, ...]
    episodes: tuple[Episode, ...] = ()
    claims: tuple[TraceClaim, ...] = ()
    still_open: tuple[str, ...] = ()
    coverage: Coverage | None = None
    statements: tuple[StatementVerdict, ...] = ()
    reading: HowRead | None = field(default=None, compare=False)

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def _fields(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "violations": [violation.to_dict() for violation in self.violations],
            "episodes": [episode.to_dict() for episode in self.episodes],
            "claims": [claim.to_dict() for claim in self.claims],
            "still_open": list(self.still_open),
            "statements": [{"name": s.name, "verdict": s.verdict} for s in self.statements],
            **({"coverage": self.coverage._asdict()} if self.coverage else {}),
            **({"reading": asdict(self.reading)} if self.reading else {}),
        }

    def __str__(self) -> str:
        return str(_report("verification").verification(self))


@dataclass(frozen=True)
class Evaluation(Answer):
    """A formula's truth in each state; None is unknown. A recording's states have `times`."""

    formula: str
    values: tuple[bool | None, ...]
    times: tuple[Time, ...] = ()
    reading: HowRead | None = field(default=None, compare=False, repr=False)

    def _fields(self) -> dict[str, Any]:
        more = {"times": list(self.times), "reading": asdict(self.reading)} if self.reading else {}
        return {"formula": self.formula, "values": list(self.values), **more}

    def __str__(self) -> str:
        return str(_report("verification").evaluation(self))


class Frame(NamedTuple):
    """What is known at one time: relations by aspect and pair, and flags and variables by label."""

    time: Time
    relations: Mapping[tuple[str, str, str], str]
    marks: Mapping[str, bool | str]


@dataclass(frozen=True)
class Qualification(Answer):
    """The relations in each frame of a recording."""

    spec: Spec = field(compare=False, repr=False)
    frames: tuple[Frame, ...] = field(repr=False)
    reading: HowRead | None = field(default=None, compare=False, repr=False)

    def _state(self, frame: Frame) -> dict[str, object]:
        relations: dict[str, list[list[str]]] = {
            aspect: [] for aspect in self.spec.vocabulary.readings
        }
        for (aspect, a, b), relation in frame.relations.items():
            relations.setdefault(aspect, []).append([a, b, relation])
        marks, declared = frame.marks.items(), self.spec.vocabulary.numbers
        more = {
            "values": {label: value for label, value in marks if isinstance(value, str)},
            "unknown": [flag for flag in self.spec.flags if flag not in frame.marks],
            "false": [label for label, value in marks if value is False and label not in declared],
        }
        flags = [label for label, value in marks if value is True]
        return {
            "time": frame.time,
            "relations": relations,
            "flags": flags,
            **{k: v for k, v in more.items() if v},
        }

    def _fields(self) -> dict[str, Any]:
        return {
            "length": len(self.frames),
            "loop_start": None,
            "states": list(map(self._state, self.frames)),
            **({"reading": asdict(self.reading)} if self.reading else {}),
        }

    def records(self) -> Iterator[dict[str, object]]:
        """Flat rows for `pandas.DataFrame`: one for each frame and each pair that it knows."""
        for number, (time, relations, _) in enumerate(self.frames, 1):
            for pair, relation in relations.items():
                yield dict(zip(FRAME_COLUMNS, (number, time, *pair, relation), strict=True))

    def __str__(self) -> str:
        return str(_report("verification").qualification(self))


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
        return str(_report("text").check(self))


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
        return str(_report("text").explanation(self))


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
        return str(_report("text").envisionment(self))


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
        return str(_report("text").networks(self))
