"""Counts how many of some Booleans are on, as far as is asked."""

from __future__ import annotations

from collections.abc import Sequence

from qualsim.constraints.network import OFF, ON, Literal
from qualsim.engines.solver import Solver


class Totalizer:
    """A totalizer: each half has its own tally, and only the counts that are needed exist."""

    def __init__(self, solver: Solver, booleans: Sequence[int]) -> None:
        self.size, half = len(booleans), len(booleans) // 2
        self._solver, self._booleans = solver, booleans
        self._halves = [Totalizer(solver, b) for b in (booleans[:half], booleans[half:]) if half]
        self._more_than = {0: booleans[0]} if self.size == 1 else {}

    def at_most(self, count: int) -> Literal:
        """For a count below the size."""
        if count not in self._more_than:
            more = self._more_than[count] = self._solver.boolean()
            if count == 0:
                for boolean in self._booleans:
                    self._solver.add([(boolean, OFF), (more, ON)])
                return more, OFF
            for split in range(count + 2):
                shares = list(zip(self._halves, (split, count + 1 - split), strict=True))
                if all(share <= half.size for half, share in shares):
                    fewer = [half.at_most(share - 1) for half, share in shares if share]
                    self._solver.add([*fewer, (more, ON)])
        return self._more_than[count], OFF
