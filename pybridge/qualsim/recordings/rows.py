"""The rows of a table that count, as arrays: their frames, objects, numbers and marks."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import compress

import numpy as np

from qualsim.base.bit_arrays import Array
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.boxes import fixed_boxes
from qualsim.language.ranges import check_ranges
from qualsim.language.spec import ALL_OBJECTS, Spec
from qualsim.recordings.columns import Columns, column_named
from qualsim.recordings.layout import Layout
from qualsim.recordings.table import Cells, Chunk, Table, heading_key, plain_cell, unit_of, whole
from qualsim.recordings.times import TICKS_A_SECOND, Moment, Times, in_order, moment, times_of
from qualsim.recordings.values import Notation, Numbers, Words, texts
from qualsim.results.verdicts import HowRead

_TIME_UNITS = {"s", "sec", "second", "seconds", "frame", "frames", "-", *TICKS_A_SECOND}


def _only(chunk: Chunk, kept: Array) -> Chunk:
    if kept.all():
        return chunk
    columns: list[Cells] = [
        cells[kept] if isinstance(cells, np.ndarray) else list(compress(cells, kept))
        for cells in chunk.columns
    ]
    return Chunk(list(compress(chunk.lines, kept)), columns)


def _is_among(cells: Cells, values: Collection[str]) -> Array:
    wanted, words = {whole(value.strip()) for value in values}, texts(cells)
    fits = {cell: whole(plain_cell(cell)) in wanted for cell in set(words)}
    return np.array([fits[cell] for cell in words], bool)


def filtered(
    table: Table, layout: Layout, where: Mapping[str, Collection[str]], how: HowRead
) -> Table:
    """Without the rows that the layout skips, or that `--where` does not keep."""
    tests = [
        (column_named(table, name), values, True, f"whose {name} is not {' or '.join(values)}")
        for name, values in where.items()
    ]
    for name, values in layout.skip.items():
        if heading_key(name) in map(heading_key, table.header):
            reason = f"whose {name} is {' or '.join(values)}"
            tests.append((column_named(table, name), values, False, reason))

    def chunks() -> Iterator[Chunk]:
        for chunk in table.chunks:
            for index, values, is_wanted, reason in tests:
                kept = _is_among(chunk.columns[index], values) == is_wanted
                how.leave_out(reason, int((~kept).sum()))
                chunk = _only(chunk, kept)
            if len(chunk.lines):
                yield chunk

    return table._replace(chunks=chunks())


class Rows:
    """`numbers` are by role, and `signals` and `marks` by name. Each row has its frame in
    `frames`.
    """

    def __init__(
        self,
        table: Table,
        spec: Spec,
        columns: Columns,
        how: HowRead,
        progress: Callable[[str], object],
    ):
        self.table, self.spec, self._columns, self._how = table, spec, columns, how
        self._notation = Notation(table)
        self._words = {role: Words() for role in ("time", "object") if role in columns.roles}
        self.numbers = {
            role: Numbers(self._notation, table.header[index])
            for role, index in columns.roles.items()
            if role not in self._words
        }
        self.signals = {
            name: Numbers(self._notation, name) for name in columns.marks if name in spec.signals
        }
        self.marks = {name: Words() for name in columns.marks if name not in spec.signals}
        self._time_unit = ""
        lines: list[Array] = []
        for chunk in table.chunks:
            chunk = chunk if lines else self._without_units(chunk)
            if len(chunk.lines):
                self._extend(chunk)
                lines.append(np.array(chunk.lines))
                progress(f"reading line {chunk.lines[-1]:,}")
        if not lines:
            left_out = "".join(f"; left out: {n:,} {why}" for why, n in how.left_out.items())
            raise InputError(f"the tracks have a header, but no rows{left_out}", table.name)
        self.lines = np.concatenate(lines)
        self.frames, self._moments = self._read_times()
        self._notation.check()

    def _without_units(self, chunk: Chunk) -> Chunk:
        """A second header may give each column's unit."""
        first = texts(chunk.columns[self._columns.roles["time"]][:1])[0]
        if (unit := heading_key(first).strip("()[]")) not in _TIME_UNITS:
            return chunk
        self._time_unit = unit.strip("-")
        self._how.leave_out("of units")
        return _only(chunk, np.arange(len(chunk.lines)) > 0)

    def _extend(self, chunk: Chunk) -> None:
        roles, marks = self._columns.roles, self._columns.marks
        for name, column in (self.signals | self.marks).items():
            column.extend(chunk.columns[marks[name]], chunk.lines)
        for role, own in (self._words | self.numbers).items():
            try:
                own.extend(chunk.columns[roles[role]], chunk.lines)
            except InputError as error:
                if role not in self._columns.guessed:
                    raise
                self._how.warnings.append(f"no {role} was read: {error}")
                del self.numbers[role], roles[role]

    def error(self, row: int, message: str) -> InputError:
        return InputError(message, self.table.where(int(self.lines[row])))

    def _read_times(self) -> tuple[Array, list[Moment]]:
        numbers, moments = self._words["time"].read(self.lines, partial(moment, self._notation))
        kinds = [(type(m), getattr(m, "tzinfo", None) is None) for m in moments]
        if len(set(kinds)) > 1:
            other = next(n for n, kind in enumerate(kinds) if kind != kinds[0])
            message = "this time is not of the first one's kind: number, date, or date with a zone"
            raise self.error(int(np.argmax(numbers == other)), message)
        frames, frame_numbers = in_order(moments)
        return np.array(frame_numbers, np.int32)[numbers], frames

    def times(self, layout: Layout, fps: Fraction | None) -> Times:
        heading = self.table.header[self._columns.roles["time"]]
        is_own = heading_key(heading) == heading_key(layout.columns.get("time", ""))
        unit = self._time_unit or unit_of(heading)
        if "frame" in heading_key(heading) + unit or (is_own and (layout.frames or layout.fps)):
            stated = re.search(r"(?i)frame ?rate:?\s*([0-9]{1,6}(\.[0-9]{1,6})?)", self.table.above)
            known = stated[1] if stated else layout.fps if is_own else None
            unit, fps = "frames", fps or (Fraction(str(known or 0)) or None)
        return times_of(self._moments, unit, fps, self.table.name)

    def _only_body(self) -> dict[str, Array]:
        """A file without names is about the spec's one moving box."""
        boxes = self.spec.vocabulary.boxes
        moving = [name for name in boxes if name not in fixed_boxes(boxes)]
        if len(moving) == 1 and self.numbers:
            self._how.columns["object"] = f"none, so every row is {moving[0]}"
            return {moving[0]: np.argsort(self.frames, kind="stable")}
        if self.spec.vocabulary.readings or (self.numbers and self.spec.has_measures):
            message = (
                "there is no column object, id or name; name another with --column object=NAME"
            )
            raise InputError(message, self.table.name)
        return {}

    def _name(self, may_be_new: bool, layout: Layout, cell: str, line: int) -> str:
        spec, where = self.spec, self.table.where(line)
        name = cell if cell in spec.ranks else plain_cell(cell)
        name = name if name in spec.ranks else "" if name.casefold() == "nan" else whole(name)
        if name == layout.detections:
            raise InputError(f"the id is {name}: these are detections, and not tracks", where)
        if not name and self.numbers:
            raise InputError("this row has no object", where)
        if name and not may_be_new and not spec.holds(ALL_OBJECTS, name):
            hint = suggestion(name, spec.objects).removesuffix("?")
            message = (
                f"the spec has no object {quoted(name)}{hint}. --as SET puts such objects "
                f"into a set"
            )
            raise InputError(message, where)
        return name

    def _by_name(self, may_be_new: bool, layout: Layout) -> dict[str, Array]:
        numbers, names = self._words["object"].read(
            self.lines, partial(self._name, may_be_new, layout)
        )
        index = {name: n for n, name in enumerate(dict.fromkeys(names))}
        owners = np.array([index[name] for name in names])[numbers]
        order = np.lexsort((self.frames, owners))
        groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
        return {name: rows for name, rows in zip(index, groups, strict=True) if name}

    def by_object(self, as_set: str | None, layout: Layout) -> dict[str, Array]:
        """The rows of each, in order of time. Objects that the spec lacks join it."""
        if self.spec.plain:
            return {}
        is_named = "object" in self._words
        groups = self._by_name(as_set is not None, layout) if is_named else self._only_body()
        for name, rows in groups.items():
            for at in np.flatnonzero(np.diff(self.frames[rows]) == 0)[:1]:
                time, first = self._moments[self.frames[rows[at]]], self.lines[rows[at]]
                message = f"{quoted(name)} has two rows for time {time}; the other is at {first}"
                raise self.error(rows[at + 1], message)
        if as_set is not None:
            new = [name for name in groups if not self.spec.holds(ALL_OBJECTS, name)]
            check_ranges(self.spec.with_members(as_set, new[:2]))
            self.spec = self.spec.with_members(as_set, new)
        return groups
