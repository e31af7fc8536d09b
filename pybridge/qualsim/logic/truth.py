"""The truth of a written formula on a trace, and the reason why one is false.

This is half of the trace checker. It reads the syntax tree and the states, and uses nothing
of negation normal form, networks or engines, so that it can judge them.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, assert_never

from qualsim.base.walking import Walk, finish
from qualsim.language import syntax
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula, Operator
from qualsim.logic.simulation import Simulation

Bindings = dict[str, str]


class Reason(NamedTuple):
    """The rule breaks at `state`, as `formula` is not `wanted` at `where`. States count from 0."""

    state: int
    bindings: Bindings
    formula: Formula
    wanted: bool
    where: int


class Trace:
    """A formula's value is a bit for each state: bit i is its truth from state i on."""

    def __init__(self, spec: Spec, simulation: Simulation) -> None:
        self._spec = spec
        self._states = simulation.states
        self._successors = dict(simulation.steps())
        self._last = simulation.length - 1
        self._everywhere = (1 << simulation.length) - 1
        self._atoms: dict[tuple[object, ...], int] = {}

    def value(self, formula: Formula, bindings: Bindings) -> int:
        return finish(self._value(formula, bindings))

    def _objects(self, names: syntax.Objects, bindings: Bindings) -> list[str]:
        if isinstance(names, str):
            return list(self._spec.members(names))
        return [str(bindings.get(name, name)) for name in names]

    def _bodies(
        self, node: syntax.Quantified | syntax.Use, bindings: Bindings
    ) -> Iterator[tuple[Formula, Bindings]]:
        """What a quantifier or an abbreviation stands for."""
        if isinstance(node, syntax.Use):
            definition = self._spec.definitions[node.name]
            given = self._objects(node.arguments, bindings)
            yield definition.body, {str(p): given[i] for i, p in enumerate(definition.parameters)}
            return
        choices = [
            [(str(variable), name) for name in self._objects(node.objects, bindings)]
            for variable in node.variables
        ]
        for chosen in product(*choices):
            yield node.operands[0], {**bindings, **dict(chosen)}

    def _relation(self, node: syntax.Relation, bindings: Bindings) -> int:
        a, b = self._objects((node.left, node.right), bindings)
        if (node, a, b) not in self._atoms:
            allowed = {self._spec.aspects[node.aspect].lookup.index(r) for r in node.relations}
            self._atoms[node, a, b] = sum(
                1 << i
                for i, state in enumerate(self._states)
                if (state.number(node.aspect, a, b) in allowed) != node.negated
            )
        return self._atoms[node, a, b]

    def _value(self, formula: Formula, bindings: Bindings) -> Walk[int]:
        node = syntax.as_node(formula)
        values = []
        match node:
            case syntax.Relation():
                return self._relation(node, bindings)
            case syntax.Operation():
                for operand in node.operands:
                    values.append((yield self._value(operand, bindings)))
                return self._operation(node.operator, values)
            case syntax.Member():
                [name] = self._objects((node.name,), bindings)
                found = name in self._objects(node.objects, bindings)
                return self._everywhere if found != node.negated else 0
            case syntax.Use() if node.name not in self._spec.definitions:
                return sum(1 << i for i, s in enumerate(self._states) if node.name in s.flags)
            case syntax.Use() | syntax.Quantified():
                for body in self._bodies(node, bindings):
                    values.append((yield self._value(*body)))
                some = isinstance(node, syntax.Quantified) and not node.universal
                return self._operation(Operator.OR if some else Operator.AND, values)
            case syntax.Constant():
                return self._everywhere if node.value else 0
            case _:
                assert_never(node)

    def _next(self, value: int) -> int:
        after_last = self._successors.get(self._last)
        return value >> 1 | (0 if after_last is None else (value >> after_last & 1) << self._last)

    def _until(self, holds: int, goal: int) -> int:
        """The least fixed point, so that a loop cannot put the goal off for ever."""
        value = goal
        while (wider := value | holds & self._next(value)) != value:
            value = wider
        return value

    def _operation(self, operator: Operator, values: list[int]) -> int:
        everywhere = self._everywhere
        match operator:
            case Operator.AND | Operator.OR:
                result = everywhere if operator is Operator.AND else 0
                for value in values:
                    result = result & value if operator is Operator.AND else result | value
                return result
            case Operator.NOT:
                return everywhere ^ values[0]
            case Operator.IMPLIES:
                return everywhere ^ values[0] | values[1]
            case Operator.IFF:
                return everywhere ^ values[0] ^ values[1]
            case Operator.NEXT:
                return self._next(values[0])
            case Operator.EVENTUALLY:
                return self._until(everywhere, values[0])
            case Operator.ALWAYS:
                return everywhere ^ self._until(everywhere, everywhere ^ values[0])
            case Operator.UNTIL:
                return self._until(*values)
            case Operator.UNLESS:
                return self._until(*values) | self._operation(Operator.ALWAYS, values[:1])
            case Operator.RELEASE:
                return everywhere ^ self._until(everywhere ^ values[0], everywhere ^ values[1])
            case _:
                assert_never(operator)

    def _future(self, index: int) -> list[int]:
        """The states from this one on, each once."""
        start = self._successors.get(self._last, index)
        return [*range(index, self._last + 1), *range(start, index)]

    def _suspects(
        self, node: syntax.Node, bindings: Bindings, wanted: bool, at: int
    ) -> Iterator[tuple[Formula, Bindings, bool, list[int]]]:
        """The parts that must each have some truth in some states, for the node to be `wanted`."""
        operands = node.operands
        if isinstance(node, syntax.Operation):
            match node.operator, wanted:
                case Operator.NOT, _:
                    yield operands[0], bindings, not wanted, [at]
                case (Operator.AND, True) | (Operator.OR, False):
                    yield from ((operand, bindings, wanted, [at]) for operand in operands)
                case Operator.IMPLIES, True:
                    yield operands[1], bindings, True, [at]
                case (Operator.ALWAYS, True) | (Operator.EVENTUALLY, False):
                    yield operands[0], bindings, wanted, self._future(at)
                case Operator.NEXT, _ if at in self._successors:
                    yield operands[0], bindings, wanted, [self._successors[at]]
        elif (isinstance(node, syntax.Quantified) and node.universal == wanted) or (
            isinstance(node, syntax.Use) and node.name in self._spec.definitions
        ):
            yield from ((*body, wanted, [at]) for body in self._bodies(node, bindings))

    def reason(self, formula: Formula, state: int) -> Reason:
        """Follows a formula that is false at a state down to the smallest part to blame."""
        reason = Reason(state, {}, formula, True, state)
        scope: Bindings = {}
        while True:
            node = syntax.as_node(reason.formula)
            for part, inner, wanted, indexes in self._suspects(node, scope, *reason[3:]):
                value = self.value(part, inner)
                wrong = [index for index in indexes if bool(value >> index & 1) != wanted]
                if wrong:
                    lasting = (Operator.ALWAYS, Operator.EVENTUALLY)
                    moves = isinstance(node, syntax.Operation) and node.operator in lasting
                    state = wrong[0] if moves else state
                    reason = Reason(state, reason.bindings | inner, part, wanted, wrong[0])
                    scope = inner
                    break
            else:
                return reason
