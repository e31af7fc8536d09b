"""Axes with round numbers, a key to the colours, and the plot of speeds over time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from qualsim.pictures import svg
from qualsim.pictures.labels import FONT, Area, shortened, text_width
from qualsim.pictures.svg import GREY, LINE, add, add_text
from qualsim.simulation.states import Simulation

LEFT, BELOW = 56, 24  # the room for the numbers of the two axes
_TICK = 4
_PIXELS_PER_TICK = 70, 34
_SAMPLES = 240


def _round_numbers(low: float, high: float, most: float) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    if high <= low:
        return [low]
    least = (high - low) / max(most, 1)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)
    return [
        n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]


def add_axes(
    parent: Element, pixels: Area, across: tuple[float, float], up: tuple[float, float]
) -> None:
    """Below and left of an area, whose edges have these numbers."""
    left, bottom = pixels.x - pixels.width / 2, pixels.y + pixels.height / 2
    ticks = []
    style = {"font_size": FONT - 2, "fill": "#555555"}
    widest = max(text_width(f"{number:.0f}") for number in across) + 2 * FONT
    for number in _round_numbers(*across, pixels.width / max(widest, _PIXELS_PER_TICK[0])):
        x = left + pixels.width * (number - across[0]) / (across[1] - across[0] or 1)
        ticks.append(f"M{x:.1f} {bottom + _TICK:.1f}v{_TICK}")
        add_text(parent, x, bottom + 2 * _TICK + 8, f"{number:.9g}", **style)
    for number in _round_numbers(*up, pixels.height / _PIXELS_PER_TICK[1]):
        y = bottom - pixels.height * (number - up[0]) / (up[1] - up[0] or 1)
        ticks.append(f"M{left - _TICK:.1f} {y:.1f}h{-_TICK}")
        add_text(parent, left - 3 * _TICK, y, f"{number:.9g}", text_anchor="end", **style)
    lines = (
        f"M{left:.1f} {bottom + _TICK:.1f}h{pixels.width:.1f}M{left - _TICK:.1f} "
        f"{bottom:.1f}v{-pixels.height:.1f}"
    )
    add(parent, "path", d=lines + "".join(ticks), fill="none", stroke=GREY, stroke_width=0.8)


def add_key(parent: Element, colours: Mapping[str, str], top: float, width: float) -> float:
    """Returns where it ends."""
    x, y = float(LEFT), top + LINE / 2
    for name, colour in colours.items():
        if x > LEFT and x + 19 + text_width(shortened(name)) > width:
            x, y = LEFT, y + LINE
        svg.add_shape(parent, Area(x + 7, y, 14, 9), colour, rx=2)
        add_text(parent, x + 19, y, shortened(name), text_anchor="start")
        x += 36 + text_width(shortened(name))
    return y + LINE / 2 if colours else top


def add_speeds(
    parent: Element, simulation: Simulation, colours: Mapping[str, str], width: float, height: float
) -> Area:
    """A line for each moving box. Returns the area that the time from 0 to the end spans."""
    motion = simulation.motion()
    knots = [knot for leg in motion.legs for knot in leg]
    span = motion.end - motion.start or 1
    knots += (motion.at(motion.start + span * n / _SAMPLES) for n in range(_SAMPLES))
    knots.sort(key=lambda knot: knot.time)
    speeds = {name: [math.hypot(*knot.boxes[name][2:]) for knot in knots] for name in colours}
    top = 1.05 * max((max(own) for own in speeds.values()), default=0) or 1
    across, down = width - LEFT - FONT, height - BELOW - LINE - 8
    area = Area(LEFT + across / 2, LINE + 8 + down / 2, across, down)
    add_text(parent, LEFT, LINE / 2, "Speed, over the time in seconds", text_anchor="start")
    add_axes(parent, area, (motion.start, motion.start + span), (0, top))
    for name, own in speeds.items():
        xs = (LEFT + across * (knot.time - motion.start) / span for knot in knots)
        ys = (LINE + 8 + down * (1 - speed / top) for speed in own)
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        line = add(
            parent, "polyline", points=points, fill="none", stroke=colours[name], stroke_width=2
        )
        line.set("data-speed", "")
        add(line, "title", name)
    return area
