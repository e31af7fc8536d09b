"""Runs several tasks in one thread, a slice at a time."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import closing
from itertools import chain, repeat
from typing import Generic, TypeVar

from qualsim.base.clock import Task

T = TypeVar("T")

_HEAD_START = 0.1


class Timed(Generic[T]):
    """A task that is advanced one slice at a time, with the time that it has had."""

    def __init__(self, task: Task[T]) -> None:
        self._task = task
        self.seconds = 0.0
        self.done = False
        self.answer: T | None = None

    def advance(self) -> float:
        """Returns the seconds that this slice took."""
        start = time.monotonic()
        try:
            next(self._task)
        except StopIteration as stop:
            self.done, self.answer = True, stop.value
        self.seconds += (taken := time.monotonic() - start)
        return taken

    def close(self) -> None:
        self._task.close()


def within(seconds: float, task: Task[T]) -> Task[Timed[T]]:
    """Runs a task until it ends or has had so much time."""
    with closing(Timed(task)) as timed:
        while not timed.done and timed.seconds < seconds:
            timed.advance()
            yield
        return timed


def _charged(seconds: float, weight: float) -> float:
    """A task's time, as it counts in the race. A heavy task gains nothing in its first moments,
    so that every other gets a first try.
    """
    if weight < 1:
        return seconds / weight
    return min(seconds, _HEAD_START) + max(0, seconds - _HEAD_START) / weight


def race(
    tasks: Iterable[Task[T | None]], weights: Iterable[float] = (), at_once: int = 8
) -> Task[T | None]:
    """Gives the tasks time by weight, 1 if none is given, and returns the first answer that is not
    None.

    A few start at once. Another joins whenever all of those have had some time, so none starves.
    """
    shares = chain(weights, repeat(1.0))
    waiting, running = iter(tasks), dict[Timed[T | None], float]()
    try:
        while True:
            while (len(running) < at_once or all(t.seconds > _HEAD_START for t in running)) and (
                task := next(waiting, None)
            ):
                running[Timed(task)] = next(shares)
            if not running:
                return None
            timed = min(running, key=lambda timed: _charged(timed.seconds, running[timed]))
            timed.advance()
            if timed.answer is not None:
                return timed.answer
            if timed.done:
                del running[timed]
            yield
    finally:
        for timed in running:
            timed.close()
