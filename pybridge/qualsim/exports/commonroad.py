"""A scenario as CommonRoad 2020a. Its elements have numbers and no names, so `source` lists
those.
"""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from itertools import count
from xml.etree.ElementTree import Element

from qualsim.exports.markup import DATE, add, document
from qualsim.exports.roads import Lane, Road, roads_of
from qualsim.exports.scenario import Entity, Pose, Scenario

_KINDS = {"van": "car", "motorbike": "motorcycle"}


def _add_point(parent: Element, path: str, point: complex) -> None:
    element = add(parent, path)
    add(element, "x", point.real)
    add(element, "y", point.imag)


def _add_rectangle(parent: Element, path: str, length: float, width: float) -> Element:
    rectangle = add(parent, f"{path}/rectangle")
    add(rectangle, "length", length)
    add(rectangle, "width", width)
    return rectangle


def _add_state(parent: Element, tag: str, step: int, pose: Pose) -> Element:
    state = add(parent, tag)
    _add_point(state, "position/point", pose.centre)
    for name, value in (("orientation", pose.heading), ("time", step), ("velocity", pose.speed)):
        add(state, f"{name}/exact", value)
    return state


def _add_lanelets(root: Element, road: Road, ids: Mapping[str, int]) -> None:
    def add_neighbour(lanelet: Element, side: str, lanes: list[Lane], way: str) -> None:
        for lane in lanes:
            add(lanelet, f"adjacent{side}", ref=ids[lane.name], drivingDir=way)

    for lanes, oncoming in ((road.right, road.left), (road.left, road.right)):
        for index, lane in enumerate(lanes):
            lanelet = add(root, "lanelet", id=ids[lane.name])
            for tag, side in (("leftBound", 0.5), ("rightBound", -0.5)):
                bound = add(lanelet, tag)
                for ahead in (-0.5, 0.5):
                    _add_point(bound, "point", lane.point(ahead, side))
            if index:
                add_neighbour(lanelet, "Left", lanes[index - 1 : index], "same")
            else:
                add_neighbour(lanelet, "Left", oncoming[:1], "opposite")
            add_neighbour(lanelet, "Right", lanes[index + 1 : index + 2], "same")
            add(lanelet, "laneletType", "unknown")


def _add_problem(root: Element, number: int, entity: Entity, steps: int) -> None:
    """To get from its start to where the simulation leaves it, give or take its own size."""
    problem, last = add(root, "planningProblem", id=number), entity.poses[-1]
    start = _add_state(problem, "initialState", 0, entity.poses[0])
    for name in ("yawRate", "slipAngle"):
        add(start, f"{name}/exact", 0)
    goal = add(problem, "goalState")
    time = add(goal, "time")
    add(time, "intervalStart", 0)
    add(time, "intervalEnd", steps)
    area = _add_rectangle(goal, "position", 2 * entity.length, 2 * entity.width)
    add(area, "orientation", cmath.phase(cmath.rect(1, last.heading)))
    _add_point(area, "center", last.centre)


def commonroad(scenario: Scenario) -> str:
    """The schema demands a planning problem. Without an ego, it repeats the first entity's."""
    numbers, holder = count(1), Element("holder")
    lanes, walls, entities = (
        {part.name: next(numbers) for part in parts}
        for parts in (scenario.lanes, scenario.walls, scenario.entities)
    )
    legend = "; ".join(
        f"{n} = {name}" for ids in (lanes, walls, entities) for name, n in ids.items()
    )
    root = add(
        holder,
        "commonRoad",
        commonRoadVersion="2020a",
        benchmarkID="ZAM_Qualsim-1_1_T-1",
        date=DATE,
        author="qualsim",
        affiliation="",
        source=legend,
        timeStepSize=scenario.period,
    )
    location = add(root, "location")
    for tag, nowhere in (("geoNameId", -999), ("gpsLatitude", 999), ("gpsLongitude", 999)):
        add(location, tag, nowhere)
    add(root, "scenarioTags/simulated")
    for road in roads_of(scenario):
        _add_lanelets(root, road, lanes)
    for wall in scenario.walls:
        obstacle = add(root, "staticObstacle", id=walls[wall.name])
        add(obstacle, "type", "unknown")
        _add_rectangle(obstacle, "shape", wall.size.real, wall.size.imag)
        _add_state(obstacle, "initialState", 0, Pose(0, wall.centre, 0, 0))
    steps = int(scenario.entities[0].poses[-1].time / scenario.period + 1e-6)
    for entity in (entity for entity in scenario.entities if entity.name != scenario.ego):
        obstacle = add(root, "dynamicObstacle", id=entities[entity.name])
        add(obstacle, "type", _KINDS.get(entity.kind, entity.kind))
        _add_rectangle(obstacle, "shape", entity.length, entity.width)
        _add_state(obstacle, "initialState", 0, entity.poses[0])
        trajectory = add(obstacle, "trajectory")
        for step in range(1, steps + 1):
            _add_state(trajectory, "state", step, entity.poses[step])
    ego = next((e for e in scenario.entities if e.name == scenario.ego), scenario.entities[0])
    _add_problem(root, entities[ego.name] if scenario.ego else next(numbers), ego, steps)
    return document(root)
