"""What the commands that read a trace or a recording return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from qualsim.checker.violations import Violation
from qualsim.language.spec import Spec
from qualsim.results.answers import FRAME_COLUMNS, Answer, Time, Verdict, report_module
from qualsim.simulation.states import Simulation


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
        return str(report_module("verification").verification(self))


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
        return str(report_module("verification").evaluation(self))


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
        return str(report_module("verification").qualification(self))
