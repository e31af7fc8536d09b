"""Fixed boxes as straight lanes, each in the direction of its traffic, and side by side as
roads.
"""

from __future__ import annotations

import cmath
from typing import NamedTuple

from qualsim.exports.scenario import Fixed, Scenario


class Lane(NamedTuple):
    """`way` is the direction of travel: 1, 1j, -1 or -1j."""

    name: str
    centre: complex
    length: float
    width: float
    way: complex

    def point(self, ahead: float, left: float) -> complex:
        """From the centre, in shares of the length and the width."""
        return self.centre + self.way * complex(ahead * self.length, left * self.width)


class Road(NamedTuple):
    """The lanes to the right of the centre line, and those that come the other way; from it
    outwards.
    """

    right: list[Lane]
    left: list[Lane]

    @property
    def lanes(self) -> list[Lane]:
        return [*self.right, *self.left]


def _lane(box: Fixed, scenario: Scenario) -> tuple[Lane, bool]:
    """And whether it has traffic. People on foot give a lane no direction."""
    axis = 1 if box.size.real >= box.size.imag else 1j
    vehicles = (entity for entity in scenario.entities if entity.kind != "pedestrian")
    poses = (pose for entity in vehicles for pose in entity.poses if box.holds(pose.centre))
    travel = (
        sum(cmath.rect(pose.speed, pose.heading) for pose in poses) / axis
    ).real * scenario.period
    length, width = sorted((box.size.real, box.size.imag), reverse=True)
    has_traffic = abs(travel) > 0.1
    return Lane(
        box.name, box.centre, length, width, -axis if has_traffic and travel < 0 else axis
    ), has_traffic


def _is_right_of(lane: Lane, other: Lane) -> bool:
    """Whether it runs all along the other's right edge, in either direction."""
    is_parallel = lane.way in (other.way, -other.way) and abs(lane.length - other.length) < 1e-6
    beside = other.centre - 1j * other.way * (lane.width + other.width) / 2
    return is_parallel and abs(lane.centre - beside) < 1e-6


def _lanes(scenario: Scenario) -> list[Lane]:
    """One with no traffic runs as the nearest parallel one that has some."""
    found = [_lane(box, scenario) for box in scenario.lanes]
    lanes = []
    for lane, _ in found:
        used = [
            other
            for other, has_traffic in found
            if has_traffic and other.way in (lane.way, -lane.way)
        ]
        nearest = min(used, key=lambda other: abs(other.centre - lane.centre), default=lane)
        lanes.append(lane._replace(way=nearest.way))
    return lanes


def _carriageways(lanes: list[Lane]) -> list[list[Lane]]:
    """Runs of neighbours in one direction, each from left to right."""
    runs: list[list[Lane]] = []
    in_order = sorted(
        lanes, key=lambda lane: (cmath.phase(lane.way + 0j), -(lane.centre / lane.way).imag)
    )
    for lane in in_order:
        run = next((r for r in runs if r[-1].way == lane.way and _is_right_of(lane, r[-1])), None)
        if run is None:
            runs.append([lane])
        else:
            run.append(lane)
    return runs


def roads_of(scenario: Scenario) -> list[Road]:
    """Two carriageways that share their left edges are one road, with right-hand traffic."""
    roads: list[Road] = []
    for run in _carriageways(_lanes(scenario)):
        mirrored = run[0]._replace(way=-run[0].way)
        facing = (r for r in roads if not r.left and r.right[0].way == mirrored.way)
        if road := next((r for r in facing if _is_right_of(r.right[0], mirrored)), None):
            road.left.extend(run)
        else:
            roads.append(Road(run, []))
    return roads
