"""What an engine offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from qualsim.base.clock import Task
from qualsim.constraints.model import Network

EngineName = Literal["clpfd", "sat"]
Heuristic = Literal["weighted", "first-fail", "subclass"]
Values: TypeAlias = Sequence[int]


@dataclass
class Effort:
    """Counts the search nodes of all the solvers that share it."""

    nodes: int = 0


class Solver(ABC):
    """Answers a series of networks from one translation, and reuses the parts that they share.

    A question must be run to its end before the next one; after an abandoned one, only `close`.
    """

    @abstractmethod
    def solutions(
        self, network: Network, shown: Sequence[int], every: bool = True
    ) -> Generator[Values | None, None, None]:
        """Each different assignment to `shown` that a solution has, or the first only.

        None stands for a pause, which comes every few hundredths of a second.
        """

    @abstractmethod
    def close(self) -> None:
        """Frees all that the solver holds."""

    def solution(self, network: Network, shown: Sequence[int] = ()) -> Task[Values | None]:
        """The values of `shown` in some solution; None if there is no solution."""
        found = None
        for values in self.solutions(network, shown, every=False):
            if values is None:
                yield
            else:
                found = values
        yield
        return found

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
