"""Expands quantifiers and abbreviations, and brings formulas into negation normal form."""

from __future__ import annotations

from itertools import product
from typing import assert_never

from qualsim.base.clock import Clock
from qualsim.base.walking import Walk, finish
from qualsim.language import syntax
from qualsim.language.spec import Spec, Statement
from qualsim.language.syntax import Formula, Operator
from qualsim.logic.formulas import FALSE, TRUE, Formulas

FLAG_ON, FLAG_DOMAIN = 0b10, 0b11


class Grounder:
    """Variables are numbered as `vocabulary.pairs`, and then as the flags.

    `instances` holds, for each relation test that was met, the atoms that it became.
    """

    def __init__(self, spec: Spec, finite: bool, clock: Clock) -> None:
        self._spec = spec
        self._clock = clock
        pairs = spec.vocabulary.pairs
        domains = [spec.aspects[aspect].universal for aspect, _, _ in pairs]
        self.formulas = Formulas(domains + [FLAG_DOMAIN] * len(spec.flags), finite)
        self.instances: dict[syntax.Relation, dict[tuple[str, str], int]] = {}
        self._flags = {flag: index for index, flag in enumerate(spec.flags, len(pairs))}

    def statement(self, statement: Statement) -> int:
        """The formula that the statement asserts of the first state."""
        formula = finish(self._ground(statement.formula, {}))
        return self.formulas.always(formula) if statement.kind == "link" else formula

    def _relation(self, node: syntax.Relation, a: str, b: str) -> int:
        """`Q[b, a] = contains` becomes `Q[a, b] = inside`, and `Q[a, a] = equal` becomes true."""
        known = self.instances.setdefault(node, {})
        if (a, b) not in known:
            calculus, positions = self._spec.aspects[node.aspect], self._spec.vocabulary.positions
            mask = calculus.mask(node.relations)
            if a == b:
                atom = mask >> calculus.identity & 1
            elif (node.aspect, a, b) in positions:
                atom = self.formulas.atom(positions[node.aspect, a, b], mask)
            else:
                atom = self.formulas.atom(positions[node.aspect, b, a], calculus.reverse(mask))
            known[a, b] = atom
        return known[a, b] ^ node.negated

    def _members(self, objects: syntax.Objects, bindings: dict[str, str]) -> tuple[str, ...]:
        if isinstance(objects, str):
            return self._spec.members(objects)
        return tuple(bindings.get(name, name) for name in objects)

    def _ground(self, formula: Formula, bindings: dict[str, str]) -> Walk[int]:
        node = syntax.as_node(formula)
        parts: list[int] = []
        match node:
            case syntax.Relation(left=a, right=b):
                return self._relation(node, bindings.get(a, a), bindings.get(b, b))
            case syntax.Operation():
                for operand in node.operands:
                    parts.append((yield self._ground(operand, bindings)))
                    if node.operator is Operator.IMPLIES and parts[0] == FALSE:
                        return TRUE
                return self._operation(node.operator, parts)
            case syntax.Member():
                name = bindings.get(node.name, node.name)
                return int((name in self._members(node.objects, bindings)) != node.negated)
            case syntax.Quantified():
                members = self._members(node.objects, bindings)
                for values in product(members, repeat=len(node.variables)):
                    self._clock.check()
                    inner = bindings | dict(zip(node.variables, values, strict=True))
                    parts.append((yield self._ground(node.operands[0], inner)))
                return self._operation(Operator.AND if node.universal else Operator.OR, parts)
            case syntax.Use() if node.name in self._flags:
                return self.formulas.atom(self._flags[node.name], FLAG_ON)
            case syntax.Use():
                self._clock.check()
                definition = self._spec.definitions[node.name]
                arguments = self._members(node.arguments, bindings)
                inner = dict(zip(definition.parameters, arguments, strict=True))
                return (yield self._ground(definition.body, inner))
            case syntax.Constant():
                return int(node.value)
            case _:
                assert_never(node)

    def _operation(self, operator: Operator, parts: list[int]) -> int:
        store = self.formulas
        match operator:
            case Operator.AND:
                return store.conjunction(parts)
            case Operator.OR:
                return store.disjunction(parts)
            case Operator.NOT:
                return parts[0] ^ 1
            case Operator.IMPLIES:
                return store.disjunction((parts[0] ^ 1, parts[1]))
            case Operator.IFF:
                a, b = parts
                return store.conjunction(map(store.disjunction, ((a ^ 1, b), (a, b ^ 1))))
            case Operator.NEXT:
                return store.next(*parts)
            case Operator.ALWAYS:
                return store.always(*parts)
            case Operator.EVENTUALLY:
                return store.until(TRUE, parts[0])
            case Operator.UNTIL:
                return store.until(*parts)
            case Operator.RELEASE:
                return store.release(*parts)
            case Operator.UNLESS:
                return store.unless(*parts)
            case _:
                assert_never(operator)
