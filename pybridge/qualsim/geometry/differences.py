"""Whole numbers under bounds on their differences, to which bounds can be added one by one."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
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

    def _add(self, a: N, b: N, most: int) -> bool:
        solution, lowered = self._solution, dict[N, int]()
        queue = deque([(a, solution[b] + most)])
        while queue:
            node, value = queue.popleft()
            if value < lowered.get(node, solution[node]):
                if node == b:
                    return False
                lowered[node] = value
                queue += ((other, value + gap) for other, gap in self._above[node].items())
        solution.update(lowered)
        self._above[b][a] = self._below[a][b] = min(most, self._above[b].get(a, most))
        return True

    def add(self, bounds: Iterable[tuple[N, N, int]]) -> bool:
        """Adds `a - b <= most` for each; or, if they cannot hold with the others, for none."""
        done: list[tuple[N, N, int | None]] = []
        for a, b, most in bounds:
            before = self._above[b].get(a)
            if not self._add(a, b, most):
                for x, y, earlier in reversed(done):
                    del self._above[y][x], self._below[x][y]
                    if earlier is not None:
                        self._above[y][x] = self._below[x][y] = earlier
                return False
            done.append((a, b, before))
        return True

    def span(self, a: N, b: N) -> tuple[float, float]:
        """The least and the greatest that `a - b` can be."""
        return -self._most(b, a), self._most(a, b)

    def _most(self, a: N, b: N) -> float:
        """Dijkstra's search, on gaps that the solution makes non-negative."""
        solution, done = self._solution, set[N]()
        heap, order = [(0, 0, a)], count(1)
        while heap:
            slack, _, node = heappop(heap)
            if node == b:
                return slack + solution[a] - solution[b]
            if node not in done:
                done.add(node)
                for other, gap in self._below[node].items():
                    heappush(
                        heap, (slack + gap + solution[other] - solution[node], next(order), other)
                    )
        return math.inf
