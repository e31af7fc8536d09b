"""What a spec makes of a recording, and how much of it was known."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from math import prod

import numpy as np

from qualsim.analysis.verification import Judge
from qualsim.base.bit_arrays import Array
from qualsim.base.clock import Status
from qualsim.checker.truth import Trace
from qualsim.language.spec import ALL_OBJECTS
from qualsim.language.syntax import Objects, Term
from qualsim.recordings.doubts import about_times, about_verdicts
from qualsim.recordings.limits import limit_finding
from qualsim.recordings.recording import Recording
from qualsim.results.verdicts import Coverage, Verification


def _alive(recording: Recording, objects: Objects) -> Array:
    """How many of them, in each frame."""
    counts = np.zeros(recording.length, np.int64)
    lives = [recording.life(name) for name in recording.spec.members(objects)]
    for first, last in filter(None, lives):
        counts[first : last + 1] += 1
    return counts + lives.count(None)


def _coverage(recording: Recording) -> Coverage:
    spec, length = recording.spec, recording.length
    known = {aspect: recording.known_pairs(aspect) for aspect in spec.aspects}
    alive = (_alive(recording, spec.scopes.get(aspect, ALL_OBJECTS)) for aspect in spec.aspects)
    pairs = sum(int((counts * (counts - 1) // 2).sum()) for counts in alive)
    plain = [flag for kind, flag in spec.places if kind == "flag" and flag not in spec.families]
    marks = len(plain) * length
    for family in spec.families.values():
        indices = (_alive(recording, objects) for objects in family.indices)
        marks += int(prod(indices, start=np.ones(length, int)).sum())
    given = {label: len(series.frames) for label, series in recording.marks.items()}
    named = {
        part
        for label, count in given.items()
        if count
        for part in (label, Term.of_label(label).name)
    }
    missing = [aspect for aspect, count in known.items() if not count]
    missing += (name for name in (*plain, *spec.families) if name not in named)
    return Coverage(
        length,
        len(spec.objects),
        recording.times.labels[0],
        (recording.ends or recording.times.labels)[-1],
        1 - sum(known.values()) / pairs if pairs else 0.0,
        1 - sum(given.values()) / marks if marks else 0.0,
        tuple(missing),
    )


def judged_recording(recording: Recording, progress: Status) -> Verification:
    """A recording may jump, so its steps are not checked."""
    trace, times = Trace(recording.spec, recording), recording.times.labels
    judge = Judge(trace, partial(limit_finding, recording), times, recording.ends or times)
    answer, how = judge.verification(progress), recording.how
    how.warnings += (*about_times(recording), *about_verdicts(recording, answer.statements))
    return replace(answer, coverage=_coverage(recording), reading=how)
