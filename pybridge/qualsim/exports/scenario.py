"""A timed simulation as a simulator sees it: entities that turn with their direction of travel."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.boxes import fixed_boxes
from qualsim.language.spec import Spec
from qualsim.simulation.curves import Knot
from qualsim.simulation.states import Simulation

# The height of each kind of entity, which a plan does not give.
HEIGHTS = {
    "car": 1.5,
    "van": 2.2,
    "truck": 3.5,
    "bus": 3.2,
    "motorbike": 1.4,
    "bicycle": 1.7,
    "pedestrian": 1.8,
}
_STANDING = 0.02  # Below this speed, the direction of travel is noise.


class Pose(NamedTuple):
    """Points of the plane are complex numbers. The speed is below zero in reverse."""

    time: float
    centre: complex
    heading: float
    speed: float


class Fixed(NamedTuple):
    name: str
    centre: complex
    size: complex

    def holds(self, point: complex) -> bool:
        offset = point - self.centre
        return 2 * abs(offset.real) <= self.size.real and 2 * abs(offset.imag) <= self.size.imag


@dataclass(frozen=True)
class Entity:
    name: str
    kind: str
    length: float
    width: float
    poses: Sequence[Pose]

    def corners(self, pose: Pose) -> list[tuple[float, float]]:
        sides = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        offsets = (complex(a * self.length, b * self.width) / 2 for a, b in sides)
        points = (pose.centre + offset * cmath.rect(1, pose.heading) for offset in offsets)
        return [(point.real, point.imag) for point in points]


@dataclass(frozen=True)
class Scenario:
    """`ego` is left to the system under test. Poses lie `period` seconds apart, but for the
    last.
    """

    name: str
    entities: Sequence[Entity]
    lanes: Sequence[Fixed]
    walls: Sequence[Fixed]
    ego: str | None
    period: float


def _poses(knots: Sequence[Knot], name: str, size: complex, kind: str) -> tuple[list[Pose], bool]:
    """And whether the box lies along y. A vehicle cannot turn on the spot, so it may reverse."""
    velocities = [complex(*knot.boxes[name][2:]) for knot in knots]
    moving = [velocity for velocity in velocities if abs(velocity) > _STANDING]
    travel = complex(sum(abs(v.real) for v in moving), sum(abs(v.imag) for v in moving))
    is_upright = (
        size.imag > size.real if size.imag != size.real or not moving else travel.imag > travel.real
    )
    heading = cmath.phase(moving[0]) if moving else math.pi / 2 * is_upright
    poses = []
    for knot, velocity in zip(knots, velocities, strict=True):
        way = -1 if kind != "pedestrian" and (velocity / cmath.rect(1, heading)).real < 0 else 1
        if abs(velocity) > _STANDING:
            heading = cmath.phase(way * velocity)
        centre = complex(*knot.boxes[name][:2]) + size / 2
        poses.append(Pose(knot.time - knots[0].time, centre, heading, way * abs(velocity)))
    return poses, is_upright


def members(spec: Spec, name: str, option: str) -> list[str]:
    if name not in spec.sets and name not in spec.objects:
        hint = suggestion(name, [*spec.sets, *spec.objects])
        raise InputError(f"the spec has no set or object {quoted(name)}{hint}", option)
    return spec.objects_in([name])


class Casting(NamedTuple):
    """What the user says the boxes are."""

    lanes: list[str]
    kinds: dict[str, str]
    ego: str | None


def casting(spec: Spec, lanes: str | None, kinds: Mapping[str, str], ego: str | None) -> Casting:
    """Checked before any time is spent on solving."""
    boxes = spec.vocabulary.boxes
    fixed = fixed_boxes(boxes)
    of_mover = {name: "car" for name in boxes if name not in fixed}
    if not of_mover:
        raise InputError("there is no moving box to export", spec.name)
    for who, kind in kinds.items():
        if kind not in HEIGHTS:
            raise InputError(
                f"unknown kind {quoted(kind)}; there are: {', '.join(HEIGHTS)}", "--kind"
            )
        of_mover |= {name: kind for name in members(spec, who, "--kind") if name in of_mover}
    if ego is not None and ego not in of_mover:
        raise InputError(f"{quoted(ego)} is no moving box{suggestion(ego, of_mover)}", "--ego")
    names = members(spec, lanes, "--lanes") if lanes else []
    for name in (name for name in names if name not in fixed):
        raise InputError(f"{quoted(name)} is no fixed box, so it cannot be a lane", "--lanes")
    return Casting(names, of_mover, ego)


def _ground(entities: Sequence[Entity], others: Sequence[Fixed]) -> Fixed:
    """One lane under everything, since both formats need a road."""
    points = [
        complex(*c) for entity in entities for pose in entity.poses for c in entity.corners(pose)
    ]
    points += (box.centre + way * box.size / 2 for box in others for way in (-1, 1))
    low, high = (
        complex(end(p.real for p in points), end(p.imag for p in points)) for end in (min, max)
    )
    return Fixed("ground", (low + high) / 2, high - low + (2 + 2j))


def scenario_of(
    name: str, spec: Spec, simulation: Simulation, cast: Casting, rate: float
) -> Scenario:
    motion, boxes = simulation.motion(), spec.vocabulary.boxes
    knots = [motion.at(time) for time in motion.times(rate)]
    if len(knots) < 3:
        raise InputError(
            "this motion is over at once; `duration 5.. while true` gives it time", spec.name
        )
    sizes = {who: complex(x.size, y.size) for who, (x, y) in boxes.items()}
    entities = []
    for who, kind in cast.kinds.items():
        poses, is_upright = _poses(knots, who, sizes[who], kind)
        length, width = (sizes[who].real, sizes[who].imag)[:: -1 if is_upright else 1]
        entities.append(Entity(who, kind, length, width, poses))
    fixed = {
        who: Fixed(who, complex(*knots[0].boxes[who][:2]) + sizes[who] / 2, sizes[who])
        for who in fixed_boxes(boxes)
    }
    walls = [box for who, box in fixed.items() if who in spec.solids]
    lanes = [fixed[who] for who in cast.lanes] or [_ground(entities, walls)]
    return Scenario(name, entities, lanes, walls, cast.ego, 1 / rate)


def new_collisions(scenario: Scenario, simulation: Simulation) -> Iterator[str]:
    """Where turned bodies overlap, though their boxes do not."""
    import shapely

    motion, boxes = simulation.motion(), simulation.vocabulary.boxes
    times = [pose.time for pose in scenario.entities[0].poses]
    knots = [motion.at(motion.start + time) for time in times]
    upright = {}
    for name, (x, y) in boxes.items():
        left, low = ([knot.boxes[name][axis] for knot in knots] for axis in (0, 1))
        upright[name] = shapely.box(
            left, low, [v + float(x.size) for v in left], [v + float(y.size) for v in low]
        )
    turned = {
        e.name: shapely.polygons([e.corners(pose) for pose in e.poses]) for e in scenario.entities
    }
    walls = {wall.name: upright[wall.name] for wall in scenario.walls}
    shapes = turned | walls
    for a, b in (pair for pair in combinations(shapes, 2) if pair[0] in turned):
        now, before = (
            shapely.area(shapely.intersection(own[a], own[b])) > 1e-4 for own in (shapes, upright)
        )
        if (now & ~before).any():
            yield (
                f"turned to their headings, {quoted(a)} and {quoted(b)} collide at "
                f"{times[(now & ~before).argmax()]:.2f} s; keep a larger gap between their boxes"
            )
