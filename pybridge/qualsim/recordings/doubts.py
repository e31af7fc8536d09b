"""Warnings about a recording: signs that it was misread, or that its verdicts mean less than
they seem.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from qualsim.base.bit_arrays import Array
from qualsim.base.errors import quoted
from qualsim.language import syntax
from qualsim.language.boxes import fixed_boxes
from qualsim.recordings.columns import Columns
from qualsim.recordings.recording import Recording
from qualsim.recordings.rows import Rows
from qualsim.recordings.table import heading_key, unit_of
from qualsim.results.verdicts import StatementVerdict


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def about_columns(rows: Rows, columns: Columns, groups: Mapping[str, Array]) -> Iterator[str]:
    for heading in columns.unused_angles()[:1] if rows.numbers else ():
        yield (
            f"the column {quoted(heading)} is not used, so no body turns; if it is a heading, "
            f"give --column heading={heading} for degrees, or yaw={heading} for radians"
        )
    if (column := rows.numbers.get("heading")) and not unit_of(column.heading):
        angles = np.abs(np.nan_to_num(column.floats()))
        if 0 < angles.max() <= 2 * np.pi + 0.01 and (angles % 1).any():
            yield (
                "the heading was read as degrees, but never passes 2 pi; for radians, "
                f"give --column yaw={column.heading}"
            )
    if len(groups) > 1 and all(len(own) == 1 for own in groups.values()) and rows.frames.max() > 0:
        others = [heading for heading in columns.unused if "id" in heading_key(heading)]
        if others or len(groups) > 2:
            hint = f"; is --column object={others[0]} meant?" if others else ""
            yield f"every object has one row, so the ids may number the rows{hint}"
    boxes = rows.spec.vocabulary.boxes
    for name in (n for n in boxes if n not in groups and n not in fixed_boxes({n: boxes[n]})):
        spelt = {other.casefold(): other for other in groups}
        alike = get_close_matches(name.casefold(), spelt, 1, 0.8)
        yield f"{quoted(name)} has no rows" + (
            f", and the file has {quoted(spelt[alike[0]])}" if alike else ""
        )


def about_times(recording: Recording) -> Iterator[str]:
    tracks = {
        name: own for name in recording.movers if len(own := recording.scene.frames_showing(name))
    }
    crowd, alive = np.zeros(recording.length, int), np.zeros(recording.length, int)
    for frames in tracks.values():
        crowd[frames] += 1
        alive[frames[0] : frames[-1] + 1] += 1
    alone = [n for n, own in tracks.items() if crowd[own].max() == 1 and alive[own].max() > 1]
    if alone:
        yield (
            f"{_some(alone)} never share a time with the objects around them, so they are never "
            "compared; --rate N resamples all to the same times"
        )
    counts_rows = any(
        isinstance(node, syntax.Operation) and node.bound and node.operator not in syntax.COUNTING
        for node in recording.spec.nodes()
    )
    if counts_rows and not recording.ends and not recording.times.are_even():
        yield (
            "a bound counts rows, and they are not evenly spaced; write it in seconds, as in "
            "[0..2 s], or give --rate"
        )


def about_verdicts(recording: Recording, verdicts: Sequence[StatementVerdict]) -> Iterator[str]:
    hidden = [found.name for found in verdicts if found.verdict == "unknown" and found.had_data]
    spec, whole = recording.spec, (0, recording.length - 1)
    passing = [
        name
        for name in spec.objects
        if name not in spec.transient_objects
        and (stay := recording.stay(name)) != whole
        and stay[0] <= stay[1]
    ]
    if hidden and passing:
        sets = [name for name in spec.sets if spec.holds(name, passing[0])]
        yield (
            f"{_some(hidden)} cannot be decided while an object is absent, as "
            f"{passing[0]} is at times; "
            f"if objects come and go, write `transient {(sets or passing)[-1 if sets else 0]}`"
        )
