"""The clpfd engine: networks cross janus as plain data. prolog/session.pl is the other side."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from itertools import count
from typing import Any, assert_never
from weakref import WeakKeyDictionary

from qualsim.constraints import model
from qualsim.constraints.model import Constraint, Group, Literal, Network, Pairs, Part, Triples
from qualsim.engines import janus
from qualsim.engines.base import Effort, Heuristic, Solver, Values

_SESSIONS = count()
Columns = dict[int, tuple[int, list[Literal]]]


def _literal(literal: Literal) -> Literal:
    return literal[0] + 1, literal[1]


class ClpfdSolver(Solver):
    def __init__(self, heuristic: Heuristic, effort: Effort) -> None:
        self._id = next(_SESSIONS)
        self._effort = effort
        self._nodes = 0
        self._posted: Network = ()
        self._tables: dict[Pairs | Triples, int] = {}
        self._classes: dict[tuple[int, ...], int] = {}
        self._groups: WeakKeyDictionary[Group, list[object]] = WeakKeyDictionary()
        self._unsent: tuple[list[object], list[object]] = ([], [])
        janus.call("qualsim_session:open_session(Id, Heuristic)", Id=self._id, Heuristic=heuristic)

    def solutions(
        self, network: Network, shown: Sequence[int], every: bool = True
    ) -> Generator[Values | None, None, None]:
        keep = 0
        while keep < min(len(network), len(self._posted)) and network[keep] is self._posted[keep]:
            keep += 1
        parts = []
        for part in network[keep:]:
            parts.append(self._part(part))
            if part.variables:
                yield None
        request = [keep, *self._unsent, parts, list(shown), "every" if every else "one"]
        self._unsent = ([], [])
        answer = janus.call("qualsim_session:ask(Id, Request, Reply)", Id=self._id, Request=request)
        while True:
            kind, nodes, *content = answer["Reply"]
            self._effort.nodes += nodes - self._nodes
            self._nodes = nodes
            if kind == "done":
                self._posted = network[: content[0]]
                return
            yield content[0] if kind == "solution" else None
            answer = janus.call("qualsim_session:resume(Id, Reply)", Id=self._id)

    def close(self) -> None:
        janus.call("qualsim_session:close_session(Id)", Id=self._id)

    def _part(self, part: Part) -> list[object]:
        variables = [
            [
                number,
                s.domain,
                int(s.role),
                "high" if s.high_first else "low",
                self._class(s.tractable),
            ]
            for number, (s, _) in part.variables.items()
        ]
        blocks = []
        for groups, arguments in part.blocks:
            columns: Columns = {}
            constraints: list[object] = []
            for group in groups:
                encoded = self._groups.get(group)
                if encoded is None:
                    encoded = [self._constraint(c, columns) for c in group.constraints]
                    if arguments is not None:
                        self._groups[group] = encoded
                constraints += encoded
            scope = "all" if arguments is None else arguments
            blocks.append([scope, [column for _, column in columns.values()], constraints])
        return [max(part.variables, default=0), variables, blocks]

    def _class(self, members: tuple[int, ...]) -> int:
        if not members:
            return -1
        if members not in self._classes:
            self._classes[members] = len(self._classes)
            self._unsent[1].append((self._classes[members], list(members)))
        return self._classes[members]

    def _table(self, table: Pairs | Triples) -> int:
        if table not in self._tables:
            self._tables[table] = len(self._tables)
            rows = [row if isinstance(row, int) else list(row) for row in table.rows]
            self._unsent[0].append((self._tables[table], rows))
        return self._tables[table]

    def _constraint(self, constraint: Constraint, columns: Columns) -> tuple[str, list[Any]]:
        match constraint:
            case model.Clause(literals):
                return "any", [(variable + 1, mask) for variable, mask in literals]
            case model.Table(variables, allowed):
                return "allowed", [self._table(allowed), *(variable + 1 for variable in variables)]
            case model.Same(guard, left, right):
                return "same", [_literal(guard) if guard else "always", left + 1, right + 1]
            case model.Lookup(guard, position, column):
                if id(column) not in columns:
                    columns[id(column)] = len(columns) + 1, list(map(_literal, column))
                return "lookup", [_literal(guard), position + 1, columns[id(column)][0]]
            case model.Reachable():
                return "reachable", [variable + 1 for variable in constraint]
            case _:
                assert_never(constraint)
