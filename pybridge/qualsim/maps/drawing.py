"""An SVG drawing as Inkscape, Figma or Illustrator saves it. svgelements does the geometry."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, tostring

import svgelements

from qualsim.base import reading
from qualsim.base.errors import InputError, Source, quoted
from qualsim.base.safe_xml import xml_events
from qualsim.maps.plan import Plan, Rectangle

_SHAPES = {"rect", "path", "polygon", "polyline", "line", "circle", "ellipse"}
_CONTAINERS = {"svg", "g", "a", "switch", "defs", "symbol", "use"}
_MOST_ELEMENTS, _DEEPEST = 50_000, 100
_LABEL = "data-label"  # where the cleaned drawing keeps each element's name
_STRAIGHT = 1e-4  # Editors round; an edge this near to an axis, for its length, is along it.


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _label(element: Element) -> str:
    """Inkscape's label, Illustrator's name, or the id. Illustrator writes `_x5F_` for `_`."""
    labels = (value for key, value in element.items() if _local(key) in ("label", "data-name"))
    own_id = re.sub(
        r"_x([0-9A-F]{2,4})_", lambda code: chr(int(code[1], 16)), element.get("id", "")
    )
    return reading.clean(next(labels, "") or own_id).strip()


def _is_hidden(element: Element) -> bool:
    own = (f"{key}:{element.get(key)}" for key in ("display", "visibility"))
    styles = ";".join([element.get("style", ""), *own])
    return bool(re.search(r"display\s*:\s*none|visibility\s*:\s*hidden", styles))


class _Cleaner:
    """Copies the shapes and groups alone, and writes each clone out. So nothing is followed."""

    def __init__(self, root: Element, plan: Plan) -> None:
        self._by_id = {f"#{element.get('id')}": element for element in root.iter()}
        self._plan, self._count = plan, 0

    def _warn(self, element: Element, cause: str) -> None:
        name = quoted(_label(element)) if _label(element) else f"an unnamed {_local(element.tag)}"
        self._plan.warnings.append(f"{name} is left out of the map: {cause}")

    def _clone(self, use: Element, copy: Element, depth: int) -> Element | None:
        link = next((value for key, value in use.items() if _local(key) == "href"), "")
        original = self._by_id.get(link)
        if original is None or _local(original.tag) == "symbol":
            self._warn(use, "it is a clone of a symbol, or of something outside this file")
            return None
        shift = f"translate({copy.attrib.pop('x', 0)},{copy.attrib.pop('y', 0)})"
        copy.tag = "g"
        copy.set("transform", f"{use.get('transform', '')} {shift}")
        if (inner := self.cleaned(original, depth + 1)) is not None:
            name = copy.attrib.pop(_LABEL)
            for part in inner.iter():
                part.set(
                    _LABEL,
                    name if part is inner or not part.get(_LABEL) else f"{name}_{part.get(_LABEL)}",
                )
            copy.append(inner)
        return copy

    def cleaned(self, element: Element, depth: int = 0) -> Element | None:
        tag, self._count = _local(element.tag), self._count + 1
        if self._count > _MOST_ELEMENTS or depth > _DEEPEST:
            raise InputError(
                "the drawing has too many elements, or its clones hold themselves", self._plan.file
            )
        if tag == "image":
            self._warn(element, "it is an image")
        if tag not in _SHAPES | _CONTAINERS or tag in ("defs", "symbol"):
            return None
        if _is_hidden(element):
            self._warn(element, "it is hidden")
            return None
        # Rounded corners are a matter of style.
        dropped = ("id", "style", "class", "href", *(("rx", "ry") if tag == "rect" else ()))
        kept = {
            key: value for key, value in element.items() if key[0] != "{" and key not in dropped
        }
        copy = Element("g" if tag in ("a", "switch") else tag, kept | {_LABEL: _label(element)})
        if styled := re.search(r"(?:^|;)\s*transform\s*:([^;]*)", element.get("style", "")):
            copy.set("transform", styled[1])
        if tag == "use":
            return self._clone(element, copy, depth)
        parts = (self.cleaned(child, depth + 1) for child in element)
        copy.extend([part for part in parts if part is not None])
        return copy


def _corners(shape: Any) -> list[complex] | str:
    """Those of one closed outline of straight lines; or why the shape is none."""
    segments = list(abs(svgelements.Path(shape)))
    if any(isinstance(part, svgelements.Curve) for part in segments):
        return "it has a curve"
    points = [complex(part.end.x, part.end.y) for part in segments]
    if len(points) < 5 or sum(isinstance(part, svgelements.Move) for part in segments) != 1:
        return "it is not one closed outline"
    size = max(abs(point - points[0]) for point in points)
    return points if abs(points[-1] - points[0]) <= _STRAIGHT * size else "it is not closed"


def _edges(points: list[complex]) -> tuple[float, float, float, float] | str:
    """Left, top, right and bottom; or why the outline is no such rectangle."""
    xs, ys = [point.real for point in points], [point.imag for point in points]
    box = (max(xs) - min(xs)) * (max(ys) - min(ys))
    if not math.isfinite(box) or box == 0:
        return "it has no area"
    sides = [after - before for before, after in pairwise(points)]
    slack = _STRAIGHT * max(map(abs, sides))
    if any(min(abs(side.real), abs(side.imag)) > slack for side in sides):
        return "it is turned, or has a slanting side"
    # The shoelace formula. An L has upright sides too, but does not fill its box.
    area = abs(sum((a.real - xs[0]) * side.imag for a, side in zip(points, sides, strict=False)))
    if abs(area - box) > slack * sum(map(abs, sides)):
        return "it is not a rectangle; draw it as several"
    return min(xs), min(ys), max(xs), max(ys)


def _shapes(group: Any, sets: tuple[str, ...]) -> Iterator[tuple[Any, str, tuple[str, ...]]]:
    for part in group:
        label = part.values["attributes"].get(_LABEL, "")
        if isinstance(part, svgelements.Group):
            yield from _shapes(part, (*sets, label) if label else sets)
        elif isinstance(part, svgelements.Shape):
            yield part, label, sets


def _page(attributes: Mapping[str, str], file: str) -> dict[str, str]:
    """The root's attributes, such that the page is as large as its view box."""
    numbers = re.split(r"[\s,]+", attributes.get("viewBox", "").strip())
    if len(numbers) == 4:
        return {"viewBox": " ".join(numbers), "width": numbers[2], "height": numbers[3]}
    size = {key: attributes.get(key, "%") for key in ("width", "height")}
    if any("%" in length for length in size.values()):
        raise InputError(
            "the drawing has no size: it needs a viewBox, or a width and a height", file
        )
    return size


def drawn_plan(source: Source) -> Plan:
    *_, (_, root) = xml_events(source)  # It is the last to end.
    if _local(root.tag) != "svg":
        raise InputError(
            f"a map in XML is an SVG drawing, and this is {quoted(_local(root.tag))}", source.name
        )
    plan = Plan(source.name, 0, 0)
    page, cleaner = Element("svg", _page(root.attrib, source.name)), _Cleaner(root, plan)
    page.extend([part for child in root if (part := cleaner.cleaned(child)) is not None])
    try:
        drawing = svgelements.SVG.parse(io.StringIO(tostring(page, "unicode")), on_error="raise")
        plan.width, plan.height = float(drawing.width), float(drawing.height)
        outlines = [(_corners(shape), label, sets) for shape, label, sets in _shapes(drawing, ())]
    except Exception as error:  # svgelements raises errors of many kinds for a bad number.
        raise InputError(
            f"a shape or a size cannot be read: {quoted(error)}", source.name
        ) from None
    if not (0 < plan.width < math.inf and 0 < plan.height < math.inf):
        raise InputError("the drawing's size must be above zero", source.name)
    for number, (corners, label, sets) in enumerate(outlines, 1):
        name = label or f"{sets[-1] if sets else 'shape'}_{number}"
        edges = corners if isinstance(corners, str) else _edges(corners)
        if isinstance(edges, str):
            plan.warnings.append(f"{quoted(name)} is left out of the map: {edges}")
        else:
            plan.rectangles.append(Rectangle(name, *edges, sets))
    read = {label for _, label, _ in outlines}
    for element in (e for e in page.iter() if e.tag in _SHAPES and e.get(_LABEL) not in read):
        plan.warnings.append(
            f"{quoted(element.get(_LABEL))} is left out of the map: it has no area"
        )
    return plan
