"""Gives a story that no arithmetic refutes a natural motion; or guesses which part has none."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qualsim.base.clock import Task
from qualsim.checker.violations import violations
from qualsim.constraints.problem import Problem
from qualsim.engines.options import Settings
from qualsim.logic.implicants import Valuation
from qualsim.motion.comfort import Comfort
from qualsim.motion.lemmas import Nogood
from qualsim.motion.refutation import nogoods
from qualsim.motion.sketch import Condition, Sketch, Sketcher
from qualsim.motion.states import restated, with_motion
from qualsim.motion.timing import Estimate, Failure, Timing, timed
from qualsim.simulation.states import Simulation

_PLAINLY_BETTER = 0.95  # A motion with more states is taken if it costs at most this share.
_RUNS = (1, 2, 3, 5)  # the numbers of steps that are timed by themselves, to find a fault


class Realizer:
    """`problem` has the rules before presolve, so that each of them is still there to be read."""

    def __init__(self, problem: Problem, sketcher: Sketcher, settings: Settings) -> None:
        self._problem, self._sketcher, self._settings = problem, sketcher, settings
        self._sketch = sketcher.whole()
        self._comfort = Comfort(problem.spec, self._sketch.coordinates, settings.seed)
        self._failure: Failure | None = None

    def _needs(self, length: int) -> list[tuple[int, int]]:
        rules = self._problem.rules
        return [(f, state) for f, always, _ in rules for state in range(length if always else 1)]

    def _valuation(self, codes: Sequence[Sequence[int]], loop_start: int | None) -> Valuation:
        """Where a place or a velocity would do, as in "slow or outside", the velocity stays
        free.
        """
        vocabulary = self._problem.spec.vocabulary
        signs = enumerate(vocabulary.thresholds, vocabulary.first_sign)
        velocities = (variable for variable, threshold in signs if threshold.plus.is_velocity)
        return Valuation(self._problem.formulas, codes, loop_start and loop_start - 1, velocities)

    def _loosened(self) -> Sketch:
        """The fewest states make unrelated events coincide. This keeps only what the rules need."""
        sketcher, story = self._sketcher, self._sketcher.story
        wanted = self._valuation(sketcher.codes, story.loop_start).implicant(
            self._needs(story.length)
        )
        for state, (variable, mask) in sketcher.kept_for_durations():
            wanted[state][variable] &= mask
        return sketcher.whole(wanted)

    def _timed(
        self, sketch: Sketch, start: Estimate | None = None, ceiling: float = math.inf
    ) -> Task[Timing | None]:
        """A box that can stay where it is does."""
        calm = sketch
        for name in reversed(dict(sketch.coordinates)):
            if not any(nogoods(resting := calm.resting(name), most=1)):
                calm = resting
            yield
        for attempt in (calm, sketch) if calm is not sketch else (sketch,):
            found = yield from timed(attempt, self._comfort, start, ceiling=ceiling)
            if not isinstance(found, Failure):
                return found
            self._failure = found
        return None

    def _is_right(self, simulation: Simulation) -> bool:
        """Floating point can put an event on the wrong side of the checker's tolerance."""
        return not any(violations(self._problem.spec, simulation))

    def _free_motion(self) -> Task[tuple[Simulation | None, Timing | None]]:
        sketcher = self._sketcher
        if (timing := (yield from self._timed(self._loosened()))) is None:
            return None, None
        found = restated(self._problem, sketcher.story, sketcher.steps, timing.motion)
        valuation = self._valuation([state.codes() for state in found.states], found.loop_start)
        # The problem may have more rules than the spec, such as to differ from earlier stories.
        obeys = all(
            valuation.truths(formula)[state] for formula, state in self._needs(found.length)
        )
        is_usable = obeys and found.length <= self._settings.max_length and self._is_right(found)
        return found if is_usable else None, timing

    def simulation(self, may_add_states: bool) -> Task[Simulation | None]:
        story, free, loose = self._sketcher.story, None, None
        if (
            may_add_states
            and self._sketcher.steps
            and not self._problem.counts_steps()
            and not self._problem.spec.past_depth
        ):
            free, loose = yield from self._free_motion()
            if loose is None or (free and free.length <= story.length):
                return free
        ceiling = loose.cost / _PLAINLY_BETTER if free and loose else math.inf
        timing = yield from self._timed(self._sketch, loose and loose.estimate, ceiling)
        if timing is None or timing.cost > ceiling:
            return free
        times = [*(leg[0].time for leg in timing.motion.legs), timing.motion.end][: story.length]
        found = with_motion(story.states, story.loop_start, times, timing.motion)
        return found if self._is_right(found) else free

    def _blamed(self, sketch: Sketch, failure: Failure | None, anchored: bool) -> Nogood:
        """The bounds that pressed; or all, if that says nothing."""
        pressing = [
            Condition(position, bound)
            for pressed, positions in (failure.pressing if failure else ())
            for position in positions
            for bound in sketch.at[position]
            if (bound.line, bound.value) == (pressed.line, pressed.value)
        ]
        every = [Condition(at, bound) for at, bounds in enumerate(sketch.at) for bound in bounds]
        conditions = pressing or every
        boxes = {name for _, bound in conditions for name in bound[0][1:]}  # type: ignore[index]
        limits = [limit for name in sorted(boxes) for limit in sketch.spec.limits_of(name)]
        for stretch in sketch.stretches:
            conditions += stretch.conditions
            limits.append(stretch.statement)
        steps = len(sketch.at) - 1
        return Nogood(
            tuple(dict.fromkeys(conditions)), steps, tuple(dict.fromkeys(limits)), anchored=anchored
        )

    def guess(self) -> Task[Nogood]:
        """After a failure: a short run of steps that could not be timed by itself, near the
        worst error.
        """
        errors = self._failure.errors if self._failure else []
        worst = max(range(len(errors)), key=errors.__getitem__, default=0)
        for steps in (steps for steps in _RUNS if steps < len(errors)):
            for first in dict.fromkeys(max(0, worst - back) for back in (steps // 2, 0, steps - 1)):
                run = self._sketcher.run(first, steps)
                if isinstance(
                    found := (yield from timed(run, self._comfort, finish=False)), Failure
                ):
                    return self._blamed(run, found, anchored=False)
        return self._blamed(self._sketch, None, anchored=True)
