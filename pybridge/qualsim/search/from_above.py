"""The search from above: any simulation at a generous length, and then shorter ones.

To find one with states to spare is far easier than to refute a length just below the shortest.
Effort is counted in conflicts, so no clock changes the answer.
"""

from __future__ import annotations

from collections.abc import Callable

from qualsim.base.clock import Task
from qualsim.engines.engine import Values
from qualsim.search.bounded import BoundedSearch

# The conflicts for a length, in those of a hard one.
_EFFORT = 3
# A simulation is short enough within this factor of the lower bound. A length that stays undecided
# is followed by one this much longer, with twice the effort.
_SHORT_ENOUGH = 4 / 3

Solution = tuple[int, Values]  # with its length


def generous_solution(bounded: BoundedSearch, least: int) -> Task[Solution | None]:
    """No simulation is shorter than `least`. None if the length limit has no solution."""
    run, length = bounded.run, least
    effort = _EFFORT * run.tuning.hard_conflicts
    while True:
        length = min(max(length + 1, int(length * _SHORT_ENOUGH)), run.settings.max_length)
        is_last = length == run.settings.max_length
        yield from bounded.select(length)
        if values := (yield from bounded.solution(None if is_last else effort)):
            return length, values
        if is_last:
            return None
        effort *= 2


def shortened(
    bounded: BoundedSearch, found: Solution, least: int, report: Callable[[Solution], Task[None]]
) -> Task[Solution]:
    """By bisection. A length that is not decided with some effort is taken as too short."""
    too_short = least - 1
    while found[0] > _SHORT_ENOUGH * least and found[0] - too_short > max(1, found[0] // 12):
        yield from report(found)
        length = max((too_short + found[0]) // 2, int(_SHORT_ENOUGH * least))
        yield from bounded.select(length)
        if values := (yield from bounded.solution(_EFFORT * bounded.run.tuning.hard_conflicts)):
            found = length, values
        else:
            too_short = length
    return found
