"""The clpfd engine: networks cross janus as plain data. prolog/session.pl is the other side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, islice
from typing import Any
from weakref import WeakKeyDictionary

from qualsim.base.clock import Task
from qualsim.constraints import network
from qualsim.constraints.network import OFF, ON, Block, Constraint, Group, Literal, Slot, Variable
from qualsim.engines.clausal import clauses
from qualsim.engines.clpfd import janus
from qualsim.engines.engine import Core, Effort, Engine, Heuristic, Values

_SESSIONS = count()
_BATCH = 4_000
Encoded = tuple[str, list[Any]]


class ClpfdEngine(Engine):
    """Orders wait until the next question, and then cross together."""

    def __init__(self, heuristic: Heuristic, effort: Effort) -> None:
        self._id = next(_SESSIONS)
        self._effort = effort
        self._nodes = self._count = 0
        self._orders: list[Encoded] = []
        self._places: dict[int, int] = {}
        self._domains: dict[int, int] = {}
        self._made: dict[object, int] = {}
        self._groups: WeakKeyDictionary[Group, dict[bool, list[int]]] = WeakKeyDictionary()
        self._arguments: tuple[Block | None, list[int]] = None, []
        self._always = self._make("cells", [[ON, int(Slot("").role), 0]])
        janus.call("qualsim_session:open_session(Id, Heuristic)", Id=self._id, Heuristic=heuristic)

    def close(self) -> None:
        janus.call("qualsim_session:close_session(Id)", Id=self._id)

    def _make(self, kind: str, content: list[Any]) -> int:
        """Orders one thing, and gives its place."""
        self._orders.append((kind, content))
        self._count += 1
        return self._count

    def _made_once(self, key: object, kind: str, content: Callable[[], list[Any]]) -> int:
        if key not in self._made:
            self._made[key] = self._make(kind, content())
        return self._made[key]

    def declare(self, variables: Mapping[int, Variable]) -> None:
        cells = [
            [
                s.domain,
                int(s.role),
                self._made_once(s.tractable, "class", partial(list, s.tractable))
                if s.tractable
                else 0,
            ]
            for s, _ in variables.values()
        ]
        self._orders.append(("cells", cells))
        self._places.update(zip(variables, count(self._count + 1)))
        self._domains.update((number, slot.domain) for number, (slot, _) in variables.items())
        self._count += len(cells)

    def drop(self, variables: Mapping[int, Variable]) -> None:
        for number, (slot, _) in variables.items():
            self.add([(number, slot.domain & -slot.domain)])

    def _encoded(
        self,
        constraint: Constraint,
        block: Block,
        place: Callable[[int], int],
        switch: int,
        off: list[Literal],
    ) -> Iterator[Encoded]:
        """Tables and equalities have propagators, but no room for one more guard."""
        if isinstance(constraint, network.Clause):
            yield "any", [*((place(index), mask) for index, mask in constraint.literals), *off]
        elif isinstance(constraint, network.Table) and not off:
            rows = constraint.allowed.rows
            table = self._made_once(
                constraint.allowed,
                "table",
                lambda: [r if isinstance(r, int) else list(r) for r in rows],
            )
            yield "allowed", [table, *map(place, constraint.variables)]
        elif isinstance(constraint, network.Same) and not (off and constraint.guard):
            guard, left, right = constraint
            yield (
                "same",
                [(place(guard[0]), guard[1]) if guard else (switch, ON), place(left), place(right)],
            )
        else:
            for literals in clauses(constraint, lambda index: self._domains[block.variable(index)]):
                yield "any", [*((place(i), m) for i, m in network.clause(literals).literals), *off]

    def post(self, group: Group, block: Block, switch: int | None) -> Iterator[None]:
        """A stamped group has the switch as its first argument."""
        guard = self._always if switch is None else self._places[switch]
        known = {} if block.arguments is None else self._groups.setdefault(group, {})
        if (switch is None) not in known:
            place = self._places.__getitem__ if block.arguments is None else (2).__add__
            at = guard if block.arguments is None else 1
            off = [] if switch is None else [(at, OFF)]
            encoded = (
                e for c in group.constraints for e in self._encoded(c, block, place, at, off)
            )
            known[switch is None] = []
            while batch := list(islice(encoded, _BATCH)):
                if block.arguments is None:
                    self._orders.append(("post", batch))
                else:
                    known[switch is None].append(self._make("group", batch))
                if len(batch) == _BATCH:
                    yield None
        if block.arguments is not None:
            if self._arguments[0] is not block:
                self._arguments = block, [0 if n < 0 else self._places[n] for n in block.arguments]
            for kept in known[switch is None]:
                self._orders.append(("stamp", [kept, [guard, *self._arguments[1]]]))

    def add(self, literals: Iterable[Literal]) -> None:
        encoded = "any", [(self._places[variable], mask) for variable, mask in literals]
        if not self._orders or self._orders[-1][0] != "post":
            self._orders.append(("post", []))
        self._orders[-1][1].append(encoded)

    def solve(
        self, assumptions: Sequence[Literal], shown: Sequence[int], conflicts: int | None
    ) -> Task[Values | Core | None]:
        places, orders, self._orders = self._places, self._orders, []
        request = [
            orders,
            [(places[variable], mask) for variable, mask in assumptions],
            [places[variable] for variable in shown],
            "inf" if conflicts is None else conflicts,
        ]
        answer = janus.call("qualsim_session:ask(Id, Request, Reply)", Id=self._id, Request=request)
        while True:
            kind, (nodes, self.conflicts), *content = answer["Reply"]
            self._effort.nodes += nodes - self._nodes
            self._nodes = nodes
            if kind == "solution":
                return list(content[0])
            if kind != "paused":
                return (
                    Core([assumptions[index] for index in sorted(content[0])]) if content else None
                )
            yield
            answer = janus.call("qualsim_session:resume(Id, Reply)", Id=self._id)
