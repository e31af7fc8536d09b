"""Oriented points for the states of an OPRA aspect, by backtracking on a small grid.

Whole numbers make the rays exact. The search is not complete, and the tables of OPRA allow
states that no points have.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, product

from qualsim.calculus.opra import relation_of
from qualsim.pictures.layout.shapes import Arrow
from qualsim.simulation.states import Simulation, State

_Pose = tuple[int, int, int, int]
_REACH, _ROOM = 5, 4  # of the grid; and the distance that two points should keep
_DIRECTIONS = [(x, y) for x, y in product(range(-2, 3), repeat=2) if math.gcd(x, y) == 1]
_POSES = [
    (x, y, *way) for x, y in product(range(-_REACH, _REACH + 1), repeat=2) for way in _DIRECTIONS
]
_MOST_TRIES = 60  # poses that fit, for one state


def _cost(pose: _Pose, before: _Pose, others: Mapping[str, _Pose], m: int) -> float:
    """Points should move and turn little, rather go ahead than back, keep apart, and be clear of
    rays.
    """
    x, y, dx, dy = pose
    move, way = complex(x - before[0], y - before[1]), complex(dx, dy) / math.hypot(dx, dy)
    turn = abs(way - complex(*before[2:]) / math.hypot(*before[2:]))
    crowding = sum(max(0.0, _ROOM - math.dist((x, y), other[:2])) for other in others.values())
    clearance = 0.0
    for other in others.values():
        line = cmath.phase(complex(other[0] - x, other[1] - y))
        clearance += sum(abs(math.sin(m * (line - math.atan2(p[3], p[2])))) for p in (pose, other))
    return -4 * clearance + abs(move) - (move / way).real / 2 + 4 * turn + 3 * crowding


def _placements(
    state: State,
    aspect: str,
    m: int,
    left: Sequence[str],
    placed: dict[str, _Pose],
    before: Mapping[str, _Pose],
    tries: Iterator[int],
) -> Iterator[dict[str, _Pose]]:
    if not left:
        yield placed
        return
    name, fitting = left[0], _POSES
    for other, pose in placed.items():
        wanted = state.relation(aspect, other, name)
        fitting = [own for own in fitting if relation_of(m, pose, own) == wanted]
    for pose in sorted(
        fitting, key=lambda own: _cost(own, before.get(name, (0, 0, 1, 0)), placed, m)
    ):
        if next(tries) > _MOST_TRIES + len(placed):
            return
        yield from _placements(state, aspect, m, left[1:], placed | {name: pose}, before, tries)


def arrows(simulation: Simulation, aspect: str, m: int) -> list[dict[str, Arrow]]:
    """A state for which none were found has an empty frame."""
    frames, before = [], dict[str, _Pose]()
    names = simulation.vocabulary.objects_of(aspect)
    for state in simulation.states:
        found = next(_placements(state, aspect, m, names, {}, before, count()), {})
        frames.append({name: Arrow(*map(Fraction, pose)) for name, pose in found.items()})
        before = found or before
    return frames
