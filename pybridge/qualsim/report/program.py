"""A network as a Prolog program that runs by itself. prolog/program.pl defines its goals."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count, product
from typing import assert_never

from qualsim.base.errors import printable
from qualsim.base.masks import members
from qualsim.base.resources import shipped
from qualsim.constraints import model
from qualsim.constraints.model import Block, Constraint, Literal, Pairs, Slot, Triples
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.base import Heuristic
from qualsim.report.text import facts

_RUNTIME = ("pauses", "cells", "supports", "propagators", "heuristics", "search", "program")
_WIDTH = 96

_HEADER = """\
% {title}
% Run it with: swipl FILE
%
% variable(X, Role, Order, Type, Values)  X is one of Values; Order is tried first
% any_of(Tests)                           at least one test holds
% allowed(Table, Variables)               the values are one of the table's tuples
% equal_if(Test, X, Y)                    if Test holds, X and Y are equal
% look_up(Test, Position, Column)         if Test holds, so does Column's test at Position
% reachable(J, I, L)                      J #>= min(L, I)
%
% A variable's name ends in its state. A pair that has one possible relation has no
% variable. A Boolean such as Until_2_5 implies that a subformula holds from state 5.

:- encoding(utf8).
:- use_module(library(clpfd)).
:- initialization(main, main).
"""


def atom(text: str) -> str:
    """The text as a quoted atom, in ASCII, so that no text can become code."""
    plain = (
        c if c.isascii() and c.isprintable() and c not in "'\\" else f"\\x{ord(c):x}\\"
        for c in text
    )
    return f"'{''.join(plain)}'"


def _value(slot: Slot, value: int) -> str:
    if not slot.values:
        return str(value)
    name = slot.values[value]
    return name if re.fullmatch(r"[a-z][a-zA-Z0-9_]*", name) else atom(name)


def _values(slot: Slot, mask: int) -> str:
    return f"[{', '.join(_value(slot, value) for value in members(mask))}]"


def _listed(opening: str, items: Iterable[str], closing: str) -> str:
    """A list, broken between items where a line grows long."""
    lines = [opening]
    for index, item in enumerate(items):
        if index and len(lines[-1]) + len(item) > _WIDTH:
            lines[-1] += ","
            lines.append(f"        {item}")
        else:
            lines[-1] += f", {item}" if index else item
    return "\n".join(lines) + closing


class _Namer:
    """Distinct Prolog names that resemble the given ones."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str, variable: bool = True) -> str:
        # Letters that every SWI-Prolog takes as such: those that Unicode 3.2 already had.
        letters = (
            c if unicodedata.ucd_3_2_0.category(c) in ("Lu", "Ll", "Lo", "Nd") else " "
            for c in text
        )
        name = "_".join(
            "".join(letters if variable else re.sub(r"[^a-z0-9]", " ", text.lower())).split()
        )
        if not (name[:1].isascii() and name[:1].isalpha()):
            name = f"v_{name}"
        name = name[0].upper() + name[1:] if variable else name
        candidates = (name + (f"_v{n}" if n > 1 else "") for n in count(1))
        name = next(candidate for candidate in candidates if candidate not in self._taken)
        self._taken.add(name)
        return name


class _Program:
    def __init__(self, unrolling: Unrolling, length: int) -> None:
        self._unrolling = unrolling
        self._length = length
        self._network = unrolling.network(length)
        self._namer = _Namer()
        self._slots: dict[int, Slot] = {}
        self._names: dict[int, str] = {}
        for part in self._network:
            for number, (slot, state) in part.variables.items():
                self._slots[number] = slot
                self._names[number] = self._namer(f"{slot.name} {state or ''}")
        self._types: dict[tuple[tuple[str, ...], tuple[int, ...]], str] = {((), ()): "numbers"}
        self._tables: dict[Pairs | Triples, tuple[str, Slot]] = {}
        self._columns: dict[int, tuple[str, str]] = {}

    def _test(self, literal: Literal, block: Block) -> str:
        variable = block.variable(literal[0])
        slot, name = self._slots[variable], self._names[variable]
        if slot.values == Slot("").values and literal[1].bit_count() == 1:
            return f"{name} = {_value(slot, literal[1].bit_length() - 1)}"
        return f"{name} in {_values(slot, literal[1] & slot.domain)}"

    def _goal(self, constraint: Constraint, block: Block) -> str:
        def name(index: int) -> str:
            return self._names[block.variable(index)]

        match constraint:
            case model.Clause(literals):
                return _listed("any_of([", (self._test(test, block) for test in literals), "])")
            case model.Table(variables, allowed):
                if allowed not in self._tables:
                    slot = self._slots[block.variable(variables[0])]
                    self._tables[allowed] = (
                        self._namer(f"table {allowed.name}", variable=False),
                        slot,
                    )
                return _listed(f"allowed({self._tables[allowed][0]}, [", map(name, variables), "])")
            case model.Same(guard, left, right):
                test = self._test(guard, block) if guard else "true"
                return _listed("equal_if(", (test, name(left), name(right)), ")")
            case model.Lookup(guard, position, column):
                if id(column) not in self._columns:
                    label = self._namer(f"Column {len(self._columns) + 1}")
                    tests = (self._test(test, block) for test in column)
                    self._columns[id(column)] = label, _listed(f"{label} = [", tests, "]")
                label, _ = self._columns[id(column)]
                return f"look_up({self._test(guard, block)}, {name(position)}, {label})"
            case model.Reachable():
                return f"reachable({', '.join(map(name, constraint))})"
            case _:
                assert_never(constraint)

    def _declaration(self, number: int) -> str:
        slot = self._slots[number]
        fallback = "boolean" if slot.values == Slot("").values else f"relations_{len(self._types)}"
        kind = self._types.setdefault((slot.values, slot.tractable), fallback)
        order = "last" if slot.high_first else "first"
        arguments = (
            self._names[number],
            slot.role.name.lower(),
            order,
            kind,
            _values(slot, slot.domain),
        )
        return _listed("variable(", arguments, ")")

    def _sections(self) -> dict[str, list[str]]:
        sections = {"the variables": list(map(self._declaration, self._slots)), "the columns": []}
        sections |= {statement.title: [] for statement in self._unrolling.problem.spec.rules}
        for group, block in model.groups(self._network):
            goals = sections.setdefault(group.title, [])
            goals += (self._goal(constraint, block) for constraint in group.constraints)
        sections["the columns"] = [goal for _, goal in self._columns.values()]
        if not self._columns:
            del sections["the columns"]
        return sections

    def network(self) -> Iterator[str]:
        loop, *shown = self._unrolling.shown(self._length)
        states = self._namer("States")
        yield f"network({self._names[loop]}, {states}) :-"
        for title, goals in self._sections().items():
            yield f"    % {printable(title)}"
            yield from (f"    {goal}," for goal in goals)
            if not goals:
                yield "    % (nothing to post: the domains or other goals already say it)"
            yield ""
        width = len(shown) // self._length
        rows = (shown[t * width : (t + 1) * width] for t in range(self._length))
        yield f"    % what to print\n    {states} = ["
        yield ",\n".join(
            _listed("      [", (f"{atom(self._slots[v].name)}-{self._names[v]}" for v in row), "]")
            for row in rows
        )
        yield "    ].\n"

    def data(self, heuristic: Heuristic) -> Iterator[str]:
        problem = self._unrolling.problem
        yield f"bound({self._length}).\nheuristic({atom(heuristic)}).\n"
        yield ":- dynamic unchanging/2, type/3, table_tuples/2.\n"
        for variable, (label, value) in enumerate(facts(problem.state((), ())).values()):
            if variable not in self._unrolling.template.observed:
                yield f"unchanging({atom(label)}, {atom(value)})."
        yield "\n% A type: its values, and the masks of its tractable class."
        for (values, tractable), kind in list(self._types.items())[1:]:
            names = _values(Slot("", values=values), (1 << len(values)) - 1)
            yield _listed(f"type({kind}, {names}, [", map(str, tractable), "]).")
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
            yield _listed(f"table_tuples({name}, [", texts, "]).")


def _runtime() -> Iterator[str]:
    """qualsim's own modules, without their module lines, so that one file holds them all."""
    yield "\n% The rest is qualsim's propagators and search, the same for every spec.\n"
    for name in _RUNTIME:
        text = (shipped("prolog") / f"{name}.pl").read_text(encoding="utf-8")
        text = re.sub(r"(?s)\A:- module\(.*?\]\)\.\n", "", text)
        yield re.sub(r":- use_module\(\w+\)\.\n|qualsim_cells:", "", text)


def program(unrolling: Unrolling, length: int, heuristic: Heuristic, title: str) -> str:
    writer = _Program(unrolling, length)
    header = _HEADER.format(title=printable(title))
    return "\n".join([header, *writer.network(), *writer.data(heuristic), *_runtime()]).rstrip()
