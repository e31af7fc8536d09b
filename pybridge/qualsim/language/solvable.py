"""Readies a spec for solving. A recording can supply what a spec leaves out, but a solver
cannot.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from qualsim.base.errors import InputError, Place, quoted
from qualsim.calculus.qtc import SIGN_COUNTS
from qualsim.language.measures import Threshold
from qualsim.language.motion_limits import AxisLimit, HeadingLimit, LengthLimit, Limit
from qualsim.language.ranges import check_ranges, thresholds_in
from qualsim.language.spec import Spec, SpeedRange, Statement


def _check_aspects(spec: Spec) -> None:
    vocabulary = spec.vocabulary
    for aspect, reading in vocabulary.readings.items():
        if spec.aspects[aspect].geometry in SIGN_COUNTS:
            message = (
                "QTC of boxes can only be checked on a recording; to solve, leave out `of boxes`"
            )
            raise InputError(message, spec.places.get(("aspect", aspect)))
        for name in vocabulary.objects_of(aspect):
            if name not in vocabulary.boxes:
                raise InputError(
                    f"{quoted(name)} has no box, but the aspect {quoted(aspect)} is of {reading}; "
                    "give it a `box` line, or put the aspect `on` a set without it",
                    spec.places.get(("aspect", aspect)),
                )


def _zone_error(name: str, place: Place | str | None) -> InputError:
    message = f"the zone {quoted(name)} can only be checked on a recording; to solve, write a box"
    return InputError(message, place)


def _without_zones(spec: Spec) -> Spec:
    """With the zones outside every aspect of boxes. No rule may then ask for their relations."""
    vocabulary = spec.vocabulary
    scopes = {
        aspect: tuple(name for name in vocabulary.objects_of(aspect) if name not in spec.zones)
        for aspect in vocabulary.readings
    }
    for zone in spec.zones:
        others = {q: tuple(n for n in vocabulary.objects_of(q) if n != zone) for q in scopes}
        try:
            check_ranges(replace(spec, scopes={**spec.scopes, **others}, statements=spec.rules))
        except InputError:
            raise _zone_error(zone, spec.places["object", zone]) from None
    return replace(spec, vocabulary=replace(vocabulary, scopes={**vocabulary.scopes, **scopes}))


def _check_threshold(spec: Spec, threshold: Threshold, place: Place | str) -> None:
    measure = threshold.plus
    advice = None
    if measure.is_signal:
        advice = "write a flag or a variable"
    elif measure.name == "distance":
        advice = "write gap(a, b), the larger of the gaps on x and on y"
    elif measure.name == "speed" and threshold.value != 0:
        advice = "compare it with 0 only, compare vx and vy, or write a `speed` statement"
    if advice:
        message = f"{measure.text()} can only be checked on a recording; to solve, {advice}"
        raise InputError(message, place)
    for name in threshold.objects:
        if name in spec.zones:
            raise _zone_error(name, place)
        if name not in spec.vocabulary.boxes:
            raise InputError(
                f"{quoted(name)} has no box, so {threshold.quantity} means nothing", place
            )


def _thresholds(spec: Spec, statements: tuple[Statement, ...]) -> tuple[Threshold, ...]:
    found: dict[Threshold, None] = {}
    for statement in statements:
        for threshold, atom in thresholds_in(spec, statement.formula):
            _check_threshold(spec, threshold, atom.place or statement.title)
            if threshold.twin()[0] not in found:
                found[threshold] = None
    return tuple(found)


def _implied_range(limit: Limit | None, axis: int) -> SpeedRange:
    """What a `speed` or a `heading` says of the velocity on one axis."""
    if isinstance(limit, AxisLimit):
        return limit[axis]
    if isinstance(limit, LengthLimit):
        return -limit.most, limit.most
    assert isinstance(limit, HeadingLimit)

    def stays_within_right_angle(direction: int) -> bool:
        turns = math.floor((limit.low - direction + 90) / 360)
        return limit.high - direction - 360 * turns <= 90

    forwards, backwards = (stays_within_right_angle(90 * axis + back) for back in (0, 180))
    return Fraction(0) if forwards else None, Fraction(0) if backwards else None


def _speed_range(spec: Spec, name: str, axis: int) -> SpeedRange:
    ranges = [
        _implied_range(s.limit, axis) for s in spec.limits_of(name) if s.kind != "acceleration"
    ]
    if spec.vocabulary.boxes[name][axis].low is not None:
        ranges.append((Fraction(0), Fraction(0)))
    lows, highs = ([ends[side] for ends in ranges] for side in (0, 1))
    return (
        max((low for low in lows if low is not None), default=None),
        min((high for high in highs if high is not None), default=None),
    )


def solvable(spec: Spec) -> Spec:
    """The spec with the signs that its states have, and with `speeds` if it is timed."""
    if spec.zones:
        spec = _without_zones(spec)
    if not spec.is_ready:
        _check_aspects(spec)
    if not spec.has_measures:
        return spec
    thresholds, boxes = _thresholds(spec, (*spec.rules, *spec.watched)), spec.vocabulary.boxes
    speeds = None
    if any(s.limit for s in spec.rules) or any(t.plus.is_velocity for t in thresholds):
        speeds = {
            name: (_speed_range(spec, name, 0), _speed_range(spec, name, 1)) for name in boxes
        }
    for statement in spec.rules:
        for name in spec.objects_in(statement.subjects):
            if name not in boxes:
                message = f"{quoted(name)} has no box; give it a `box` line"
                raise InputError(message, statement.place or statement.title)
    return replace(spec, vocabulary=replace(spec.vocabulary, thresholds=thresholds, speeds=speeds))
