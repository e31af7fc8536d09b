"""What a spec makes of a recording, and how much of it was known."""

from __future__ import annotations

from dataclasses import replace
from math import comb, prod

from qualsim.analysis.verification import Judge
from qualsim.base.clock import Status
from qualsim.language.spec import ALL_OBJECTS
from qualsim.recordings.recording import Recording
from qualsim.results.answers import Coverage, Verification


def _coverage(recording: Recording) -> Coverage:
    spec, length = recording.spec, recording.length
    known = {aspect: recording.known_pairs(aspect) for aspect in spec.aspects}
    pairs = sum(comb(len(spec.members(spec.scopes.get(q, ALL_OBJECTS))), 2) for q in spec.aspects)
    plain = [flag for kind, flag in spec.places if kind == "flag" and flag not in spec.families]
    marks = len(plain) + sum(
        prod(len(spec.members(s)) for s in f.indices) for f in spec.families.values()
    )
    given = {label: len(series.frames) for label, series in recording.marks.items()}
    named = {
        part for label, count in given.items() if count for part in (label, label.partition("[")[0])
    }
    missing = [aspect for aspect, count in known.items() if not count]
    missing += (name for name in (*plain, *spec.families) if name not in named)
    return Coverage(
        length,
        len(spec.objects),
        recording.times[0],
        (recording.ends or recording.times)[-1],
        1 - sum(known.values()) / (pairs * length) if pairs else 0.0,
        1 - sum(given.values()) / (marks * length) if marks else 0.0,
        tuple(missing),
    )


def judged_recording(recording: Recording, progress: Status) -> Verification:
    """A recording may jump, so its steps are not checked."""
    judge = Judge(recording.spec, recording, recording.times, recording.ends or recording.times)
    return replace(judge.verification(progress), coverage=_coverage(recording))
