"""From a file or rows of tracks to a recording. docs/recordings.md describes what is read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from qualsim.base import limits
from qualsim.base.bit_arrays import Array
from qualsim.base.errors import InputError, Source, quoted
from qualsim.base.reading import Packed
from qualsim.language.spec import ALL_OBJECTS, Spec
from qualsim.language.syntax import Term
from qualsim.recordings import doubts, text_tables, typed_tables
from qualsim.recordings.bodies import LENGTHS, Bodies, Body, Conventions
from qualsim.recordings.columns import column_roles
from qualsim.recordings.layout import Layout, selected_by
from qualsim.recordings.marks import marks_of, signals_of
from qualsim.recordings.options import Settings, anchor_of
from qualsim.recordings.recording import Recording
from qualsim.recordings.resampling import Resampling
from qualsim.recordings.rows import Rows, filtered
from qualsim.recordings.scene import Scene
from qualsim.recordings.table import Table
from qualsim.results.verdicts import HowRead
from qualsim.simulation.curves import TOLERANCE


def _table(
    content: Source | Packed | Iterable[Any], settings: Settings, how: HowRead
) -> tuple[Table, Layout]:
    layout, renamed = settings.layout, settings.columns
    if isinstance(content, Packed):
        table = typed_tables.packed_table(
            content, lambda row: text_tables.is_header(row, layout, renamed), how
        )
    elif not isinstance(content, Source):
        table = typed_tables.python_table(content)
    elif re.match(r"\s*<[?!\w][^,;\n]*[\s>]", content.text):
        table, layout = typed_tables.xml_table(content, layout)
    else:
        table, layout = text_tables.text_table(content, layout, renamed, how)
    return table, layout or selected_by(table.header) or Layout()


def _check_columns(rows: Rows, bodies: Bodies, groups: Mapping[str, Array]) -> None:
    """A column that is missing altogether is a slip, and not a gap."""
    spec, boxes = rows.spec, rows.spec.vocabulary.boxes
    for role in rows.numbers.keys() & {"length", "width", "height"}:
        for row in np.flatnonzero(rows.numbers[role].floats() < 0)[:1]:
            raise rows.error(row, f"a box's {role} cannot be below zero")
    for row in bodies.reversed_edges()[:1]:
        raise rows.error(row, "this box ends before it starts")
    for axis, (centre, edge) in enumerate((("x", "left"), ("y", "bottom"))):
        aspects = [q for q, of in spec.vocabulary.readings.items() if of in ("boxes", centre)]
        for name in () if bodies.has_place(axis) else groups:
            is_read = any(spec.holds(spec.scopes.get(q, ALL_OBJECTS), name) for q in aspects)
            if is_read and (name not in boxes or boxes[name][axis].low is None):
                message = (
                    f"there is no column {centre} or {edge}; name another with --column "
                    f"{centre}=NAME"
                )
                raise InputError(message, rows.table.name)


def _bodies(rows: Rows, bodies: Bodies, groups: Mapping[str, Array]) -> dict[str, Body]:
    spec, boxes, found = rows.spec, rows.spec.vocabulary.boxes, {}
    every_frame = np.arange(rows.frames.max() + 1, dtype=np.int32)
    for name in spec.objects:
        if name in spec.zones:
            found[name] = bodies.zone(spec.zones[name], every_frame)
        elif name in groups or name in boxes:
            found[name] = bodies.body(
                name, groups.get(name, every_frame[:0]), boxes.get(name), every_frame
            )
    return found


def _tolerance(spec: Spec, rows: Rows, settings: Settings) -> Fraction:
    """The tracks of a timed spec are rounded, and are judged as its simulations are."""
    is_timed = any(s.limit for s in spec.statements) or (spec.has_measures and "vx" in rows.numbers)
    return settings.tolerance or Fraction(str(TOLERANCE) if is_timed else 0)


def _resampled(recording: Recording, rate: Fraction) -> Recording:
    scene = recording.scene
    grid = Resampling(recording.times, rate, scene.scale, recording.name)
    scene.bodies = {name: grid.body(body) for name, body in scene.bodies.items()}
    recording.marks = {label: grid.held(series) for label, series in recording.marks.items()}
    recording.signals = {label: grid.straight(own) for label, own in recording.signals.items()}
    recording.times = grid.times
    recording.how.time_unit += f", resampled to {float(rate):g} frames a second"
    return recording


def recorded(content: Source | Packed | Iterable[Any], spec: Spec, settings: Settings) -> Recording:
    how = HowRead("")
    table, layout = _table(content, settings, how)
    columns = column_roles(table, spec, layout, settings.columns)
    rows = Rows(filtered(table, layout, settings.where, how), spec, columns, how, settings.status)
    groups = rows.by_object(settings.as_set, layout)
    times = rows.times(layout, settings.fps or None)
    tolerance = _tolerance(spec, rows, settings)
    is_short = all(own.is_short() for role, own in rows.numbers.items() if role in LENGTHS)
    is_short = is_short and (tolerance * 10**limits.DECIMALS).denominator == 1
    places = limits.DECIMALS if is_short else limits.RECORDING_DECIMALS
    anchor = (
        settings.anchor if settings.anchor is not None else anchor_of(layout.anchor or "centre")
    )
    conventions = Conventions(layout, anchor, settings.feet, places)
    bodies = Bodies(rows.numbers, rows.frames, conventions)
    _check_columns(rows, bodies, groups)
    scale = conventions.scale
    scene = Scene(
        _bodies(rows, bodies, groups), spec.zones, scale, int(tolerance * scale), bodies.is_y_down
    )

    how.layout, how.time_unit, how.position = layout.name, times.unit, bodies.description()
    how.summary = layout.summary
    how.columns |= {
        name: table.header[index].strip() for name, index in (columns.roles | columns.marks).items()
    }
    if bodies.points and not settings.feet:
        how.position += f"; with no size, {quoted(bodies.points[0])} is a point"
        how.position += f", as are {len(bodies.points) - 1:,} more" if bodies.points[1:] else ""
    how.warnings += doubts.about_columns(rows, columns, groups)
    indices = {name for mark in rows.marks for name in Term.of_label(mark).indices}
    marks, signals = marks_of(rows, groups), signals_of(rows, groups)
    recording = Recording(
        table.name, rows.spec, times, how, scene, marks, signals, everywhere=indices
    )
    if settings.rate:
        recording = _resampled(recording, settings.rate)
    return recording
