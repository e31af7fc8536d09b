"""Where and why a formula is false on a trace."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeGuard

from qualsim.base.masks import between, lowest
from qualsim.checker.truth import Trace
from qualsim.language import syntax
from qualsim.language.scopes import OUTERMOST, Scope, meaning
from qualsim.language.spec import Statement
from qualsim.language.syntax import Formula, Operator

Bindings = dict[str, str]


class Reason(NamedTuple):
    """The rule breaks at position `at`, as `formula` is not `wanted` at `where`."""

    at: int
    bindings: Bindings
    formula: Formula
    wanted: bool
    where: int


def named(scope: Scope) -> Bindings:
    return {str(name): str(value) for name, value in scope.objects.items()}


def _ahead(trace: Trace, at: int, first: int, last: int | None) -> Iterator[int]:
    """The positions that lie so many steps ahead, as bits: those before the loop closes first."""
    length, loop = trace.timeline.length, trace.timeline.loop
    start, stop = at + first, at + (length if last is None else last + 1)
    yield between(start, min(stop, length) - 1)
    if loop is not None:
        for position in range(max(start, length), min(stop, max(start, length) + length - loop)):
            yield 1 << (loop + (position - loop) % (length - loop))


class _Suspect(NamedTuple):
    """A part that must have some truth in some states, as bits."""

    trace: Trace
    formula: Formula
    scope: Scope
    wanted: bool
    places: list[int]


def _suspects(
    trace: Trace, node: syntax.Node, scope: Scope, wanted: bool, at: int
) -> Iterator[_Suspect]:
    """Those that must each be right, for the node to be `wanted`."""
    operands, here = node.operands, [1 << at]
    if isinstance(node, syntax.Operation) and not node.seconds:
        first, last = node.bound or ((1, 1) if node.operator in syntax.REPEATING else (0, None))
        match node.operator, wanted:
            case Operator.NOT, _:
                yield _Suspect(trace, operands[0], scope, not wanted, here)
            case (Operator.AND, True) | (Operator.OR, False):
                yield from (_Suspect(trace, operand, scope, wanted, here) for operand in operands)
            case Operator.IMPLIES, True:
                yield _Suspect(trace, operands[1], scope, True, here)
            case (
                (Operator.ALWAYS, True)
                | (Operator.EVENTUALLY, False)
                | (Operator.NEXT | Operator.WEAK_NEXT, _)
            ):
                places = list(_ahead(trace, at, first, last))
                yield _Suspect(trace, operands[0], scope, wanted, places)
    elif isinstance(node, syntax.Quantified):
        if node.operator is (Operator.AND if wanted else Operator.OR):
            for cut, inner in trace.choices(node, scope, only_failing=wanted):
                if cut.timeline.all & here[0]:
                    yield _Suspect(cut, operands[0], inner, wanted, here)
    elif isinstance(node, syntax.Use | syntax.Parameter):
        yield _Suspect(trace, *meaning(trace.spec, node, scope), wanted, here)


def reason(trace: Trace, formula: Formula, at: int, scope: Scope = OUTERMOST) -> Reason:
    """Follows a formula that is false at a position down to the smallest part to blame."""
    found = Reason(at, named(scope), formula, True, at)
    while True:
        node = syntax.as_node(found.formula)
        for cut, part, inner, wanted, places in _suspects(trace, node, scope, *found[3:]):
            truth = cut.truth(part, inner)
            wrong = cut.timeline.all ^ truth.possible if wanted else truth.sure
            if hit := next((bits & wrong for bits in places if bits & wrong), 0):
                if _unbounded_operator(node) in (Operator.ALWAYS, Operator.EVENTUALLY):
                    at = lowest(hit)
                found = Reason(at, found.bindings | named(inner), part, wanted, lowest(hit))
                trace, scope = cut, inner
                break
        else:
            return found


def _unbounded_operator(node: syntax.Node) -> Operator | None:
    return node.operator if isinstance(node, syntax.Operation) and not node.is_bounded else None


def _is_forall(node: syntax.Node) -> TypeGuard[syntax.Quantified]:
    return isinstance(node, syntax.Quantified) and node.operator is Operator.AND


class Demand(NamedTuple):
    """A formula that a statement needs in the first state of a trace, or `everywhere` on it."""

    trace: Trace
    formula: Formula
    scope: Scope
    bindings: Bindings
    everywhere: bool

    def about(self, formula: Formula, scope: Scope) -> Demand:
        return self._replace(formula=formula, scope=scope)

    def instances(self, node: syntax.Quantified, only_failing: bool) -> Iterator[Demand]:
        for cut, inner in self.trace.choices(node, self.scope, only_failing):
            chosen = {str(name): str(inner.objects[name]) for name in node.variables}
            yield Demand(cut, node.operands[0], inner, self.bindings | chosen, self.everywhere)

    @property
    def positions(self) -> int:
        timeline = self.trace.timeline
        return timeline.all if self.everywhere else 1 << timeline.first


def _by_binding(demand: Demand) -> Iterator[Demand]:
    node = syntax.as_node(demand.formula)
    while isinstance(node, syntax.Use | syntax.Parameter):
        demand = demand.about(*meaning(demand.trace.spec, node, demand.scope))
        node = syntax.as_node(demand.formula)
    if _is_forall(node):
        for instance in demand.instances(node, only_failing=False):
            yield from _by_binding(instance)
    else:
        yield demand


def demands(trace: Trace, statement: Statement) -> Iterator[Demand]:
    """With transient objects, a statement that starts with `forall` makes one for each binding."""
    whole = Demand(trace, statement.formula, OUTERMOST, {}, statement.kind == "link")
    if any(map(trace.path.life, trace.spec.transient_objects)) and not whole.everywhere:
        return _by_binding(whole)
    return iter([whole])


class Failure(NamedTuple):
    """A demand about every position, and those at which it is false, as bits."""

    demand: Demand
    positions: int


def failures(whole: Demand) -> Iterator[Failure]:
    """Those of each part that is about every state, for each binding of its outer `forall`s."""
    stack = [whole]
    while stack:
        demand = stack.pop()
        trace, formula, scope, bindings, everywhere = demand
        node = syntax.as_node(formula)
        operator, splits = _unbounded_operator(node), not (everywhere and bindings)
        if _is_forall(node):
            instances = [*demand.instances(node, only_failing=True)]
            is_alive = demand.positions.__and__
            stack += (part for part in instances[::-1] if is_alive(part.trace.timeline.all))
        elif splits and isinstance(node, syntax.Use | syntax.Parameter):
            stack.append(demand.about(*meaning(trace.spec, node, scope)))
        elif splits and operator is Operator.AND:
            stack += (demand.about(operand, scope) for operand in node.operands[::-1])
        elif everywhere:
            if positions := trace.timeline.all ^ trace.truth(formula, scope).possible:
                yield Failure(demand, positions)
        elif operator is Operator.ALWAYS:
            stack.append(demand._replace(formula=node.operands[0], everywhere=True))
        elif (
            operator is Operator.IMPLIES
            and trace.truth(node.operands[0], scope).sure & demand.positions
        ):
            stack.append(demand.about(node.operands[1], scope))
