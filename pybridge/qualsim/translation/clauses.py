"""Rules as clauses over one state and the next.

A shared subformula gets one Boolean in each state. The Boolean implies the formula, and not the
other way round, which is enough in negation normal form.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from typing import assert_never

from qualsim.base.clock import Clock
from qualsim.constraints.network import OFF, ON, Literal, Role, Slot
from qualsim.constraints.template import Template, When, later
from qualsim.logic.nnf import FALSE, TRUE, Op
from qualsim.translation.past_removal import Rounds

# A conjunction is spread over a clause of at most this many literals; otherwise it gets a Boolean.
_WIDEST_SPREAD = 6


class ClauseWriter(ABC):
    """Everything but `until`, in which the two translations differ."""

    role = Role.HELPER

    def __init__(self, template: Template, clock: Clock) -> None:
        self.template = template
        self.formulas = template.problem.formulas
        self.booleans: dict[int, int] = {}
        self.title = ""
        self.rounds = Rounds(template.problem)
        self._clock = clock
        self._pending: list[tuple[int, tuple[int, ...], When]] = []
        roots = [rule.formula for rule in template.problem.rules]
        nodes = self.formulas.nodes
        self._uses = Counter(f for g in self.formulas.below(roots) for f in nodes[g].operands)

    @abstractmethod
    def define_until(self, formula: int, index: int) -> None:
        """Makes the Boolean at this index imply the `until`."""

    def write(self) -> None:
        for formula, always, origin in self.template.problem.rules:
            self.title = origin.title
            self.require(formula, (), When.EACH if always else When.FIRST)
            self._flush()

    def _flush(self) -> None:
        while self._pending:
            self._clock.check()
            self._expand(*self._pending.pop())

    def heirs(self) -> dict[int, int]:
        """For each carried index, the one that takes over from it where the loop starts."""
        template = self.template
        found = {
            template.observed[flag]: template.observed[later]
            for flag, later in template.problem.next_round.items()
        }
        while template.problem.next_round and (
            fresh := [
                f for f, i in self.booleans.items() if i in template.carried and i not in found
            ]
        ):
            for formula in fresh:
                found[self.booleans[formula]] = self.literal(self.rounds.after(formula))[0]
            self._flush()
        return {index: found.get(index, index) for index in template.carried}

    def require(self, formula: int, otherwise: tuple[int, ...], when: When = When.EACH) -> None:
        """The formula holds, or one of the others. `~f` stands for f's Boolean being off."""
        self._pending.append((formula, otherwise, when))

    def literal(self, formula: int) -> Literal:
        """A literal that implies the formula."""
        node = self.formulas.nodes[formula]
        if node.op is Op.ATOM:
            return self.template.observe(node.variable), node.mask
        if formula not in self.booleans:
            name = f"{self._word(formula)} {len(self.booleans) + 1}"
            self.booleans[formula] = self.template.new(Slot(name, role=self.role))
            self._pending.append((formula, (~formula,), When.EACH))
        return self.booleans[formula], ON

    def _word(self, formula: int) -> str:
        if self.formulas.is_eventually(formula):
            return "eventually"
        return (
            "always"
            if self.formulas.is_always(formula)
            else self.formulas.nodes[formula].op.name.lower()
        )

    def _spreads(self, formula: int, beside: int) -> bool:
        """Whether to write a clause for each conjunct, in place of one Boolean for them all."""
        operands = self.formulas.nodes[formula].operands
        small = len(operands) <= 3 and all(self.formulas.nodes[f].op is Op.ATOM for f in operands)
        return beside == 0 or (beside < _WIDEST_SPREAD and (small or self._uses[formula] <= 1))

    def _expand(self, formula: int, otherwise: tuple[int, ...], when: When) -> None:
        """`h -> a release b` becomes `h -> b` and `h -> a or weak next h`."""
        op, operands, _, _ = self.formulas.nodes[formula]
        defining = otherwise == (~formula,)
        match op:
            case Op.AND if defining or self._spreads(formula, len(otherwise)):
                for operand in reversed(operands):
                    self.require(operand, otherwise, when)
            case Op.OR:
                inner = [f for f in operands if self.formulas.nodes[f].op is Op.AND]
                if len(inner) == 1:
                    rest = tuple(f for f in operands if f != inner[0])
                    self.require(inner[0], otherwise + rest, when)
                else:
                    self._clause(otherwise + operands, when)
            case Op.UNTIL if defining:
                self.define_until(formula, self.booleans[formula])
                self._settle(formula)
            case Op.RELEASE if defining:
                self.require(operands[1], otherwise)
                self.require(operands[0], (*otherwise, self.formulas.weak_next(formula)))
            case Op.AT_LEAST:
                self.require(self._totalized(formula), otherwise, when)
            case Op.PREVIOUS | Op.WEAK_PREVIOUS | Op.SINCE | Op.TRIGGER:
                raise AssertionError("the past must be put into flags first")
            case Op.CONSTANT | Op.ATOM | Op.NEXT | Op.WEAK_NEXT | Op.AND | Op.UNTIL | Op.RELEASE:
                self._clause((*otherwise, formula), when)
            case _:
                assert_never(op)

    def _totalized(self, formula: int) -> int:
        """Each operand stands in many places of the tally, so none is spread over a clause."""
        tally, nodes = self.formulas.totalized(formula), self.formulas.nodes
        self._uses.update(2 * [f for g in self.formulas.below([tally]) for f in nodes[g].operands])
        return tally

    def repeats(self, formula: int) -> bool:
        """Whether the formula is the same in every later round of the loop."""
        return self.rounds.after(formula) == formula

    def _settle(self, until: int) -> None:
        """`eventually always p` needs p all round the loop. That is implied, but slow to find."""
        formulas, template = self.formulas, self.template
        for part in formulas.conjuncts(formulas.nodes[until].operands[1]):
            if formulas.is_always(part) and not formulas.finite and self.repeats(until):
                lasting = self.literal(part)
                template.carry(lasting)
                owed = [(self.booleans[until], OFF), later(lasting)]
                template.add_clause(When.LOOP_START, self.title, owed)

    def _clause(self, disjuncts: tuple[int, ...], when: When) -> None:
        if TRUE in disjuncts:
            return
        now: list[Literal] = []
        then: list[Literal] = []
        weak = False
        for formula in disjuncts:
            if formula < 0:
                now.append((self.booleans[~formula], OFF))
                continue
            op, operands, _, _ = self.formulas.nodes[formula]
            if op in (Op.NEXT, Op.WEAK_NEXT) and when is When.EACH:
                then.append(self.literal(operands[0]))
                weak = weak or op is Op.WEAK_NEXT
            elif formula != FALSE:
                now.append(self.literal(formula))
        template = self.template
        if not then:
            template.add_clause(when, self.title, now)
            return
        for literal in then:
            template.carry(literal)
        template.add_clause(When.STEP, self.title, [*now, *map(later, then)])
        if not weak and self.formulas.finite:
            template.add_clause(When.LAST, self.title, now)
