"""The steps that a solver has found for IC3. Most later questions are answered by one of them.

A set of steps is a bit mask, so that one question looks at all of them at once.
"""

from __future__ import annotations

from collections import defaultdict

from qualsim.proofs.transition_system import Cube, Found

_MOST_KEPT = 5_000


class _Ends:
    """For one end of the steps: those that give each latch each of its values."""

    def __init__(self) -> None:
        self._having: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))

    def add(self, step: int, values: tuple[int, ...]) -> None:
        for latch, value in enumerate(values):
            self._having[latch][value] |= step

    def within(self, cube: Cube, steps: int) -> int:
        """Those of the steps whose end lies in the cube.

        A latch that is newer than a step counts as off in it, which no cube asks for.
        """
        for latch, mask in cube:
            if not steps:
                break
            passing = 0
            for value, having in self._having[latch].items():
                if mask >> value & 1:
                    passing |= having
            steps &= passing
        return steps


class KnownSteps:
    def __init__(self) -> None:
        self._forget()

    def _forget(self) -> None:
        self._found: list[Found] = []
        self._starts, self._ends = _Ends(), _Ends()
        self._from_first = 0  # No lemma speaks of the first state.
        # Each of the others is under the lowest level whose lemmas its start is known to obey.
        self._by_level: dict[int, int] = defaultdict(int)

    def add(self, found: Found, level: int) -> None:
        if len(self._found) == _MOST_KEPT:
            self._forget()
        step = 1 << len(self._found)
        self._found.append(found)
        self._starts.add(step, found.before)
        self._ends.add(step, found.after)
        if found.is_first:
            self._from_first |= step
        else:
            self._by_level[level] |= step

    def _up_to(self, level: int) -> int:
        found = 0
        for own, steps in self._by_level.items():
            if own <= level:
                found |= steps
        return found

    def exclude(self, cube: Cube, level: int) -> None:
        """A lemma says that no state up to this level is in the cube."""
        excluded = self._starts.within(cube, self._up_to(level))
        for own in self._by_level:
            self._by_level[own] &= ~excluded
        self._by_level[level + 1] |= excluded

    def into(self, cube: Cube, level: int) -> Found | None:
        """The latest step from a state of this level, which is not in the cube, into the cube."""
        later = self._ends.within(cube, self._up_to(level))
        later &= ~self._starts.within(cube, later)
        steps = later | self._ends.within(cube, self._from_first)
        return self._found[steps.bit_length() - 1] if steps else None
