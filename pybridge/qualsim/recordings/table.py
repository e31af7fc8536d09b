"""A table of tracks, from a file as people save it or from Python: its header and its columns."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from qualsim.base import reading
from qualsim.base.errors import InputError, Source, counted, quoted, suggestion
from qualsim.language.spec import Spec

# Each role, with the headings that give it; the first that a file has counts.
ROLES = {
    "time": ("time", "t", "timestamp", "frame"),
    "object": ("object", "id", "name"),
    **{role: (role,) for role in ("x", "y", "left", "bottom", "top", "width", "height")},
}
_MOT = ("frame", "id", "left", "top", "width", "height")
_DELIMITERS = ",;\t|"
_MOST_ABOVE_HEADER, _CHUNK = 50, 20_000


class Table(NamedTuple):
    """`chunks` are runs of rows, each row with its line."""

    name: str
    header: Sequence[str]
    chunks: Iterator[list[tuple[int, Sequence[str]]]]
    delimiter: str = ""

    def where(self, line: int) -> str:
        return f"{self.name}:{line}" if self.delimiter else f"{self.name}: row {line}"


def plain_cell(cell: str) -> str:
    """Without spaces round it, or the apostrophe that keeps a spreadsheet from running it."""
    cell = reading.clean(cell).strip()
    return (
        cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(("=", "+", "-", "@")) else cell
    )


def _key(heading: str) -> str:
    return re.sub(r"\s+", "", plain_cell(heading)).casefold()


def _role_key(heading: str) -> str:
    """`X (m)` is x."""
    return re.sub(r"^#|(?<=\w)(\(.+\)|\[.+\])$", "", _key(heading))


def _is_header(cells: Sequence[str], renamed: Mapping[str, str]) -> bool:
    wanted = {
        *ROLES["time"],
        *(_key(name) for role, name in renamed.items() if role in ROLES["time"]),
    }
    return len(cells) > 1 and any(wanted & {_key(cell), _role_key(cell)} for cell in cells)


def _is_mot(cells: Sequence[str]) -> bool:
    number = re.compile(r"\s*-?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?\s*")
    return len(cells) >= len(_MOT) and all(number.fullmatch(cell) for cell in cells[: len(_MOT)])


def _lines(text: str) -> Iterator[str]:
    """One at a time, as a list of them all would double the memory."""
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _rows(source: Source, delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        islice(_lines(source.text), skipped, None), delimiter=delimiter, skipinitialspace=True
    )
    try:
        yield from ((skipped + reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise InputError(
            f"this row cannot be read: {error}", f"{source.name}:{skipped + reader.line_num}"
        ) from None


def _whole_rows(
    rows: Iterator[tuple[int, list[str]]], header: list[str], table: str, is_mot: bool
) -> Iterator[tuple[int, Sequence[str]]]:
    width, needed = len(header), max(n for n, heading in enumerate(header, 1) if heading.strip())
    for line, row in rows:
        if len(row) == width and row[0][:1].isdigit():
            yield line, row
        elif (
            not "".join(row).strip()
            or row[0].startswith("#")
            or list(map(_key, row)) == list(map(_key, header))
        ):
            continue
        elif len(row) < needed or (not is_mot and "".join(row[width:]).strip()):
            hint = (
                "; is the file cut off?"
                if len(row) < needed
                else "; is a decimal comma not in quotes?"
            )
            raise InputError(
                f"this row has {counted(len(row), 'cell')}, and not {needed}{hint}",
                f"{table}:{line}",
            )
        else:
            yield line, (row + [""] * width)[:width]


def _chunked(
    rows: Iterator[tuple[int, Sequence[str]]],
) -> Iterator[list[tuple[int, Sequence[str]]]]:
    while chunk := list(islice(rows, _CHUNK)):
        yield chunk


def file_table(source: Source, renamed: Mapping[str, str]) -> Table:
    """The header is the first line that names the time. MOTChallenge's files have none."""
    for skipped, line in enumerate(islice(_lines(source.text), _MOST_ABOVE_HEADER)):
        readings = [
            (next(csv.reader([line[:10_000]], delimiter=d, skipinitialspace=True), []), d)
            for d in _DELIMITERS
        ]
        for cells, delimiter in sorted(readings, key=lambda found: -len(found[0])):
            if (is_mot := _is_mot(cells)) and re.search(
                r"[^\W\d].*[,;\t].*[,;\t]", "".join(islice(_lines(source.text), skipped))
            ):
                break  # A header stands above, but names no time.
            if is_mot or _is_header(cells, renamed):
                header = list(_MOT) if is_mot else cells
                rows = _rows(source, delimiter, skipped + (not is_mot))
                return Table(
                    source.name,
                    header,
                    _chunked(_whole_rows(rows, header, source.name, is_mot)),
                    delimiter,
                )
    raise InputError(
        "this is neither a result in JSON nor tracks: no header has a column time, frame or t, "
        "parted by commas, semicolons or tabs. Name another with --column time=NAME",
        f"{source.name}:1",
    )


def python_table(rows: Iterable[Any]) -> Table:
    """From mappings, from a header and rows of cells, or from a pandas DataFrame."""
    if hasattr(rows, "itertuples"):
        frame: Any = rows
        frame = frame.reset_index() if any(frame.index.names) else frame
        rows = chain([list(frame.columns)], frame.itertuples(index=False, name=None))
    rows = list(rows)
    if rows and all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        rows = [keys, *([row.get(key) for key in keys] for row in rows)]
    if not rows or not all(
        isinstance(row, list | tuple) and len(row) == len(rows[0]) for row in rows
    ):
        raise InputError("tracks are mappings, or a header and rows of as many cells", "<rows>")
    texts = (["" if cell is None else str(cell) for cell in row] for row in rows)
    return Table("<rows>", next(texts), _chunked(enumerate(texts, 1)))


def _marks(spec: Spec, labels: Iterable[str]) -> list[str]:
    """What a column can be named after: a flag or variable, or a family with one index."""
    return [*labels, *(name for name, family in spec.families.items() if len(family.indices) == 1)]


def column_roles(
    table: Table, spec: Spec, renamed: Mapping[str, str]
) -> tuple[dict[str, int], dict[str, int]]:
    """The column of each role, and that of each flag and variable that has one."""
    marks = _marks(spec, spec.vocabulary.numbers)
    free = dict(enumerate(table.header))

    def find(name: str, *keys: Any) -> int | None:
        for key in keys:
            found = [index for index, heading in free.items() if key(heading) == key(name)]
            if len(found) > 1:
                raise InputError(f"two columns are called {quoted(name)}", table.name)
            if found:
                del free[found[0]]
                return found[0]
        return None

    roles: dict[str, int] = {}
    marked: dict[str, int] = {}
    for target, heading in renamed.items():
        role = next((role for role, names in ROLES.items() if target.casefold() in names), None)
        if role is None and target not in marks:
            raise InputError(
                f"no column can be {quoted(target)}{suggestion(target, [*ROLES, *marks])}"
            )
        if (index := find(heading, plain_cell, _key)) is None:
            raise InputError(
                f"there is no column {quoted(heading)}{suggestion(heading, table.header)}",
                table.name,
            )
        (roles if role else marked)[role or target] = index
    reserved = {name for names in ROLES.values() for name in names[:1]}
    for key in (plain_cell, _key):
        headings = {key(heading) for heading in free.values()}
        for mark in (mark for mark in marks if mark not in marked):
            name = f"{mark}[]" if mark.casefold() in reserved else mark
            if key(name) in headings and (index := find(name, key)) is not None:
                marked[mark] = index
    chosen = set(roles)
    for role, names in ROLES.items():
        for name in names if role not in roles else ():
            if (index := find(name, _role_key)) is not None:
                roles[role] = index
                break
    for axis in (("x", "left"), ("y", "bottom", "top")):
        given = [role for role in axis if role in chosen] or [
            role for role in axis if role in roles
        ]
        if given[:2] == ["bottom", "top"]:
            message = (
                "there are both bottom and top; if y grows "
                "downwards, give --column top=top, and else"
            )
            raise InputError(f"{message} --column bottom=bottom", table.name)
        roles = {
            role: index for role, index in roles.items() if role not in axis or role == given[0]
        }
    if "time" not in roles:
        raise InputError(
            "there is no column time, frame or t; name another with --column time=NAME", table.name
        )
    return roles, marked
