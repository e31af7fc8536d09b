"""Offsets must add up. A cycle of bounds on them whose sum is below zero cannot hold."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise, product
from math import prod
from typing import NamedTuple

from qualsim.base.clock import Clock
from qualsim.base.masks import members
from qualsim.boxes.cells import Cells, End, cell_count
from qualsim.boxes.differences import Differences
from qualsim.boxes.grids import Line
from qualsim.boxes.offsets import Offsets
from qualsim.constraints.network import Clause, Lazy, clause

# A strict bound is one less than this multiple of its value. No cycle has so many edges.
_STRICT = 1_000
_MOST_WRITTEN_OUT = 300_000
_MOST_REMEMBERED = 10_000
_SAMPLE = 20


class _Bound(NamedTuple):
    """One box is at most `weight` beyond another, while a variable lies in a mask."""

    weight: int
    variable: int
    mask: int


def _scaled(end: End, direction: int) -> int:
    return direction * end.value * _STRICT - (1 if end.strict else 0)


def _weight(bound: _Bound) -> int:
    return bound.weight


def _tightest_weights(bounds: Sequence[_Bound]) -> dict[int, int]:
    """For each cell, the weight of the first bound that it obeys."""
    weights: dict[int, int] = {}
    tighter = 0
    for bound in bounds:
        weights |= dict.fromkeys(members(bound.mask & ~tighter), bound.weight)
        tighter = bound.mask
    return weights


def _denial(bounds: Sequence[_Bound], domains: Mapping[int, int]) -> Clause:
    outside = ((variable, domains[variable] & ~mask) for _, variable, mask in bounds)
    return clause(literal for literal in outside if literal[1])


class Cycles(Lazy):
    """Those of one axis. Triangles are posted at once; longer ones are many, and seldom matter."""

    title = "boxes: offsets add up"

    def __init__(self, offsets: Offsets, indexes: Mapping[Line, int], clock: Clock) -> None:
        self.variables = list(indexes.values())
        self._domains = {index: offsets.domains[line] for line, index in indexes.items()}
        # The bounds of each pair and direction, the tightest first.
        self._edges: dict[tuple[str, str], list[_Bound]] = {}
        for line, index in clock.watching(indexes.items()):
            cuts, cells = offsets.cuts[line], members(offsets.domains[line])
            below = (Cells(0, cell) for cell in cells)
            above = (Cells(cell, cell_count(cuts) - 1) for cell in reversed(cells))
            self._edges[line.a, line.b] = [
                _Bound(_scaled(end, 1), index, side.mask)
                for side in below
                if (end := side.high(cuts))
            ]
            self._edges[line.b, line.a] = [
                _Bound(_scaled(end, -1), index, side.mask)
                for side in above
                if (end := side.low(cuts))
            ]
        self.nodes = list(dict.fromkeys(a for a, _ in self._edges))
        # For each edge, its variable, and the weight of the tightest bound that each cell obeys.
        self._tightest = [
            (edge, bounds[0].variable, _tightest_weights(bounds))
            for edge, bounds in clock.watching(self._edges.items())
            if bounds
        ]
        self._consistent: set[tuple[int, ...]] = set()  # Most states come back in each solution.

    def _cycles(self, shortest: int, longest: int) -> Iterator[list[list[_Bound]]]:
        """Each cycle of so many nodes, once in each direction."""
        paths = [[node] for node in self.nodes]
        while paths:
            path = paths.pop()
            if len(path) >= shortest and self._edges.get((path[-1], path[0])):
                yield [self._edges[edge] for edge in pairwise([*path, path[0]])]
            later = self.nodes[self.nodes.index(path[0]) :] if len(path) < longest else ()
            paths += ([*path, n] for n in later if n not in path and self._edges.get((path[-1], n)))

    def _clauses(self, cycle: list[list[_Bound]]) -> Iterator[Clause]:
        """For each choice of bounds that cannot hold, though with any one looser it could."""
        *others, longest = sorted(cycle, key=len)
        for places in product(*(range(len(bounds)) for bounds in others)):
            total = sum(bounds[i].weight for bounds, i in zip(others, places, strict=True))
            if (last := bisect_left(longest, -total, key=_weight) - 1) < 0:
                continue
            total += longest[last].weight
            chosen = list(zip(others, places, strict=True))
            if all(
                i + 1 == len(b) or total + b[i + 1].weight - b[i].weight >= 0 for b, i in chosen
            ):
                yield _denial([*(bounds[i] for bounds, i in chosen), longest[last]], self._domains)

    def triangles(self) -> Iterator[Clause]:
        return (found for cycle in self._cycles(3, 3) for found in self._clauses(cycle))

    def size_of_triangles(self) -> int:
        """An estimate, from a few of them."""
        neighbours = {node: set[str]() for node in self.nodes}
        for (a, b), bounds in self._edges.items():
            if bounds and self._edges[b, a]:
                neighbours[a].add(b)
        # Each triangle is counted at each of its three edges, in both directions.
        count = sum(len(near & neighbours[b]) for near in neighbours.values() for b in near) // 3
        sample = list(islice(self._cycles(3, 3), _SAMPLE))
        sizes = [sum(len(found.literals) for found in self._clauses(cycle)) for cycle in sample]
        return count * min(sizes, default=0)

    def every(self) -> list[Clause] | None:
        work, found = 0, list[Clause]()
        for cycle in self._cycles(4, len(self.nodes)):
            work += prod(sorted(map(len, cycle))[:-1])
            if work > _MOST_WRITTEN_OUT:
                return None
            found += self._clauses(cycle)
        return found

    def _negative_cycles(self, cells: Mapping[int, int]) -> Iterator[list[str]]:
        """One for each bound that does not fit those before it."""
        system = Differences[str]()
        for edge, variable, tightest in self._tightest:
            weight = tightest.get(cells[variable])
            if weight is not None and (nodes := system.add_or_cycle(*edge, weight)):
                yield nodes

    def _loosest_denial(self, nodes: list[str], cells: Mapping[int, int]) -> Clause:
        """With each bound as loose as keeps the cycle negative."""
        cycle = [
            [bound for bound in self._edges[edge] if bound.mask >> cells[bound.variable] & 1]
            for edge in pairwise(nodes)
        ]
        total, chosen = sum(bounds[0].weight for bounds in cycle), []
        for bounds in cycle:
            total -= bounds[0].weight
            chosen.append(bounds[bisect_left(bounds, -total, key=_weight) - 1])
            total += chosen[-1].weight
        return _denial(chosen, self._domains)

    def broken(self, values: Sequence[int], rounds: int = 0) -> list[Clause]:
        if tuple(values) in self._consistent:
            return []
        cells = dict(zip(self.variables, values, strict=True))
        found = [self._loosest_denial(nodes, cells) for nodes in self._negative_cycles(cells)]
        if not found:
            if len(self._consistent) > _MOST_REMEMBERED:
                self._consistent.clear()
            self._consistent.add(tuple(values))
        return found
