"""A network as a program of clpfd's public constraints, for reading, pasting and adding to."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import assert_never

from qualsim.base.errors import printable
from qualsim.base.masks import members, runs
from qualsim.constraints import network
from qualsim.constraints.network import Block, Constraint, Literal, Pairs, Role, Triples
from qualsim.constraints.unrolling import Unrolling
from qualsim.writers.prolog_program import runtime
from qualsim.writers.prolog_text import ProgramWriter, atom, listed

_HEADER = """\
% {title}
% Run it with: swipl FILE
%
% A variable's name ends in its state, and its values count from 0 as value_names/2 lists
% them. A pair that has one possible relation has no variable. A Boolean such as Until_2_5
% implies that a subformula holds from state 5.
%
% Add goals of your own to network/3. To make two variables equal, use equal_if(1, X, Y):
% X #= Y would unify them, and tuples_in/2 is then unsound.

:- encoding(utf8).
:- set_prolog_flag(gc_thread, false).  % One that starts just as the program ends delays the halt.
:- use_module(library(clpfd)).
:- initialization(run, main).
"""


def _domain(mask: int) -> str:
    """0b10111 becomes `0..2\\/4`."""
    parts = (f"{first}..{last}" if first < last else str(first) for first, last in runs(mask))
    return "\\/".join(parts)


class _Plain(ProgramWriter):
    def __init__(self, unrolling: Unrolling, length: int) -> None:
        super().__init__(unrolling, length)
        self._types: dict[tuple[str, ...], str] = {}
        self._tables: dict[Pairs | Triples, tuple[str, str]] = {}

    def declaration(self, number: int) -> str:
        return f"{self.names[number]} in {_domain(self.slots[number].domain)}"

    def fact(self, number: int) -> str:
        kind = self._types.setdefault(self.slots[number].values, f"type_{len(self._types) + 1}")
        return f"{atom(self.slots[number].name)}-{kind}-{self.names[number]}"

    def _test(self, literal: Literal, block: Block) -> str:
        variable = block.variable(literal[0])
        name, domain = self.names[variable], self.slots[variable].domain
        inside, outside = domain & literal[1], domain & ~literal[1]
        if not inside or not outside:
            return str(int(bool(inside)))
        if inside.bit_count() == 1:
            return f"{name} #= {_domain(inside)}"
        return (
            f"{name} #\\= {_domain(outside)}"
            if outside.bit_count() == 1
            else f"{name} in {_domain(inside)}"
        )

    def _table(self, table: Pairs | Triples) -> str:
        if table not in self._tables:
            name, variable = (
                self.namer(f"table {table.name}", variable=False),
                self.namer(table.name),
            )
            self._tables[table] = name, variable
            self.shared.append(f"{name}({variable})")
        return self._tables[table][1]

    def goal(self, constraint: Constraint, block: Block) -> str:
        def name(index: int) -> str:
            return self.names[block.variable(index)]

        match constraint:
            case network.Clause(literals):
                tests = [
                    test for test in (self._test(test, block) for test in literals) if test != "0"
                ]
                if not tests or "1" in tests:
                    return "true" if tests else "fail"
                return listed("", tests, "", joint=" #\\/")
            case network.Table(variables, allowed):
                return listed("tuples_in([[", map(name, variables), f"]], {self._table(allowed)})")
            case network.Same(guard, left, right):
                return listed(
                    "equal_if(",
                    (self._test(guard, block) if guard else "1", name(left), name(right)),
                    ")",
                )
            case network.Lookup(guard, position, column):
                on = self._test(guard, block)
                return ",\n    ".join(
                    f"{on} #/\\ {name(position)} #= {index} #==> {self._test(test, block)}"
                    for index, test in enumerate(column, 1)
                )
            case network.Reachable(position, origin, loop):
                return f"{name(position)} #>= min({name(loop)}, {name(origin)})"
            case _:
                assert_never(constraint)

    def text(self) -> Iterator[str]:
        others = self.namer("Others")
        ranked = sorted(self.slots, key=lambda number: self.slots[number].role)
        rest = (self.names[number] for number in ranked if self.slots[number].role > Role.LOOP)
        yield from self.network(f", {others}", listed(f"{others} = [", rest, "]"))
        yield f"bound({self.length}).\n\n:- dynamic unchanging/2, value_names/2.\n"
        yield from self.unchanging()
        for values, kind in self._types.items():
            yield listed(f"value_names({kind}, [", map(atom, values), "]).")
        for table, (name, _) in self._tables.items():
            numbers = range(len(table.rows))
            if isinstance(table, Pairs):
                tuples = [[x, y] for x in numbers for y in members(table.rows[x])]
            else:
                tuples = [
                    [x, y, z]
                    for x, y in product(numbers, numbers)
                    for z in members(table.rows[x][y])
                ]
            yield listed(f"\n{name}([", (str(row).replace(" ", "") for row in tuples), "]).")


def plain_program(unrolling: Unrolling, length: int, title: str) -> str:
    header = _HEADER.format(title=printable(title))
    return "\n".join(
        [header, *_Plain(unrolling, length).text(), *runtime(("plain", "printing"))]
    ).rstrip()
