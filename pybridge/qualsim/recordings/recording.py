"""A recording as the trace checker reads it. Each frame is a state; what it lacks is unknown."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from qualsim.base.bit_arrays import Array, bits_at
from qualsim.base.errors import InputError
from qualsim.checker.timelines import Truth
from qualsim.language.boxes import fixed_boxes
from qualsim.language.measures import ABOVE, Measure, Threshold
from qualsim.language.spec import ALL_OBJECTS, Spec
from qualsim.language.syntax import Operation, Term
from qualsim.recordings.bodies import Body
from qualsim.recordings.broad_phase import BroadPhase
from qualsim.recordings.scene import Scene, apart_relation, signs
from qualsim.recordings.series import NOTHING, Series, aligned, turns
from qualsim.recordings.times import Times
from qualsim.results.answers import Time
from qualsim.results.verdicts import HowRead
from qualsim.simulation.curves import TOLERANCE

Pair = tuple[str, str, str]
_CROWD = 24  # With more moving bodies than this, a broad phase pays.
_FLOAT_ERROR = 1e-9
_REMEMBERED_BITS = 10**8


@dataclass(eq=False)
class Recording:
    """`marks` are the flags and variables, by label. `relations` are those given or computed so
    far.

    If frames were merged, each state lasts from its `times` to its `ends`.
    """

    name: str
    spec: Spec
    times: Times
    how: HowRead
    scene: Scene = field(default_factory=Scene)
    marks: Mapping[str, Series] = field(default_factory=dict)
    signals: Mapping[str, Series] = field(default_factory=dict)
    relations: dict[Pair, Series] = field(default_factory=dict)
    everywhere: Collection[str] = ()  # objects of which something may be known in their absence
    ends: Sequence[Time] = ()
    loop_start = None

    @property
    def length(self) -> int:
        return len(self.times.labels)

    @property
    def slack(self) -> float:
        """Within this, two velocities or signals are equal."""
        return _FLOAT_ERROR + min(self.scene.tolerance / self.scene.scale, TOLERANCE)

    def seconds(self) -> Array:
        if self.times.seconds is None:
            message = f"the spec needs seconds, and the times are {self.times.unit}, not seconds"
            raise InputError(f"{message}; --fps N says how many make a second", self.name)
        return self.times.seconds

    @cached_property
    def movers(self) -> list[str]:
        still = {*fixed_boxes(self.spec.vocabulary.boxes), *self.spec.zones}
        return [name for name in self.scene.bodies if name not in still]

    @cached_property
    def _broad_phase(self) -> BroadPhase | None:
        if len(self.movers) <= _CROWD or self.ends:
            return None
        return BroadPhase({name: self.scene.bodies[name] for name in self.movers}, self.scene.scale)

    def _if_apart(self, a: str, b: str, gap: float, is_true: int) -> Truth | None:
        """The truth of a test that depends only on a gap above this, if the pair always has one."""
        gap += self.scene.tolerance / self.scene.scale
        if not self._broad_phase or (both := self._broad_phase.always_apart(a, b, gap)) is None:
            return None
        return Truth(both, self._all) if is_true else Truth(0, self._all ^ both)

    def series(self, aspect: str, a: str, b: str) -> Series:
        """Of a pair in the order of declaration."""
        if (aspect, a, b) not in self.relations:
            if (reading := self.spec.vocabulary.readings.get(aspect)) is None or self.ends:
                return NOTHING
            found = self.scene.relations(self.spec.aspects[aspect], reading, a, b)
            if not len(found.frames):
                return NOTHING
            self.relations[aspect, a, b] = found
        return self.relations[aspect, a, b]

    def _truth(self, series: Series, fitting: Sequence[bool]) -> Truth:
        fits = np.array(fitting)[series.values]
        return Truth(bits_at(series.frames[fits]), self._all ^ bits_at(series.frames[~fits]))

    @cached_property
    def _all(self) -> int:
        return (1 << self.length) - 1

    def relation(self, aspect: str, a: str, b: str, mask: int) -> Truth:
        calculus = self.spec.aspects[aspect]
        of_regions = (
            calculus.geometry in ("rcc8", "rcc5") and aspect in self.spec.vocabulary.readings
        )
        if of_regions and (
            settled := self._if_apart(a, b, 0, mask >> apart_relation(calculus) & 1)
        ):
            return settled
        if self.spec.ranks[a] > self.spec.ranks[b]:
            a, b, mask = b, a, calculus.reverse(mask)
        return self._truth(
            self.series(aspect, a, b), [bool(mask >> r & 1) for r in range(len(calculus.relations))]
        )

    def velocity(self, name: str) -> Series:
        """The file's own; or else the move since the row before, over the time between."""
        body = self.scene.bodies.get(name)
        if body is not None and body.velocity is not None:
            return body.velocity
        frames = self.scene.frames_showing(name)
        if not len(frames):
            return Series(frames, np.zeros((0, 2)))
        moves = np.diff(self.scene.poses(name, frames)[:, :2], axis=0)
        if (name in self.spec.zones or self.spec.vocabulary.are_fixed(name)) and not moves.any():
            return Series(frames, np.zeros((len(frames), 2)))
        return Series(frames[1:], moves / np.diff(self.seconds()[frames])[:, None])

    def _floats(self, measure: Measure) -> Series:
        """Of a signal or a velocity."""
        if measure.is_signal:
            return self.signals.get(Term(measure.name, measure.objects).label, NOTHING)
        frames, values = self.velocity(measure.objects[0])
        vx, vy = values.T
        return Series(
            frames,
            np.hypot(vx, vy) if measure.name == "speed" else vx if measure.name == "vx" else vy,
        )

    @cached_property
    def _recent_signs(self) -> Callable[[Threshold, int], Truth]:
        """Rules share their tests, and blame asks again."""
        return lru_cache(_REMEMBERED_BITS // self.length // 2 + 1)(self._sign)

    def sign(self, threshold: Threshold, mask: int) -> Truth:
        return self._recent_signs(threshold, mask)

    def _sign(self, threshold: Threshold, mask: int) -> Truth:
        measure = threshold.plus
        if measure.is_signal or measure.is_velocity:
            frames, values = self._floats(measure)
            if threshold.minus:
                frames, values, others = aligned(
                    Series(frames, values), self._floats(threshold.minus)
                )
                values = values - others
            found = Series(frames, signs(values - float(threshold.value), self.slack))
        else:
            if len(measure.objects) == 2:
                a, b = measure.objects
                if settled := self._if_apart(
                    a, b, float(threshold.value) + TOLERANCE, mask >> ABOVE & 1
                ):
                    return settled
            found = self.scene.signs_of_length(threshold)
        return self._truth(
            Series(found.frames, found.values + 1), [bool(mask >> n & 1) for n in range(3)]
        )

    def flag(self, term: Term) -> Truth:
        return self._truth(self.marks.get(term.label, NOTHING), [False, True])

    def value(self, term: Term, names: Collection[str]) -> Truth:
        values = self.spec.values_of(term.name) or ()
        return self._truth(
            self.marks.get(term.label, NOTHING), [value in names for value in values]
        )

    @cached_property
    def _stays(self) -> dict[str, tuple[int, int]]:
        """For each object, the first and the last frame in which anything is known of it."""
        stays = dict.fromkeys(self.spec.objects, (self.length, -1))
        known: list[tuple[tuple[str, ...], Series]] = [
            ((name,), span) for name, body in self.scene.bodies.items() for span in (body.x, body.y)
        ]
        known += (
            (Term.of_label(label).indices, own)
            for label, own in {**self.marks, **self.signals}.items()
        )
        known += ((pair[1:], own) for pair, own in self.relations.items() if not self.scene.bodies)
        for names, (frames, _) in known:
            for name in (name for name in names if name in stays and len(frames)):
                stays[name] = (
                    min(stays[name][0], int(frames[0])),
                    max(stays[name][1], int(frames[-1])),
                )
        return stays | {name: (0, self.length - 1) for name in self.everywhere if name in stays}

    def stay(self, name: str) -> tuple[int, int]:
        return self._stays[name]

    def life(self, name: str) -> tuple[int, int] | None:
        return self._stays[name] if name in self.spec.transient_objects else None

    @cached_property
    def _stay_ends(self) -> Array:
        return np.array(list(self._stays.values())).reshape(-1, 2).T.copy()

    def _met(self, name: str) -> list[str]:
        (first, last), (firsts, lasts) = self._stays[name], self._stay_ends
        together = np.flatnonzero((firsts <= last) & (lasts >= first))
        return [self.spec.objects[number] for number in together.tolist()]

    def company(self, name: str) -> tuple[int, Collection[str]] | None:
        first, last = self._stays.get(name, (0, self.length - 1))
        if (first, last) == (0, self.length - 1):
            return None
        return (1 << max(first, last + 1)) - (1 << first), self._met(name)

    def pairs(self) -> Iterator[tuple[Pair, Series]]:
        """Every relation that is known in some frame."""
        spec = self.spec
        for aspect in spec.aspects:
            scope = spec.scopes.get(aspect, ALL_OBJECTS)
            for a in (name for name in spec.objects if spec.holds(scope, name)):
                for b in self._met(a):
                    is_pair = spec.ranks[b] > spec.ranks[a] and spec.holds(scope, b)
                    if is_pair and (series := self.series(aspect, a, b)) is not NOTHING:
                        yield (aspect, a, b), series

    def known_pairs(self, aspect: str) -> int:
        """How many relations of the aspect the frames give in all."""
        reading, counts = self.spec.vocabulary.readings.get(aspect), np.zeros(self.length, np.int64)
        if not self.scene.bodies:
            return sum(
                len(series.frames) for pair, series in self.relations.items() if pair[0] == aspect
            )
        for name in self.spec.members(self.spec.scopes.get(aspect, ALL_OBJECTS)) if reading else ():
            if reading == "boxes":
                counts[self.scene.frames_showing(name)] += 1
            else:
                counts[self.scene.span(name, int(reading == "y")).frames] += 1
        return int((counts * (counts - 1) // 2).sum())

    def merged(self) -> Recording:
        """With one state for each run of frames that have the same relations, flags and values."""
        if self.spec.has_measures or any(
            isinstance(n, Operation) and n.seconds for n in self.spec.nodes()
        ):
            raise InputError("--merge drops frames that measures and seconds need", self.name)
        kept = np.zeros(self.length + 1, bool)
        kept[0] = True
        relations = dict(self.pairs())
        for series in (*relations.values(), *self.marks.values()):
            kept[turns(series)[0]] = True
        for first, last in filter(None, map(self.life, self.spec.objects)):
            kept[[first, last + 1]] = True
        kept = np.flatnonzero(kept[:-1])
        firsts, labels = kept.tolist(), self.times.labels
        bodies = {
            name: Body(
                body.x.within(kept), body.y.within(kept), body.poses and body.poses.within(kept)
            )
            for name, body in self.scene.bodies.items()
        }
        return replace(
            self,
            times=self.times._replace(labels=[labels[frame] for frame in firsts], seconds=None),
            ends=[labels[frame - 1] for frame in [*firsts[1:], self.length]],
            scene=replace(self.scene, bodies=bodies),
            marks={label: series.within(kept) for label, series in self.marks.items()},
            relations={pair: series.within(kept) for pair, series in relations.items()},
        )
