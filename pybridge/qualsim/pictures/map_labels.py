"""Places the names on a map, so that each belongs to its own box and none covers another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from qualsim.pictures.labels import FONT, Area, shortened, text_width

_SMALLEST_FONT = 8
_PADDING = 2
_RINGS = 6  # how many lines of text away from its box a name may stand
_ROUND = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))
_UPWARDS = -90

Frame = Mapping[str, Area]


def font_of(label: Area) -> float:
    return min(FONT, label.width if label.turn else label.height)


def is_within(inner: Area, outer: Area) -> bool:
    across = 2 * abs(inner.x - outer.x) + inner.width <= outer.width + 0.01
    return across and 2 * abs(inner.y - outer.y) + inner.height <= outer.height + 0.01


def is_free(label: Area, taken: Iterable[Area]) -> bool:
    """A line of text is a little higher than its font's size."""
    padded = label._replace(width=label.width + 3, height=label.height + 3)
    return not any(map(padded.overlaps, taken))


def _fitted(name: str, length: float, thickness: float) -> tuple[float, float] | None:
    """The length and the font's size of a name that fits into so much room."""
    full = text_width(shortened(name))
    font = min(FONT, int(thickness - 1), int(FONT * (length - _PADDING) / full))
    return (full * font / FONT, font) if font >= _SMALLEST_FONT else None


def beside(box: Area, width: float, font: float, rings: int) -> Iterator[Area]:
    """Places for a text round a box, the nearest first."""
    for ring in range(rings):
        for dx, dy in _ROUND:
            x = box.x + dx * ((box.width + width) / 2 + 2 * _PADDING + ring * font)
            y = box.y + dy * ((box.height + font) / 2 + _PADDING + ring * (font + 4))
            yield Area(x, y, width, font)


def _clipped(area: Area, window: Area) -> Area | None:
    left = max(area.x - area.width / 2, window.x - window.width / 2)
    right = min(area.x + area.width / 2, window.x + window.width / 2)
    top = max(area.y - area.height / 2, window.y - window.height / 2)
    bottom = min(area.y + area.height / 2, window.y + window.height / 2)
    if left >= right or top >= bottom:
        return None
    return Area((left + right) / 2, (top + bottom) / 2, right - left, bottom - top)


def _places_in(name: str, box: Area) -> Iterator[Area]:
    """Along the top and the bottom of a roomy box, and in the middle of a tight one."""
    if size := _fitted(name, box.width, box.height):
        width, font = size
        room_x, room_y = (
            max(0.0, (box.width - width) / 2 - 4),
            max(0.0, (box.height - font) / 2 - 4),
        )
        for y in (-room_y, room_y, 0):
            for share in (-1, 1, -0.5, 0, 0.5) if room_x > FONT else (0,):
                yield Area(box.x + share * room_x, box.y + y, width, font)
    if size := _fitted(name, box.height, box.width):
        yield Area(box.x, box.y, size[1], size[0], turn=_UPWARDS)


def map_names(fixed: Frame, window: Area) -> dict[str, Area]:
    """Small boxes choose first. A name for which there is no clear place is left out."""
    names: dict[str, Area] = {}
    smaller: list[Area] = []
    for name, whole in sorted(fixed.items(), key=lambda item: item[1].width * item[1].height):
        if (box := _clipped(whole, window)) is None:
            continue
        inner = [other for other in smaller if is_within(other, whole)]
        others = [a for n, a in fixed.items() if n != name and not is_within(whole, a)]
        width = text_width(shortened(name)) * (FONT - 2) / FONT
        choices: tuple[tuple[Iterable[Area], list[Area]], ...] = (
            (_places_in(name, box), inner),
            (beside(box, width, FONT - 2, 1), others),
            (_places_in(name, box), []),
        )
        clear = (
            place
            for places, boxes in choices
            for place in places
            if is_within(place, window)
            and is_free(place, names.values())
            and not any(map(place.overlaps, boxes))
        )
        if place := next(clear, None):
            names[name] = place
        smaller.append(whole)
    return names


def mover_names(frames: Sequence[Frame], windows: Sequence[Area]) -> list[dict[str, Area]]:
    """On its body if it fits. Otherwise beside it, on the same side as before while that is
    clear.
    """
    found: list[dict[str, Area]] = []
    sides: dict[str, int] = {}
    for frame, window in zip(frames, windows, strict=True):
        names: dict[str, Area] = {}
        for name, box in frame.items():
            size = _fitted(name, box.width, box.height)
            width, font = size or (text_width(shortened(name)) * (FONT - 1) / FONT, FONT - 1)
            bodies = [area for other, area in frame.items() if other != name]
            if size and is_free(on_body := Area(box.x, box.y, *size), names.values()):
                names[name] = on_body
                continue
            places = list(beside(box, width, font, _RINGS))
            order = sorted(
                range(len(places)), key=lambda n: n - len(_ROUND) * (n == sides.get(name))
            )
            taken = [*names.values(), *bodies]
            clear = (n for n in order if is_within(places[n], window) and is_free(places[n], taken))
            sides[name] = next(clear, 0)
            names[name] = places[sides[name]]
        found.append(names)
    return found
