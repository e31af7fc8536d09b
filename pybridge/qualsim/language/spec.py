"""A checked specification."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

from qualsim.base.errors import Place, printable
from qualsim.calculus.calculus import Calculus
from qualsim.language.boxes import Extents, Reading
from qualsim.language.measures import SIGN_NAMES, Threshold, mirrored_signs
from qualsim.language.motion_limits import Limit
from qualsim.language.names import name_text
from qualsim.language.printer import formula_text
from qualsim.language.syntax import Formula, Node, Objects, Term, walk
from qualsim.language.zones import Corners

ALL_OBJECTS = "Objects"
Kind = Literal["require", "link", "claim", "box", "speed", "acceleration", "heading", "duration"]
# The least and the greatest that a velocity can be on one axis; None where there is no limit.
SpeedRange = tuple[Fraction | None, Fraction | None]
SIGN = Calculus("sign", SIGN_NAMES, 1, (2, 1, 0), ()).with_contacts([(0, 1)]).continuous()


@dataclass(frozen=True, eq=False)
class Statement:
    """One without a name is called after its kind and place. `file` is set if it was included.

    A `limit` on motion is about the objects and sets in `subjects`; that of a duration is about the
    formula, which need not hold. `solid` is a link whose `subjects` are drawn solid.
    """

    kind: Kind
    name: str
    formula: Formula
    written: str | None = field(default=None, repr=False)
    place: Place | None = field(default=None, repr=False)
    named: bool = field(default=True, repr=False)
    file: str | None = field(default=None, repr=False)
    limit: Limit | None = field(default=None, repr=False)
    subjects: tuple[str, ...] = field(default=(), repr=False)

    @property
    def line(self) -> int | None:
        return self.place.line if self.place else None

    @property
    def text(self) -> str:
        """The statement as it stands in its file, or as it would."""
        label = f"{name_text(self.name)}: " if self.named else ""
        seconds = f"{self.limit.text()} while " if self.limit else ""
        return self.written or f"{self.kind} {label}{seconds}{formula_text(self.formula)}"

    @property
    def title(self) -> str:
        """The statement as a message names it: `require start (line 8)`."""
        if not self.named:
            return self.name
        if self.subjects:
            return printable(self.name) + line_text(self.line, self.file)
        return f"{self.kind} {printable(self.name)}{line_text(self.line, self.file)}"


def line_text(line: int | None, file: str | None) -> str:
    return f" (line {line}{f' of {file}' if file else ''})" if line else ""


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    parameters: tuple[str, ...]
    body: Formula


class Family(NamedTuple):
    """A flag or variable for each choice of indices. Flags have no `values`."""

    indices: tuple[Objects, ...]
    values: Objects | None = None


class BoxLine(NamedTuple):
    """`names` are those of objects and of sets."""

    names: tuple[str, ...]
    extents: Extents
    statement: Statement


@dataclass(frozen=True)
class Vocabulary:
    """What a state is made of. Flags and variables go by their labels, such as `call[f1]`.

    `scopes` holds the objects of each aspect that is on a set, and `readings` what each aspect of
    boxes reads. A state has a sign for each of the `thresholds`. A timed spec has `speeds`: for
    each box, the range of vx and of vy. Those two are filled in by `solvable`.
    """

    objects: tuple[str, ...]
    aspects: Mapping[str, Calculus]
    flags: tuple[str, ...]
    variables: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    scopes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    boxes: Mapping[str, Extents] = field(default_factory=dict)

    thresholds: tuple[Threshold, ...] = ()
    speeds: Mapping[str, tuple[SpeedRange, SpeedRange]] | None = None

    @property
    def is_timed(self) -> bool:
        return self.speeds is not None

    @cached_property
    def first_sign(self) -> int:
        return len(self.pairs) + len(self.flags) + len(self.variables)

    @cached_property
    def _signs(self) -> dict[Threshold, int]:
        return {threshold: n for n, threshold in enumerate(self.thresholds, self.first_sign)}

    def sign_test(self, threshold: Threshold, mask: int) -> tuple[int, int] | None:
        """The variable and mask for a test of a threshold's sign, however it is written."""
        if threshold in self._signs:
            return self._signs[threshold], mask
        twin, is_mirrored = threshold.twin()
        if twin in self._signs:
            return self._signs[twin], mirrored_signs(mask) if is_mirrored else mask
        return None

    def calculus_of(self, variable: int) -> Calculus | None:
        """That of a relation or a sign; None for a flag or a variable."""
        if variable < len(self.pairs):
            return self.aspects[self.pairs[variable][0]]
        return SIGN if 0 <= variable - self.first_sign < len(self.thresholds) else None

    def objects_of(self, aspect: str) -> tuple[str, ...]:
        return self.scopes.get(aspect, self.objects)

    @cached_property
    def pairs(self) -> tuple[tuple[str, str, str], ...]:
        """Each aspect with each unordered pair, in the order of declaration."""
        return tuple(
            (q, a, b) for q in self.aspects for a, b in combinations(self.objects_of(q), 2)
        )

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Of the pairs, flags, variables and signs: the order in which they are numbered."""
        pairs = ("{}[{}, {}]".format(*pair) for pair in self.pairs)
        return (*pairs, *self.flags, *self.variables, *(t.label for t in self.thresholds))

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of each flag and variable."""
        return {name: n for n, name in enumerate((*self.flags, *self.variables), len(self.pairs))}

    def boxes_read_by(self, variable: int) -> tuple[str, ...]:
        """The objects whose places decide the variable with this number, if any do."""
        if variable < len(self.pairs) and self.pairs[variable][0] in self.readings:
            return self.pairs[variable][1:]
        if self.calculus_of(variable) is SIGN:
            return self.thresholds[variable - self.first_sign].objects
        return ()

    def are_fixed(self, *names: str) -> bool:
        boxes = self.boxes
        return all(n in boxes and None not in (boxes[n][0].low, boxes[n][1].low) for n in names)

    def reads_boxes(self, aspect: str, *names: str) -> bool:
        """Whether boxes decide the aspect's relations between these objects."""
        return aspect in self.readings and all(name in self.boxes for name in names)

    @cached_property
    def positions(self) -> dict[tuple[str, str, str], int]:
        """The inverse of `pairs`."""
        return {pair: index for index, pair in enumerate(self.pairs)}


@dataclass(frozen=True, eq=False, repr=False)
class Spec:
    """A specification whose names all resolve. Make one with `load`, `parse` or `SpecBuilder`."""

    name: str
    vocabulary: Vocabulary
    sets: Mapping[str, tuple[str, ...]]
    definitions: Mapping[str, Definition]
    statements: tuple[Statement, ...]
    # Where each name was declared, under ("object", name), ("flag", name) and so on.
    places: Mapping[tuple[str, str], Place | None] = field(default_factory=dict)
    families: Mapping[str, Family] = field(default_factory=dict)
    facts: Mapping[str, frozenset[tuple[str, ...]]] = field(default_factory=dict)
    # Each object and each value that a variable declares, with its place in the order.
    ranks: Mapping[str, int] = field(default_factory=dict)
    scopes: Mapping[str, Objects] = field(default_factory=dict)
    box_lines: tuple[BoxLine, ...] = ()
    zones: Mapping[str, Corners] = field(default_factory=dict)
    signals: Mapping[str, Family] = field(default_factory=dict)
    transients: tuple[str, ...] = ()  # names of objects and of sets
    watched: tuple[Statement, ...] = ()  # formulas that need not hold, but whose signs count
    has_measures: bool = False  # some statement has a measure, or is a limit on motion
    continuous: bool = False
    past_depth: int = 0  # no formula looks back through more operators and steps
    is_ready: bool = False  # `solvable` has passed it; `explain` may since have dropped boxes
    plain: bool = False  # it is one plain LTL formula
    remarks: tuple[tuple[str, Place], ...] = ()  # what was left out, or other tools read otherwise

    @property
    def objects(self) -> tuple[str, ...]:
        return self.vocabulary.objects

    @property
    def aspects(self) -> Mapping[str, Calculus]:
        return self.vocabulary.aspects

    @property
    def flags(self) -> tuple[str, ...]:
        return self.vocabulary.flags

    @property
    def rules(self) -> tuple[Statement, ...]:
        """The statements that every simulation obeys: all but the claims."""
        return tuple(s for s in self.statements if s.kind != "claim")

    @property
    def claims(self) -> tuple[Statement, ...]:
        return tuple(s for s in self.statements if s.kind == "claim")

    def limits_of(self, name: str) -> list[Statement]:
        """The `speed`, `acceleration` and `heading` statements about an object."""
        return [s for s in self.statements if s.limit and name in self.objects_in(s.subjects)]

    @property
    def durations(self) -> list[Statement]:
        return [s for s in self.statements if s.kind == "duration"]

    @property
    def solids(self) -> set[str]:
        return {n for s in self.statements if s.kind == "link" for n in self.objects_in(s.subjects)}

    @cached_property
    def transient_objects(self) -> frozenset[str]:
        return frozenset(self.objects_in(self.transients))

    def values_of(self, label: str) -> tuple[str, ...] | None:
        """Those of a variable; None for a flag."""
        family = self.families.get(label) or self.families.get(Term.of_label(label).name)
        return None if family is None or family.values is None else self.members(family.values)

    def are_transient(self, objects: Objects) -> bool:
        return objects in self.transients or self.transient_objects.issuperset(
            self.members(objects)
        )

    def nodes(self) -> Iterator[Node]:
        """Those of all statements and abbreviations."""
        bodies = (definition.body for definition in self.definitions.values())
        return walk(*(statement.formula for statement in self.statements), *bodies)

    def __repr__(self) -> str:
        return f"<Spec {self.name}: {len(self.objects)} objects, {len(self.statements)} statements>"

    def members(self, objects: Objects) -> tuple[str, ...]:
        """The objects of a set. The one name that needs no declaration is `Objects`."""
        return self.sets.get(objects, self.objects) if isinstance(objects, str) else objects

    def holds(self, objects: Objects, name: str) -> bool:
        """`name in members(objects)`, quickly."""
        if objects not in self._frozen:
            self._frozen[objects] = frozenset(self.members(objects))
        return name in self._frozen[objects]

    @cached_property
    def _frozen(self) -> dict[Objects, frozenset[str]]:
        return {}

    def outsider(self, term: Term) -> tuple[str, Objects] | None:
        """The first index that lies outside its set, with that set."""
        if term.name in self.families:
            sets = self.families[term.name].indices
        else:
            sets = (self.scopes.get(term.name, ALL_OBJECTS),) * len(term.indices)
        return next(
            ((n, s) for n, s in zip(term.indices, sets, strict=True) if not self.holds(s, n)), None
        )

    def objects_in(self, names: Iterable[str]) -> list[str]:
        """For names of objects and of sets. A name that is both is taken as an object's."""
        groups = ((n,) if self.holds(ALL_OBJECTS, n) else self.members(n) for n in names)
        return [name for group in groups for name in group]

    def with_members(self, name: str, new: Sequence[str]) -> Spec:
        """With more objects in a set, for judging a recording. Its states are never listed, so the
        vocabulary gets no more pairs, flags or variables.
        """
        objects = (*self.objects, *new)
        sets = (
            {**self.sets, name: (*self.sets.get(name, ()), *new)}
            if name.lower() != ALL_OBJECTS.lower()
            else {**self.sets}
        )
        sets.pop(ALL_OBJECTS, None)
        ranks = {word: rank for rank, word in enumerate(dict.fromkeys((*self.ranks, *new)))}
        vocabulary = replace(
            self.vocabulary,
            objects=objects,
            scopes={q: self.vocabulary.objects_of(q) for q in self.aspects},
        )
        return replace(self, vocabulary=vocabulary, sets=sets, ranks=ranks).with_boxes(
            *self.box_lines
        )

    def with_boxes(self, *lines: BoxLine) -> Spec:
        found = {str(name): line.extents for line in lines for name in self.objects_in(line.names)}
        boxes = {name: found[name] for name in self.objects if name in found}
        return replace(self, box_lines=lines, vocabulary=replace(self.vocabulary, boxes=boxes))

    def with_statements(self, *statements: Statement) -> Spec:
        return replace(self, statements=statements)

    def with_calculus(self, aspect: str, calculus: Calculus) -> Spec:
        aspects = {**self.aspects, aspect: calculus}
        return replace(self, vocabulary=replace(self.vocabulary, aspects=aspects))
