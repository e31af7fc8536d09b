"""Difference constraints over whole numbers, added one by one: a simple temporal network."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from typing import Generic, TypeVar

N = TypeVar("N", bound=Hashable)


class Differences(Generic[N]):
    """Always keeps one solution, so that trying a bound costs only what it disturbs."""

    def __init__(self) -> None:
        self._solution: defaultdict[N, int] = defaultdict(int)
        self._above: defaultdict[N, dict[N, int]] = defaultdict(dict)  # [b][a]: a - b is at most
        self._below: defaultdict[N, dict[N, int]] = defaultdict(dict)

    def add_or_cycle(self, a: N, b: N, most: int) -> list[N] | None:
        """Adds `a - b <= most`. Or gives the negative cycle that it would close, from b back to b,
        in which each node is bounded from above by the next.
        """
        is_broken = self._solution[a] - self._solution[b] > most
        if is_broken and (cycle := self._repair_or_cycle(a, b, most)):
            return cycle
        self._above[b][a] = self._below[a][b] = min(most, self._above[b].get(a, most))
        return None

    def _repair_or_cycle(self, a: N, b: N, most: int) -> list[N] | None:
        """Lowers a, and all that it bounds. If that reaches b, nothing changes."""
        solution, lowered, cause = self._solution, dict[N, int](), dict[N, N]()
        queue = deque([(a, solution[b] + most, b)])
        while queue:
            node, value, source = queue.popleft()
            if value >= lowered.get(node, solution[node]):
                continue
            lowered[node], cause[node] = value, source
            if node == b:
                cycle = [b, source]
                while cycle[-1] != b:
                    cycle.append(cause[cycle[-1]])
                return cycle
            for other, gap in self._above[node].items():
                if value + gap < solution[other]:
                    queue.append((other, value + gap, node))
        solution.update(lowered)
        return None

    def add(self, bounds: Iterable[tuple[N, N, int]]) -> bool:
        """Adds `a - b <= most` for each; or, if they cannot hold with the others, for none."""
        done: list[tuple[N, N, int | None]] = []
        for a, b, most in bounds:
            before = self._above[b].get(a)
            if self.add_or_cycle(a, b, most):
                for x, y, earlier in reversed(done):
                    del self._above[y][x], self._below[x][y]
                    if earlier is not None:
                        self._above[y][x] = self._below[x][y] = earlier
                return False
            done.append((a, b, before))
        return True

    def span(self, a: N, b: N) -> tuple[float, float]:
        """The least and the greatest that `a - b` can be. Quicker if a has the fewer bounds."""
        now = self._solution[a] - self._solution[b]
        return now - self._room(a, b, self._above, -1), now + self._room(a, b, self._below, 1)

    def _room(self, a: N, b: N, bounds: Mapping[N, Mapping[N, int]], direction: int) -> float:
        """How far a can move in a direction before it pushes b: Dijkstra's search, on slacks."""
        solution, done = self._solution, set[N]()
        heap, order = [(0, 0, a)], count(1)
        while heap:
            room, _, node = heappop(heap)
            if node == b:
                return room
            if node not in done:
                done.add(node)
                for other, gap in bounds[node].items():
                    slack = gap + direction * (solution[other] - solution[node])
                    heappush(heap, (room + slack, next(order), other))
        return math.inf
