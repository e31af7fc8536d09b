"""One call's engine, clock and counters, and the driver that runs its tasks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import cache, partial
from typing import TypeVar

from qualsim.base.clock import Clock, OutOfTimeError, Stop, Task
from qualsim.base.errors import EngineError, notices
from qualsim.base.memory import NoRoomError
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.tractable import tractable_class
from qualsim.engines.engine import Effort
from qualsim.engines.options import Progress, Settings, default_engine
from qualsim.engines.registry import BACKENDS, FALLBACK, EngineName
from qualsim.engines.solver import Solver

T = TypeVar("T")


_SLOW_AFTER_SECONDS = 10.0


@cache
def _fall_back(cause: str) -> EngineName:
    """Cached, so that a process gets one notice."""
    notices.warning("using the %s engine, because %s", FALLBACK, cause)
    return FALLBACK


def _started(asked_for: EngineName | None) -> EngineName:
    name = asked_for or default_engine()
    try:
        BACKENDS[name].start()
    except EngineError as error:
        if asked_for is not None or name == FALLBACK:
            raise
        return _fall_back(str(error))
    return name


class Run:
    """`stop` says what cut the work short, if the clock, the memory or the user did."""

    def __init__(self, settings: Settings, calculi: Iterable[Calculus], moves: bool = True) -> None:
        self.settings = settings
        self.engine = _started(settings.engine)
        self._backend = backend = BACKENDS[self.engine]
        self.tuning = backend.tuning
        self.clock = Clock(settings.timeout)
        self.effort = Effort()
        self.bound = 0
        self.known = ""  # for the progress line
        self.stop: Stop | None = None
        # Among questions that are much alike, the method that proved the last is favoured.
        self.alike_questions = False
        self.last_method: str | None = None
        self.with_classes = settings.heuristic == "subclass" and backend.takes_heuristic
        self._slow_notice = backend.slow_notice
        if not backend.takes_heuristic and settings.heuristic != "weighted":
            notices.warning(
                "the %s engine has its own heuristic; %s is unused", self.engine, settings.heuristic
            )
        for calculus in dict.fromkeys(calculi):
            if moves and calculus.neighbourhood is None:
                notices.warning("%s has no neighbourhood, so any change is allowed", calculus.name)
            if self.with_classes and not tractable_class(calculus):
                message = "no tractable subclass is known for %s; falling back to first-fail there"
                notices.warning(message, calculus.name)

    def solver(self, hopeful: bool = False) -> Solver:
        """A `hopeful` one is for networks that very likely have a solution."""
        heuristic = self.settings.heuristic
        return Solver(partial(self._backend.new_engine, heuristic, self.effort, hopeful))

    def steps(self, task: Iterator[T | None]) -> Iterator[T]:
        """What a task yields between its pauses, until it ends or is stopped."""
        try:
            for value in task:
                if value is not None:
                    yield value
                self._tick()
        except OutOfTimeError:
            self.stop = "time limit"
        except NoRoomError as error:
            notices.warning("%s", error)
            self.stop = "memory limit"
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
        if self._slow_notice and elapsed > _SLOW_AFTER_SECONDS:
            notices.warning(self._slow_notice)
            self._slow_notice = None
        if self.settings.progress:
            progress = Progress(self.bound, elapsed, self.effort.nodes)
            progress.known = self.known
            self.settings.progress(progress)
