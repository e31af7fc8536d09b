"""Answers a series of questions about networks that share parts, on either engine."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count, islice
from typing import Protocol, Self

from qualsim.base.clock import Task
from qualsim.constraints.network import (
    OFF,
    ON,
    Block,
    Constraint,
    Group,
    Lazy,
    Literal,
    Network,
    Part,
    Slot,
    Variable,
    clause,
    differing,
)
from qualsim.engines.engine import Core, Engine, Values

_BOOLEAN = Variable(Slot("extra"))
# What is switched off still slows every answer down. Past this much of it, start afresh.
_DECLARED_AT_ONCE = 5_000  # between two looks at the clock
_MOST_RETIRED = 1_000


class Theory(Protocol):
    """Judges whole solutions, as in lazy SMT. Its clauses hold while its literals are `assumed`."""

    @property
    def watched(self) -> Sequence[int]: ...

    @property
    def assumed(self) -> Sequence[Literal]: ...

    def refutes(self, values: Values) -> bool:
        """Whether it has added a clause that these values of the watched variables break."""


class Solver:
    """A part that is not lasting is posted under a switch, which goes off for good when a network
    comes without it. So all that the engine has learnt stays true.

    A question must be run to its end before the next one; after an abandoned one, only `close`.
    After a question without a solution, `core` holds assumptions that cannot hold together, or
    None if the search gave up.
    """

    def __init__(self, new_engine: Callable[[], Engine]) -> None:
        self.core: list[Literal] | None = None
        self.theory: Theory | None = None
        self._new_engine = new_engine
        self._numbers = count(-1, -1)
        self._kept: list[Part | int | Sequence[Literal]] = []
        self._passing: dict[int, list[Sequence[Literal]]] = {}
        self._learnt: dict[Lazy, list[Group]] = {}
        self._written_out: set[Lazy] = set()
        self._earlier_conflicts = 0
        self._open()

    def _open(self) -> None:
        self._engine = self._new_engine()
        self._network: list[Part] = []
        self._lazy: list[tuple[Lazy, Block]] = []
        self._lasting: set[Part] = set()
        self._switches: dict[Part, int] = {}
        self._retired = self._size = 0

    @property
    def conflicts(self) -> int:
        return self._earlier_conflicts + self._engine.conflicts

    def close(self) -> None:
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _switch(self) -> int:
        number = next(self._numbers)
        self._engine.declare({number: _BOOLEAN})
        return number

    def _retire(self, switch: int) -> None:
        self._engine.add([(switch, OFF)])
        self._retired += 1

    def boolean(self) -> int:
        """A new variable, beside those of the networks."""
        self._kept.append(number := self._switch())
        return number

    def add(self, literals: Iterable[Literal], switch: int | None = None) -> None:
        """A clause for all later questions, or for those that assume the switch to be on.

        It may name the variables of lasting parts and of `boolean`.
        """
        joined = clause(literals if switch is None else [(switch, OFF), *literals]).literals
        (self._kept if switch is None else self._passing[switch]).append(joined)
        self._engine.add(joined)

    @contextmanager
    def switch(self) -> Iterator[int]:
        """A Boolean for clauses that are needed within the block only."""
        self._passing[switch := self._switch()] = []
        yield switch
        del self._passing[switch]
        self._retire(switch)

    def _post(self, part: Part) -> Iterator[None]:
        if part.lasting:
            self._lasting.add(part)
            self._size += len(part.variables)
        else:
            self._switches[part] = self._switch()
        variables = iter(part.variables.items())
        while batch := dict(islice(variables, _DECLARED_AT_ONCE)):
            self._engine.declare(batch)
            if len(batch) == _DECLARED_AT_ONCE:
                yield None
        for block in part.blocks:
            learnt = (group for lazy in block.lazy for group in self._learnt.get(lazy, ()))
            for group in (*block.groups, *learnt):
                yield from self._engine.post(group, block, self._switches.get(part))
        if part.variables:
            yield None

    def _afresh(self) -> Iterator[None]:
        self._earlier_conflicts = self.conflicts
        self.close()
        self._open()
        for kept in self._kept:
            if isinstance(kept, Part):
                yield from self._post(kept)
            elif isinstance(kept, int):
                self._engine.declare({kept: _BOOLEAN})
            else:
                self._engine.add(kept)
        self._engine.declare(dict.fromkeys(self._passing, _BOOLEAN))
        for literals in chain.from_iterable(self._passing.values()):
            self._engine.add(literals)

    def load(self, network: Network) -> Iterator[None]:
        """Makes this the network that `add` may speak of. Each question does so by itself."""
        if self._retired > max(_MOST_RETIRED, self._size):
            yield from self._afresh()
        if self._network == network:
            return
        self._network = list(network)
        wanted = set(network)
        for gone in [part for part in self._switches if part not in wanted]:
            self._retire(self._switches.pop(gone))
            self._engine.drop(gone.variables)
        for part in network:
            if part not in self._lasting and part not in self._switches:
                if part.lasting:
                    self._kept.append(part)
                yield from self._post(part)
        self._lazy = self._still_lazy()

    def _still_lazy(self) -> list[tuple[Lazy, Block]]:
        blocks = (block for part in self._network for block in part.blocks)
        return [(lazy, b) for b in blocks for lazy in b.lazy if lazy not in self._written_out]

    def _learn(self, lazy: Lazy, constraints: Iterable[Constraint]) -> Iterator[None]:
        """Posts those that are new, in every state."""
        posted = {c for group in self._learnt.get(lazy, ()) for c in group.constraints}
        group = Group(lazy.title, tuple(c for c in constraints if c not in posted))
        self._learnt.setdefault(lazy, []).append(group)
        for part in self._kept:
            for block in part.blocks if isinstance(part, Part) else ():
                if lazy in block.lazy:
                    yield from self._engine.post(group, block, None)
                    yield None

    def _patience(self) -> Generator[None, None, list[int]]:
        """The conflicts that are left for each lazy kind. One with none left is posted whole."""
        left = []
        for lazy in dict(self._lazy):
            if lazy.patience is not None and lazy.patience > self.conflicts:
                left.append(lazy.patience - self.conflicts)
            elif lazy.patience is not None:
                yield from self._learn(lazy, lazy.every() or ())
                self._written_out.add(lazy)
                self._lazy = self._still_lazy()
        return left

    def _refine(self, values: Values) -> Generator[None, None, bool]:
        """Posts, in every state, the lazy constraints that a solution breaks in one."""
        rest = iter(values)
        broken: dict[Lazy, dict[Constraint, None]] = {}
        for lazy, _ in self._lazy:
            found = lazy.broken(
                [next(rest) for _ in lazy.variables], len(self._learnt.get(lazy, ()))
            )
            broken.setdefault(lazy, {}).update(dict.fromkeys(found))
            yield
        for lazy, constraints in broken.items():
            if constraints:
                yield from self._learn(lazy, constraints)
        return any(broken.values())

    def solution(
        self,
        network: Network,
        shown: Sequence[int] = (),
        assuming: Sequence[Literal] = (),
        one_of: Iterable[Literal] | None = None,
        conflicts: int | None = None,
    ) -> Task[Values | None]:
        """The values of `shown` in some solution; None if there is none, or after `conflicts`."""
        yield from self.load(network)
        switches, extra = list(self._switches.values()), None
        if one_of is not None:
            switches.append(extra := self._switch())
            self._engine.add(clause([(extra, OFF), *one_of]).literals)
        assumptions = [*((switch, ON) for switch in switches), *assuming]
        theory, judged = self.theory, list[int]()
        if theory:
            assumptions += theory.assumed
            judged += theory.watched
        while True:
            # Only a search without a limit of its own is worth the cost of all constraints.
            left = (yield from self._patience()) if conflicts is None else []
            watched = [b.variable(index) for lazy, b in self._lazy for index in lazy.variables]
            limit = min(left, default=conflicts)
            found = yield from self._engine.solve(assumptions, [*shown, *judged, *watched], limit)
            if found is None and left:
                continue
            if not isinstance(found, list):
                break
            lazy_from = len(shown) + len(judged)
            if not (yield from self._refine(found[lazy_from:])):
                if not (theory and theory.refutes(found[len(shown) : lazy_from])):
                    break
                yield
        if extra is not None:
            self._retire(extra)
        yield
        if isinstance(found, list):
            return found[: len(shown)]
        self.core = (
            [a for a in found.assumptions if a[0] not in switches]
            if isinstance(found, Core)
            else None
        )
        return None

    def solutions(
        self, network: Network, shown: Sequence[int], beside: Sequence[int] = ()
    ) -> Generator[Values | None, None, None]:
        """Each different assignment to `shown` that a solution has. None stands for a pause.

        The values of `beside` follow, but make no difference.
        """
        with self.switch() as switch:
            asked = network, [*shown, *beside], [(switch, ON)]
            while (values := (yield from self.solution(*asked))) is not None:
                yield values
                self.add(differing(shown, values), switch)
