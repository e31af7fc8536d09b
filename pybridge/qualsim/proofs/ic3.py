"""IC3: learns lemmas about the states within 1, 2, 3, ... steps, until they stop changing."""

from __future__ import annotations

import heapq
from collections import Counter
from itertools import count, groupby
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.constraints.network import OFF, ON, Literal
from qualsim.proofs.known_steps import KnownSteps
from qualsim.proofs.transition_system import Cube, Found, TransitionSystem


class Outcome(NamedTuple):
    """A path to the goal; or else an invariant, as the cubes that no later state is in."""

    path: list[Found] | None
    invariant: list[Cube]


class _Obligation(NamedTuple):
    """The state must be shown out of reach at this level, as it leads to the goal."""

    level: int
    order: int
    path: list[Found]


class IC3:
    """No state within i steps of the first is in a cube of level i or above.

    That does not depend on the goal, so one goal can follow another.
    """

    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        self._levels: list[list[Cube]] = [[]]
        self._switches = [system.first]
        self._uses = Counter[int]()
        self._known = KnownSteps()

    def _extend(self) -> None:
        switch = self._system.solver.boolean()
        if len(self._switches) > 1:
            self._system.solver.add([(self._switches[-1], OFF), (switch, ON)])
        self._switches.append(switch)
        self._levels.append([])

    def _learn(self, cube: Cube, level: int) -> None:
        for cubes in self._levels[: level + 1]:
            cubes[:] = [other for other in cubes if not cube <= other]
        self._levels[level].append(cube)
        self._known.exclude(cube, level)
        self._system.solver.add([(self._switches[level], OFF), *self._system.outside(cube)])

    def _step_into(self, cube: Cube, level: int, *, known: bool = False) -> Task[Found | Cube]:
        """A state of this level that steps into the cube; or the tests that keep all out."""
        if found := self._known.into(cube, level):
            return found
        tests = sorted(cube, key=lambda test: (-self._uses[test[0]], test[0], -test[1].bit_count()))
        entering = self._system.entering(tests)
        assuming = [(self._switches[level], ON), *entering]
        found = yield from self._system.state(assuming, None if known or not level else cube)
        if found is not None:
            self._known.add(found, level)
            return found
        core = set(self._system.solver.core or ())
        return frozenset(t for t, literal in zip(tests, entering, strict=True) if literal in core)

    def _generalized(self, cube: Cube, level: int) -> Task[Cube]:
        """Drops whole latches, the least useful so far first, and then single tests."""
        tests = sorted(cube, key=lambda test: (self._uses[test[0]], test[0], test[1].bit_count()))
        groups = [frozenset(group) for _, group in groupby(tests, lambda test: test[0])]
        singles = [
            frozenset([test]) for group in groups if len(group) > 1 for test in sorted(group)
        ]
        tried: set[Cube] = set()
        for group in (*groups, *singles):
            if group & cube and (wider := cube - group) not in tried:
                tried.add(wider)
                answer = yield from self._step_into(wider, level)
                cube = cube if isinstance(answer, Found) else answer
        self._uses.update({latch for latch, _ in cube})
        return cube

    def _block(self, state: Found) -> Task[list[Found] | None]:
        """Excludes a state from the top level, or finds a path to it."""
        top, order = len(self._levels) - 1, count(0, -1)
        queue = [_Obligation(top, next(order), [state])]
        while queue:
            level, _, path = queue[0]
            if path[0].is_first:
                return path
            cube = path[0].cube
            if not any(other <= cube for cubes in self._levels[level:] for other in cubes):
                answer = yield from self._step_into(cube, level - 1)
                if isinstance(answer, Found):
                    heapq.heappush(queue, _Obligation(level - 1, next(order), [answer, *path]))
                    continue
                cube = yield from self._generalized(answer, level - 1)
                while level < top:
                    answer = yield from self._step_into(cube, level)
                    if isinstance(answer, Found):
                        break
                    cube, level = answer, level + 1
                self._learn(cube, level)
            heapq.heappop(queue)
            if level < top:
                heapq.heappush(queue, _Obligation(level + 1, next(order), path))
        return None

    def _propagated(self) -> Task[list[Cube] | None]:
        """Moves lemmas up where a step keeps them. Those above an empty level are an invariant."""
        for level in range(1, len(self._levels) - 1):
            for cube in list(self._levels[level]):
                if cube in self._levels[level]:
                    answer = yield from self._step_into(cube, level, known=True)
                    if not isinstance(answer, Found):
                        self._learn(answer, level + 1)
            if not self._levels[level]:
                return [cube for cubes in self._levels[level:] for cube in cubes]
        return None

    def reach(self, goal: Literal) -> Task[Outcome]:
        """Whether some path has a step of which the goal holds."""
        while True:
            while state := (yield from self._system.state([(self._switches[-1], ON), goal])):
                if path := (yield from self._block(state)):
                    return Outcome(path, [])
            self._extend()
            if (invariant := (yield from self._propagated())) is not None:
                return Outcome(None, invariant)
