"""One call's engine, clock and counters, and the driver that runs its tasks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import cache, partial
from typing import TypeVar

from qualsim.algebra.calculus import Calculus
from qualsim.algebra.subclasses import tractable_class
from qualsim.base.clock import Clock, OutOfTimeError, Stop, Task
from qualsim.base.errors import EngineError, notices
from qualsim.engines import janus
from qualsim.engines.base import Effort, EngineName
from qualsim.engines.clpfd import ClpfdEngine
from qualsim.engines.options import Progress, Settings, default_engine
from qualsim.engines.solver import Solver

T = TypeVar("T")


_SUGGEST_SAT_AFTER = 10.0


@cache
def _fall_back(cause: str) -> EngineName:
    """Cached, so that a process gets one notice."""
    notices.warning("using the sat engine, because %s", cause)
    return "sat"


def _chosen(engine: EngineName | None) -> EngineName:
    if (engine or default_engine()) == "sat":
        return "sat"
    try:
        janus.start()
    except EngineError as error:
        if engine is not None:
            raise
        return _fall_back(str(error))
    return "clpfd"


class Run:
    """`stop` says what cut the work short, if the clock or the user did."""

    def __init__(self, settings: Settings, calculi: Iterable[Calculus], moves: bool = True) -> None:
        self.settings = settings
        self.engine = _chosen(settings.engine)
        self.clock = Clock(settings.timeout)
        self.effort = Effort()
        self.bound = 0
        self.stop: Stop | None = None
        # Among questions that are much alike, the method that proved the last is favoured.
        self.alike_questions = False
        self.last_method: int | None = None
        self.with_classes = settings.heuristic == "subclass" and self.engine == "clpfd"
        self._may_suggest = self.engine == "clpfd"
        if self.engine == "sat" and settings.heuristic != "weighted":
            notices.warning(
                "the sat engine has its own heuristic; %s is unused", settings.heuristic
            )
        for calculus in dict.fromkeys(calculi):
            if moves and calculus.neighbourhood is None:
                notices.warning("%s has no neighbourhood, so any change is allowed", calculus.name)
            if self.with_classes and not tractable_class(calculus):
                message = "no tractable subclass is known for %s; falling back to first-fail there"
                notices.warning(message, calculus.name)

    def solver(self) -> Solver:
        if self.engine == "clpfd":
            return Solver(partial(ClpfdEngine, self.settings.heuristic, self.effort))
        from qualsim.engines.sat import SatEngine

        return Solver(partial(SatEngine, self.effort))

    def steps(self, task: Iterator[T | None]) -> Iterator[T]:
        """What a task yields between its pauses, until it ends or is stopped."""
        try:
            for value in task:
                if value is not None:
                    yield value
                self._tick()
        except OutOfTimeError:
            self.stop = "time limit"
        except KeyboardInterrupt:
            self.stop = "interrupted"

    def drive(self, task: Task[None]) -> None:
        """Runs a task that records what it learns, so that being stopped loses nothing."""
        with closing(task):
            for _ in self.steps(task):
                pass

    def _tick(self) -> None:
        self.clock.check()
        elapsed = self.clock.elapsed
        if self._may_suggest and elapsed > _SUGGEST_SAT_AFTER:
            self._may_suggest = False
            notices.warning("clpfd has taken 10 s; on large specs, --engine sat is much faster")
        if self.settings.progress:
            self.settings.progress(Progress(self.bound, elapsed, self.effort.nodes))
