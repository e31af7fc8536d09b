"""A table from text as people save it: its delimiter, its header if it has one, and its rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from qualsim.base.errors import InputError, Source, counted
from qualsim.recordings.columns import names_time
from qualsim.recordings.layout import Layout, built_in, selected_by
from qualsim.recordings.table import MOST_ABOVE_HEADER, Row, Table, chunked, heading_key
from qualsim.results.verdicts import HowRead

_DELIMITERS, _SPACES = ",;\t|", " "
_NUMBER = re.compile(r"\s*[-+]?[0-9]*[.,]?[0-9]+\.?([eE][-+]?[0-9]+)?\s*")
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_NUMBERED = re.compile(r"\s*#([0-9]+) +(\S.*)")
_MOT_CELLS = range(6, 11)


def _lines(text: str) -> Iterator[str]:
    """One at a time, as a list of them all would double the memory."""
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _split(line: str) -> list[tuple[list[str], str]]:
    """Each way to part a line into cells, the likeliest first. Spaces come last."""
    ways = [
        (next(csv.reader([line[:100_000]], delimiter=d, skipinitialspace=True), []), d)
        for d in _DELIMITERS
    ]
    ways = sorted((way for way in ways if len(way[0]) > 1), key=lambda way: -len(way[0]))
    return [*ways, (line.removeprefix("#").split(), _SPACES)]


def _rows(source: Source, delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = islice(_lines(source.text), skipped, None)
    if delimiter == _SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((skipped + reader.line_num, row) for row in reader)
    except csv.Error as error:
        where = f"{source.name}:{skipped + reader.line_num}"
        raise InputError(f"this row cannot be read: {error}", where) from None


class _Start(NamedTuple):
    """The line that is the header, or else the first row."""

    skipped: int
    cells: list[str]
    delimiter: str
    is_header: bool


def _is_comment(row: Sequence[str], header: Sequence[str]) -> bool:
    """In a whole row, `#1` may be an object's name, and `#VALUE!` is a cell that went wrong."""
    if not row[0].startswith("#"):
        return False
    is_name = heading_key(header[0]) in ("object", "id", "name") and row[0][1:2].strip()
    return len(row) != len(header) or not (is_name or _SHEET_ERROR.fullmatch(row[0].strip()))


def _whole_rows(source: Source, start: _Start, header: list[str], how: HowRead) -> Iterator[Row]:
    """Without a header, rows may have more cells than are read."""
    width, needed = len(header), max(n for n, heading in enumerate(header, 1) if heading.strip())
    keys = [heading_key(heading) for heading in header]
    for line, row in _rows(source, start.delimiter, start.skipped + start.is_header):
        if len(row) == width and row[0][:1].isdigit():
            yield line, row
        elif not "".join(row).strip():
            continue
        elif heading_key(row[0]) == keys[0] and list(map(heading_key, row)) == keys:
            how.leave_out("that repeat the header")
        elif _is_comment(row, header):
            how.leave_out("of comments")
        elif len(row) < needed or (start.is_header and "".join(row[width:]).strip()):
            hint = (
                "is the file cut off" if len(row) < needed else "is a decimal comma not in quotes"
            )
            message = f"this row has {counted(len(row), 'cell')}, and not {needed}; {hint}?"
            raise InputError(message, f"{source.name}:{line}")
        else:
            yield line, (row + [""] * width)[:width]


def is_header(cells: Sequence[str], layout: Layout | None, renamed: Mapping[str, str]) -> bool:
    given = {**(layout.columns if layout else {}), **renamed}
    return len(cells) > 1 and names_time(cells, given)


def _is_data(cells: Sequence[str]) -> bool:
    """At least half of a row's cells are numbers, and at least two."""
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return numbers >= max(2, len(cells) / 2)


def _find_start(source: Source, layout: Layout | None, renamed: Mapping[str, str]) -> _Start | None:
    """A title may have numbers, or the word "time". So a header must fit the rows that follow
    it.
    """
    lines = list(islice(_lines(source.text), MOST_ABOVE_HEADER + 1))
    spaced, first_row = None, None
    for skipped, line in enumerate(lines[:MOST_ABOVE_HEADER]):
        below = next((n for n in lines[skipped + 1 :] if n.strip() and n[0] != "#"), line).split()
        for cells, delimiter in _split(line):
            if first_row and len(cells) == len(first_row.cells):
                break
            if is_header(cells, layout, renamed) or selected_by(cells):
                if delimiter != _SPACES:
                    return _Start(skipped, cells, delimiter, True)
                if len(below) == len(cells) and _is_data(below):
                    spaced = _Start(skipped, cells, delimiter, True)
            elif not first_row and line[0] != "#" and _is_data(cells):
                first_row = _Start(skipped, cells, delimiter, False)
                break
    return spaced or first_row


def _fits_mot(cells: Sequence[str]) -> bool:
    """A whole frame and id, and a box whose size is not negative."""
    if len(cells) not in _MOT_CELLS or not all(map(_NUMBER.fullmatch, cells[:6])):
        return False
    frame, name, _, _, width, height = (float(cell.replace(",", ".")) for cell in cells[:6])
    return frame.is_integer() and 0 <= frame < 1e8 and name.is_integer() and min(width, height) >= 0


def _made_header(start: _Start, layout: Layout, where: str) -> list[str]:
    count = len(start.cells)
    if layout.cells and not layout.cells[0] <= count <= layout.cells[1]:
        message = f"this row has {count} cells, and one of {layout.name} has {layout.cells[0]}"
        raise InputError(message, where)
    return [*layout.order[:count], *map(str, range(len(layout.order) + 1, count + 1))]


def _one_row_each(table: Table, rows: Iterator[Row]) -> Table:
    """Columns called `#1 x`, `#2 x` and so on give several objects in one row."""
    shared: list[int] = []
    groups: dict[str, dict[str, int]] = {}
    for index, heading in enumerate(table.header):
        if match := _NUMBERED.fullmatch(heading):
            groups.setdefault(match[1], {})[match[2].strip()] = index
        else:
            shared.append(index)
    own = [h for h in next(iter(groups.values())) if all(h in group for group in groups.values())]
    picks = [[*shared, *(group[heading] for heading in own)] for group in groups.values()]
    parted = ((line, [row[index] for index in pick]) for line, row in rows for pick in picks)
    return table._replace(header=[*(table.header[i] for i in shared), *own], chunks=chunked(parted))


def text_table(
    source: Source, layout: Layout | None, renamed: Mapping[str, str], how: HowRead
) -> tuple[Table, Layout | None]:
    """And the layout that was given, or MOTChallenge's if a file without a header fits it."""
    start = _find_start(source, layout, renamed)
    above = "".join(islice(_lines(source.text), start.skipped if start else 0))
    # A line of words just above the numbers is a header, though it names no time.
    last = _split(above.rstrip().rpartition("\n")[2])[0][0]
    is_filled = 2 * sum(bool(cell.strip()) for cell in last) > len(last)
    has_other_header = start and not start.is_header and is_filled and len(last) == len(start.cells)
    is_numbered = any(heading.isdigit() for heading in renamed.values())
    if start and not (start.is_header or layout or is_numbered or has_other_header):
        layout = built_in()["mot"] if _fits_mot(start.cells) else None
    if not start or not (start.is_header or layout or is_numbered):
        raise InputError(
            "this is neither a result in JSON nor tracks that are known: no header has a column "
            "time, frame or t. Name another with --column time=NAME. Without a header, give "
            "--format, or numbers: --column time=1 --column object=2 --column x=3 --column y=4",
            f"{source.name}:1",
        )
    where = f"{source.name}:{start.skipped + 1}"
    if start.is_header or has_other_header:
        header = start.cells if start.is_header else last
    else:
        header = _made_header(start, layout or Layout(), where)
    rows = _whole_rows(source, start, header, how)
    table = Table(source.name, header, chunked(rows), start.delimiter, above)
    return _one_row_each(table, rows) if any(
        map(_NUMBERED.fullmatch, header[1:])
    ) else table, layout
