"""The operators whose bound is in seconds, on a path whose states have times."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qualsim.base.bit_arrays import Array, bits_of, booleans_of
from qualsim.checker.timelines import Timeline, Truth
from qualsim.language.syntax import PAST, Operator, Seconds

# Times such as thirds of a second are rounded in a file, and must still lie on a bound.
_SLACK = 2e-6


class Stopwatch:
    def __init__(self, timeline: Timeline, times: Array, bound: Seconds) -> None:
        self._timeline, self._bound = timeline, bound
        self._times = times[timeline.first : timeline.length]

    def _reached(self, holds: int, goal: int, forwards: bool, beyond: bool) -> int:
        """Where a run of `holds` leads to a `goal` within the bound, or on past the end."""
        first, count, way = self._timeline.first, len(self._times), 1 if forwards else -1
        times = way * self._times[::way]
        does_hold, is_goal = (booleans_of(bits >> first, count)[::way] for bits in (holds, goal))
        here = np.arange(count)
        breaks = np.append(np.flatnonzero(~does_hold), count)
        run_ends = breaks[np.searchsorted(breaks, here)]
        deadlines = times + float(self._bound.last)
        starts = np.searchsorted(times, times + float(self._bound.first) - _SLACK).clip(min=here)
        stops = np.searchsorted(times, deadlines + _SLACK).clip(max=run_ends + 1)
        goals_before = np.append(0, np.cumsum(is_goal))
        reached = goals_before[stops] > goals_before[starts]
        if beyond:
            reached |= (run_ends == count) & (deadlines > times[-1] + _SLACK)
        return bits_of(reached[::way]) << first

    def _reaching(self, holds: Truth, goal: Truth, forwards: bool) -> Truth:
        beyond = forwards and self._timeline.open_ended
        return Truth(
            self._reached(holds.sure, goal.sure, forwards, False),
            self._reached(holds.possible, goal.possible, forwards, beyond),
        )

    def operation(self, operator: Operator, truths: Sequence[Truth]) -> Truth:
        timeline, forwards = self._timeline, operator not in PAST
        is_dual = operator in (Operator.ALWAYS, Operator.HISTORICALLY, Operator.RELEASE)
        operands = [timeline.negation(truth) if is_dual else truth for truth in truths]
        holds = operands[0] if len(operands) == 2 else timeline.true
        reached = self._reaching(holds, operands[-1], forwards)
        return timeline.negation(reached) if is_dual else reached
