"""A minimal unsatisfiable subset (MUS) of the statements, found by deletion."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from qualsim.analysis.bystanders import needed_names, without_bystanders
from qualsim.base.clock import Task
from qualsim.base.tasks import within
from qualsim.calculus.calculus import Calculus
from qualsim.engines.context import Run
from qualsim.language.ranges import thresholds_in
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec, Statement
from qualsim.results.analyses import Explanation
from qualsim.search.deepening import Search

_MOST_SINGLY = {"statements": 16, "boxes": 3}  # Most of a map has no part in a conflict.
# Whether a table takes part gets one attempt, of at least so many seconds.
_LEAST_FOR_TABLES = 5.0


def _without(statements: tuple[Statement, ...], spec: Spec) -> Spec:
    spec = spec.with_statements(*(s for s in spec.statements if s not in statements))
    return spec.with_boxes(*(line for line in spec.box_lines if line.statement not in statements))


def _loosened(aspect: str, loosen: Callable[[Calculus], Calculus], spec: Spec) -> Spec:
    return spec.with_calculus(aspect, loosen(spec.aspects[aspect]))


class _Shrinking:
    """`spec` is always proved impossible, and only ever gets weaker."""

    def __init__(self, spec: Spec, run: Run) -> None:
        self.spec = replace(solvable(spec.with_statements(*spec.rules)), is_ready=True)
        self.search = Search(spec, run, shortest=False, eager=True)
        self.needed: set[Statement] = set()
        self.background: dict[tuple[str, str], bool] = {}
        self._run, self._map = run, spec.box_lines

    def _until_known(self, search: Search) -> Task[None]:
        with closing(search.decide()) as task:
            for _ in task:
                if search.exists:
                    return
                yield

    def _try(
        self, weaken: Callable[[Spec], Spec], seconds: float, is_group: bool = False
    ) -> Task[tuple[bool, bool | None]]:
        """Whether the attempt ran to its end, and whether what it dropped is needed, if known.

        Objects that have lost their boxes are slow to solve for. So a proof is first sought without
        them, and a simulation with their boxes back: either carries over.
        """
        left = len(self.spec.statements) + len(self.spec.box_lines)
        self._run.known = f"the conflict has {len(self.needed)} to {left} statements"
        weaker, done = weaken(self.spec), True
        if bare := without_bystanders(weaker):
            done, search = yield from self._search(bare, seconds)
            if search.exists and not is_group:  # A group that cannot go is split in any case.
                _, search = yield from self._search(
                    weaken(self.spec.with_boxes(*self._map)), seconds
                )
                bare = bare if search.exists else None
        if not bare:
            done, search = yield from self._search(weaker, seconds)
        if search.proof:
            self.spec = weaker
        return done, False if search.proof else True if search.exists else None

    def _search(self, spec: Spec, seconds: float) -> Task[tuple[bool, Search]]:
        search = Search(spec, self._run, shortest=False, eager=True, calm=False)
        attempt = yield from within(seconds, self._until_known(search))
        return attempt.done, search

    def _statements(self, statements: tuple[Statement, ...], first: float) -> Task[None]:
        """Halves long lists first. A hard question waits until more has been dropped."""
        queue = deque([(statements, first)] if statements else [])
        while queue:
            group, seconds = queue.popleft()
            if len(group) > 1:
                needed = None
                if len(group) < len(statements):
                    _, needed = yield from self._try(partial(_without, group), seconds, True)
                if needed is not False:
                    most = _MOST_SINGLY["boxes" if group[0].kind == "box" else "statements"]
                    step = 1 if len(group) <= most else (len(group) + 1) // 2
                    queue += ((group[i : i + step], seconds) for i in range(0, len(group), step))
                continue
            done, needed = yield from self._try(partial(_without, group), seconds)
            if needed:
                self.needed.update(group)
            elif needed is None and not done:
                queue.append((group, 4 * seconds))

    def _optional_boxes(self, fixed: bool) -> tuple[Statement, ...]:
        """The box lines to try without: those of the map, or all that are still in doubt.

        One that a measure or a limit reads cannot go while that statement stays.
        """
        spec, optional = self.spec, []
        measured = {name for rule in spec.rules for name in spec.objects_in(rule.subjects)}
        for rule in spec.rules if spec.has_measures else ():
            measured.update(n for t, _ in thresholds_in(spec, rule.formula) for n in t.objects)
        for line in (line for line in spec.box_lines if line.statement not in self.needed):
            names = spec.objects_in(line.names)
            if measured.intersection(names):
                self.needed.update(() if fixed else [line.statement])
            elif not fixed or spec.vocabulary.are_fixed(*names):
                optional.append(line.statement)
        return tuple(optional)

    def _unmentioned_boxes(self) -> tuple[Statement, ...]:
        """Those of the map that neither the proof nor a rule names. Often they can all go at
        once.
        """
        named = self.search.boxes_in_proof.union(needed_names(self.spec))
        optional = self._optional_boxes(fixed=True)
        lines = (line for line in self.spec.box_lines if line.statement in optional)
        return tuple(
            line.statement for line in lines if named.isdisjoint(self.spec.objects_in(line.names))
        )

    def work(self) -> Task[None]:
        yield from self.search.decide()
        if self.search.proof is None:
            return
        first = max(self._run.tuning.first_allowance, 2 * self._run.clock.elapsed)
        if self.search.boxes_in_proof and (far := self._unmentioned_boxes()):
            yield from self._try(partial(_without, far), first, is_group=True)
        yield from self._statements(self.spec.statements, first)
        # A body without its box is slow to judge on a large map, so the map shrinks first.
        yield from self._statements(self._optional_boxes(fixed=True), first)
        yield from self._statements(self._optional_boxes(fixed=False), first)
        seconds = max(_LEAST_FOR_TABLES, first)
        for part, loosen in (
            ("composition", Calculus.without_composition),
            ("neighbourhood", Calculus.without_neighbourhood),
        ):
            for aspect in self.spec.aspects:
                _, needed = yield from self._try(partial(_loosened, aspect, loosen), seconds)
                if needed is not None:
                    self.background[part, aspect] = needed

    def aspects_with(self, part: str) -> tuple[str, ...] | None:
        """The aspects whose composition, or neighbourhood, takes part; None if unknown."""
        answers = {aspect: self.background.get((part, aspect)) for aspect in self.spec.aspects}
        known = self.search.proof is not None and None not in answers.values()
        return tuple(aspect for aspect, needed in answers.items() if needed) if known else None


def explain(spec: Spec, run: Run) -> Explanation:
    shrinking, run.alike_questions = _Shrinking(spec, run), True
    run.drive(shrinking.work())
    result = shrinking.search.result()
    boxes = tuple(line.statement for line in shrinking.spec.box_lines)
    conflict = (*boxes, *shrinking.spec.statements) if result.proof else ()
    minimal = bool(conflict) and shrinking.needed.issuperset(conflict)
    return Explanation(
        status=result.status,
        engine=run.engine,
        conflict=conflict,
        minimal=minimal,
        composition=shrinking.aspects_with("composition"),
        neighbourhood=shrinking.aspects_with("neighbourhood"),
        simulation=result.simulation,
        stopped_by=run.stop or (None if minimal or result.simulation else "length limit"),
    )
