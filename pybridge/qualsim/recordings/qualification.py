"""A recording frame by frame: what `qualify` gives, and reads back from its own JSON."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from qualsim.base.errors import InputError, quoted
from qualsim.language.spec import Spec
from qualsim.language.syntax import Term
from qualsim.recordings.options import Settings
from qualsim.recordings.recording import Recording
from qualsim.recordings.series import Series, turns
from qualsim.recordings.times import Times, times_of
from qualsim.results.verdicts import Frame, HowRead


def frames_of(recording: Recording) -> list[Frame]:
    """Frames in which nothing changes share their tables with the one before."""
    spec = recording.spec
    events: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    pairs, marks = list(recording.pairs()), list(recording.marks.items())
    for number, (_, series) in enumerate([*pairs, *marks]):
        for frame, value in zip(*(column.tolist() for column in turns(series)), strict=True):
            events[frame].append((number, value))
    names: list[Sequence[Any]] = [spec.aspects[pair[0]].relations for pair, _ in pairs]
    names += (spec.values_of(label) or (False, True) for label, _ in marks)
    known: dict[int, int] = {}
    frames, frame = [], Frame(0, {}, {})
    for index, time in enumerate(recording.times.labels):
        if index in events:
            known = {
                n: value for n, value in sorted((known | dict(events[index])).items()) if value >= 0
            }
            relations = {
                pairs[n][0]: names[n][value] for n, value in known.items() if n < len(pairs)
            }
            given = {
                marks[n - len(pairs)][0]: names[n][value]
                for n, value in known.items()
                if n >= len(pairs)
            }
            frame = Frame(time, relations, given)
        frames.append(frame._replace(time=time))
    return frames


def _with_indices(spec: Spec, labels: Iterable[str], as_set: str | None) -> Spec:
    """An object may be known by its flags alone."""
    names = dict.fromkeys(name for label in labels for name in Term.of_label(label).indices)
    new = [name for name in names if name not in spec.ranks]
    return spec.with_members(as_set, new) if as_set and new else spec


def _times(result: Mapping[str, Any], fps: Fraction | None, name: str) -> Times:
    """In the unit in which they were first read."""
    labels, reading = [state["time"] for state in result["states"]], result.get("reading")
    unit = str(reading.get("time_unit", "")) if isinstance(reading, Mapping) else ""
    if any(isinstance(label, str) for label in labels) or sorted(labels) != labels:
        return Times(labels, None, "an unknown unit")
    moments = [Decimal(str(label)) for label in labels]
    return times_of(moments, unit.partition(",")[0], fps, name)._replace(labels=labels)


def timed_recording(
    name: str, spec: Spec, result: Mapping[str, Any], settings: Settings
) -> Recording:
    """The recording of states that each have a time."""
    states, as_set = result["states"], settings.as_set
    found: defaultdict[Any, dict[int, int]] = defaultdict(dict)
    for index, state in enumerate(states):
        where = f"{name}: state {index + 1}"
        try:
            for aspect, entries in state.get("relations", {}).items():
                for a, b, relation in entries:
                    if new := [
                        n for n in (a, b) if as_set and isinstance(n, str) and n not in spec.ranks
                    ]:
                        spec = spec.with_members(str(as_set), new)
                    number = spec.aspects[aspect].lookup.index(relation, where)
                    if spec.ranks[a] > spec.ranks[b]:
                        a, b, number = b, a, spec.aspects[aspect].converse[number]
                    found[aspect, a, b][index] = number
            for label in {*spec.flags, *state.get("flags", ())}.difference(
                state.get("unknown", ())
            ):
                found[str(label)][index] = int(label in state.get("flags", ()))
            for label in state.get("false", ()):
                found[str(label)][index] = 0
            for label, value in state.get("values", {}).items():
                if (values := spec.values_of(label)) is None:
                    raise KeyError(label)
                found[label][index] = values.index(value)
            Fraction(0 if isinstance(state["time"], str) else state["time"])
        except KeyError as error:
            raise InputError(
                f"the spec or the state lacks {quoted(error.args[0])}", where
            ) from None
        except (AttributeError, OverflowError, TypeError, ValueError):
            raise InputError("this is not a state as `qualify --json` prints it", where) from None
    series: Mapping[Any, Series] = {
        k: Series(np.array(list(v)), np.array(list(v.values()))) for k, v in found.items()
    }
    spec = _with_indices(spec, (key for key in series if isinstance(key, str)), as_set)
    times = _times(result, settings.fps, name)
    return Recording(
        name,
        spec,
        times,
        HowRead(
            "qualify",
            "relations as JSON",
            position="the file gives no places",
            time_unit=times.unit,
        ),
        marks={key: value for key, value in series.items() if isinstance(key, str)},
        relations={key: value for key, value in series.items() if not isinstance(key, str)},
    )
