"""What an engine offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from qualsim.base.clock import Task
from qualsim.constraints.model import Block, Group, Variable
from qualsim.constraints.model import Literal as Test

EngineName = Literal["clpfd", "sat"]
Heuristic = Literal["weighted", "first-fail", "subclass"]
Values: TypeAlias = list[int]


class Core(NamedTuple):
    """Assumptions that cannot hold together."""

    assumptions: list[Test]


@dataclass
class Effort:
    """Counts the search nodes of all the solvers that share it."""

    nodes: int = 0


class Engine(ABC):
    """Holds constraints, which can only be added to, and searches. `Solver` does the rest."""

    conflicts = 0  # so far

    @abstractmethod
    def declare(self, variables: Mapping[int, Variable]) -> None: ...

    @abstractmethod
    def post(self, group: Group, block: Block, switch: int | None) -> Iterator[None]:
        """Posts a group, to hold while the Boolean `switch` is on. Yields between batches."""

    @abstractmethod
    def add(self, literals: Iterable[Test]) -> None:
        """Posts one clause."""

    @abstractmethod
    def drop(self, variables: Mapping[int, Variable]) -> None:
        """Says that no constraint on these variables will be switched on again."""

    @abstractmethod
    def solve(
        self, assumptions: Sequence[Test], shown: Sequence[int], conflicts: int | None
    ) -> Task[Values | Core | None]:
        """The values of `shown` in a solution, or a core; None after so many conflicts."""

    @abstractmethod
    def close(self) -> None:
        """Frees all that the engine holds."""
