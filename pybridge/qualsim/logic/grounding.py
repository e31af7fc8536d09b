"""Expands quantifiers and abbreviations, and brings formulas into negation normal form."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import assert_never

from qualsim.base.clock import Clock
from qualsim.base.errors import InputError
from qualsim.base.masks import mask_of, members
from qualsim.base.trampoline import Recursion, finish
from qualsim.language import syntax
from qualsim.language.measures import SIGNS_OF_ORDER
from qualsim.language.scopes import OUTERMOST, Scope, in_order, instances, meaning
from qualsim.language.spec import SIGN, Spec, Statement
from qualsim.language.syntax import Bound, Formula, Operator, Term
from qualsim.logic.nnf import FALSE, TRUE, Formulas, negated_if, negation

FLAG_ON, FLAG_DOMAIN = 0b10, 0b11


class Grounder:
    """Variables are numbered as `vocabulary.labels`. An atom outside its sets is false.

    `instances` holds, for each relation test that was met, the atoms that it became, and
    `measured` likewise for measures.
    """

    def __init__(self, spec: Spec, finite: bool, clock: Clock) -> None:
        self._spec = spec
        self._clock = clock
        self._vocabulary = vocabulary = spec.vocabulary
        domains = [spec.aspects[aspect].universal for aspect, _, _ in vocabulary.pairs]
        domains += [FLAG_DOMAIN] * len(spec.flags)
        domains += ((1 << len(values)) - 1 for values in vocabulary.variables.values())
        domains += [SIGN.universal] * len(vocabulary.thresholds)
        self.formulas = Formulas(domains, finite)
        self.instances: dict[syntax.Relation, dict[tuple[str, str], int]] = {}
        self.measured: dict[syntax.Measured, set[int]] = {}

    def statement(self, statement: Statement) -> int:
        """The formula that the statement asserts of the first state."""
        if statement.limit:
            return TRUE  # Limits are about seconds, of which formulas know nothing.
        formula = self.formula(statement.formula)
        return self.formulas.always(formula) if statement.kind == "link" else formula

    def formula(self, formula: Formula) -> int:
        return finish(self._ground(formula, OUTERMOST))

    def _measured(self, node: syntax.Measured, scope: Scope) -> int:
        """A threshold has no variable if tests of objects make it irrelevant."""
        threshold = node.threshold.renamed(scope.names)
        if node.spares_map and self._vocabulary.are_fixed(*threshold.objects):
            return TRUE
        test = self._vocabulary.sign_test(threshold, SIGNS_OF_ORDER[node.order])
        if test is None:
            return FALSE
        self.measured.setdefault(node, set()).add(atom := self.formulas.atom(*test))
        return atom

    def _relation(self, node: syntax.Relation, a: str, b: str) -> int:
        """`Q[b, a] = contains` becomes `Q[a, b] = inside`, and `Q[a, a] = equal` becomes true."""
        known = self.instances.setdefault(node, {})
        if (a, b) not in known:
            calculus, positions = self._spec.aspects[node.aspect], self._vocabulary.positions
            mask = calculus.mask(node.relations)
            if a == b:
                atom = mask >> calculus.identity & 1
            elif (node.aspect, a, b) in positions:
                atom = self.formulas.atom(positions[node.aspect, a, b], mask)
            elif (node.aspect, b, a) in positions:
                atom = self.formulas.atom(positions[node.aspect, b, a], calculus.reverse(mask))
            else:
                return FALSE
            known[a, b] = atom
        return negated_if(node.negated, known[a, b])

    def _is_in(self, term: Term, scope: Scope, fits: Callable[[str], bool]) -> int:
        """The formula that an object, or the value of a variable, fits."""
        if (name := scope.object(self._spec, term)) is not None:
            return int(fits(name))
        label = scope.term(term).label
        values = self._vocabulary.variables.get(label, ())
        mask = mask_of(index for index, value in enumerate(values) if fits(value))
        return self.formulas.atom(self._vocabulary.numbers[label], mask) if mask else FALSE

    def _comparison(self, left: Term, order: syntax.Order, right: Term, scope: Scope) -> int:
        """`x != y` becomes, for each value v, `x != v or y != v`; `x = y` is its negation."""
        if order == "=":
            return negation(self._comparison(left, "!=", right, scope))
        return self.formulas.conjunction(
            self.formulas.disjunction(
                (
                    negation(self._is_in(left, scope, value.__eq__)),
                    self._is_in(right, scope, partial(in_order, self._spec, value, order)),
                )
            )
            for value in scope.options(self._spec, left)
        )

    def _changes(self, term: Term) -> int:
        """`changes x` becomes, for some value v, `x = v and next x != v`."""
        store, positions = self.formulas, self._vocabulary.positions
        variable = self._vocabulary.numbers.get(term.label)
        if term.name in self._spec.aspects and term.indices:
            a, b = term.indices
            variable = positions.get((term.name, a, b), positions.get((term.name, b, a)))
        if variable is None:
            return FALSE
        tests = (store.atom(variable, 1 << value) for value in members(store.domains[variable]))
        return store.disjunction([store.conjunction((f, store.next(negation(f)))) for f in tests])

    def _atom(self, node: syntax.Atom, scope: Scope) -> int:
        spec = self._spec
        match node:
            case syntax.Relation(left=a, right=b):
                return self._relation(node, scope.objects.get(a, a), scope.objects.get(b, b))
            case syntax.Member():
                fits = partial(scope.has, spec, node.objects)
                return negated_if(node.negated, self._is_in(node.term, scope, fits))
            case syntax.Flag():
                variable = self._vocabulary.numbers.get(scope.term(node.term).label)
                return FALSE if variable is None else self.formulas.atom(variable, FLAG_ON)
            case syntax.Comparison():
                return self._comparison(node.left, node.order, node.right, scope)
            case syntax.Changes():
                return self._changes(scope.term(node.term))
            case syntax.Measured():
                return self._measured(node, scope)
            case syntax.Fact():
                return int(scope.names(node.arguments) in spec.facts[node.name])
            case syntax.Constant():
                return int(node.value)
            case _:
                assert_never(node)

    def _ground(self, formula: Formula, scope: Scope) -> Recursion[int]:
        node = syntax.as_node(formula)
        parts: list[int] = []
        match node:
            case syntax.Operation() if node.seconds:
                raise InputError(
                    "a bound in seconds can only be checked on a recording; to solve, write a "
                    "`duration` statement, or a bound in states",
                    node.place,
                )
            case syntax.Operation():
                self._clock.check()
                for operand in node.operands:
                    parts.append((yield self._ground(operand, scope)))
                    if node.operator is Operator.IMPLIES and parts[0] == FALSE:
                        return TRUE
            case syntax.Quantified():
                for inner in instances(self._spec, node, scope):
                    self._clock.check()
                    parts.append((yield self._ground(node.operands[0], inner)))
            case syntax.Use() | syntax.Parameter():
                return (yield self._ground(*meaning(self._spec, node, scope)))
            case _:
                return self._atom(node, scope)
        return self._operation(node.operator, parts, node.bound)

    def _within(self, step: Callable[[int], int], formula: int, bound: Bound) -> int:
        """`eventually[1..3] p` becomes `next (p or next (p or next p))`."""
        found = formula
        for _ in range(bound[1] - bound[0]):
            found = self.formulas.disjunction((formula, step(found)))
        for _ in range(bound[0]):
            found = step(found)
        return found

    def _reaching_within(
        self, step: Callable[[int], int], holds: int, goal: int, bound: Bound
    ) -> int:
        """The goal holds so many steps away, and `holds` on the way there."""
        store, found = self.formulas, goal
        for _ in range(bound[1] - bound[0]):
            found = store.disjunction((goal, store.conjunction((holds, step(found)))))
        for _ in range(bound[0]):
            found = store.conjunction((holds, step(found)))
        return found

    def _operation(self, operator: Operator, parts: list[int], bound: Bound | None) -> int:
        store = self.formulas
        match operator:
            case Operator.AND:
                return store.conjunction(parts)
            case Operator.OR:
                return store.disjunction(parts)
            case Operator.NOT:
                return negation(parts[0])
            case Operator.IMPLIES:
                return store.disjunction((negation(parts[0]), parts[1]))
            case Operator.IFF | Operator.XOR:
                a, b = parts[0], negated_if(operator is Operator.XOR, parts[1])
                return store.conjunction(
                    map(store.disjunction, ((negation(a), b), (a, negation(b))))
                )
            case Operator.AT_LEAST | Operator.AT_MOST | Operator.EXACTLY:
                assert bound is not None
                least = 0 if operator is Operator.AT_MOST else bound[0]
                most = len(parts) if operator is Operator.AT_LEAST else bound[0]
                fewer = store.at_least(len(parts) - most, [negation(part) for part in parts])
                return store.conjunction((store.at_least(least, parts), fewer))
            case Operator.NEXT:
                return self._within(store.next, parts[0], bound or (1, 1))
            case Operator.WEAK_NEXT:
                return self._within(store.weak_next, parts[0], bound or (1, 1))
            case Operator.PREVIOUSLY:
                return self._within(store.previous, parts[0], bound or (1, 1))
            case Operator.CHANGES:
                cases = ((f, store.next(negation(f))) for f in (parts[0], negation(parts[0])))
                return store.disjunction([store.conjunction(case) for case in cases])
            case Operator.EVENTUALLY:
                return (
                    self._within(store.next, parts[0], bound)
                    if bound
                    else store.until(TRUE, *parts)
                )
            case Operator.ONCE:
                return (
                    self._within(store.previous, parts[0], bound)
                    if bound
                    else store.since(TRUE, *parts)
                )
            case Operator.ALWAYS:
                return negation(self._operation(Operator.EVENTUALLY, [negation(parts[0])], bound))
            case Operator.HISTORICALLY:
                return negation(self._operation(Operator.ONCE, [negation(parts[0])], bound))
            case Operator.UNTIL | Operator.SINCE if bound:
                step = store.next if operator is Operator.UNTIL else store.previous
                return self._reaching_within(step, parts[0], parts[1], bound)
            case Operator.RELEASE if bound:
                return negation(self._operation(Operator.UNTIL, [*map(negation, parts)], bound))
            case Operator.UNTIL:
                return store.until(*parts)
            case Operator.RELEASE:
                return store.release(*parts)
            case Operator.UNLESS:
                return store.unless(*parts)
            case Operator.SINCE:
                return store.since(*parts)
            case _:
                assert_never(operator)
