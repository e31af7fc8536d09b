"""A network as clauses over Booleans, for the SAT engine and for DIMACS.

A variable with two values is one Boolean, and any other has one Boolean for each value. A set of
values that some clause tests gets a Boolean too. Each group is compiled once, and then stamped.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from operator import itemgetter
from typing import NamedTuple, assert_never
from weakref import WeakKeyDictionary

from qualsim.base.masks import members
from qualsim.constraints import model
from qualsim.constraints.model import Block, Constraint, Group, Literal, Part
from qualsim.engines.covering import forbidden_boxes

TRUE = 1  # the Boolean that is always true
_MOST_PAIRWISE = 16
_BATCH = 5_000


class _Compiled(NamedTuple):
    """Each clause picks its Booleans from those of the literals."""

    literals: list[Literal]
    clauses: list[Callable[[list[int]], Sequence[int]]]


def _clauses(constraint: Constraint, domain: Callable[[int], int]) -> Iterator[Sequence[Literal]]:
    """The constraint as clauses. A mask may hold values outside the domain."""
    match constraint:
        case model.Clause(literals):
            yield literals
        case model.Table(variables, allowed):
            for masks in _table_clauses(allowed, tuple(map(domain, variables))):
                yield tuple(zip(variables, masks, strict=True))
        case model.Same(guard, left, right):
            unless = [(guard[0], ~guard[1])] if guard else []
            for value in members(domain(left) | domain(right)):
                yield [*unless, (left, ~(1 << value)), (right, 1 << value)]
                yield [*unless, (left, 1 << value), (right, ~(1 << value))]
        case model.Lookup(guard, position, column):
            for index, literal in enumerate(column, 1):
                yield [(guard[0], ~guard[1]), (position, ~(1 << index)), literal]
        case model.Reachable(position, origin, loop):
            for value in members(domain(position)):
                up_to = (2 << value) - 1
                yield [(position, ~up_to), (origin, up_to), (loop, up_to)]
        case _:
            assert_never(constraint)


@lru_cache(maxsize=2**12)
def _table_clauses(
    table: model.Pairs | model.Triples, domains: tuple[int, ...]
) -> list[tuple[int, ...]]:
    """The masks of each clause that the domains do not already satisfy."""
    cut = (
        tuple(m & d for m, d in zip(box, domains, strict=True)) for box in forbidden_boxes(table)
    )
    return [tuple(~mask for mask in box) for box in cut if all(box)]


class Cnf:
    """Hands each clause to `add`, and knows which Boolean stands for what."""

    def __init__(self, add: Callable[[Sequence[int]], object]) -> None:
        self.count = TRUE
        self.booleans: dict[Literal, int] = {}
        self.domains: dict[int, int] = {}
        self._values: dict[int, list[tuple[int, int]]] = {}
        self._add = add
        self._compiled: WeakKeyDictionary[Group, list[_Compiled]] = WeakKeyDictionary()
        add((TRUE,))

    def fresh(self) -> int:
        self.count += 1
        return self.count

    def _name(self, variable: int, mask: int) -> int:
        boolean = self.booleans[variable, mask] = self.fresh()
        self.booleans[variable, self.domains[variable] ^ mask] = -boolean
        return boolean

    def _declare(self, variable: int, domain: int) -> None:
        self.domains[variable] = domain
        self.booleans[variable, domain], self.booleans[variable, 0] = TRUE, -TRUE
        values = members(domain)
        if len(values) == 2:
            self._name(variable, 1 << values[1])
        if len(values) <= 2:
            return
        booleans = [self._name(variable, 1 << value) for value in values]
        self._values[variable] = [(1 << v, b) for v, b in zip(values, booleans, strict=True)]
        self._add(booleans)
        if len(values) <= _MOST_PAIRWISE:
            for a, b in combinations(booleans, 2):
                self._add((-a, -b))
            return
        # A ladder of Booleans for "at most this value", which positions need anyway.
        below = booleans[0]
        for value, boolean in zip(values[1:-1], booleans[1:-1], strict=True):
            mask = domain & (2 << value) - 1
            up_to = -booleans[-1] if value == values[-2] else self._name(variable, mask)
            for clause in ((-below, -boolean), (-below, up_to), (-boolean, up_to)):
                self._add(clause)
            self._add((-up_to, below, boolean))
            below = up_to

    def boolean(self, variable: int, mask: int) -> int:
        """The Boolean for `variable in mask`, where the mask lies within the domain."""
        known = self.booleans.get((variable, mask))
        if known is not None:
            return known
        boolean = self._name(variable, mask)
        inside, outside, add = [-boolean], [boolean], self._add
        for bit, value in self._values[variable]:
            if bit & mask:
                inside.append(value)
                add((-value, boolean))
            else:
                outside.append(value)
                add((-value, -boolean))
        add(inside)
        add(outside)
        return boolean

    def _compile(self, group: Group, block: Block) -> Iterator[_Compiled]:
        """The group in batches. Place 0 in each clause is for the Boolean that switches it off."""

        def domain(index: int) -> int:
            return self.domains[block.variable(index)]

        places: dict[Literal, int] = {}
        clauses: list[Callable[[list[int]], Sequence[int]]] = []
        for constraint in group.constraints:
            for literals in _clauses(constraint, domain):
                chosen = []
                for index, mask in literals:
                    whole = domain(index)
                    if mask & whole == whole:
                        break
                    if mask & whole:
                        chosen.append(places.setdefault((index, mask & whole), len(places) + 1))
                else:
                    clauses.append(itemgetter(0, *chosen or [0]))
            if len(clauses) > _BATCH:
                yield _Compiled(list(places), clauses)
                places, clauses = {}, []
        yield _Compiled(list(places), clauses)

    def declare(self, part: Part) -> None:
        for number, variable in part.variables.items():
            if number not in self.domains:
                self._declare(number, variable.slot.domain)

    def add_group(self, group: Group, block: Block, switch: int = TRUE) -> Iterator[None]:
        """Adds the group's clauses, to hold while `switch` is true. Yields between batches."""
        known = self._compiled.get(group)
        batches, add = [], self._add
        for batch in known or self._compile(group, block):
            batches.append(batch)
            booleans = [-switch] + [self.boolean(block.variable(i), m) for i, m in batch.literals]
            for pick in batch.clauses:
                add(pick(booleans))
            if len(batch.clauses) > _BATCH:
                yield None
        if block.arguments is not None:
            self._compiled[group] = batches

    def value(self, variable: int, assignment: Sequence[int]) -> int:
        """The variable's value under an assignment, which lists Boolean i at index i - 1."""
        for value in members(self.domains[variable]):
            boolean = self.booleans[variable, 1 << value]
            is_on = abs(boolean) <= len(assignment) and assignment[abs(boolean) - 1] > 0
            if is_on == (boolean > 0):
                return value
        raise AssertionError("the assignment gives a variable no value")
