"""Reads simulations back from the JSON that `solve` and `check` print."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from qualsim.base import limits, reading
from qualsim.base.decimals import decimal
from qualsim.base.errors import InputError, Source, nearest, quoted, suggestion
from qualsim.checker.glides import Glides
from qualsim.language.spec import Spec
from qualsim.results.answers import FORMAT, Answer, Scene
from qualsim.simulation.states import Place, Simulation, State, Waypoint

Trace: TypeAlias = (
    Source
    | reading.Packed
    | Answer
    | Simulation
    | Mapping[str, object]
    | reading.FilePath
    | Iterable[Any]
)
_STATE_KEYS = ("relations", "flags", "values", "signs", "boxes", "time", "velocities", "waypoints")


class Values(list[object]):
    """Those of a JSON text."""


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    result: dict[str, object] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {quoted(key)} stands twice in one object")
        result[key] = value
    return result


def _number(text: str) -> int | Decimal:
    """Coordinates are exact, and some tools write every number as `1.0`."""
    value = Decimal(text)
    return int(value) if value.adjusted() < 30 and value == value.to_integral_value() else value


def _values(text: str) -> Iterator[object]:
    decoder, space = (
        json.JSONDecoder(object_pairs_hook=_unique, parse_float=_number),
        re.compile(r"\S"),
    )
    end = 0
    while start := space.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        yield value


def parse_json(source: Source) -> list[object]:
    """The JSON values in a text. Typography is cleaned only if the text does not parse as it is."""
    try:
        try:
            values = list(_values(source.text))
        except json.JSONDecodeError:
            source = Source(source.name, reading.clean(source.text))
            values = list(_values(source.text))
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", source.at(error.pos)) from None
    except RecursionError:
        raise InputError("the JSON nests too deeply to be a result", source.name) from None
    except ValueError as error:
        raise InputError(str(error), source.name) from None
    if not values:
        raise InputError("the file is empty", source.at(0))
    return values


def _squeezed(name: str) -> str:
    return re.sub(r"\s*,\s*", ", ", reading.clean(name).strip())


class _Names:
    """Finds a declared name as it is, or else in its other Unicode form."""

    def __init__(self, kind: str, names: tuple[str, ...]) -> None:
        self._kind = kind
        self._names = {_squeezed(name): name for name in names} | {name: name for name in names}

    def find(self, name: object, where: str) -> str:
        if not isinstance(name, str):
            raise InputError(f"the name of each {self._kind} must be a string", where)
        found = self._names.get(name) or self._names.get(_squeezed(name))
        if found is None:
            hint = suggestion(name, self._names)
            raise InputError(f"the spec has no {self._kind} {quoted(name)}{hint}", where)
        return found


def _typed(value: object, kind: type, message: str, where: str) -> Any:
    if not isinstance(value, list | tuple if kind is list else kind):
        raise InputError(message, where)
    return value


def _moderate(value: object, where: str) -> Fraction:
    """A number of a timed motion, which is checked in floating point."""
    number = decimal(value, where, limited=False)
    if abs(number) >= 10**limits.DIGITS:
        raise InputError(f"{quoted(value)} passes the limit of {limits.DIGITS} digits", where)
    return number


def _results(values: Iterable[object]) -> Iterator[object]:
    """What `cover` printed stands for its simulations."""
    for value in values:
        inner = value.get("simulations") if isinstance(value, Mapping) else None
        yield from inner if isinstance(inner, list) and inner else [value]


def stories(values: Iterable[object]) -> list[list[Scene]] | None:
    """The story of each result, where it has a readable one; None for what `check` printed."""
    found: list[list[Scene]] = []
    for value in _results(values):
        if not isinstance(value, Mapping) or "claims" in value:
            return None
        try:
            story = value.get("story", ())
            found.append([Scene(int(s["first"]), int(s["last"]), dict(s["values"])) for s in story])
        except (KeyError, TypeError, ValueError, OverflowError):
            found.append([])
    return found


class TraceReader:
    """A plain formula is about its own flags, so a trace for it may have more."""

    def __init__(self, spec: Spec, name: str) -> None:
        self._vocabulary = vocabulary = spec.vocabulary
        self._plain = spec.plain
        self._variables = _Names("variable", tuple(vocabulary.variables))
        self._name = name
        self._aspects = _Names("aspect", tuple(vocabulary.aspects))
        self._objects = _Names("object", vocabulary.objects)
        self._flags = _Names("flag", vocabulary.flags)

    def _entry(self, aspect: str, entry: object, where: str) -> tuple[int, int] | None:
        """The place of a pair in a state, and its relation; None for an object with itself."""
        if not isinstance(entry, list | tuple) or len(entry) != 3 or not isinstance(entry[2], str):
            raise InputError(f"each entry of {quoted(aspect)} must be [a, b, relation]", where)
        calculus, positions = self._vocabulary.aspects[aspect], self._vocabulary.positions
        a, b = (self._objects.find(name, where) for name in entry[:2])
        name = entry[2] if entry[2] in calculus.relations else reading.clean(entry[2]).strip()
        relation = calculus.lookup.index(name, where)
        if outside := {a, b}.difference(self._vocabulary.objects_of(aspect)):
            raise InputError(f"the aspect {quoted(aspect)} is not on {quoted(min(outside))}", where)
        if a == b:
            if relation != calculus.identity:
                raise InputError(f"{quoted(a)} cannot be {quoted(name)} to itself", where)
            return None
        if (aspect, a, b) in positions:
            return positions[aspect, a, b], relation
        return positions[aspect, b, a], calculus.converse[relation]

    def _state(self, data: object, where: str) -> State:
        state = _typed(data, Mapping, "a state must be an object with relations and flags", where)
        for key in state:
            if key not in _STATE_KEYS and nearest(str(key), _STATE_KEYS, cutoff=0.7):
                hint = suggestion(str(key), _STATE_KEYS)
                raise InputError(f"unknown key {quoted(key)}{hint}", where)
        pairs, numbers = self._vocabulary.pairs, dict[int, int]()
        relations = _typed(
            state.get("relations", {}), Mapping, "relations must be an object", where
        )
        for name, entries in () if self._plain else relations.items():
            aspect = self._aspects.find(name, where)
            for entry in _typed(entries, list, f"{quoted(aspect)} must be a list", where):
                found = self._entry(aspect, entry, where)
                if found and numbers.setdefault(*found) != found[1]:
                    raise InputError("{}[{}, {}] has two relations".format(*pairs[found[0]]), where)
        for position, pair in enumerate(pairs):
            if position not in numbers:
                raise InputError("{}[{}, {}] has no relation".format(*pair), where)
        listed = _typed(state.get("flags", []), list, "flags must be a list of names", where)
        if self._plain:
            listed = [n for n in listed if reading.clean(str(n)) in self._vocabulary.numbers]
        on = {self._flags.find(name, where) for name in listed}
        flags = tuple(flag for flag in self._vocabulary.flags if flag in on)
        chosen = () if self._plain else self._chosen(state.get("values", {}), where)
        boxes = self._boxes(state.get("boxes", {}), where) if self._vocabulary.boxes else {}
        relation_numbers = tuple(numbers[i] for i in range(len(pairs)))
        read = State(self._vocabulary, relation_numbers, flags, chosen, boxes)
        if not (self._vocabulary.is_timed or "velocities" in state):
            return read
        time, velocities = self._waypoint(state, where)
        listed = _typed(state.get("waypoints", []), list, "waypoints must be a list", where)
        waypoints = tuple(self._waypoint(entry, f"{where}: a waypoint") for entry in listed)
        return replace(read, time=time, velocities=velocities, waypoints=waypoints)

    def _waypoint(self, data: object, where: str) -> Waypoint:
        """A fixed box's velocity may be left out."""
        message = (
            "the spec is timed, so this needs a time, and [vx, vy] under velocities for each box"
        )
        entry = _typed(data, Mapping, message, where)
        given = _typed(entry.get("velocities"), Mapping, message, where)
        named = {self._objects.find(name, where): both for name, both in given.items()}
        velocities = {}
        for name in self._vocabulary.boxes:
            if name in named or not self._vocabulary.are_fixed(name):
                if len(both := _typed(named.get(name), list, message, where)) != 2:
                    raise InputError(message, where)
                velocities[name] = _moderate(both[0], where), _moderate(both[1], where)
        return Waypoint(_moderate(entry.get("time"), where), velocities)

    def _with_signs(self, simulation: Simulation) -> Simulation:
        """Signs follow from the coordinates, so those that a file gives are not read."""
        if not self._vocabulary.thresholds:
            return simulation
        columns = map(Glides(simulation).signs, self._vocabulary.thresholds)
        rows = zip(simulation.states, zip(*columns, strict=True), strict=True)
        return replace(simulation, states=tuple(replace(s, signs=signs) for s, signs in rows))

    def _boxes(self, data: object, where: str) -> dict[str, Place]:
        """An axis on which a box is fixed may be left out."""
        entries = _typed(data, Mapping, "boxes must be an object", where)
        given = {self._objects.find(name, where): box for name, box in entries.items()}

        def ends(name: str, axis: int) -> tuple[Fraction, Fraction]:
            size, low = self._vocabulary.boxes[name][axis]
            message = f"the box of {quoted(name)} needs an x and a y, each a list of two numbers"
            found = _typed(given.get(name, {}), Mapping, message, where).get("xy"[axis])
            if found is None and low is not None:
                return low, low + size
            if len(_typed(found, list, message, where)) != 2:
                raise InputError(message, where)
            read = _moderate if self._vocabulary.is_timed else partial(decimal, limited=False)
            return read(found[0], where), read(found[1], where)

        return {name: (ends(name, 0), ends(name, 1)) for name in self._vocabulary.boxes}

    def _chosen(self, data: object, where: str) -> tuple[str, ...]:
        given = _typed(data, Mapping, "values must be an object", where)
        values = {self._variables.find(name, where): value for name, value in given.items()}
        chosen = []
        for label, names in self._vocabulary.variables.items():
            if label not in values:
                raise InputError(f"the variable {quoted(label)} has no value", where)
            value = str(values[label]) if type(values[label]) is int else values[label]
            chosen.append(_Names(f"value of {label} called", names).find(value, where))
        return tuple(chosen)

    def simulation(self, data: object, finite: bool) -> Simulation:
        """`finite` lets `loop_start` be absent. A null one always means a finite path."""
        name = self._name
        result = _typed(
            data, Mapping, "a result must be an object with states and loop_start", name
        )
        if result.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"this qualsim reads format {FORMAT}, not {quoted(result['format'])}", name
            )
        states = result.get("states")
        if not states and result.get("status") in ("impossible", "unknown"):
            raise InputError(f"this result holds no simulation: it says {result['status']}", name)
        _typed(states or None, list, "states must be a list of one state or more", name)
        if len(states) > limits.LENGTH:
            raise InputError(f"the trace passes the limit of {limits.LENGTH:,} states", name)
        if "loop_start" not in result and not finite:
            raise InputError("loop_start is missing; it is null on a finite path", name)
        start = result.get("loop_start")
        if start is not None and (type(start) is not int or not 1 <= start <= len(states)):
            message = f"loop_start must be null or from 1 to {len(states)}, not {quoted(start)}"
            raise InputError(message, name)
        if start is not None and finite:
            raise InputError("a finite path was asked for, but this one has a loop_start", name)
        read = (self._state(state, f"{name}: state {i}") for i, state in enumerate(states, 1))
        path = tuple(read)
        seconds = None
        if any(state.time is not None for state in path):
            if any(state.time is None for state in path):
                raise InputError("some states have a time and velocities, and some have none", name)
            if "seconds" not in result and start is not None:
                raise InputError("seconds is missing: a timed loop needs its whole time", name)
            seconds = _moderate(result.get("seconds", path[-1].time), name)
        return self._with_signs(Simulation(path, start, seconds))

    def simulations(
        self, values: list[object], finite: bool, claim: str | None
    ) -> list[Simulation]:
        """Those of some results. What `check` printed stands for its counterexamples."""
        found = []
        for value in _results(values):
            claims = value.get("claims") if isinstance(value, Mapping) else None
            if not isinstance(claims, list):
                longer = value.get("longer") if isinstance(value, Mapping) else None
                found.append(self.simulation(longer or value, finite))
                continue
            for entry in claims:
                _typed(entry, Mapping, "each claim must be an object", self._name)
                if entry.get("counterexample") and claim in (None, entry.get("name")):
                    found.append(self.simulation(entry["counterexample"], finite))
        if not found:
            raise InputError("this check has no such counterexample", self._name)
        return found


def trace_content(trace: Trace) -> tuple[str, Values | Source | reading.Packed | Iterable[Any]]:
    """A trace's name; and its JSON values, the text of its tracks, or their rows."""
    if isinstance(trace, Simulation | Answer):
        return "<result>", Values([trace.to_dict()])
    if isinstance(trace, Mapping):
        return "<result>", Values([trace])
    if isinstance(trace, Iterable) and not isinstance(trace, str):
        rows = trace if hasattr(trace, "itertuples") else list(trace)
        if isinstance(rows, list) and rows and isinstance(rows[0], Simulation | Answer):
            return "<results>", Values(getattr(row, "to_dict", dict)() for row in rows)
        return "<rows>", rows
    is_json = isinstance(trace, str) and trace.lstrip().startswith("{")
    if isinstance(trace, Source | reading.Packed):
        source = trace
    elif is_json:
        source = Source("<result>", str(trace))
    else:
        source = reading.read_data(trace, limits.RECORDING_BYTES)
    if isinstance(source, reading.Packed):
        return source.name, source
    if not (
        re.match(r"\s*(\{|\[\s*[\[{]|$)", source.text) or source.name.lower().endswith(".json")
    ):
        return source.name, Source(source.name, reading.clean(source.text))
    if len(source.text) > limits.DATA_BYTES:
        raise reading.size_error(
            limits.DATA_BYTES, source.name, source.text.count("\n", 0, limits.DATA_BYTES)
        )
    return source.name, Values(parse_json(source))


def timed_states(values: Values) -> list[Any] | None:
    """Those of a recording that `qualify` printed."""
    states = (
        values[0].get("states") if len(values) == 1 and isinstance(values[0], Mapping) else None
    )
    is_timed = (
        isinstance(states, list)
        and states
        and isinstance(states[0], Mapping)
        and "time" in states[0]
        and "velocities" not in states[0]
    )
    return states if is_timed else None
