"""A text grid, with or without the header of MovingAI's benchmarks."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import product

from qualsim.base import limits
from qualsim.base.errors import InputError, Source, counted, quoted
from qualsim.maps.plan import Plan, Rectangle

Cell = tuple[int, int]  # its row and column
_WALLS, _FLOOR = "#@T", ". "
_HEADER = re.compile(r"(?i)\s*type +\S+\s+height +([0-9]{1,6})\s+width +([0-9]{1,6})\s+map *\n")


def _rows(source: Source) -> tuple[list[str], int]:
    """And the line of the first. Editors drop spaces at a line's end, so those may be missing."""
    header = _HEADER.match(source.text)
    body = source.text[header.end() if header else 0 :].rstrip()
    rows = [row.rstrip() for row in re.sub(r"\A(\s*\n)+", "", body).split("\n")]
    first = source.text.rstrip().count("\n") + 2 - len(rows)
    width = int(header[2]) if header else max(map(len, rows))
    has_spaces = "." not in body and any(" " in row for row in rows)
    for line, row in enumerate(rows, first):
        where = f"{source.name}:{line}"
        if odd := next((c for c in row if not (c.isalpha() or c in _WALLS + _FLOOR)), None):
            raise InputError(f"a grid has '.', '#', '@' and letters, and not {quoted(odd)}", where)
        if "." in body and " " in row:
            raise InputError(
                "this grid has '.' for its floor, so it is unclear what a space is", where
            )
        if not row or len(row) > width or (len(row) < width and not has_spaces):
            raise InputError(f"this row has {counted(len(row), 'cell')}, and not {width}", where)
    if header and len(rows) != int(header[1]):
        raise InputError(
            f"the grid has {len(rows)} rows, and its header says {header[1]}", source.name
        )
    return [row.ljust(width) for row in rows], first


def _grown(corner: Cell, cells: Collection[Cell], across_first: bool) -> list[Cell]:
    """The rectangle that runs as far as it can one way, and then the other."""
    (row, column), one = corner, [corner]
    down, across = (0, 1) if across_first else (1, 0)
    while (further := (row + len(one) * down, column + len(one) * across)) in cells:
        one.append(further)
    whole = list(one)
    while True:
        one = [(r + across, c + down) for r, c in one]
        if not all(cell in cells for cell in one):
            return whole
        whole += one


def _few_rectangles(cells: list[Cell]) -> Iterator[list[Cell]]:
    """Greedily: the larger of two rectangles at the first cell that is still free."""
    free = set(cells)
    for corner in cells:
        if corner in free:
            largest = max((_grown(corner, free, way) for way in (True, False)), key=len)
            free.difference_update(largest)
            yield largest


def _around(name: str, cells: list[Cell], *sets: str) -> Rectangle:
    rows, columns = zip(*cells, strict=True)
    return Rectangle(name, min(columns), min(rows), max(columns) + 1, max(rows) + 1, sets)


def grid_plan(source: Source) -> Plan:
    rows, first_line = _rows(source)
    plan = Plan(source.name, len(rows[0]), len(rows), promised_sets=("Walls",))
    plan.rectangles.append(Rectangle("site", 0, 0, plan.width, plan.height))
    marked: dict[str, list[Cell]] = {"#": []}
    for row, column in product(range(len(rows)), range(len(rows[0]))):
        if (mark := rows[row][column]) not in _FLOOR:
            marked.setdefault("#" if mark in _WALLS else mark, []).append((row, column))
    for number, cells in enumerate(_few_rectangles(marked.pop("#")), 1):
        if number > limits.OBJECTS:
            raise InputError(f"the walls pass the limit of {limits.OBJECTS} objects", source.name)
        plan.rectangles.append(_around(f"wall{number}", cells, "Walls"))
    for letter, cells in sorted(marked.items()):
        box = _around(letter, cells)
        if (box.right - box.left) * (box.bottom - box.top) != len(cells):
            where = f"{source.name}:{first_line + cells[0][0]}"
            raise InputError(f"the cells of {quoted(letter)} do not fill one rectangle", where)
        plan.rectangles.append(box)
    return plan
