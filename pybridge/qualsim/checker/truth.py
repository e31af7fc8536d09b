"""The truth of a written formula on a trace.

This is part of the trace checker. It reads the syntax tree and the states, and uses nothing
of negation normal form, networks or engines, so that it can judge them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import assert_never

from qualsim.base.trampoline import Recursion, finish
from qualsim.checker.observations import Observations, SimulationObservations
from qualsim.checker.timelines import Timeline, Truth
from qualsim.language import syntax
from qualsim.language.measures import SIGNS_OF_ORDER
from qualsim.language.scopes import OUTERMOST, Scope, in_order, meaning
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula, Operator, Term
from qualsim.simulation.states import Simulation

# With more members than this, a quantifier first asks whether strangers can matter.
_CROWD = 24


class _Stranger(str):
    """Any object that is never present together with one of `avoids`: it is only `seen` elsewhere.

    An atom about it is both true and false wherever it could be either for some such object. So
    where a formula about it is not false, it is false for none of them; and likewise for true.
    """

    avoids: Collection[str]
    seen: int


class Trace:
    """A path's positions are its states. On a lasso, the loop is written out once more for each
    step that a formula looks back, since only then does the past repeat too.
    """

    def __init__(self, spec: Spec, path: Simulation | Observations, open_ended: bool = False):
        self.spec = spec
        self.path: Observations = (
            SimulationObservations(path) if isinstance(path, Simulation) else path
        )
        start = self.path.loop_start
        self._period = 0 if start is None else path.length - start + 1
        self._extra = self._period * spec.past_depth
        loop = None if start is None else start - 1 + self._extra
        self.timeline = Timeline(path.length + self._extra, loop, open_ended)
        self._masks: dict[syntax.Relation, int] = {}

    def state_at(self, position: int) -> int:
        """Both count from 0."""
        start = self.path.length - self._period
        return (
            position if position < self.path.length else start + (position - start) % self._period
        )

    def states_at(self, positions: int) -> int:
        """The same for many, as bits."""
        length, states = self.path.length, positions & (1 << self.path.length) - 1
        for offset in range(length, self.timeline.length, self._period or 1):
            states |= (positions >> offset & (1 << self._period) - 1) << length - self._period
        return states

    def _written_out(self, truth: Truth) -> Truth:
        if not self._extra:
            return truth
        copies = ((1 << self._extra) - 1) // ((1 << self._period) - 1) << self.path.length
        start = self.path.length - self._period
        return Truth(*(bits | (bits >> start) * copies for bits in truth))

    def truth(self, formula: Formula, scope: Scope = OUTERMOST) -> Truth:
        return finish(self._truth(formula, scope))

    def _of_strangers(self, names: tuple[str, ...]) -> Truth | None:
        for name in names:
            if isinstance(name, _Stranger):
                seen = 0 if any(other in name.avoids for other in names) else name.seen
                return Truth(seen, self.timeline.all ^ seen)
        return None

    def _observed(self, term: Term, observe: Callable[[], Truth]) -> Truth:
        if known := self._of_strangers(term.indices):
            return known
        if term.indices and self.spec.outsider(term):
            return self.timeline.false
        return self._written_out(observe())

    def _relation(self, aspect: str, a: str, b: str, mask: int) -> Truth:
        if a == b and not isinstance(a, _Stranger):
            return self.timeline.constant(bool(mask >> self.spec.aspects[aspect].identity & 1))
        if isinstance(a, _Stranger) and isinstance(b, _Stranger):
            return Truth(self.timeline.all, 0)  # They may be one object.
        return self._observed(Term(aspect, (a, b)), partial(self.path.relation, aspect, a, b, mask))

    def _is_in(self, term: Term, scope: Scope, fits: Callable[[str], bool]) -> Truth:
        if (name := scope.object(self.spec, term)) is not None:
            return self.timeline.constant(fits(name))
        term, names = scope.term(term), [*filter(fits, scope.options(self.spec, term))]
        return self._observed(term, partial(self.path.value, term, names))

    def _comparison(self, node: syntax.Comparison, scope: Scope) -> Truth:
        spec, timeline = self.spec, self.timeline
        cases = (
            (
                self._is_in(node.left, scope, value.__eq__),
                self._is_in(node.right, scope, partial(in_order, spec, value, node.order)),
            )
            for value in scope.options(spec, node.left)
        )
        return timeline.any_of([timeline.all_of(case) for case in cases])

    def _changes(self, term: Term, scope: Scope) -> Truth:
        if term.name in self.spec.aspects and term.indices:
            a, b = scope.names(term.indices)
            count = len(self.spec.aspects[term.name].relations)
            tests = [self._relation(term.name, a, b, 1 << value) for value in range(count)]
        else:
            tests = [self._is_in(term, scope, v.__eq__) for v in scope.options(self.spec, term)]
        return self.timeline.any_of([self.timeline.differing(test) for test in tests])

    def _measured(self, node: syntax.Measured, scope: Scope) -> Truth:
        threshold = node.threshold.renamed(scope.names)
        if known := self._of_strangers(threshold.objects):
            return known
        if node.spares_map and self.spec.vocabulary.are_fixed(*threshold.objects):
            return self.timeline.true
        return self._written_out(self.path.sign(threshold, SIGNS_OF_ORDER[node.order]))

    def _atom(self, node: syntax.Atom, scope: Scope) -> Truth:
        spec, timeline = self.spec, self.timeline
        if any(isinstance(name, _Stranger) for name in scope.names(node.compared())):
            return Truth(timeline.all, 0)
        match node:
            case syntax.Relation():
                if node not in self._masks:
                    self._masks[node] = spec.aspects[node.aspect].mask(node.relations)
                a, b = scope.names((node.left, node.right))
                truth = self._relation(node.aspect, a, b, self._masks[node])
                return timeline.negation(truth) if node.negated else truth
            case syntax.Member():
                truth = self._is_in(node.term, scope, partial(scope.has, spec, node.objects))
                return timeline.negation(truth) if node.negated else truth
            case syntax.Flag():
                term = scope.term(node.term)
                return self._observed(term, partial(self.path.flag, term))
            case syntax.Comparison():
                return self._comparison(node, scope)
            case syntax.Changes():
                return self._changes(node.term, scope)
            case syntax.Measured():
                return self._measured(node, scope)
            case syntax.Fact():
                return timeline.constant(scope.names(node.arguments) in spec.facts[node.name])
            case syntax.Constant():
                return timeline.constant(node.value)
            case _:
                assert_never(node)

    def _truth(self, formula: Formula, scope: Scope) -> Recursion[Truth]:
        node = syntax.as_node(formula)
        truths = []
        match node:
            case syntax.Operation():
                for operand in node.operands:
                    truths.append((yield self._truth(operand, scope)))
                    if node.operator is Operator.IMPLIES and truths[0] is self.timeline.false:
                        return self.timeline.true
            case syntax.Quantified() if node.bound is None:
                return (yield self._quantified(node, node.variables, scope))
            case syntax.Quantified():
                for inner in self.choices(node, scope, only_failing=False):
                    truths.append((yield self._truth(node.operands[0], inner)))
            case syntax.Use() | syntax.Parameter():
                return (yield self._truth(*meaning(self.spec, node, scope)))
            case _:
                return self._atom(node, scope)
        return self.timeline.operation(node.operator, truths, node.bound)

    def _acquaintances(
        self, node: syntax.Quantified, scope: Scope
    ) -> tuple[list[str], _Stranger | None]:
        """The members that meet an object in scope; and one that stands for the rest, if any."""
        members = scope.members(self.spec, node.objects)
        if len(members) <= _CROWD or any(isinstance(name, _Stranger) for name in members):
            return list(members), None
        bound = (name for name in scope.objects.values() if not isinstance(name, _Stranger))
        companies = {name: found for name in bound if (found := self.path.company(name))}
        if not companies:
            return list(members), None
        stranger, met = _Stranger(), set(companies)
        stranger.avoids, stranger.seen = companies, self.timeline.all
        for present, others in companies.values():
            stranger.seen &= ~present
            met.update(others)
        known = (name for name in met if scope.has(self.spec, node.objects, name))
        return sorted(known, key=self.spec.ranks.__getitem__), stranger

    def _quantified(
        self, node: syntax.Quantified, names: tuple[str, ...], scope: Scope
    ) -> Recursion[Truth]:
        """Binds one name at a time, and passes over strangers if none can change the answer."""
        if not names:
            return (yield self._truth(node.operands[0], scope))

        def instance(name: str) -> Recursion[Truth]:
            return self._quantified(node, names[1:], scope.binding(names[:1], (name,)))

        join = partial(self.timeline.operation, node.operator, bound=None)
        first, stranger = self._acquaintances(node, scope)
        found = join([])
        for name in first:
            found = join((found, (yield instance(name))))
        if stranger is None:
            return found
        limits = yield instance(stranger)
        worst = (
            Truth(0, limits.possible)
            if node.operator is Operator.AND
            else Truth(limits.sure, self.timeline.all)
        )
        done = set(first)
        for name in scope.members(self.spec, node.objects):
            if join((found, worst)) == found:
                break
            if name not in done:
                found = join((found, (yield instance(name))))
        return found

    def choices(
        self, node: syntax.Quantified, scope: Scope, only_failing: bool, done: int = 0
    ) -> Iterator[Scope]:
        """The scope for each choice of objects; or at least for each that makes the body false."""
        names = node.variables[done:]
        if not names:
            yield scope
            return
        members, stranger = self._acquaintances(node, scope)
        if stranger is not None:
            rest = self._quantified(node, names[1:], scope.binding(names[:1], (stranger,)))
            if not only_failing or finish(rest).possible != self.timeline.all:
                members = list(scope.members(self.spec, node.objects))
        for name in members:
            yield from self.choices(node, scope.binding(names[:1], (name,)), only_failing, done + 1)
