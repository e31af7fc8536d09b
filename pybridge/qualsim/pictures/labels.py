"""Finds a place for each name where it covers no other and clearly belongs to its shape."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from qualsim.base.errors import display_width, printable

FONT = 12
_LONGEST = 28
_INSIDE = 7  # so many of a name's candidate places are inside its shape
ARROW = 30  # the length of an oriented point, in pixels


class Area(NamedTuple):
    """A centre and a size, in pixels; y grows downwards."""

    x: float
    y: float
    width: float
    height: float
    round: bool = False
    turn: float = 0  # degrees clockwise. Of a turned name, the size is that on the page.
    arrow: bool = False  # from its centre, to the right unless it is turned

    def holds(self, x: float, y: float) -> bool:
        dx, dy = abs(x - self.x) * 2 / self.width, abs(y - self.y) * 2 / self.height
        return (dx * dx + dy * dy if self.round else max(dx, dy)) <= 1

    def overlaps(self, other: Area) -> bool:
        return (
            2 * abs(self.x - other.x) < self.width + other.width
            and 2 * abs(self.y - other.y) < self.height + other.height
        )

    def share_in(self, other: Area) -> float:
        """Roughly, how much of this rectangle lies in the other area."""
        if not self.overlaps(other):
            return 0
        samples = list(product((-0.5, -0.25, 0, 0.25, 0.5), (-0.5, 0, 0.5)))
        inside = sum(
            other.holds(self.x + u * self.width, self.y + v * self.height) for u, v in samples
        )
        return inside / len(samples) or 1 / len(samples) * self.holds(other.x, other.y)


def shortened(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def text_width(text: str) -> float:
    """An estimate that holds for common sans-serif fonts."""
    narrow, wide = (
        sum(c in "iljtfr.,-'[] " for c in text),
        sum(c.isupper() or c in "mw" for c in text),
    )
    return FONT * (0.6 * display_width(text) - 0.24 * narrow + 0.16 * wide)


def _candidates(shape: Area, name: str) -> list[Area]:
    """Places inside the shape, and then places round it."""
    width, height = text_width(shortened(name)) + 2, FONT + 1
    in_x, out_x = (shape.width - width) / 2 - 4, (shape.width + width) / 2 + 3
    in_y, out_y = (shape.height - height) / 2 - 3, (shape.height + height) / 2 + 2
    if shape.round:
        in_y = max(0.0, (shape.width / 2) ** 2 - (width / 2) ** 2) ** 0.5 - height / 2 - 2
    offsets = [(0.0, 0.0), (0, -in_y), (0, in_y), (-in_x, 0), (in_x, 0)]
    offsets += [(-in_x, -in_y), (-in_x, in_y)]
    offsets += [(0, out_y), (0, -out_y), (out_x, 0), (-out_x, 0)]
    offsets += product((0.85 * out_x, -0.85 * out_x), (-0.85 * out_y, 0.85 * out_y))
    offsets += [(0, out_y + height), (0, -out_y - height)]
    return [Area(shape.x + dx, shape.y + dy, width, height) for dx, dy in offsets]


def _cost(
    index: int, label: Area, name: str, frame: Mapping[str, Area], taken: Iterable[Area]
) -> float:
    own = frame[name]
    cost = 0.3 * index + 100 * sum(label.overlaps(other) for other in taken)
    if index < _INSIDE:
        cost += 30 * (label.share_in(own) < 1)
    for other, shape in frame.items():
        share = label.share_in(shape) if other != name and shape != own else 0
        if shape.width * shape.height <= own.width * own.height:
            cost += 12 * bool(share)
        elif index < _INSIDE:
            cost += 1.5 * (0 < share < 1)
        elif share:
            # Within a shape that surrounds its own, a name is still clear; in another it misleads.
            cost += 5 * (share < 1) if shape.holds(own.x, own.y) else 12
    return cost


def placed(frames: Sequence[Mapping[str, Area]]) -> list[dict[str, Area]]:
    """A fixed shape keeps one place for its name; a moving one keeps its side while it can."""
    labels: list[dict[str, Area]] = [{} for _ in frames]
    for name in sorted(frames[0], key=lambda name: frames[0][name].width * frames[0][name].height):
        options = [_candidates(frame[name], name) for frame in frames]
        costs = [
            [_cost(i, label, name, frame, taken.values()) for i, label in enumerate(candidates)]
            for frame, taken, candidates in zip(frames, labels, options, strict=True)
        ]
        indexes = range(len(options[0]))
        best = min(indexes, key=lambda index: sum(row[index] for row in costs))
        patience = 50 if all(frame[name] == frames[0][name] for frame in frames) else 1
        for row, candidates, taken in zip(costs, options, labels, strict=True):
            taken[name] = candidates[
                best if row[best] <= min(row) + patience else row.index(min(row))
            ]
    return labels
