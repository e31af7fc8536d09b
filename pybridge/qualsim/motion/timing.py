"""Finds times and curves for a sketch, by sequential convex programming.

Only a piece's time times its velocity is not convex. Each round linearises that product about the
last answer, prices what is left of the error, and lets each time move within a trust region. The
last program has no error, so its answer is a motion.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.boxes.grids import ORIGIN, Bound, Line
from qualsim.language.measures import VX
from qualsim.motion.comfort import Comfort
from qualsim.motion.conic import Program, Solution
from qualsim.motion.sketch import Coordinate, Sketch
from qualsim.motion.splines import Knot, Splines, bands
from qualsim.simulation import curves

_PIECES = 3  # for each step, while the times are sought
_LONGEST_PIECE, _MOST_PIECES = 0.7, 15  # in the end: seconds, and for each step
_FIRST_GUESS, _SHORTEST_STEP = 2.0, 1e-3  # seconds
_MOST_ROUNDS, _LEAST_ROUNDS = 24, 4
# A time may grow or shrink by a factor of 1 plus its reach. That shrinks when the time turns back.
_FIRST_REACH, _SHRINKING, _GROWING = 1.5, 0.4, 1.3
_SETTLED = 0.02  # Once the cost changes by no larger share, a motion is sought.
# The price of a squared error of one box's size starts low, so that comfort shapes the motion.
_FIRST_PRICE, _PRICE_GROWTH, _HIGHEST_PRICE = 3.0, 4.0, 1e5
_NEGLIGIBLE_ERROR = 0.01  # as a share of a box's size
_ROUGH = 1e-4  # the precision of a round that only guides the next
_TICKS = (0.2, 0.04)  # States fall on these seconds if they can, and so on frames.
_PRICE_OF_TICKS = 1.25  # by which factor that may raise the cost
_LAST_REACHES = (0.1, 0.01, 3e-4, 1e-6)  # Newton's steps, where the times cannot be rounded
_TREMOR = 0.01  # A velocity below this share of its limit is made 0, if it can be.

Velocities = Mapping[Coordinate, float]


class Estimate(NamedTuple):
    """The time of each leg, and the velocities at its knots."""

    seconds: Sequence[float]
    velocities: Sequence[Sequence[Velocities]]


class Timing(NamedTuple):
    motion: curves.Motion
    cost: float
    estimate: Estimate


class Failure(NamedTuple):
    """The error that was left in each leg, and the bounds that pressed, each with its positions."""

    errors: list[float]
    pressing: list[tuple[Bound, tuple[int, ...]]]


def _resampled(knots: Sequence[Velocities], count: int) -> list[Velocities]:
    """The velocities at the ends of so many equal pieces."""
    found: list[Velocities] = []
    for number in range(count + 1):
        place = number * (len(knots) - 1) / count
        index = min(int(place), len(knots) - 2)
        before, after = knots[index : index + 2]
        found.append({c: v + (place - index) * (after[c] - v) for c, v in before.items()})
    return found


def _on_ticks(seconds: Sequence[float], tick: float) -> list[float]:
    """A leg that is already on a tick stays, as a duration may fix it."""
    return [max(1, round(time / tick + 0.2)) * tick for time in seconds]


class _Stage:
    """The programs for one division of the legs into pieces."""

    def __init__(self, sketch: Sketch, comfort: Comfort, counts: Sequence[int]) -> None:
        self._comfort, self._counts = comfort, counts
        self.splines = Splines(sketch, counts, comfort.price_of_time)
        comfort.add_lasting_costs(self.splines)
        self._errors: list[tuple[int, int]] = []  # of the last program: a leg and a variable

    def _error(self, program: Program, leg: int, price: float | None) -> int | None:
        if price is None:
            return None
        error = program.variable()
        program.pay_square(price, [(error, 1)])
        self._errors.append((leg, error))
        return error

    def _add_moves(self, program: Program, estimate: Estimate, price: float | None) -> None:
        """From each end of a parabola, half its time at that end's velocity leads to the control
        point.
        """
        splines = self.splines
        guesses = (
            ends
            for knots, count in zip(estimate.velocities, self._counts, strict=True)
            for ends in pairwise(_resampled(knots, count))
        )
        for piece, (at_start, at_end) in zip(splines.pieces, guesses, strict=True):
            seconds, guessed = splines.seconds[piece.leg], estimate.seconds[piece.leg]
            for knot, guess, side in ((piece.start, at_start, 1), (piece.end, at_end, -1)):
                half = side * piece.share / 2
                for c, velocity in guess.items():
                    terms = [(knot.place[c], 1.0), (piece.control[c], -1.0)]
                    terms += ((knot.velocity[c], half * guessed), (seconds, half * velocity))
                    if (error := self._error(program, piece.leg, price)) is not None:
                        terms.append((error, self._comfort.scales[c].size))
                    program.equal(terms, half * guessed * velocity)

    def solve(
        self,
        estimate: Estimate,
        reaches: Sequence[float],
        price: float | None = None,
        still: Sequence[int] = (),
    ) -> Solution | None:
        """With a `price`, errors are allowed. The variables in `still` are 0."""
        splines, program, self._errors = self.splines, self.splines.program.copy(), []
        self._comfort.add_timed_costs(program, splines, estimate.seconds)
        self._add_moves(program, estimate, price)
        for variable, time, reach in zip(splines.seconds, estimate.seconds, reaches, strict=True):
            shortest = max(time / (1 + reach), min(time, _SHORTEST_STEP))
            program.between(
                [(variable, 1)], shortest, None if reach == math.inf else time * (1 + reach)
            )
        for stretch in splines.sketch.stretches:
            terms = [(splines.seconds[leg], 1.0) for leg in stretch.legs]
            limit = float(stretch.seconds)
            program.between(terms, *((None, limit) if stretch.upper else (limit, None)))
        for variable in still:
            program.equal([(variable, 1)], 0)
        return program.solve() if price is None else program.solve(_ROUGH)

    def errors(self, solution: Solution) -> list[float]:
        worst = [0.0] * len(self._counts)
        for leg, variable in self._errors:
            worst[leg] = max(worst[leg], abs(solution.values[variable]))
        return worst

    def estimate(self, solution: Solution) -> Estimate:
        values = solution.values
        return Estimate(
            [max(values[variable], _SHORTEST_STEP) for variable in self.splines.seconds],
            [
                [{c: values[variable] for c, variable in knot.velocity.items()} for knot in knots]
                for knots in self.splines.knots
            ],
        )

    def tremors(self, solution: Solution) -> list[int]:
        """The velocities that are nearly 0, and that no bound keeps from it."""
        splines, found = self.splines, []
        places = [
            (knot, bounds) for knot, bounds in zip(splines.states, splines.sketch.at, strict=True)
        ]
        for leg, knots in zip(splines.sketch.legs, splines.knots, strict=True):
            places += ((knot, leg.bounds) for knot in knots[1:-1])
        for knot, bounds in places:
            bounded = bands(bounds)
            for (name, axis), variable in knot.velocity.items():
                is_small = (
                    abs(solution.values[variable])
                    < _TREMOR * self._comfort.scales[name, axis].speed
                )
                if is_small and Line(VX + axis, name, ORIGIN) not in bounded:
                    found.append(variable)
        return found

    def motion(self, solution: Solution, seconds: Sequence[float]) -> curves.Motion:
        splines, values = self.splines, solution.values
        boxes = splines.sketch.spec.vocabulary.boxes

        def phase(name: str, knot: Knot) -> curves.Phase:
            (x, vx), (y, vy) = (
                (
                    values[knot.place[name, axis]] + splines.corner[axis],
                    values[knot.velocity[name, axis]],
                )
                if low is None
                else (float(low), 0.0)
                for axis, (_, low) in enumerate(boxes[name])
            )
            return x, y, vx, vy

        legs = []
        times = pairwise(accumulate(seconds, initial=0.0)) if seconds else [(0.0, 0.0)]
        for knots, (start, end) in zip(splines.knots or [2 * splines.states], times, strict=True):
            each = (end - start) / (len(knots) - 1)
            legs.append(
                [
                    curves.Knot(start + n * each, {b: phase(b, k) for b in boxes})
                    for n, k in enumerate(knots)
                ]
            )
        return curves.Motion(legs)


def _finished(sketch: Sketch, comfort: Comfort, estimate: Estimate) -> Task[Timing | None]:
    """A motion without error near the estimate, with shorter pieces and if possible round times."""
    thirds = (math.ceil(time / _LONGEST_PIECE / _PIECES) for time in estimate.seconds)
    stage = _Stage(sketch, comfort, [min(_MOST_PIECES, _PIECES * third) for third in thirds])
    legs = len(sketch.legs)
    if (solution := stage.solve(estimate, [_LAST_REACHES[0]] * legs)) is None:
        return None
    estimate, affordable = stage.estimate(solution), _PRICE_OF_TICKS * solution.cost
    reaches = [0.0] * legs
    for tick in _TICKS:
        yield
        rounded = estimate._replace(seconds=_on_ticks(estimate.seconds, tick))
        if (solution := stage.solve(rounded, reaches)) and solution.cost <= affordable:
            estimate = rounded
            break
    else:
        for reach in _LAST_REACHES[1:]:
            yield
            reaches = [reach] * legs
            if (solution := stage.solve(estimate, reaches)) is None:
                return None
            estimate = stage.estimate(solution)
    assert solution is not None
    tremors = stage.tremors(solution)
    if any(abs(solution.values[variable]) > curves.TOLERANCE / 100 for variable in tremors):
        solution = stage.solve(estimate, reaches, still=tremors) or solution
    seconds = stage.estimate(solution).seconds if any(reaches) else estimate.seconds
    return Timing(stage.motion(solution, seconds), solution.cost, estimate)


def _next_reach(reach: float, move: float, earlier_move: float) -> float:
    return reach * _SHRINKING if move * earlier_move < 0 else min(_FIRST_REACH, reach * _GROWING)


def timed(
    sketch: Sketch,
    comfort: Comfort,
    start: Estimate | None = None,
    finish: bool = True,
    ceiling: float = math.inf,
) -> Task[Timing | Failure | None]:
    """A natural motion through the sketch. A failure proves nothing, as the method is local.

    Without `finish`, it stops with None as soon as a motion is likely. It also does so once the
    cost is plainly above the `ceiling`.
    """
    legs = len(sketch.legs)
    stage = _Stage(sketch, comfort, [_PIECES] * legs)
    at_rest = dict.fromkeys(sketch.coordinates, 0.0)
    estimate = Estimate(
        start.seconds if start else [_FIRST_GUESS] * legs, [[at_rest, at_rest]] * legs
    )
    reaches, moves, price = [_FIRST_REACH] * legs, [0.0] * legs, _FIRST_PRICE
    failure, cost = Failure([1.0] * legs, []), 0.0
    for number in range(_MOST_ROUNDS):
        yield
        # The first round only finds velocities to linearise about, and times that allow them.
        solution = stage.solve(estimate, reaches if number else [math.inf] * legs, price)
        if solution is None:
            return failure
        earlier, estimate, errors = estimate, stage.estimate(solution), stage.errors(solution)
        changes = [
            math.log(new / old) for new, old in zip(estimate.seconds, earlier.seconds, strict=True)
        ]
        reaches = list(map(_next_reach, reaches, changes, moves))
        moves, is_exact = changes, max(errors, default=0) < _NEGLIGIBLE_ERROR
        is_settled, cost = abs(solution.cost - cost) < _SETTLED * cost, solution.cost
        if (is_exact and not finish and number) or (number >= _LEAST_ROUNDS - 1 and cost > ceiling):
            return None
        is_ripe = (is_settled and number >= _LEAST_ROUNDS) or number > _MOST_ROUNDS // 2
        if is_exact and is_ripe and (timing := (yield from _finished(sketch, comfort, estimate))):
            return timing
        highest = max(solution.prices, default=0)
        rows = stage.splines.rows.items()
        failure = Failure(
            errors, [why for row, why in rows if solution.prices[row] > highest / 1000]
        )
        if is_settled and price == _HIGHEST_PRICE and not is_exact:
            break
        price = min(_HIGHEST_PRICE, price * _PRICE_GROWTH)
    return failure
