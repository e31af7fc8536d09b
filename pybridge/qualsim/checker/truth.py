"""The truth of a written formula on a trace.

This is part of the trace checker. It reads the syntax tree and the states, and uses nothing
of negation normal form, networks or engines, so that it can judge them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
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


def _guard(body: Formula) -> syntax.Comparison | None:
    """The `a < b` of `a < b -> F`. It settles half of all pairs without a look at the path."""
    is_implication = isinstance(body, syntax.Operation) and body.operator is Operator.IMPLIES
    premise = body.operands[0] if is_implication else None
    return premise if isinstance(premise, syntax.Comparison) else None


@dataclass
class _Notes:
    """What a trace and all its cuts have found out."""

    masks: dict[syntax.Relation, int] = field(default_factory=dict)
    # The truth of a quantifier under one outer binding, so that blame need not try all pairs again.
    quantified: dict[object, Truth] = field(default_factory=dict)
    saw_something: bool = False  # an atom was known in some state

    def start_statement(self) -> None:
        self.quantified.clear()
        self.saw_something = False


class Trace:
    """A path's positions are its states. On a lasso, the loop is written out once more for each
    step that a formula looks back, since only then does the past repeat too.

    A quantifier judges its body on the trace cut to the life of the transient object that it binds.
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
        self.notes = _Notes()

    def _with(self, timeline: Timeline) -> Trace:
        other = object.__new__(Trace)
        other.__dict__.update(self.__dict__, timeline=timeline)
        return other

    def unfinished(self) -> Trace:
        """The same, if nothing were known of what follows the path's end."""
        own = self.timeline
        return self._with(Timeline(own.length, own.loop, own.length >= self.path.length, own.first))

    def _cut_to(self, name: str) -> Trace | None:
        """Within an object's life; None if it is not alive here."""
        if not self.spec.transients or (life := self.path.life(name)) is None:
            return self
        own = self.timeline
        first, length = max(own.first, life[0]), min(own.length, life[1] + 1)
        if first >= length:
            return None
        return self._with(Timeline(length, None, own.open_ended and length == own.length, first))

    def _outside_life(self, truth: Truth, cut: Trace, operator: Operator) -> Truth:
        """Where its object is not alive, an instance changes nothing."""
        if cut is self or operator is not Operator.AND:
            return truth
        rest = self.timeline.all ^ cut.timeline.all
        return Truth(truth.sure | rest, truth.possible | rest)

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
        if self.path.loop_start is None:
            truth = Truth(truth.sure & self.timeline.all, truth.possible & self.timeline.all)
        if (
            truth.sure
            or truth.possible.bit_count() < self.timeline.length - self.timeline.first - self._extra
        ):
            self.notes.saw_something = True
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
                seen &= self.timeline.all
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

    def _order_of_objects(self, node: syntax.Comparison, scope: Scope) -> bool | None:
        """None if a side is a variable or a stranger."""
        left, right = scope.object(self.spec, node.left), scope.object(self.spec, node.right)
        if left is None or right is None or _Stranger in (type(left), type(right)):
            return None
        return in_order(self.spec, left, node.order, right)

    def _comparison(self, node: syntax.Comparison, scope: Scope) -> Truth:
        spec, timeline = self.spec, self.timeline
        if (known := self._order_of_objects(node, scope)) is not None:
            return timeline.constant(known)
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
        if (compared := node.compared()) and _Stranger in map(type, scope.names(compared)):
            return Truth(timeline.all, 0)
        match node:
            case syntax.Relation():
                if node not in self.notes.masks:
                    self.notes.masks[node] = spec.aspects[node.aspect].mask(node.relations)
                a, b = scope.names((node.left, node.right))
                truth = self._relation(node.aspect, a, b, self.notes.masks[node])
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

    def _in_seconds(self, operator: Operator, truths: list[Truth], bound: syntax.Seconds) -> Truth:
        if (times := self.path.seconds()) is None:
            return Truth(0, self.timeline.all)
        from qualsim.checker.seconds import Stopwatch

        return Stopwatch(self.timeline, times, bound).operation(operator, truths)

    def _truth(self, formula: Formula, scope: Scope) -> Recursion[Truth]:
        node = syntax.as_node(formula)
        truths = []
        match node:
            case syntax.Operation():
                for operand in node.operands:
                    truths.append((yield self._truth(operand, scope)))
                    if node.operator is Operator.IMPLIES and truths[0] is self.timeline.false:
                        return self.timeline.true
                if node.seconds:
                    return self._in_seconds(node.operator, truths, node.seconds)
            case syntax.Quantified() if node.bound is None:
                return (yield self._quantified(node, node.variables, scope))
            case syntax.Quantified():
                for cut, inner in self.choices(node, scope, only_failing=False):
                    truths.append((yield cut._truth(node.operands[0], inner)))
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
        is_listed = not isinstance(node.objects, str)
        if len(members) <= _CROWD or (is_listed and any(isinstance(n, _Stranger) for n in members)):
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
        in_turn = sorted(known, key=self.spec.ranks.__getitem__)
        return in_turn, None if self._strangers_are_dead(node, companies) else stranger

    def _strangers_are_dead(self, node: syntax.Quantified, avoided: Collection[str]) -> bool:
        """Whether this trace lies within a life that no member's own life reaches."""
        if not (self.spec.transients and self.spec.are_transient(node.objects)):
            return False
        lives = filter(None, map(self.path.life, avoided))
        return any(a <= self.timeline.first and self.timeline.length <= b + 1 for a, b in lives)

    def _instance(
        self, node: syntax.Quantified, names: tuple[str, ...], scope: Scope, member: str
    ) -> Recursion[Truth]:
        """With the first of the names bound to this member."""
        inner, body = scope.binding(names[:1], (member,)), node.operands[0]
        if (
            len(names) == 1
            and node.operator is Operator.AND
            and (guard := _guard(body)) is not None
        ):
            passes = self._order_of_objects(guard, inner)
            if passes is False:
                return self.timeline.true
            body = body.operands[1] if passes else body
        if (cut := self._cut_to(member)) is None:
            return self.timeline.constant(node.operator is Operator.AND)
        if len(names) == 1:
            truth = yield cut._truth(body, inner)
        else:
            truth = yield cut._quantified(node, names[1:], inner)
        return self._outside_life(truth, cut, node.operator)

    def _quantified(
        self, node: syntax.Quantified, names: tuple[str, ...], scope: Scope
    ) -> Recursion[Truth]:
        bound, own = tuple(scope.objects.values()), self.timeline
        if len(bound) != 1 or scope.formulas or isinstance(bound[0], _Stranger):
            return (yield self._joined(node, names, scope))
        key = node, names, bound, own.first, own.length, own.open_ended
        if key not in self.notes.quantified:
            self.notes.quantified[key] = yield self._joined(node, names, scope)
        return self.notes.quantified[key]

    def _joined(
        self, node: syntax.Quantified, names: tuple[str, ...], scope: Scope
    ) -> Recursion[Truth]:
        """Binds one name at a time, and passes over strangers if none can change the answer."""
        is_forall = node.operator is Operator.AND
        join = self.timeline.all_of if is_forall else self.timeline.any_of
        first, stranger = self._acquaintances(node, scope)
        found = neutral = self.timeline.constant(is_forall)
        for name in first:
            if (truth := (yield self._instance(node, names, scope, name))) is not neutral:
                found = join((found, truth))
        if stranger is None:
            return found
        limits = yield self._instance(node, names, scope, stranger)
        worst = Truth(0, limits.possible) if is_forall else Truth(limits.sure, self.timeline.all)
        done, members = set(first), scope.members(self.spec, node.objects)
        for number in range(len(members)):
            if join((found, worst)) == found:
                break
            # From both ends: if a guard such as `a < b` lets any member in, it lets in one of
            # those.
            name = members[~(number // 2) if number % 2 else number // 2]
            if name not in done:
                found = join((found, (yield self._instance(node, names, scope, name))))
        return found

    def _is_never_false(self, work: Recursion[Truth]) -> bool:
        return finish(work).possible == self.timeline.all

    def choices(
        self, node: syntax.Quantified, scope: Scope, only_failing: bool, done: int = 0
    ) -> Iterator[tuple[Trace, Scope]]:
        """The cut and the scope for each choice of objects; or at least for each that makes the
        body false.
        """
        names = node.variables[done:]
        if not names:
            yield self, scope
            return
        if (
            only_failing
            and len(scope.objects) == 1
            and self._is_never_false(self._quantified(node, names, scope))
        ):
            return
        members, stranger = self._acquaintances(node, scope)
        if stranger is not None and not (
            only_failing and self._is_never_false(self._instance(node, names, scope, stranger))
        ):
            members = list(scope.members(self.spec, node.objects))
        for name in members:
            if (cut := self._cut_to(name)) is not None:
                yield from cut.choices(
                    node, scope.binding(names[:1], (name,)), only_failing, done + 1
                )
