"""Composition on many objects, posted only where a solution breaks it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product

from qualsim.base.masks import mask_of, members
from qualsim.calculus.calculus import Calculus
from qualsim.constraints.network import Constraint, Lazy, Table, Triples, clause
from qualsim.constraints.tables import composition

COMPOSITION = "integrity: the composition table"
Pair = tuple[int, int]
Masks = tuple[int, ...]
_MOST_EACH = 4  # broken triangles that are looked at for each edge
_ROUNDS_OF_CLAUSES = 24  # after so many refinements, whole tables are posted
# All triangles are posted after one conflict for every few of them, but not before this many.
_LEAST_PATIENCE, _TRIANGLES_PER_CONFLICT = 300, 4


@cache
def _clause(table: Triples, *broken: int) -> Masks:
    """The masks of a strong clause that follows from the table, and that these values break."""
    sets, values = [[value] for value in broken], range(len(table.rows))
    for place in (2, 1, 0):
        sets[place] = [
            value
            for value in values
            if not any(
                table.rows[x][y] >> z & 1
                for x, y, z in product(*sets[:place], [value], *sets[place + 1 :])
            )
        ]
    return tuple(mask_of(values) ^ mask_of(side) for side in sets)


class LazyComposition(Lazy):
    """The triangles of a graph whose edges are variables, each from its lower node to its higher.

    Where one is broken, more are likely to be. So all triangles that share its edge
    of most `weight` are posted too. At first they get just the clause that was broken, and later
    the whole table.
    """

    title = COMPOSITION

    def __init__(
        self, calculus: Calculus, edges: Mapping[Pair, int], weight: Mapping[Pair, int]
    ) -> None:
        self.variables = list(edges.values())
        self._table, self._edges, self._weight = composition(calculus), edges, weight
        self._near = [0] * (1 + max((b for _, b in edges), default=0))
        for a, b in edges:
            self._near[a] |= 1 << b
            self._near[b] |= 1 << a
        self.patience = max(_LEAST_PATIENCE, self.count() // _TRIANGLES_PER_CONFLICT)

    def count(self) -> int:
        return sum((self._near[a] & self._near[b]).bit_count() for a, b in self._edges) // 3

    def _triangle(self, *nodes: int) -> Table:
        (a, b, c), at = sorted(nodes), self._edges
        return Table((at[a, b], at[b, c], at[a, c]), self._table)

    def every(self) -> Iterator[Constraint]:
        for a, b in self._edges:
            above = members(self._near[a] & self._near[b] >> b << b)
            yield from (self._triangle(a, b, c) for c in above)

    def broken(self, values: Sequence[int], rounds: int) -> Iterator[Constraint]:
        # For each node and relation, the higher nodes to which it stands so.
        rows: list[dict[int, int]] = [{} for _ in self._near]
        for (a, b), value in zip(self._edges, values, strict=True):
            rows[a][value] = rows[a].get(value, 0) | 1 << b

        @cache
        def outside(a: int, allowed: int) -> int:
            return sum(nodes for value, nodes in rows[a].items() if not allowed >> value & 1)

        found: dict[tuple[Pair, int, Masks], None] = {}
        value_of = dict(zip(self._edges, values, strict=True))
        for (a, b), value in value_of.items():
            wrong, allowed = 0, self._table.rows[value]
            for second, nodes in rows[b].items():
                wrong |= nodes & outside(a, allowed[second])
            for c in members(wrong)[:_MOST_EACH]:
                sides = (a, b), (b, c), (a, c)
                side = max(range(3), key=lambda side: self._weight.get(sides[side], 0))
                found[sides[side], side, _clause(self._table, *(value_of[s] for s in sides))] = None
        for (x, y), side, masks in found:
            common = members(self._near[x] & self._near[y])
            if rounds >= _ROUNDS_OF_CLAUSES:
                yield from (self._triangle(x, y, z) for z in common)
            else:
                thirds = (z for z in common if (z > y, z < x, x < z < y)[side])
                tables = (self._triangle(x, y, z) for z in thirds)
                yield from (clause(zip(table.variables, masks, strict=True)) for table in tables)
