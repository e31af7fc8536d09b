"""From a table of tracks to a recording. docs/recordings.md describes what is read."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from qualsim.base import limits
from qualsim.base.decimals import plain_number
from qualsim.base.errors import InputError, quoted, suggestion
from qualsim.language.boxes import Extent
from qualsim.language.ranges import check_ranges
from qualsim.language.spec import Spec
from qualsim.language.syntax import Term
from qualsim.recordings.recording import Recording, Series
from qualsim.recordings.table import Table, column_roles, plain_cell
from qualsim.recordings.values import UNKNOWN, Array, Notation, Numbers, Words, moment
from qualsim.results.answers import Time

_TRUTHS = {
    **dict.fromkeys(("true", "1", "1.0", "1,0", "yes", "y", "t", "on"), 1),
    **dict.fromkeys(("false", "0", "0.0", "0,0", "no", "n", "f", "off"), 0),
}
_AXES = (("x", "left", "width"), ("y", "bottom", "height"))


def _whole(cell: str) -> str:
    """Tables turn the name 7 into 7.0."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", cell)


class _Reader:
    def __init__(
        self,
        table: Table,
        spec: Spec,
        renamed: Mapping[str, str],
        progress: Callable[[str], object],
    ):
        self._table, self.spec = table, spec
        self._notation = Notation(table)
        roles, marks = column_roles(table, spec, renamed)
        self._words = {role: Words() for role in ("time", "object") if role in roles}
        self._numbers = {
            r: Numbers(self._notation, table.header[i])
            for r, i in roles.items()
            if r not in self._words
        }
        self._marks = {mark: Words() for mark in marks}
        columns = [(roles[role], column) for role, column in (self._words | self._numbers).items()]
        columns += ((marks[mark], column) for mark, column in self._marks.items())
        lines: list[Array] = []
        for chunk in table.chunks:
            numbers, rows = zip(*chunk, strict=True)
            cells = list(zip(*rows, strict=True))
            for index, column in columns:
                column.extend(cells[index], numbers)
            lines.append(np.array(numbers))
            progress(f"reading line {numbers[-1]:,}")
        if not lines:
            raise InputError("the tracks have a header, but no rows", table.name)
        self._lines = np.concatenate(lines)
        self._frames, self.times = self._times()
        self._notation.check()

    def _error(self, row: int, message: str) -> InputError:
        return InputError(message, self._table.where(int(self._lines[row])))

    def _times(self) -> tuple[Array, list[Time]]:
        """The frame of each row, and the time of each frame."""
        numbers, moments = self._words["time"].read(self._lines, partial(moment, self._notation))
        kinds = [(type(m), getattr(m, "tzinfo", None) is None) for m in moments]
        if len(set(kinds)) > 1:
            other = next(n for n, kind in enumerate(kinds) if kind != kinds[0])
            message = "this time is not of the first one's kind: number, date, or date with a zone"
            raise self._error(int(np.argmax(numbers == other)), message)
        frames = {m: frame for frame, m in enumerate(sorted(set(moments)))}
        times = [
            plain_number(Fraction(m)) if isinstance(m, Decimal) else m.isoformat() for m in frames
        ]
        return np.array([frames[m] for m in moments], np.int32)[numbers], times

    def rows(self, as_set: str | None) -> dict[str, Array]:
        """Those of each object, in order of time. Objects that the spec lacks join it."""
        if "object" not in self._words or self.spec.plain:
            if self.spec.vocabulary.readings:
                message = (
                    "there is no column object, id or name; name another with --column object=NAME"
                )
                raise InputError(message, self._table.name)
            return {}

        def name_of(cell: str, line: int) -> str:
            name = cell if cell in self.spec.ranks else plain_cell(cell)
            name = name if name in self.spec.ranks else _whole(name)
            if not name and self._numbers:
                raise InputError("this row has no object", self._table.where(line))
            if name and as_set is None and not self.spec.holds("Objects", name):
                hint = suggestion(name, self.spec.objects).removesuffix("?")
                message = (
                    f"the spec has no object {quoted(name)}{hint}. "
                    "--as SET puts such objects into a set"
                )
                raise InputError(message, self._table.where(line))
            return name

        numbers, names = self._words["object"].read(self._lines, name_of)
        index = {name: n for n, name in enumerate(dict.fromkeys(names))}
        owners = np.array([index[name] for name in names])[numbers]
        order = np.lexsort((self._frames, owners))
        groups = dict(
            zip(index, np.split(order, np.flatnonzero(np.diff(owners[order])) + 1), strict=True)
        )
        groups.pop("", None)
        for name, rows in groups.items():
            for at in np.flatnonzero(np.diff(self._frames[rows]) == 0)[:1]:
                time, first = self.times[self._frames[rows[at]]], self._lines[rows[at]]
                raise self._error(
                    rows[at + 1],
                    f"{quoted(name)} has two rows for time {time}; the other is at {first}",
                )
        if as_set is not None:
            new = [name for name in groups if not self.spec.holds("Objects", name)]
            check_ranges(self.spec.with_members(as_set, new[:2]))
            self.spec = self.spec.with_members(as_set, new)
        return groups

    def places(self, tolerance: Fraction) -> int:
        """How many decimal places all lengths need."""
        short = all(column.is_short() for column in self._numbers.values())
        short = short and (tolerance * 10**limits.DECIMALS).denominator == 1
        return limits.DECIMALS if short else limits.RECORDING_DECIMALS

    def spans(self, groups: Mapping[str, Array], places: int) -> dict[str, list[Series]]:
        """In halves of the last place. Where y grows downwards, the map turns with the boxes."""
        bodies, spans = self.spec.vocabulary.boxes, dict[str, list[Series]]()
        known = {role: ~np.isnan(column.floats()) for role, column in self._numbers.items()}
        for role in known.keys() & {"width", "height"}:
            for row in np.flatnonzero(self._numbers[role].floats() <= 0)[:1]:
                raise self._error(row, f"a box's {role} must be above zero")
        for axis, (centre, edge, size) in enumerate(_AXES):
            place = next((r for r in (centre, edge, *["top"] * axis) if r in self._numbers), None)
            cells = {
                r: (self._numbers[r].scaled(places), known[r])
                for r in (place, size)
                if r in self._numbers
            }
            for name in (name for name in self.spec.objects if name in groups or name in bodies):
                rows, extent = (
                    groups.get(name, np.zeros(0, int)),
                    bodies[name][axis] if name in bodies else None,
                )
                self._check_given(name, axis, rows, extent, place)
                given = [
                    (cells[r][0][rows], cells[r][1][rows]) if r in cells else None
                    for r in (place, size)
                ]
                series = self._span(rows, extent, given, place == centre, places)
                spans.setdefault(name, []).append(
                    series._replace(values=-series.values[:, ::-1]) if place == "top" else series
                )
        return spans

    def _check_given(
        self, name: str, axis: int, rows: Array, extent: Extent | None, place: str | None
    ) -> None:
        """A column that is missing altogether is a slip, and not a gap."""
        spec, (centre, edge, size) = self.spec, _AXES[axis]
        aspects = (
            q for q, reading in spec.vocabulary.readings.items() if reading in ("boxes", centre)
        )
        if len(rows) and any(spec.holds(spec.scopes.get(q, "Objects"), name) for q in aspects):
            if place is None and (extent is None or extent.low is None):
                message = (
                    f"there is no column {centre} or {edge}; name "
                    f"another with --column {centre}=NAME"
                )
                raise InputError(message, self._table.name)
            if size not in self._numbers and extent is None:
                raise self._error(
                    rows[0], f"{quoted(name)} has no {size}: give that column, or a `box` line"
                )

    def _span(
        self,
        rows: Array,
        extent: Extent | None,
        given: list[tuple[Array, Array] | None],
        is_centre: bool,
        places: int,
    ) -> Series:
        kind = np.int64 if places == limits.DECIMALS else object
        nothing = np.zeros(len(rows), kind), np.zeros(len(rows), bool)
        (place, has_place), (size, has_size) = (column or nothing for column in given)
        if extent is not None:
            size = size.copy()
            size[~has_size], has_size = int(extent.size * 10**places), np.ones(len(rows), bool)
        low, known = 2 * place - size if is_centre else 2 * place, has_place & has_size
        series = Series(self._frames[rows][known], np.stack([low, low + 2 * size], axis=1)[known])
        if extent is None or extent.low is None:
            return series
        ends = np.array(
            [int(2 * end * 10**places) for end in (extent.low, extent.low + extent.size)], kind
        )
        values = np.broadcast_to(ends, (len(self.times), 2))
        if (series.values != ends).any():
            values = values.copy()
            values[series.frames] = series.values
        return Series(self._every_frame, values)

    @cached_property
    def _every_frame(self) -> Array:
        return np.arange(len(self.times), dtype=np.int32)

    def marks(self, groups: Mapping[str, Array]) -> tuple[dict[str, Series], set[str]]:
        """The flags and variables; and the objects that are indices in a column's own name."""
        spec, found, indices = self.spec, dict[str, Series](), set[str]()
        for mark, column in self._marks.items():
            family = spec.families.get(mark) or spec.families.get(mark.partition("[")[0])
            values = (
                None if family is None or family.values is None else spec.members(family.values)
            )
            numbers, meant = column.read(self._lines, partial(self._mark, mark, values))
            codes = np.array(meant, np.int16)[numbers]
            if mark in spec.families and family and family.indices:
                for name, rows in groups.items():
                    if spec.holds(family.indices[0], name):
                        given = rows[codes[rows] >= 0]
                        found[Term(mark, (name,)).label] = Series(self._frames[given], codes[given])
                continue
            indices.update(name for name in spec.objects if family and name in mark)
            rows = np.flatnonzero(codes >= 0)
            rows = rows[np.argsort(self._frames[rows], kind="stable")]
            again = np.diff(self._frames[rows]) == 0
            for at in np.flatnonzero(again & (np.diff(codes[rows]) != 0))[:1]:
                message = (
                    f"{quoted(mark)} has another value for the same time in {self._lines[rows[at]]}"
                )
                raise self._error(rows[at + 1], message)
            rows = rows[np.append(True, ~again)[: len(rows)]]
            found[mark] = Series(self._frames[rows], codes[rows])
        return found, indices

    def _mark(self, mark: str, values: tuple[str, ...] | None, cell: str, line: int) -> int:
        word = plain_cell(cell)
        for name in (cell, word, _whole(word)):
            if values is not None and name in values:
                return values.index(name)
        if word.casefold() in UNKNOWN or (values is None and word.casefold() in _TRUTHS):
            return _TRUTHS.get(word.casefold(), -1)
        hint = "; write true or false, or 1 or 0" if values is None else suggestion(word, values)
        raise InputError(
            f"{quoted(word)} is not a value of {quoted(mark)}{hint}", self._table.where(line)
        )


def recorded(
    table: Table,
    spec: Spec,
    renamed: Mapping[str, str],
    as_set: str | None,
    tolerance: Fraction,
    progress: Callable[[str], object],
) -> Recording:
    reader = _Reader(table, spec, renamed, progress)
    groups, places = reader.rows(as_set), reader.places(tolerance)
    spans, (marks, indices) = reader.spans(groups, places), reader.marks(groups)
    scale = 2 * 10**places
    return Recording(
        table.name,
        reader.spec,
        reader.times,
        spans,
        marks,
        {},
        scale,
        int(tolerance * scale),
        indices,
    )
