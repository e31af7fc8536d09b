"""Checks that no formula asks for a pair, index or value outside its set.

Such an atom is allowed where tests of objects rule it out: `x in Road -> Q[x, car] = meet`.
"""

from __future__ import annotations

from typing import NamedTuple

from qualsim.base.clock import check_reading
from qualsim.base.errors import InputError, quoted
from qualsim.base.trampoline import Recursion, finish
from qualsim.language import syntax
from qualsim.language.measures import Threshold
from qualsim.language.names import set_text
from qualsim.language.scopes import OUTERMOST, Scope, in_order, instances, meaning
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula, Operator, Term, place_of


class _Outcome(NamedTuple):
    """A formula's truth if objects alone decide it; otherwise its first fault and its measures."""

    truth: bool | None = None
    fault: InputError | None = None
    thresholds: tuple[tuple[Threshold, syntax.Measured], ...] = ()  # each with its atom


def _term_fault(spec: Spec, term: Term, scope: Scope) -> InputError | None:
    if not (term.name and term.indices) or (outside := spec.outsider(scope.term(term))) is None:
        return None
    name, objects = outside
    place = place_of(term.indices[scope.names(term.indices).index(name)])
    label = scope.term(term).label
    whose = "the aspect is on" if term.name in spec.aspects else f"{quoted(term.name)} takes"
    return InputError(
        f"there is no {label}: {whose} {set_text(objects)}, which lacks {quoted(name)}", place
    )


def _value_fault(spec: Spec, node: syntax.Member, scope: Scope) -> InputError | None:
    """A value that a quantifier chose may lie outside the set; one that was written may not."""
    values = spec.families[node.term.name].values or ()
    whose = f"{quoted(node.term.name)}, which is in {set_text(values)}"
    if isinstance(node.objects, str):
        if spec.members(node.objects) and not set(spec.members(values)) & set(
            spec.members(node.objects)
        ):
            return InputError(
                f"{quoted(node.objects)} has no value of {whose}", place_of(node.objects)
            )
        return None
    for written, name in zip(node.objects, scope.names(node.objects), strict=True):
        if not spec.holds(values, name) and (written not in scope.objects or place_of(name)):
            return InputError(f"{quoted(name)} is not a value of {whose}", place_of(name))
    return None


def _atom(spec: Spec, node: syntax.Atom, scope: Scope) -> _Outcome:
    if isinstance(node, syntax.Fact):
        return _Outcome(scope.names(node.arguments) in spec.facts[node.name])
    if isinstance(node, syntax.Member) and (name := scope.object(spec, node.term)) is not None:
        return _Outcome(scope.has(spec, node.objects, name) != node.negated)
    if isinstance(node, syntax.Comparison):
        left, right = scope.object(spec, node.left), scope.object(spec, node.right)
        if left is not None and right is not None:
            return _Outcome(in_order(spec, left, node.order, right))
    for term in node.terms():
        if fault := _term_fault(spec, term, scope):
            return _Outcome(None, fault)
    if isinstance(node, syntax.Measured):
        threshold = node.threshold.renamed(scope.names)
        if node.spares_map and spec.vocabulary.are_fixed(*threshold.objects):
            return _Outcome(True)
        return _Outcome(None, None, ((threshold, node),))
    if isinstance(node, syntax.Member):
        return _Outcome(None, _value_fault(spec, node, scope))
    return _Outcome()


def _outcome(spec: Spec, formula: Formula, scope: Scope) -> Recursion[_Outcome]:
    node = syntax.as_node(formula)
    if isinstance(node, syntax.Use | syntax.Parameter):
        return (yield _outcome(spec, *meaning(spec, node, scope)))
    if not isinstance(node, syntax.Operation | syntax.Quantified):
        return _atom(spec, node, scope)
    check_reading()
    truths, fault = [], None
    thresholds: list[tuple[Threshold, syntax.Measured]] = []
    for inner in instances(spec, node, scope) if isinstance(node, syntax.Quantified) else [scope]:
        for operand in node.operands:
            outcome = yield _outcome(spec, operand, inner)
            truths.append(outcome.truth)
            fault = fault or outcome.fault
            thresholds += outcome.thresholds
    if node.operator in (Operator.NOT, Operator.IMPLIES) and truths[0] is not None:
        truths[0] = not truths[0]
    if node.operator in (Operator.AND, Operator.OR, Operator.NOT, Operator.IMPLIES):
        decisive = node.operator is not Operator.AND
        if decisive in truths or None not in truths:
            return _Outcome(decisive == (decisive in truths))
    return _Outcome(None, fault, tuple(thresholds))


def thresholds_in(spec: Spec, formula: Formula) -> tuple[tuple[Threshold, syntax.Measured], ...]:
    """Those that matter once quantifiers are written out and tests of objects decided."""
    return finish(_outcome(spec, formula, OUTERMOST)).thresholds


def check_ranges(spec: Spec) -> None:
    if spec.families or spec.scopes:
        for statement in spec.statements:
            if fault := finish(_outcome(spec, statement.formula, OUTERMOST)).fault:
                raise fault
