"""A network as a Prolog program that runs by itself. prolog/program.pl defines its goals."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import assert_never

from qualsim.base.errors import printable
from qualsim.base.masks import members
from qualsim.base.resources import shipped
from qualsim.constraints import network
from qualsim.constraints.network import Block, Constraint, Literal, Pairs, Slot, Triples
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.engine import Heuristic
from qualsim.writers.prolog_text import ProgramWriter, atom, listed

_RUNTIME = (
    "fields",
    "supports",
    "heuristics",
    "learning",
    "cells",
    "propagators",
    "sweeping",
    "search",
    "printing",
    "program",
)

_HEADER = """\
% {title}
% Run it with: swipl FILE
%
% variable(X, Role, Type, Values)         X is one of Values
% any_of(Tests)                           at least one test holds
% allowed(Table, Variables)               the values are one of the table's tuples
% equal_if(Test, X, Y)                    if Test holds, X and Y are equal
% look_up(Test, Position, Column)         if Test holds, so does Column's test at Position
% reachable(J, I, L)                      J #>= min(L, I)
%
% A variable's name ends in its state. A pair that has one possible relation has no
% variable. A Boolean such as Until_2_5 implies that a subformula holds from state 5.

:- encoding(utf8).
:- set_prolog_flag(gc_thread, false).  % One that starts just as the program ends delays the halt.
:- style_check(-singleton).
:- use_module(library(clpfd)).
:- initialization(main, main).
"""


def _value(slot: Slot, value: int) -> str:
    if not slot.values:
        return str(value)
    name = slot.values[value]
    return name if re.fullmatch(r"[a-z][a-zA-Z0-9_]*", name) else atom(name)


def _values(slot: Slot, mask: int) -> str:
    return f"[{', '.join(_value(slot, value) for value in members(mask))}]"


class _Program(ProgramWriter):
    def __init__(self, unrolling: Unrolling, length: int) -> None:
        super().__init__(unrolling, length)
        self._types: dict[tuple[tuple[str, ...], tuple[int, ...]], str] = {((), ()): "numbers"}
        self._tables: dict[Pairs | Triples, tuple[str, Slot]] = {}
        self._columns: dict[int, str] = {}

    def _test(self, literal: Literal, block: Block) -> str:
        variable = block.variable(literal[0])
        slot, name = self.slots[variable], self.names[variable]
        if slot.values == Slot("").values and literal[1].bit_count() == 1:
            return f"{name} = {_value(slot, literal[1].bit_length() - 1)}"
        return f"{name} in {_values(slot, literal[1] & slot.domain)}"

    def goal(self, constraint: Constraint, block: Block) -> str:
        def name(index: int) -> str:
            return self.names[block.variable(index)]

        match constraint:
            case network.Clause(literals):
                return listed("any_of([", (self._test(test, block) for test in literals), "])")
            case network.Table(variables, allowed):
                if allowed not in self._tables:
                    slot = self.slots[block.variable(variables[0])]
                    self._tables[allowed] = (
                        self.namer(f"table {allowed.name}", variable=False),
                        slot,
                    )
                return listed(f"allowed({self._tables[allowed][0]}, [", map(name, variables), "])")
            case network.Same(guard, left, right):
                test = self._test(guard, block) if guard else "true"
                return listed("equal_if(", (test, name(left), name(right)), ")")
            case network.Lookup(guard, position, column):
                if id(column) not in self._columns:
                    label = self.namer(f"Column {len(self._columns) + 1}")
                    tests = (self._test(test, block) for test in column)
                    self._columns[id(column)] = label
                    self.shared.append(listed(f"{label} = [", tests, "]"))
                label = self._columns[id(column)]
                return f"look_up({self._test(guard, block)}, {name(position)}, {label})"
            case network.Reachable():
                return f"reachable({', '.join(map(name, constraint))})"
            case _:
                assert_never(constraint)

    def declaration(self, number: int) -> str:
        slot = self.slots[number]
        fallback = "boolean" if slot.values == Slot("").values else f"relations_{len(self._types)}"
        kind = self._types.setdefault((slot.values, slot.tractable), fallback)
        arguments = (
            self.names[number],
            slot.role.name.lower(),
            kind,
            _values(slot, slot.domain),
        )
        return listed("variable(", arguments, ")")

    def data(self, heuristic: Heuristic) -> Iterator[str]:
        yield f"bound({self.length}).\nheuristic({atom(heuristic)}).\n"
        yield ":- dynamic unchanging/2, type/3, table_tuples/2.\n"
        yield from self.unchanging()
        yield "\n% A type: its values, and the masks of its tractable class."
        for (values, tractable), kind in list(self._types.items())[1:]:
            names = _values(Slot("", values=values), (1 << len(values)) - 1)
            yield listed(f"type({kind}, {names}, [", map(str, tractable), "]).")
        yield "\n% A table: each entry has the first values, and the last ones that fit."
        for table, (name, slot) in self._tables.items():
            numbers = range(len(table.rows))
            entries: list[tuple[tuple[int, ...], int]]
            if isinstance(table, Pairs):
                entries = [((x,), table.rows[x]) for x in numbers]
            else:
                entries = [((x, y), table.rows[x][y]) for x, y in product(numbers, numbers)]
            texts = (
                f"[{', '.join(_value(slot, v) for v in key)}]-{_values(slot, m)}"
                for key, m in entries
            )
            yield listed(f"table_tuples({name}, [", texts, "]).")


def runtime(names: Iterable[str]) -> Iterator[str]:
    """qualsim's own modules, without their module lines, so that one file holds them all."""
    yield "\n% The rest is the same for every spec.\n"
    for name in names:
        text = (shipped("prolog") / f"{name}.pl").read_text(encoding="utf-8")
        text = re.sub(r"(?s)\A:- module\(.*?\]\)\.\n", "", text)
        yield re.sub(r"(?m)^(:- use_module\(\w+\)|goal_expansion.*)\.\n", "", text)
        if name == "fields":
            yield "goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).\n"


def program(unrolling: Unrolling, length: int, heuristic: Heuristic, title: str) -> str:
    writer = _Program(unrolling, length)
    header = _HEADER.format(title=printable(title))
    parts = [header, *writer.network(), *writer.data(heuristic), *runtime(_RUNTIME)]
    return "\n".join(parts).rstrip()
