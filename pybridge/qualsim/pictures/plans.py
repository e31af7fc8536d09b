"""Boxes on their map, to scale, in pixels: in each state, or at each frame of a timed motion."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from qualsim.language.boxes import fixed_boxes
from qualsim.pictures.labels import FONT, Area
from qualsim.pictures.layout.shapes import Panel
from qualsim.pictures.map_labels import Frame, map_names, mover_names
from qualsim.pictures.pixels import PixelPanel, area_of, bounds, in_pixels
from qualsim.pictures.subject import Subject
from qualsim.simulation.states import Simulation

# Pixels for the longer side of the smallest body: the least that can be seen, and plenty.
SMALLEST, _ROOMY = 10, 56
_LARGEST_BODY = 2 * _ROOMY
MARGIN = 2 * FONT


def scaled(area: Area, scale: float, upwards: float | None = None) -> Area:
    """With another scale `upwards`, the picture is stretched."""
    down = upwards or scale
    return area._replace(
        x=area.x * scale, y=area.y * down, width=area.width * scale, height=area.height * down
    )


def state_frames(panel: Panel) -> list[Frame]:
    return [{name: area_of(shape, 0) for name, shape in frame.items()} for frame in panel.frames]


def timed_frames(simulation: Simulation, times: Sequence[float]) -> list[Frame]:
    motion, frames = simulation.motion(), list[Frame]()
    sizes = {
        name: (float(x.size), float(y.size)) for name, (x, y) in simulation.vocabulary.boxes.items()
    }
    for time in times:
        boxes = motion.at(time).boxes
        frames.append(
            {
                n: Area(boxes[n][0] + w / 2, -boxes[n][1] - h / 2, w, h)
                for n, (w, h) in sizes.items()
            }
        )
    return frames


def _held(centre: float, size: float, middle: float, whole: float) -> float:
    """The centre of a window, moved so that it stays within the whole."""
    room = max(0.0, whole - size) / 2
    return min(max(centre, middle - room), middle + room)


def framing(
    whole: Area, action: Sequence[Area], body: float, width: float, height: float
) -> tuple[float, list[Area]]:
    """A scale, and a window for each frame: on the whole map, if the smallest body can then be
    seen.
    """
    scale = min(width / whole.width, height / whole.height, _LARGEST_BODY / body)
    if scale * body < SMALLEST:
        span_x, span_y = (max(area[side] for area in action) + 2 * body for side in (2, 3))
        scale = max(scale, min(0.8 * _ROOMY / body, width / span_x, height / span_y))
    across, down = min(whole.width, width / scale), min(whole.height, height / scale)
    windows = []
    for area in action:
        x, y = (
            _held(area.x, across, whole.x, whole.width),
            _held(area.y, down, whole.y, whole.height),
        )
        windows.append(bounds([scaled(Area(x, y, across, down), scale)], MARGIN))
    return scale, windows


def smallest_body(frame: Frame, fixed: Collection[str]) -> float:
    movers = [area for name, area in frame.items() if name not in fixed] or frame.values()
    return min(max(area.width, area.height) for area in movers)


def plan(
    frames: Sequence[Frame],
    fixed: Collection[str],
    walls: tuple[str, ...],
    size: tuple[float, float],
) -> PixelPanel:
    movers = [name for name in frames[0] if name not in fixed]
    whole = bounds((area for frame in frames for area in frame.values()), 0)
    action = [bounds([frame[name] for name in movers] or [whole], 0) for frame in frames]
    scale, cameras = framing(whole, action, smallest_body(frames[0], fixed), *size)
    shapes = [{name: scaled(area, scale) for name, area in frame.items()} for frame in frames]
    moving = mover_names([{name: frame[name] for name in movers} for frame in shapes], cameras)
    still = {name: area for name, area in shapes[0].items() if name in fixed}
    on_map = {camera: map_names(still, camera) for camera in set(cameras)}
    names = [on_map[camera] | own for camera, own in zip(cameras, moving, strict=True)]
    title = "to scale" + (", following the bodies" if len(on_map) > 1 else "")
    graphs = [None] * len(frames)
    return PixelPanel(
        title, cameras[0], shapes, names, tuple(still), [], [*graphs], scale, cameras, walls
    )


def pixel_panels(
    subject: Subject, width: float, plan_size: tuple[float, float], frames: Sequence[Frame] = ()
) -> list[PixelPanel]:
    """The map shows these `frames`, if any are given, and otherwise each state."""
    fixed = fixed_boxes(subject.spec.vocabulary.boxes)
    return [
        plan(frames or state_frames(panel), fixed, panel.walls, plan_size)
        if panel.to_scale
        else in_pixels(panel, subject.simulation, width)
        for panel in subject.layout.panels
    ]
