"""A scenario as OpenSCENARIO XML 1.2. Each entity follows a timed polyline."""

from __future__ import annotations

import cmath
import re
from xml.etree.ElementTree import Element

from qualsim.base.errors import InputError, quoted
from qualsim.exports.markup import DATE, add, document
from qualsim.exports.scenario import HEIGHTS, Entity, Pose, Scenario

_AXLE_FROM_CENTRE = 0.3  # as a share of the length


def _centre_ahead(entity: Entity) -> float:
    """A vehicle's position is that of its rear axle."""
    return 0.0 if entity.kind == "pedestrian" else round(_AXLE_FROM_CENTRE * entity.length, 3)


def _add_position(parent: Element, entity: Entity, pose: Pose) -> None:
    point = pose.centre - cmath.rect(_centre_ahead(entity), pose.heading)
    add(parent, "Position/WorldPosition", x=point.real, y=point.imag, z=0, h=pose.heading)


def _add_entity(parent: Element, entity: Entity) -> None:
    holder, height = add(parent, "ScenarioObject", name=entity.name), HEIGHTS[entity.kind]
    if entity.kind == "pedestrian":
        body = add(holder, "Pedestrian", name=entity.name, mass=75, pedestrianCategory="pedestrian")
    else:
        body = add(holder, "Vehicle", name=entity.name, vehicleCategory=entity.kind)
        fastest = max(70.0, *(abs(pose.speed) for pose in entity.poses))
        add(body, "Performance", maxSpeed=fastest, maxAcceleration=10, maxDeceleration=10)
        axles, wheel = add(body, "Axles"), min(0.6, entity.length / 5)
        wheels = {"wheelDiameter": wheel, "trackWidth": 0.9 * entity.width, "positionZ": wheel / 2}
        add(axles, "FrontAxle", maxSteering=0.5, positionX=2 * _centre_ahead(entity), **wheels)
        add(axles, "RearAxle", maxSteering=0, positionX=0, **wheels)
    box = add(body, "BoundingBox")
    add(box, "Center", x=_centre_ahead(entity), y=0, z=height / 2)
    add(box, "Dimensions", length=entity.length, width=entity.width, height=height)
    # Without this, esmini draws its model at the model's own size.
    add(body, "Properties/Property", name="scaleMode", value="ModelToBB")


def _add_start(actions: Element, entity: Entity) -> None:
    private = add(actions, "Private", entityRef=entity.name)
    _add_position(add(private, "PrivateAction/TeleportAction"), entity, entity.poses[0])
    speed = add(private, "PrivateAction/LongitudinalAction/SpeedAction")
    add(speed, "SpeedActionDynamics", dynamicsShape="step", value=0, dynamicsDimension="time")
    add(speed, "SpeedActionTarget/AbsoluteTargetSpeed", value=entity.poses[0].speed)


def _add_trigger(parent: Element, kind: str, rule: str, seconds: float) -> None:
    condition = add(
        parent, f"{kind}/ConditionGroup/Condition", name=kind, delay=0, conditionEdge="none"
    )
    add(condition, "ByValueCondition/SimulationTimeCondition", value=seconds, rule=rule)


def _add_motion(act: Element, entity: Entity) -> None:
    group = add(act, "ManeuverGroup", name=f"{entity.name} group", maximumExecutionCount=1)
    add(add(group, "Actors", selectTriggeringEntities="false"), "EntityRef", entityRef=entity.name)
    maneuver = add(group, "Maneuver", name=f"{entity.name} maneuver")
    event = add(maneuver, "Event", name=f"{entity.name} event", priority="override")
    action = add(event, "Action", name=f"{entity.name} action")
    follow = add(action, "PrivateAction/RoutingAction/FollowTrajectoryAction")
    trajectory = add(follow, "TrajectoryRef/Trajectory", name=f"{entity.name} path", closed="false")
    line = add(trajectory, "Shape/Polyline")
    for pose in entity.poses:
        _add_position(add(line, "Vertex", time=pose.time), entity, pose)
    add(follow, "TimeReference/Timing", domainAbsoluteRelative="absolute", scale=1, offset=0)
    add(follow, "TrajectoryFollowingMode", followingMode="position")
    _add_trigger(event, "StartTrigger", "greaterOrEqual", 0)


def openscenario(scenario: Scenario, road_file: str) -> str:
    for name in (road_file, *(entity.name for entity in scenario.entities)):
        if re.search(r"^\$|::", name):
            raise InputError(
                f"OpenSCENARIO would read {quoted(name)} as a reference; give it another name"
            )
    root = Element("OpenSCENARIO")
    about = f"Simulation {scenario.name}"
    add(
        root,
        "FileHeader",
        revMajor=1,
        revMinor=2,
        date=f"{DATE}T00:00:00",
        author="qualsim",
        description=about,
    )
    add(root, "CatalogLocations")
    add(root, "RoadNetwork/LogicFile", filepath=road_file)
    entities, storyboard = add(root, "Entities"), add(root, "Storyboard")
    starts = add(storyboard, "Init/Actions")
    for entity in scenario.entities:
        _add_entity(entities, entity)
        _add_start(starts, entity)
    if driven := [entity for entity in scenario.entities if entity.name != scenario.ego]:
        act = add(add(storyboard, "Story", name="story"), "Act", name="act")
        for entity in driven:
            _add_motion(act, entity)
        _add_trigger(act, "StartTrigger", "greaterOrEqual", 0)
    _add_trigger(storyboard, "StopTrigger", "greaterThan", scenario.entities[0].poses[-1].time)
    return document(root)
