"""Where and why a formula is false on a trace."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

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


def _suspects(
    trace: Trace, node: syntax.Node, scope: Scope, wanted: bool, at: int
) -> Iterator[tuple[Formula, Scope, bool, list[int]]]:
    """The parts that must each have some truth in some states, for the node to be `wanted`."""
    operands, here = node.operands, [1 << at]
    if isinstance(node, syntax.Operation):
        first, last = node.bound or ((1, 1) if node.operator in syntax.REPEATING else (0, None))
        match node.operator, wanted:
            case Operator.NOT, _:
                yield operands[0], scope, not wanted, here
            case (Operator.AND, True) | (Operator.OR, False):
                yield from ((operand, scope, wanted, here) for operand in operands)
            case Operator.IMPLIES, True:
                yield operands[1], scope, True, here
            case (
                (Operator.ALWAYS, True)
                | (Operator.EVENTUALLY, False)
                | (
                    Operator.NEXT | Operator.WEAK_NEXT,
                    _,
                )
            ):
                yield operands[0], scope, wanted, list(_ahead(trace, at, first, last))
    elif isinstance(node, syntax.Quantified):
        if node.operator is (Operator.AND if wanted else Operator.OR):
            for inner in trace.choices(node, scope, only_failing=wanted):
                yield operands[0], inner, wanted, here
    elif isinstance(node, syntax.Use | syntax.Parameter):
        yield *meaning(trace.spec, node, scope), wanted, here


def reason(trace: Trace, formula: Formula, at: int, scope: Scope = OUTERMOST) -> Reason:
    """Follows a formula that is false at a position down to the smallest part to blame."""
    found = Reason(at, named(scope), formula, True, at)
    while True:
        node = syntax.as_node(found.formula)
        for part, inner, wanted, places in _suspects(trace, node, scope, *found[3:]):
            truth = trace.truth(part, inner)
            wrong = ~truth.possible if wanted else truth.sure
            if hit := next((bits & wrong for bits in places if bits & wrong), 0):
                lasting = (Operator.ALWAYS, Operator.EVENTUALLY)
                moves = (
                    isinstance(node, syntax.Operation)
                    and node.operator in lasting
                    and not node.bound
                )
                at = lowest(hit) if moves else at
                found, scope = (
                    Reason(at, found.bindings | named(inner), part, wanted, lowest(hit)),
                    inner,
                )
                break
        else:
            return found


class Failure(NamedTuple):
    """A formula that should hold at every position, and those at which it is false, as bits."""

    bindings: Bindings
    formula: Formula
    scope: Scope
    positions: int


def failures(trace: Trace, statement: Statement) -> Iterator[Failure]:
    """Those of each part that is about every state, for each binding of its outer `forall`s."""
    stack: list[tuple[Formula, Scope, Bindings, bool]]
    stack = [(statement.formula, OUTERMOST, {}, statement.kind == "link")]
    while stack:
        formula, scope, bindings, everywhere = stack.pop()
        node = syntax.as_node(formula)
        operator = node.operator if isinstance(node, syntax.Operation) and not node.bound else None
        splits = not (everywhere and bindings)
        if isinstance(node, syntax.Quantified) and node.operator is Operator.AND:
            for inner in reversed(list(trace.choices(node, scope, only_failing=True))):
                chosen = {str(name): str(inner.objects[name]) for name in node.variables}
                stack.append((node.operands[0], inner, bindings | chosen, everywhere))
        elif splits and isinstance(node, syntax.Use | syntax.Parameter):
            stack.append((*meaning(trace.spec, node, scope), bindings, everywhere))
        elif splits and operator is Operator.AND:
            stack += ((operand, scope, bindings, everywhere) for operand in node.operands[::-1])
        elif everywhere:
            if positions := trace.timeline.all ^ trace.truth(formula, scope).possible:
                yield Failure(bindings, formula, scope, positions)
        elif operator is Operator.ALWAYS:
            stack.append((node.operands[0], scope, bindings, True))
        elif operator is Operator.IMPLIES and trace.truth(node.operands[0], scope).sure & 1:
            stack.append((node.operands[1], scope, bindings, False))
