"""Among the simulations of one length, finds one with few changes, or with the fewest.

Effort is counted in conflicts and questions, never in seconds, so the answer can be repeated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from random import Random

from qualsim.base.clock import Task
from qualsim.base.masks import members
from qualsim.constraints.network import OFF, Literal, Network
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.context import Run
from qualsim.engines.engine import Values
from qualsim.engines.solver import Solver
from qualsim.engines.totalizer import Totalizer
from qualsim.translation.change_counting import change_booleans

_MOST_QUESTIONS = 100  # in one descent
_TRADES = 3  # how many of the busiest variables may be calmed at the others' cost
# With more values than this in a simulation, effort shrinks, though not below the least share.
_FULL_EFFORT, _LEAST_SHARE = 300, 0.3
_RESTLESS = 0.15  # the share of the changes that are detours
_STILLED_PER_FREE = 5  # To hold a variable still costs far less than to count its changes.
_RANDOM_STARTS, _RANDOM_TESTS = 4, 24


class ChangeMinimizer:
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
        seed: int | None,
        keep: Callable[[Values], object] | None = None,
    ) -> None:
        self.values: Values = []
        self.given: list[Literal] = []
        self._solver, self._unrolling, self._length = solver, unrolling, length
        self._network, self._run, self._keep = list(network), run, keep
        self._shown = unrolling.shown(length) + unrolling.places(length)
        self._own = list(unrolling.template.visible.values())
        self._places = list(unrolling.template.places)
        at = {variable: place for place, variable in enumerate(self._shown)}
        self._columns = {
            index: [at[unrolling.variable(index, state)] for state in range(1, length + 1)]
            for index in self._own + self._places
        }
        self._booleans: dict[int, list[int]] = {}
        self._totalizers: dict[int, Totalizer] = {}
        share = min(1, max(_LEAST_SHARE, _FULL_EFFORT / len(self._shown)))
        self._patience = int(share * run.tuning.conflicts_per_question)
        self._effort = int(share * run.tuning.conflicts_for_trades)
        self._end, self._seed = 0, seed

    def _count(self, index: int, values: Values) -> int:
        """How often a variable changes, the step that closes the loop included."""
        column = [values[place] for place in self._columns[index]]
        loop_start = values[0]
        if loop_start <= self._length:
            column.append(column[loop_start - 1])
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
            self._totalizers |= {index: Totalizer(self._solver, b) for index, b in booleans.items()}

    def _no_more(self, values: Values, indexes: Iterable[int]) -> list[Literal]:
        """That none of these changes more often than it does in the values."""
        counts = (
            (self._totalizers[index], self._count(index, values))
            for index in self._run.clock.watching(indexes)
        )
        return [totalizer.at_most(count) for totalizer, count in counts if count < totalizer.size]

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
        self._take(values)
        return True

    def _take(self, values: Values) -> None:
        self.values = values
        if self._keep:
            self._keep(values)

    def _fewer(self, values: Values, index: int) -> Literal:
        return self._totalizers[index].at_most(self._count(index, values) - 1)

    def _lessened(self, values: Values, indexes: list[int], held: list[Literal]) -> Task[Values]:
        """Asks again and again for fewer changes of some variable, and no more of any other."""
        for _ in range(_MOST_QUESTIONS):
            changing = (index for index in indexes if self._count(index, values))
            fewer = [self._fewer(values, index) for index in self._run.clock.watching(changing)]
            caps = [*held, *self._no_more(values, indexes)]
            patience = self._patience // (1 if self._is_restless(values) else 4)
            if not fewer or not (better := (yield from self.ask(caps, patience, fewer))):
                break
            values = better
            if self._solver.conflicts > self._end + self._effort:
                break
        return values

    def _untested(self) -> list[int]:
        """The variables that no rule tests. They change only to make way for the others."""
        formulas, observed = self._unrolling.problem.formulas, self._unrolling.template.observed
        below = formulas.below(rule.formula for rule in self._unrolling.problem.rules)
        tested = {observed.get(formulas.nodes[formula].variable) for formula in below}
        return [index for index in self._own if index not in tested]

    def _stilled(self, indexes: list[int]) -> Task[None]:
        """Holds these still all at once, in the same loop, but for those in a conflict.

        They often move together, so that none can be calmed alone.
        """
        end = self._solver.conflicts + self._patience
        while any(self._count(index, self.values) for index in indexes):
            yield from self._prepare(indexes)
            still = {self._totalizers[index].at_most(0): index for index in indexes}
            left = end - self._solver.conflicts
            if found := (yield from self.ask([*self._as_now(()), *still], left)):
                self._offer(found)
                return
            core = still.keys() & (self._solver.core or ())
            if not core or self._solver.conflicts >= end:
                return
            indexes = [index for test, index in still.items() if test not in core]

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

    def _core_guided_minimum(self) -> Task[list[Literal]]:
        """Assumptions that just the solutions with the fewest changes fit (the OLL algorithm).

        Each set of assumptions that cannot hold together costs one change, and gives way to
        "at most one of these fails".
        """
        bounds: dict[Literal, tuple[Totalizer, int] | None] = {
            (boolean, OFF): None for index in self._own for boolean in self._booleans[index]
        }
        waiting: list[tuple[Totalizer, int]] = []
        while (found := (yield from self.ask(list(bounds), None))) is None or waiting:
            if found:
                bounds |= {
                    totalizer.at_most(n): (totalizer, n)
                    for totalizer, n in waiting
                    if n < totalizer.size
                }
                waiting = []
                continue
            core = [literal for literal in self._solver.core or () if literal in bounds]
            waiting += ((bound[0], bound[1] + 1) for bound in map(bounds.pop, core) if bound)
            waiting.append((Totalizer(self._solver, [boolean for boolean, _ in core]), 1))
        self._offer(found)
        return list(bounds)

    def _randomized(
        self, free: list[int], held: list[Literal], fewest: list[Literal] | None
    ) -> Task[None]:
        """Moves to another simulation that is as calm, as the seed decides."""
        random = Random(self._seed)
        as_calm = fewest
        if as_calm is None:
            for _ in range(_RANDOM_STARTS):
                self._end = self._solver.conflicts + self._effort
                start = yield from self._shuffled(self.values, held, random)
                if self._offer((yield from self._lessened(start, free, held))):
                    break
            as_calm = [*held, *self._no_more(self.values, free)]
        self._take((yield from self._shuffled(self.values, as_calm, random)))

    def _minimize_moves(self) -> Task[None]:
        """Keeps the relations, and lets the boxes pass as few cuts as it can."""
        yield from self._prepare(self._places)
        held, self._end = self._as_now(self._own), self._solver.conflicts + self._effort
        self._offer((yield from self.ask(held, self._patience)) or self.values)
        self._offer((yield from self._lessened(self.values, self._places, held)))

    def improve(self, values: Values) -> Task[bool]:
        """Calms a simulation. Returns whether its changes are proved to be the fewest."""
        self.values, settings = values, self._run.settings
        if self._length == 1 and self._seed is None:
            return True
        # In a large simulation only the busiest variables are set free; the others are held.
        free, held = self._own, list[Literal]()
        most_free = self._run.tuning.most_free_values // self._length
        if len(untested := self._untested()) <= _STILLED_PER_FREE * most_free:
            yield from self._stilled(untested)
        if len(free) > most_free and not settings.fewest_changes:
            busiest = sorted(free, key=lambda index: -self._count(index, self.values))
            free, held = busiest[:most_free], self._as_now(busiest[most_free:])
        yield from self._prepare(free)
        self._end = self._solver.conflicts + self._effort
        # The new Booleans start as "no change", so solving again often helps by itself.
        self._offer((yield from self.ask(held, self._patience // 10)) or self.values)
        self._offer((yield from self._lessened(self.values, free, held)))
        yield from self._traded(free, held)
        fewest = (yield from self._core_guided_minimum()) if settings.fewest_changes else None
        if self._seed is not None:
            yield from self._randomized(free, held, fewest)
        if self._places:
            yield from self._minimize_moves()
        return fewest is not None
