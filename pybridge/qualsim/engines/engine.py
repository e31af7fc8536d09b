"""What an engine offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from qualsim.base.clock import Task
from qualsim.constraints.network import Block, Group, Variable
from qualsim.constraints.network import Literal as Test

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


@dataclass(frozen=True)
class Tuning:
    """What suits an engine, as measured on the benchmarks. No value changes what is true."""

    # While a bound takes fewer than `easy_conflicts` to refute, the next is this share longer.
    bound_growth: float
    easy_conflicts: int
    # A bound that takes more conflicts is hard, and a simulation is then sought from above too.
    hard_conflicts: int
    # Most searches end within so many seconds, before the one from above would pay.
    seconds_below_alone: float
    # The proofs' time for each second of search, at first.
    proof_share: float
    # The same, for a claim, once the search has had a moment to find a counterexample.
    proof_share_for_claims: float
    # In minimizing changes: the conflicts for one question, those for all trades between
    # variables, and how many values of a simulation may be set free.
    conflicts_per_question: int
    conflicts_for_trades: int
    most_free_values: int
    # The conflicts for an attempt to show the views of two simulations in one.
    conflicts_for_joining: int
    # The seconds that `explain` first allows for a question.
    first_allowance: float
    # A static network with more triangles gets them lazily.
    most_eager_triangles: int
    # Whether a static network is first searched without the engine, to save building clauses.
    backtracks_first: bool


class Backend(ABC):
    """All that the rest of qualsim knows of a kind of engine. Making one must load nothing."""

    tuning: Tuning
    remedy: str  # what to do if it does not start
    network_format: Literal["prolog", "dimacs"]  # what `goals` prints for it
    takes_heuristic = False  # whether it branches as `--heuristic` says
    slow_notice: str | None = None  # said once, when a run has taken ten seconds

    @abstractmethod
    def start(self) -> None:
        """Loads the solver, or raises `EngineError`."""

    @abstractmethod
    def new_engine(self, heuristic: Heuristic, effort: Effort, hopeful: bool = False) -> Engine:
        """A `hopeful` one is for networks that very likely have a solution."""

    @abstractmethod
    def versions(self) -> str:
        """For `qualsim doctor`."""
