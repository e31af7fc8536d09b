"""`speed`, `acceleration`, `heading` and `duration`, judged on a recording."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qualsim.analysis.verification import Finding
from qualsim.base.bit_arrays import bits_at
from qualsim.base.masks import runs
from qualsim.checker.dynamics import excess
from qualsim.checker.timelines import Truth
from qualsim.checker.truth import Trace
from qualsim.checker.violations import Violation
from qualsim.language.motion_limits import DurationLimit
from qualsim.language.spec import Statement
from qualsim.recordings.recording import Recording
from qualsim.results.verdicts import Episode
from qualsim.simulation.curves import TOLERANCE

_Fault = tuple[int, int, dict[str, str], str]  # the first and last frame, who, and what


def _motion_faults(recording: Recording, statement: Statement, name: str) -> Iterator[_Fault]:
    frames, values = recording.velocity(name)
    seconds, what = np.ones(len(frames)), "velocity"
    if statement.kind == "acceleration":
        seconds, what = np.diff(recording.seconds()[frames]), "acceleration"
        frames, values = frames[1:], np.diff(values, axis=0)
    rows = zip(values.tolist(), seconds.tolist(), strict=True)
    slack = max(2 * TOLERANCE, recording.slack)
    is_wrong = np.array(
        [excess(statement.limit, x, y, time) > slack for (x, y), time in rows], bool
    )
    for first, last in runs(bits_at(frames[is_wrong])):
        row = np.searchsorted(frames, first)
        x, y = values[row] / seconds[row]
        yield first, last, {"box": name}, f"its {what} is ({x:.6g}, {y:.6g})"


def _duration_faults(recording: Recording, limit: DurationLimit, truth: Truth) -> Iterator[_Fault]:
    """A stretch starts and ends between frames, so only what is wrong in any case is a fault."""
    times = recording.seconds()
    for first, last in runs(truth.sure):
        least = times[last] - times[first]
        if limit.most is not None and least > limit.most + TOLERANCE:
            yield (
                first,
                last,
                {},
                f"a stretch lasts at least {least:.6g} s, and not {limit.text()} s",
            )
    for first, last in runs(truth.possible):
        is_whole = first > 0 and last + 1 < recording.length
        if is_whole and truth.sure >> first & (2 << last - first) - 1:
            most = times[last + 1] - times[first - 1]
            if most < limit.least + TOLERANCE and limit.least > 0:
                yield (
                    first,
                    last,
                    {},
                    f"a stretch lasts under {most:.6g} s, and not {limit.text()} s",
                )


def limit_finding(recording: Recording, statement: Statement) -> Finding:
    if isinstance(statement.limit, DurationLimit):
        truth = Trace(recording.spec, recording).truth(statement.formula)
        faults = list(_duration_faults(recording, statement.limit, truth))
        is_sure = truth.sure == truth.possible
        had_data = bool(truth.sure) or truth.possible.bit_count() < recording.length
    else:
        names = recording.spec.objects_in(statement.subjects)
        faults = [fault for name in names for fault in _motion_faults(recording, statement, name)]
        known = [len(recording.velocity(name).frames) for name in names]
        lives = (recording.life(name) or (0, recording.length - 1) for name in names)
        is_sure = all(
            count > last - first for count, (first, last) in zip(known, lives, strict=True)
        )
        had_data = is_sure or any(known)
    if not faults:
        return Finding("holds" if is_sure else "unknown", had_data=had_data)
    first, _, bindings, detail = min(faults, key=lambda fault: fault[0])
    violation = Violation(
        statement.name, statement.line, first + 1, detail, bindings, statement.file
    )
    times = recording.times.labels
    episodes = (
        Episode(statement.name, who, a + 1, b + 1, times[a], times[b]) for a, b, who, _ in faults
    )
    return Finding("fails", violation, tuple(episodes))
