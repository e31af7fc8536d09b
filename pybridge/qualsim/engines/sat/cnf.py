"""A network as clauses over Booleans, for the SAT engine and for DIMACS.

A variable with two values is one Boolean, and any other has one Boolean for each value. A set of
values that some clause tests gets a Boolean too. An ordered variable has one for each "at most this
value" instead. Each group is compiled once, and then stamped.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from operator import itemgetter
from typing import NamedTuple
from weakref import WeakKeyDictionary

from qualsim.base.masks import members, up_to
from qualsim.constraints.network import Block, Group, Literal, Variable
from qualsim.engines.clausal import clauses as as_clauses

TRUE = 1  # the Boolean that is always true
_MOST_PAIRWISE = 16
_BATCH = 5_000


class _Compiled(NamedTuple):
    """Each clause picks its Booleans from those of the literals."""

    literals: list[Literal]
    clauses: list[Callable[[list[int]], Sequence[int]]]


class _Layout(NamedTuple):
    """A variable's own Booleans are those after `start`, up to `end`.

    In a ladder, each says that the value is no later in `values` than its own. Otherwise each says
    that it is its own.
    """

    values: list[int]
    start: int
    end: int
    is_ladder: bool


@lru_cache(maxsize=2**12)
def _runs(mask: int, domain: int) -> list[int]:
    """The mask, cut wherever a value of the domain is missing from it."""
    runs = [0]
    for value in members(domain):
        if mask >> value & 1:
            runs[-1] |= 1 << value
        elif runs[-1]:
            runs.append(0)
    return [run for run in runs if run]


class Cnf:
    """Hands each clause to `add`, and knows which Boolean stands for what."""

    def __init__(self, add: Callable[[Sequence[int]], object]) -> None:
        self.count = TRUE
        self.booleans: dict[Literal, int] = {}
        self.domains: dict[int, int] = {}
        self._values: dict[int, list[tuple[int, int]]] = {}
        self._ladders: set[int] = set()
        self._layouts: dict[int, _Layout] = {}
        self._crowded: set[int] = set()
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

    def _declare(self, variable: int, domain: int, ordered: bool) -> None:
        self.domains[variable] = domain
        self.booleans[variable, domain], self.booleans[variable, 0] = TRUE, -TRUE
        values, start = members(domain), self.count
        if len(values) <= 2:
            if len(values) == 2:
                self._name(variable, 1 << values[1])
            self._layouts[variable] = _Layout(values[::-1], start, self.count, True)
            return
        if ordered:
            rungs = [self._name(variable, domain & up_to(value)) for value in values[:-1]]
            self._layouts[variable] = _Layout(values, start, self.count, True)
            self._ladders.add(variable)
            for below, above in pairwise(rungs):
                self._add((-below, above))
            return
        booleans = [self._name(variable, 1 << value) for value in values]
        self._layouts[variable] = _Layout(values, start, self.count, False)
        self._values[variable] = [(1 << v, b) for v, b in zip(values, booleans, strict=True)]
        self._add(booleans)
        if len(values) <= _MOST_PAIRWISE:
            for a, b in combinations(booleans, 2):
                self._add((-a, -b))
            return
        # A ladder of Booleans for "at most this value", which positions need anyway.
        below = booleans[0]
        for value, boolean in zip(values[1:-1], booleans[1:-1], strict=True):
            mask = domain & up_to(value)
            at_most = -booleans[-1] if value == values[-2] else self._name(variable, mask)
            for clause in ((-below, -boolean), (-below, at_most), (-boolean, at_most)):
                self._add(clause)
            self._add((-at_most, below, boolean))
            below = at_most

    def boolean(self, variable: int, mask: int) -> int:
        """The Boolean for `variable in mask`, where the mask lies within the domain."""
        known = self.booleans.get((variable, mask))
        if known is not None:
            return known
        if variable in self._ladders:
            return self._of_runs(variable, mask)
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

    def _of_runs(self, variable: int, mask: int) -> int:
        """A run of values lies between two rungs of the ladder; any other mask is a few runs."""
        domain, runs = self.domains[variable], _runs(mask, self.domains[variable])
        below, at_most = domain & (mask & -mask) - 1, domain & (1 << mask.bit_length()) - 1
        outside = [below, domain ^ at_most]
        parts = [self.boolean(variable, part) for part in (outside if len(runs) == 1 else runs)]
        some = -self._name(variable, mask) if len(runs) == 1 else self._name(variable, mask)
        self._add((-some, *parts))
        for part in parts:
            self._add((-part, some))
        return self.booleans[variable, mask]

    def _compile(self, group: Group, block: Block) -> Iterator[_Compiled]:
        """The group in batches. Place 0 in each clause is for the Boolean that switches it off."""

        def domain(index: int) -> int:
            return self.domains[block.variable(index)]

        def ordered(index: int) -> bool:
            return block.variable(index) in self._ladders

        def crowded(index: int) -> bool:
            return block.variable(index) in self._crowded

        places: dict[Literal, int] = {}
        clauses: list[Callable[[list[int]], Sequence[int]]] = []
        for constraint in group.constraints:
            for literals in as_clauses(constraint, domain, ordered, crowded):
                chosen: list[int] = []
                for index, mask in literals:
                    whole = domain(index)
                    if mask & whole == whole:
                        break
                    if self._ladders and ordered(index):
                        runs = _runs(mask & whole, whole)
                        chosen += (places.setdefault((index, run), len(places) + 1) for run in runs)
                    elif mask & whole:
                        chosen.append(places.setdefault((index, mask & whole), len(places) + 1))
                else:
                    clauses.append(itemgetter(0, *chosen or [0]))
            if len(clauses) > _BATCH:
                yield _Compiled(list(places), clauses)
                places, clauses = {}, []
        yield _Compiled(list(places), clauses)

    def declare(self, variables: Mapping[int, Variable]) -> None:
        for number, (slot, _) in variables.items():
            if number not in self.domains:
                self._declare(number, slot.domain, slot.ordered)
                if slot.crowded:
                    self._crowded.add(number)

    def add_group(self, group: Group, block: Block, switch: int = TRUE) -> Iterator[None]:
        """Adds the group's clauses, to hold while `switch` is true. Yields between batches."""
        known = self._compiled.get(group)
        batches, add, at, known_boolean = [], self._add, block.arguments, self.booleans.get
        for batch in known or self._compile(group, block):
            batches.append(batch)
            tests = batch.literals if at is None else [(at[i], mask) for i, mask in batch.literals]
            booleans = [-switch, *(known_boolean(test) or self.boolean(*test) for test in tests)]
            for pick in batch.clauses:
                add(pick(booleans))
            if len(batch.clauses) > _BATCH:
                yield None
        if block.arguments is not None:
            self._compiled[group] = batches

    def values(self, variables: Sequence[int], assignment: list[int]) -> list[int]:
        """Their values under an assignment, which has i or -i for Boolean i, at index i - 1."""
        assignment += range(-len(assignment) - 1, -self.count - 1, -1)  # those that no clause has
        found = []
        for variable in variables:
            values, start, end, is_ladder = self._layouts[variable]
            if is_ladder:
                # The false rungs, which are below 0, come first.
                found.append(values[bisect(assignment, 0, start, end) - start])
            else:
                found.append(values[max(assignment[start:end]) - start - 1])
        return found
