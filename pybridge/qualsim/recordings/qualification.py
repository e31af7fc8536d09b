"""A recording frame by frame: what `qualify` gives, and reads back from its own JSON."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qualsim.base.errors import InputError, quoted
from qualsim.language.spec import Spec
from qualsim.recordings.recording import Recording, Series, turns
from qualsim.results.answers import Frame


def frames_of(recording: Recording) -> list[Frame]:
    """IC3 in which nothing changes share their tables with the one before."""
    spec = recording.spec
    events: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    pairs, marks = list(recording.pairs()), list(recording.marks.items())
    for number, (_, series) in enumerate([*pairs, *marks]):
        for frame, value in zip(*(column.tolist() for column in turns(series)), strict=True):
            events[frame].append((number, value))
    names: list[Sequence[Any]] = [spec.aspects[pair[0]].relations for pair, _ in pairs]
    for label, _ in marks:
        family = spec.families.get(label) or spec.families.get(label.partition("[")[0])
        names.append(
            (False, True)
            if family is None or family.values is None
            else spec.members(family.values)
        )
    known: dict[int, int] = {}
    frames, frame = [], Frame(0, {}, {})
    for index, time in enumerate(recording.times):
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


def timed_recording(name: str, spec: Spec, states: Sequence[Any], as_set: str | None) -> Recording:
    """The recording of states that each have a time."""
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
                values = spec.families[label.partition("[")[0]].values or ()
                found[label][index] = spec.members(values).index(value)
            float(0 if isinstance(state["time"], str) else state["time"])
        except KeyError as error:
            raise InputError(
                f"the spec or the state lacks {quoted(error.args[0])}", where
            ) from None
        except (AttributeError, TypeError, ValueError):
            raise InputError("this is not a state as `qualify --json` prints it", where) from None
    series: Mapping[Any, Series] = {
        k: Series(np.array(list(v)), np.array(list(v.values()))) for k, v in found.items()
    }
    return Recording(
        name,
        spec,
        [state["time"] for state in states],
        marks={key: value for key, value in series.items() if isinstance(key, str)},
        relations={key: value for key, value in series.items() if not isinstance(key, str)},
        everywhere=frozenset(spec.objects),
    )
