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

# Conflicts for one question; and after how many in all no more trades are tried.
_PATIENCE = {"clpfd": (150, 250), "sat": (300, 600)}
_MOST_QUESTIONS, _TRADES = 100, 3
# With more values than this to a simulation, effort shrinks; and only so many are set free.
_FULL_EFFORT, _MOST_FREE = 300, {"clpfd": 400, "sat": 1_000}
_RESTLESS = 0.15  # the share of the changes that are detours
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
        share = min(1, max(0.3, _FULL_EFFORT / len(self._shown)))
        self._patience, self._effort = (int(share * n) for n in _PATIENCE[run.engine])
        self._end = 0

    def _count(self, index: int, values: Values) -> int:
        column = [values[place] for place in self._columns[index]]
        column += column[values[0] - 1 : values[0]]  # On a finite path, there is no such state.
        return sum(a != b for a, b in pairwise(column))

    def _cost(self, values: Values) -> tuple[int, ...]:
        return tuple(
            sum(self._count(i, values) for i in part) for part in (self._own, self._places)
        )

    def _detours(self, index: int, values: Values) -> int:
        """The changes beyond those that it takes to visit each of the variable's values."""
        return max(0, self._count(index, values) - len({values[p] for p in self._columns[index]}))

    def _is_restless(self, values: Values) -> bool:
        """Many detours are a sign that more effort will pay."""
        return _RESTLESS * self._cost(values)[0] < sum(self._detours(i, values) for i in self._own)

    def _as_now(self, indexes: Iterable[int]) -> list[Literal]:
        """That the loop and these variables stay as they are."""
        places = [0, *(place for index in indexes for place in self._columns[index])]
        return [(self._shown[place], 1 << self.values[place]) for place in places]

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

    def ask(
        self,
        assuming: Sequence[Literal],
        conflicts: int | None,
        one_of: list[Literal] | None = None,
    ) -> Task[Values | None]:
        assuming = [*self.given, *assuming]
        return self._solver.solution(self._network, self._shown, assuming, one_of, conflicts)

    def _offer(self, values: Values) -> bool:
        if self._cost(values) > self._cost(self.values):
            return False
        self.values = values
        self._keep(values)
        return True

    def _fewer(self, values: Values, index: int) -> Literal:
        return self._tallies[index].at_most(self._count(index, values) - 1)

    def _lessened(self, values: Values, indexes: list[int], held: list[Literal]) -> Task[Values]:
        """Asks again and again for fewer changes of some variable, and no more of any other."""
        for _ in range(_MOST_QUESTIONS):
            fewer = [self._fewer(values, index) for index in indexes if self._count(index, values)]
            caps = [*held, *self._no_more(values, indexes)]
            patience = self._patience // (1 if self._is_restless(values) else 4)
            if not fewer or not (better := (yield from self.ask(caps, patience, fewer))):
                break
            values = better
            if self._solver.conflicts > self._end + self._effort:
                break
        return values

    def _traded(self, own: list[int], held: list[Literal]) -> Task[None]:
        """Calms the busiest variables at the others' cost, if that pays, until one resists."""
        for index in sorted(own, key=lambda index: -self._count(index, self.values))[:_TRADES]:
            if self._solver.conflicts > self._end or not self._is_restless(self.values):
                return
            if not self._detours(index, self.values):
                continue
            fewer = [*held, self._fewer(self.values, index)]
            if not (start := (yield from self.ask(fewer, self._patience // 4))):
                return
            self._offer((yield from self._lessened(start, own, fewer)))

    def _shuffled(self, values: Values, held: list[Literal], random: Random) -> Task[Values]:
        """Gives random values to variables, as far as that is easy."""
        held, slot = list(held), self._unrolling.template.slot
        for _ in range(_RANDOM_TESTS if self._own else 0):
            index = random.choice(self._own)
            test = (
                self._shown[random.choice(self._columns[index])],
                1 << random.choice(members(slot(index).domain)),
            )
            if found := (yield from self.ask([*held, test], self._patience)):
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
            core = [literal for literal in self._solver.core or () if literal in bounds]
            waiting += ((bound[0], bound[1] + 1) for bound in map(bounds.pop, core) if bound)
            waiting.append((Tally(self._solver, [boolean for boolean, _ in core]), 1))
        self._offer(found)
        return list(bounds)

    def improve(self, values: Values) -> Task[bool]:
        """Whether the changes are proved to be the fewest."""
        self.values, settings, own = values, self._run.settings, self._own
        if self._length == 1 and settings.seed is None:
            return True
        held: list[Literal] = []
        free = _MOST_FREE[self._run.engine] // self._length
        if len(own) > free and not settings.fewest_changes:
            own = sorted(own, key=lambda index: -self._count(index, values))
            own, held = own[:free], self._as_now(own[free:])
        yield from self._prepare(own)
        self._end = self._solver.conflicts + self._effort
        self._offer((yield from self.ask(held, self._patience // 10)) or values)
        self._offer((yield from self._lessened(self.values, own, held)))
        yield from self._traded(own, held)
        least = (yield from self._least()) if settings.fewest_changes else None
        if settings.seed is not None:
            random = Random(settings.seed)
            for _ in range(_RANDOM_STARTS if least is None else 0):
                self._end = self._solver.conflicts + self._effort
                start = yield from self._shuffled(self.values, held, random)
                if self._offer((yield from self._lessened(start, own, held))):
                    break
            held = [*held, *self._no_more(self.values, own)] if least is None else least
            self.values = yield from self._shuffled(self.values, held, random)
            self._keep(self.values)
        if self._places:
            yield from self._prepare(self._places)
            held, self._end = self._as_now(self._own), self._solver.conflicts + self._effort
            self._offer((yield from self.ask(held, self._patience)) or self.values)
            self._offer((yield from self._lessened(self.values, self._places, held)))
        return least is not None
