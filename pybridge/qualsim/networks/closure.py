"""Algebraic closure of a static network, on bit sets."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import or_

from qualsim.base.clock import Clock
from qualsim.base.masks import members, up_to
from qualsim.calculus.calculus import Calculus
from qualsim.constraints.lazy_composition import Pair
from qualsim.constraints.tables import composition


def complete(count: int) -> list[int]:
    """For each node, the set of its neighbours."""
    return [up_to(count - 1) & ~(1 << node) for node in range(count)]


def chordal(count: int, edges: Iterable[Pair]) -> list[int]:
    """The graph with the chords that come of eliminating a node of least degree each time."""
    near, left = [0] * count, (1 << count) - 1
    for a, b in edges:
        near[a] |= 1 << b
        near[b] |= 1 << a
    waiting = set(range(count))
    while waiting:
        node = min(waiting, key=lambda node: (near[node] & left).bit_count())
        waiting.remove(node)
        left ^= 1 << node
        for other in members(clique := near[node] & left):
            near[other] |= clique & ~(1 << other)
    return near


class _Rules:
    """What the closure asks of a calculus, remembered for each mask."""

    def __init__(self, calculus: Calculus) -> None:
        self._columns = list(zip(*composition(calculus).rows, strict=True))
        self.reverse, self.supports = cache(calculus.reverse), cache(self._supports)

    def _supports(self, first: int) -> list[tuple[int, Sequence[int]]]:
        """Each relation from a to c, with those from b to c that allow it, unless all do."""
        firsts = members(first)
        reach = [reduce(or_, map(column.__getitem__, firsts)) for column in self._columns]
        found = (
            (t, [s for s, mask in enumerate(reach) if mask >> t & 1]) for t in range(len(reach))
        )
        return [(1 << t, seconds) for t, seconds in found if len(seconds) < len(reach)]


_rules = cache(_Rules)


class Closure:
    """The relations on the edges of a graph. Each change can be undone.

    `_may[a][r]` is the set of nodes to which a may be r, so one step revises all triangles on an
    edge.
    """

    def __init__(self, calculus: Calculus, near: Sequence[int], clock: Clock) -> None:
        self.near, self.trail = near, list[tuple[int, int, int]]()
        self._universal, self._rules, self._clock = calculus.universal, _rules(calculus), clock
        self._converse = calculus.converse
        self._masks: list[dict[int, int]] = [{} for _ in near]
        self._may = [[nodes] * len(calculus.relations) for nodes in near]
        self._queue: list[tuple[int, int, int, int]] = []

    def mask(self, a: int, b: int) -> int:
        return self._masks[a].get(b, self._universal)

    def edges(self) -> Iterator[Pair]:
        return ((a, b) for a, nodes in enumerate(self.near) for b in members(nodes >> a << a))

    def _set(self, a: int, b: int, old: int, new: int) -> None:
        self._masks[a][b], self._masks[b][a] = new, self._rules.reverse(new)
        forth, back, converse = self._may[a], self._may[b], self._converse
        for relation in members(old ^ new):
            forth[relation] ^= 1 << b
            back[converse[relation]] ^= 1 << a

    def narrow(self, a: int, b: int, mask: int) -> bool:
        """False if nothing is left."""
        old = self._masks[a].get(b, self._universal)
        if (new := old & mask) != old:
            self.trail.append((a, b, old))
            self._set(a, b, old, new)
            heapq.heappush(self._queue, (new.bit_count(), a, b, new))
        return new != 0

    def undo(self, length: int) -> None:
        self._queue.clear()
        while len(self.trail) > length:
            a, b, old = self.trail.pop()
            self._set(a, b, self._masks[a][b], old)

    def _revise(self, a: int, b: int) -> bool:
        common, own, other = self.near[a] & self.near[b], self._may[a], self._may[b]
        lost: dict[int, int] = {}
        for bit, seconds in self._rules.supports(self._masks[a][b]):
            unsupported = own[bit.bit_length() - 1] & common
            for second in seconds:
                unsupported &= ~other[second]
                if not unsupported:
                    break
            while unsupported:
                c = unsupported.bit_length() - 1
                unsupported ^= 1 << c
                lost[c] = lost.get(c, 0) | bit
        return all(self.narrow(a, c, ~bits) for c, bits in lost.items())

    def close(self) -> bool:
        """Revises through the tightest changed edge first. False if some edge is left empty."""
        while self._queue:
            self._clock.check()
            _, a, b, mask = heapq.heappop(self._queue)
            if self._masks[a][b] == mask and not (self._revise(a, b) and self._revise(b, a)):
                return False
        return True
