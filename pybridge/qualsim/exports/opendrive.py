"""The roads of a scenario as OpenDRIVE 1.7."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from qualsim.exports.markup import DATE, add, document
from qualsim.exports.roads import Lane, Road, roads_of
from qualsim.exports.scenario import Fixed, Scenario

_WALL_HEIGHT = 2


def _add_mark(lane: Element, is_edge: bool) -> None:
    add(
        lane,
        "roadMark",
        sOffset=0,
        type="solid" if is_edge else "broken",
        color="standard",
        width=0.12,
    )


def _add_side(section: Element, side: str, lanes: Sequence[Lane]) -> None:
    """Lanes are numbered outwards, and listed from left to right."""
    numbered, parent = list(enumerate(lanes, 1)), add(section, side)
    for number, lane in numbered[:: -1 if side == "left" else 1]:
        element = add(
            parent, "lane", id=number if side == "left" else -number, type="driving", level="false"
        )
        add(element, "width", sOffset=0, a=lane.width, b=0, c=0, d=0)
        _add_mark(element, number == len(lanes))
        add(element, "userData", code="name", value=lane.name)


def _add_road(root: Element, number: int, road: Road, walls: dict[int, Fixed]) -> None:
    """It takes those of the `walls` that lie along it."""
    inner = road.right[0]
    start, name = inner.point(-0.5, 0.5), ", ".join(lane.name for lane in road.lanes)
    element = add(root, "road", name=name, id=number, junction=-1, length=inner.length, rule="RHT")
    heading = cmath.phase(inner.way + 0j)
    line = add(element, "planView/geometry", s=0, x=start.real, y=start.imag, length=inner.length)
    line.set("hdg", repr(heading))  # Rounding would move the far end of a long road.
    add(line, "line")
    section = add(element, "lanes/laneSection", s=0)
    if road.left:
        _add_side(section, "left", road.left)
    _add_mark(add(section, "center/lane", id=0, type="none", level="false"), not road.left)
    _add_side(section, "right", road.right)
    objects = add(element, "objects")
    for key, wall in list(walls.items()):
        place = (wall.centre - start) / inner.way
        if 0 <= place.real <= inner.length:
            size = {"length": wall.size.real, "width": wall.size.imag, "height": _WALL_HEIGHT}
            pose = {"s": place.real, "t": place.imag, "zOffset": 0, "hdg": -heading}
            add(
                objects, "object", id=key, name=walls.pop(key).name, type="obstacle", **size, **pose
            )


def opendrive(scenario: Scenario) -> str:
    root, walls = Element("OpenDRIVE"), dict(enumerate(scenario.walls, 1))
    add(root, "header", revMajor=1, revMinor=7, name=scenario.name, date=DATE, vendor="qualsim")
    for number, road in enumerate(roads_of(scenario), 1):
        _add_road(root, number, road, walls)
    return document(root)
