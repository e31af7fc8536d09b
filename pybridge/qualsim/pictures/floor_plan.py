"""The fixed boxes of a spec with their axes, before anything is solved."""

from __future__ import annotations

from xml.etree.ElementTree import fromstring

from qualsim.base.errors import InputError
from qualsim.language.boxes import fixed_boxes
from qualsim.language.spec import Spec
from qualsim.pictures import overview, page, svg
from qualsim.pictures.drawing import Picture
from qualsim.pictures.figure import finished_sheet, sheet
from qualsim.pictures.labels import Area
from qualsim.pictures.pixels import bounds
from qualsim.pictures.svg import PAGE


def _area(left: float, right: float, bottom: float, top: float) -> Area:
    return Area((left + right) / 2, -(bottom + top) / 2, right - left, top - bottom)


class FloorPlan(Picture):
    def __init__(self, spec: Spec) -> None:
        self._spec, self._fixed, boxes = spec, dict[str, Area](), spec.vocabulary.boxes
        for name in fixed_boxes(boxes):
            (left, width), (low, height) = ((float(e.low or 0), float(e.size)) for e in boxes[name])
            self._fixed[name] = _area(left, left + width, low, low + height)
        self._zones = {
            name: [(float(x), float(y)) for x, y in own] for name, own in spec.zones.items()
        }
        if not (self._fixed or self._zones):
            raise InputError("the spec has no fixed box, so there is no map to draw", spec.name)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(message for message, _ in self._spec.remarks)

    def to_svg(self) -> str:
        outlines = (tuple(zip(*corners, strict=True)) for corners in self._zones.values())
        zones = [_area(min(xs), max(xs), min(ys), max(ys)) for xs, ys in outlines]
        root, body = sheet(f"The map of {self._spec.name}")
        whole = bounds([*self._fixed.values(), *zones], 0)
        canvas = overview.add_whole_map(body, whole, self._fixed, self._spec.solids, PAGE)
        # With these, a page can tell the coordinates under the pointer.
        canvas.picture.set("data-scale", f"{canvas.across} {canvas.down}")
        for (name, corners), area in zip(
            self._zones.items(), map(canvas.pixels, zones), strict=True
        ):
            points = " ".join(f"{x * canvas.across:.1f},{-y * canvas.down:.1f}" for x, y in corners)
            svg.add(
                canvas.picture,
                "polygon",
                points=points,
                fill=svg.GREY,
                fill_opacity=0.3,
                stroke=svg.GREY,
            )
            svg.add_text(canvas.picture, area.x, area.y, name)
        caption = [f"The fixed boxes, to scale. {canvas.note}", *self.notes]
        return finished_sheet(root, body, *canvas.size, caption)

    def to_html(self) -> str:
        html, body = page.document("the map", self._spec.name, self.notes)
        picture = fromstring(self.to_svg().replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))
        picture.set("style", "max-width:100%;height:auto")
        svg.add(body, "main").append(picture)
        return page.finished(html, body)
