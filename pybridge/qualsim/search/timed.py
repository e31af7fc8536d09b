"""The bounded search for a timed spec: lazy SMT, with motion in seconds as its theory.

The engine finds a story. A linear program refutes it, and what it learns goes back as clauses; or
the story gets curves. Where that fails, a guess steers the engine elsewhere. Guesses are made only
after all lengths that count as ruled out, and no proof sees them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from qualsim.base.clock import EffortLimitError, Task
from qualsim.boxes.encoding import BoxGeometry
from qualsim.boxes.grids import Bound
from qualsim.constraints.network import OFF, ON, Literal
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.engines.engine import Values
from qualsim.language.spec import Statement
from qualsim.motion.lemmas import Nogood, limits_in
from qualsim.motion.realizing import Realizer
from qualsim.motion.refutation import made_lasting, nogoods
from qualsim.motion.sketch import Durations, Sketcher
from qualsim.search.bounded import BoundedSearch, Keep
from qualsim.simulation.states import Simulation

_STEPS_PAST_LOOP = 4  # A conflict across the loop's end is sought this far into the next round.
_MOST_REFUTED, _MOST_GUESSES, _GUESSES_PER_LENGTH = 1_500, 24, 4
_LENGTH_GROWTH = 1.15
_MOST_BLAMED = 8


class Learnt:
    """What is known of one spec's motions, and what has stood in their way."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem  # before presolve
        self.durations = Durations(problem.spec)
        self.proved: list[Nogood] = []
        self.refuted = self.guessed = 0  # stories
        self._blamed = Counter[Statement]()
        self._scopes = {rule: problem.formulas.variables(rule.formula) for rule in problem.rules}

    def blame(self, nogood: Nogood, sketcher: Sketcher) -> None:
        variables: set[int] = set()
        for _, test in nogood.conditions:
            variables |= (
                sketcher.sources[test._replace(strict=False)]
                if isinstance(test, Bound)
                else {test.variable}
            )
        rules = {rule.origin for rule, scope in self._scopes.items() if scope & variables}
        self._blamed.update([*nogood.limits, *(s for s in self.problem.spec.rules if s in rules)])

    def obstacles(self) -> tuple[Statement, ...]:
        """The statements that most often had a part in a failure, in the spec's order."""
        most = dict(self._blamed.most_common(_MOST_BLAMED))
        return tuple(statement for statement in self.problem.spec.rules if statement in most)

    def for_proofs(self) -> tuple[Nogood, ...]:
        return tuple(nogood for nogood in self.proved if nogood.serves_proofs)

    def limits_for_proofs(self) -> list[Statement]:
        return limits_in(self.for_proofs())


class TimedSearch(BoundedSearch):
    """It is its solver's theory: every solution that the solver gives has passed `refutes`."""

    def __init__(
        self, problem: Problem, run: Run, symmetry: bool, hopeful: bool, learnt: Learnt
    ) -> None:
        super().__init__(problem, run, symmetry, hopeful)
        self.seed = None  # The seed picks other numbers, and leaves the story alone.
        self.solver.theory = self
        self._learnt, self._stretches = learnt, problem.stretches()
        self._guesses: list[Nogood] = []
        self._consistent: set[tuple[int, ...]] = set()
        self._at_length = ExitStack()
        self._switch = 0

    @property
    def watched(self) -> Sequence[int]:
        return self.shown

    @property
    def assumed(self) -> Sequence[Literal]:
        return [(self._switch, ON)]

    def select(self, length: int) -> Task[None]:
        """Nogoods are posted anew for each length, as they depend on where the path ends."""
        yield from super().select(length)
        self._at_length.close()
        self._switch = self._at_length.enter_context(self.solver.switch())
        for nogood in (*self._learnt.proved, *self._guesses):
            self._post(nogood)
            yield

    def _runs(self, steps: int) -> Iterator[tuple[list[int], int | None]]:
        """The states of each run of so many steps; with the loop's start, if it passes the
        loop's end.
        """
        length = self.length
        for first in range(length):
            if first + steps < length:
                yield list(range(first, first + steps + 1)), None
                continue
            for loop in range(length) if self.unrolling.starts is not None else ():
                ahead = range(first, first + steps + 1)
                yield (
                    [n if n < length else loop + (n - loop) % (length - loop) for n in ahead],
                    loop,
                )

    def _add(
        self, denials: list[tuple[int, Literal]], states: Sequence[int], loop: int | None
    ) -> None:
        variable, starts = self.unrolling.variable, self.unrolling.starts
        clause = [(variable(index, states[at] + 1), mask) for at, (index, mask) in denials]
        if loop is not None and starts is not None:
            clause.append((variable(starts, loop + 1), OFF))
        self.solver.add(clause, self._switch)

    def _post(self, nogood: Nogood, loop: int | None = None) -> None:
        if (denials := nogood.denials(self.unrolling.template)) is None:
            return
        if nogood.anchored:
            self._add(denials, range(self.length), loop)
            return
        for states, start in self._runs(nogood.steps):
            self._add(denials, states, start)
        for first in range(self.length) if nogood.lasting else ():
            for last in range(first + 2, self.length):
                self._add(denials, (first, last), None)

    def _sketcher(self, values: Values) -> Sketcher:
        geometry, (story, places) = self.unrolling.template.geometry, self.split(values)
        offsets = geometry.offsets if isinstance(geometry, BoxGeometry) else None
        assert offsets is not None
        return Sketcher(self._learnt.problem.spec, self._learnt.durations, story, offsets, places)

    def _learn(self, nogood: Nogood, sketcher: Sketcher, kept: list[Nogood]) -> None:
        self._learnt.blame(nogood, sketcher)
        if nogood not in kept:
            self._post(nogood, sketcher.loop)
            if not nogood.anchored:
                kept.append(nogood)

    def refutes(self, values: Values) -> bool:
        """First as an open run of steps, since what fails there fails anywhere."""
        if tuple(values) in self._consistent:
            return False
        sketcher, learnt = self._sketcher(values), self._learnt
        sketch = sketcher.run(0, self.length - 1 + _STEPS_PAST_LOOP)
        found = [made_lasting(nogood, sketch, learnt.durations) for nogood in nogoods(sketch)]
        if not found and (sketcher.loop is not None or learnt.durations.roots):
            found = list(nogoods(sketcher.whole()))
        for nogood in found:
            self._learn(nogood, sketcher, learnt.proved)
        if not found:
            self._consistent.add(tuple(values))
        learnt.refuted += bool(found)
        if learnt.refuted > _MOST_REFUTED:
            raise EffortLimitError
        return bool(found)

    def at_once(self, values: Values, length: int | None = None) -> None:
        return None

    def realized(self, values: Values) -> Task[Simulation | None]:
        realizer = Realizer(self._learnt.problem, self._sketcher(values), self.run.settings)
        return realizer.simulation(may_add_states=False)

    def _attempt(self, values: Values, calm: bool, keep: Keep) -> Task[bool]:
        """Times one story, or else guesses why it has no motion."""
        fewest, settings = False, self.run.settings
        if calm:
            minimizer = self.minimizer()
            fewest = yield from minimizer.improve(values)
            values = minimizer.values
        sketcher = self._sketcher(values)
        realizer = Realizer(self._learnt.problem, sketcher, settings)
        if found := (yield from realizer.simulation(may_add_states=not settings.fewest_changes)):
            keep(found, fewest and not self._learnt.guessed)
            return True
        self._learnt.guessed += 1
        self._learn((yield from realizer.guess()), sketcher, self._guesses)
        return False

    def finish(self, length: int, values: Values, calm: bool, keep: Keep) -> Task[None]:
        """Tries a few stories of each length, from the shortest on, until one has a motion."""
        longest = self.run.settings.max_length
        while True:
            yield from self.select(length)
            for _ in range(_GUESSES_PER_LENGTH):
                if not values and not (values := (yield from self.solution()) or []):
                    break
                if (yield from self._attempt(values, calm, keep)):
                    return
                if self._learnt.guessed >= _MOST_GUESSES:
                    raise EffortLimitError
                values = []
            if length == longest:
                return
            growth = _LENGTH_GROWTH if self._stretches else 1
            length = min(longest, max(length + 1, int(length * growth)))
