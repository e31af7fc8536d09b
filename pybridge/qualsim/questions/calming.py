"""Among the simulations of one length, finds one with few changes, or with the fewest.

Effort is counted in conflicts and questions, never in seconds, so the answer can be repeated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from random import Random

from qualsim.base.clock import Task
from qualsim.base.masks import members
from qualsim.constraints.changes import change_booleans
from qualsim.constraints.model import OFF, Literal, Network
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.base import Values
from qualsim.engines.run import Run
from qualsim.engines.solver import Solver
from qualsim.engines.tally import Tally

# Conflicts for one question, and for all of them.
_PATIENCE = {"clpfd": (40, 300), "sat": (200, 2_000)}
_MOST_QUESTIONS, _MOST_FAILURES, _MOST_COUNTED = 200, 4, 20_000
_RANDOM_STARTS, _RANDOM_TESTS = 4, 24


class Calming:
    """`values` spell the best simulation so far, and then its places. `keep` gets each better one.

    The assumptions `given` hold throughout.
    """

    def __init__(
        self,
        solver: Solver,
        unrolling: Unrolling,
        length: int,
        network: Network,
        run: Run,
        keep: Callable[[Values], object],
    ) -> None:
        self.values: Values = []
        self.given: list[Literal] = []
        self._solver, self._unrolling, self._length = solver, unrolling, length
        self._network, self._run, self._keep = list(network), run, keep
        self._shown = unrolling.shown(length) + unrolling.places(length)
        self._own = list(unrolling.template.visible.values())
        self._places = list(unrolling.template.places.values())
        at = {variable: place for place, variable in enumerate(self._shown)}
        self._columns = {
            index: [at[unrolling.variable(index, state)] for state in range(1, length + 1)]
            for index in self._own + self._places
        }
        self._booleans: dict[int, list[int]] = {}
        self._tallies: dict[int, Tally] = {}
        self._each, self._in_all = _PATIENCE[run.engine]

    def _count(self, index: int, values: Values) -> int:
        column = [values[place] for place in self._columns[index]]
        column += column[values[0] - 1 : values[0]]  # On a finite path, there is no such state.
        return sum(a != b for a, b in pairwise(column))

    def _cost(self, values: Values) -> tuple[int, ...]:
        return tuple(
            sum(self._count(i, values) for i in part) for part in (self._own, self._places)
        )

    def _prepare(self, indexes: Iterable[int]) -> Task[None]:
        if new := [index for index in indexes if index not in self._booleans]:
            part, booleans = change_booleans(self._unrolling, self._length, new)
            self._network.append(part)
            yield from self._solver.load(self._network)
            self._booleans |= booleans
            self._tallies |= {index: Tally(self._solver, b) for index, b in booleans.items()}

    def _no_more(self, values: Values, indexes: Iterable[int]) -> list[Literal]:
        """That none of these changes more often than it does in the values."""
        counts = ((self._tallies[index], self._count(index, values)) for index in indexes)
        return [tally.at_most(count) for tally, count in counts if count < tally.size]

    def ask(self, assuming: Sequence[Literal], conflicts: int | None) -> Task[Values | None]:
        assuming = [*self.given, *assuming]
        return self._solver.solution(self._network, self._shown, assuming, conflicts=conflicts)

    def _offer(self, values: Values) -> bool:
        if self._cost(values) > self._cost(self.values):
            return False
        self.values = values
        self._keep(values)
        return True

    def _lessened(self, values: Values, indexes: list[int], held: list[Literal]) -> Task[Values]:
        """Asks for fewer changes of one variable at a time, and no more of any other."""
        solver, waiting = self._solver, list(indexes)
        end, failures = solver.conflicts + self._in_all, 0
        for _ in range(_MOST_QUESTIONS):
            index = max(waiting, key=lambda index: self._count(index, values), default=None)
            if index is None or not self._count(index, values) or solver.conflicts > end:
                break
            fewer = self._tallies[index].at_most(self._count(index, values) - 1)
            others = self._no_more(values, (other for other in indexes if other != index))
            better = yield from self.ask([*held, fewer, *others], self._each)
            if better is None:
                waiting.remove(index)
            failures = 0 if better else failures + 1
            if failures == _MOST_FAILURES:
                break
            values = better or values
        return values

    def _shuffled(self, values: Values, held: list[Literal], random: Random) -> Task[Values]:
        """Gives random values to variables, as far as that is easy."""
        held, slot = list(held), self._unrolling.template.slot
        for _ in range(_RANDOM_TESTS if self._own else 0):
            index = random.choice(self._own)
            test = (
                self._shown[random.choice(self._columns[index])],
                1 << random.choice(members(slot(index).domain)),
            )
            if found := (yield from self.ask([*held, test], self._each)):
                values = found
                held.append(test)
        return values

    def _least(self) -> Task[list[Literal]]:
        """Assumptions that just the solutions with the fewest changes fit (the OLL algorithm).

        Each set of assumptions that cannot hold together costs one change, and gives way to
        "at most one of these fails".
        """
        bounds: dict[Literal, tuple[Tally, int] | None] = {
            (boolean, OFF): None for index in self._own for boolean in self._booleans[index]
        }
        waiting: list[tuple[Tally, int]] = []
        while (found := (yield from self.ask(list(bounds), None))) is None or waiting:
            if found:
                bounds |= {tally.at_most(n): (tally, n) for tally, n in waiting if n < tally.size}
                waiting = []
                continue
            core = yield from self._trimmed([a for a in self._solver.core or () if a in bounds])
            waiting += ((bound[0], bound[1] + 1) for bound in map(bounds.pop, core) if bound)
            waiting.append((Tally(self._solver, [boolean for boolean, _ in core]), 1))
        self._offer(found)
        return list(bounds)

    def _trimmed(self, core: list[Literal]) -> Task[list[Literal]]:
        for literal in reversed(core):
            rest = [other for other in core if other != literal]
            if 0 < len(rest) < len(core) and not (yield from self.ask(rest, self._each)):
                core = (
                    core
                    if self._solver.core is None
                    else [a for a in rest if a in self._solver.core]
                )
        return core

    def improve(self, values: Values) -> Task[bool]:
        """Whether the changes are proved to be the fewest."""
        self.values, settings, own = values, self._run.settings, self._own
        is_large = len(self._shown) > _MOST_COUNTED and not settings.fewest_changes
        if is_large or (self._length == 1 and settings.seed is None):
            return self._length == 1
        yield from self._prepare(own)
        self._offer((yield from self.ask([], self._each)) or values)
        self._offer((yield from self._lessened(self.values, own, [])))
        least = (yield from self._least()) if settings.fewest_changes else None
        if settings.seed is not None:
            random = Random(settings.seed)
            for _ in range(_RANDOM_STARTS if least is None else 0):
                start = yield from self._shuffled(self.values, [], random)
                if self._offer((yield from self._lessened(start, own, []))):
                    break
            held = self._no_more(self.values, own) if least is None else least
            self.values = yield from self._shuffled(self.values, held, random)
            self._keep(self.values)
        if self._places:
            yield from self._prepare(self._places)
            fixed = zip(self._unrolling.shown(self._length)[1:], self.values[1:], strict=False)
            held = [(variable, 1 << value) for variable, value in fixed]
            held.append((self._shown[0], 1 << self.values[0]))
            self._offer((yield from self.ask(held, self._each)) or self.values)
            self._offer((yield from self._lessened(self.values, self._places, held)))
        return least is not None
