"""The operators of the language on a path, in Kleene's three values.

This is part of the trace checker. Bit i of a number stands for position i of the path.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from qualsim.language.syntax import Bound, Operator


class Truth(NamedTuple):
    """Where a formula is true for sure, and where it is not known to be false."""

    sure: int
    possible: int


class Timeline:
    """Positions `first` to `length - 1`, after which the path goes on at `loop`, or ends.

    With `open_ended`, what comes after the end is unknown.
    """

    def __init__(
        self, length: int, loop: int | None, open_ended: bool = False, first: int = 0
    ) -> None:
        self.first, self.length = first, length
        self.loop = loop
        self.all = (1 << length - first) - 1 << first
        self.true, self.false = Truth(self.all, self.all), Truth(0, 0)
        self.open_ended = open_ended

    def constant(self, value: bool) -> Truth:
        return self.true if value else self.false

    def negation(self, truth: Truth) -> Truth:
        return Truth(self.all ^ truth.possible, self.all ^ truth.sure)

    def _ahead(self, bits: int, steps: int, beyond: bool) -> int:
        """The path, written out for so many steps past its last position."""
        if self.loop is None:
            return bits | ((1 << steps) - 1 << self.length if beyond else 0)
        period, rounds = self.length - self.loop, bits >> self.loop
        while period < steps:
            rounds, period = rounds | rounds << period, 2 * period
        return bits | rounds << self.length

    def _within(self, bits: int, bound: Bound, forwards: bool, beyond: bool) -> int:
        """Where the bits hold at some distance within the bound. Each round doubles the reach."""
        bits, covered = self._ahead(bits, bound[1], beyond) if forwards else bits, 1
        while (more := min(covered, bound[1] - bound[0] + 1 - covered)) > 0:
            bits, covered = bits | (bits >> more if forwards else bits << more), covered + more
        return (bits >> bound[0] if forwards else bits << bound[0]) & self.all

    def _spread(self, holds: int, goal: int, forwards: bool) -> int:
        """Where a run of `holds` leads to `goal`, within the positions as they stand."""
        steps = 1
        while holds and steps < self.length:
            goal |= holds & (goal >> steps if forwards else goal << steps)
            holds &= holds >> steps if forwards else holds << steps
            steps *= 2
        return goal

    def _until(self, holds: int, goal: int, beyond: bool) -> int:
        """The least fixed point, so that a loop cannot put the goal off for ever."""
        if self.loop is not None:
            beyond = bool(self._spread(holds, goal, True) >> self.loop & 1)
        return self._spread(holds, goal | holds & beyond << self.length - 1, True)

    def within(self, truth: Truth, bound: Bound, forwards: bool = True) -> Truth:
        return Truth(
            self._within(truth.sure, bound, forwards, False),
            self._within(truth.possible, bound, forwards, self.open_ended),
        )

    def _reaching(self, holds: Truth, goal: Truth, forwards: bool = True) -> Truth:
        if not forwards:
            return Truth(*(self._spread(h, g, False) for h, g in zip(holds, goal, strict=True)))
        return Truth(
            self._until(holds.sure, goal.sure, False),
            self._until(holds.possible, goal.possible, self.open_ended),
        )

    def _reaching_within(self, holds: Truth, goal: Truth, bound: Bound, forwards: bool) -> Truth:
        """`holds` lasts to the bound's start. From there, the nearest goal must come in time."""
        first, last = bound
        in_time = self.within(goal, (0, last - first), forwards)
        reached = self.all_of((self._reaching(holds, goal, forwards), in_time))
        if not first:
            return reached
        broken = self.within(self.negation(holds), (0, first - 1), forwards)
        return self.all_of((self.negation(broken), self.within(reached, (first, first), forwards)))

    def all_of(self, truths: Sequence[Truth]) -> Truth:
        sure = possible = self.all
        for truth in truths:
            sure, possible = sure & truth.sure, possible & truth.possible
        return Truth(sure, possible)

    def any_of(self, truths: Sequence[Truth]) -> Truth:
        sure = possible = 0
        for truth in truths:
            sure, possible = sure | truth.sure, possible | truth.possible
        return Truth(sure, possible)

    def _at_least(self, count: int, truths: Sequence[Truth]) -> Truth:
        if count > len(truths):
            return self.false
        reached = [self.true] + [self.false] * count
        for truth in truths:
            for n in range(count, 0, -1):
                reached[n] = self.any_of((reached[n], self.all_of((reached[n - 1], truth))))
        return reached[count]

    def differing(self, truth: Truth) -> Truth:
        """Where the truth differs in the next state."""
        cases = (truth, self.negation(truth))
        return self.any_of([self.all_of((t, self.within(self.negation(t), (1, 1)))) for t in cases])

    def operation(self, operator: Operator, truths: Sequence[Truth], bound: Bound | None) -> Truth:
        no = self.negation
        match operator:
            case Operator.AND:
                return self.all_of(truths)
            case Operator.OR:
                return self.any_of(truths)
            case Operator.NOT:
                return no(truths[0])
            case Operator.IMPLIES:
                return self.any_of((no(truths[0]), truths[1]))
            case Operator.IFF:
                return self.any_of((self.all_of(truths), no(self.any_of(truths))))
            case Operator.XOR:
                return no(self.operation(Operator.IFF, truths, None))
            case Operator.AT_LEAST | Operator.AT_MOST | Operator.EXACTLY:
                assert bound is not None
                enough = (
                    self.true if operator is Operator.AT_MOST else self._at_least(bound[0], truths)
                )
                more = (
                    self.false
                    if operator is Operator.AT_LEAST
                    else self._at_least(bound[0] + 1, truths)
                )
                return self.all_of((enough, no(more)))
            case Operator.NEXT | Operator.PREVIOUSLY:
                return self.within(truths[0], bound or (1, 1), operator is Operator.NEXT)
            case Operator.WEAK_NEXT:
                return no(self.within(no(truths[0]), bound or (1, 1)))
            case Operator.CHANGES:
                return self.differing(truths[0])
            case Operator.EVENTUALLY | Operator.ONCE:
                forwards = operator is Operator.EVENTUALLY
                if bound:
                    return self.within(truths[0], bound, forwards)
                return self._reaching(self.true, truths[0], forwards)
            case Operator.ALWAYS:
                return no(self.operation(Operator.EVENTUALLY, [no(truths[0])], bound))
            case Operator.HISTORICALLY:
                return no(self.operation(Operator.ONCE, [no(truths[0])], bound))
            case Operator.UNTIL | Operator.SINCE if bound:
                return self._reaching_within(
                    truths[0], truths[1], bound, operator is Operator.UNTIL
                )
            case Operator.UNTIL | Operator.SINCE:
                return self._reaching(truths[0], truths[1], operator is Operator.UNTIL)
            case Operator.UNLESS:
                return no(self._reaching(no(truths[1]), no(self.any_of(truths))))
            case Operator.RELEASE:
                return no(self.operation(Operator.UNTIL, [*map(no, truths)], bound))
            case _:
                assert_never(operator)
