"""The time limit, and long work cut into slices so that the limit and Ctrl-C can stop it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias, TypeVar

T = TypeVar("T")

_MOST_RESERVED = 0.1  # of a time limit

Stop = Literal[
    "time limit", "length limit", "stage limit", "effort limit", "memory limit", "interrupted"
]

# Work that yields every few hundredths of a second, and returns its answer.
Task: TypeAlias = Generator[None, None, T]


# Takes a few words on how far some work has come.
Status: TypeAlias = Callable[[str], object]


def ignore_status(_words: str) -> None:
    """For a caller who does not ask."""


class OutOfTimeError(Exception):
    """The time limit has passed. It never leaves the library: the result says `unknown`."""


class EffortLimitError(Exception):
    """So many stories had no motion that the search gives up. The result says `unknown`."""


class Clock:
    def __init__(self, timeout: float | None = None) -> None:
        self._start = time.monotonic()
        self._timeout = math.inf if timeout is None else timeout
        self._reserved = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def expired(self) -> bool:
        return self.elapsed > self._timeout - self._reserved

    def check(self) -> None:
        if self.expired:
            raise OutOfTimeError

    def watching(self, items: Iterable[T]) -> Iterator[T]:
        """The items, with a look at the time before each."""
        for item in items:
            self.check()
            yield item

    def reserve(self, seconds: float) -> None:
        """Expires so much sooner, for work that cannot be stopped and may come at the very end."""
        self._reserved = max(self._reserved, min(seconds, _MOST_RESERVED * self._timeout))

    def discount(self, seconds: float) -> None:
        """Leaves out time that the caller spent on other things."""
        self._start += seconds


_reading: ContextVar[Clock | None] = ContextVar("reading", default=None)


@contextmanager
def reading_within(timeout: float | None) -> Iterator[None]:
    """Within the block, `check_reading` raises once the time is over."""
    token = _reading.set(Clock(timeout))
    try:
        yield
    finally:
        _reading.reset(token)


def check_reading() -> None:
    if clock := _reading.get():
        clock.check()
