"""Puts hidden flags in the place of the operators about the past.

`previously p` becomes a flag that is off at first, and is then on just after each p. A `since`
becomes `b or (a and y)`, where y is its own `previously`.

On a lasso such a flag may differ between rounds of the loop. One with d operators about the past
in it repeats only from round d + 1, so it gets a copy for each round up to that one, over the same
states (Latvala, Biere, Heljanko and Junttila, "Simple is Better", 2005).
"""

from __future__ import annotations

from dataclasses import replace

from qualsim.base import limits
from qualsim.base.clock import Clock
from qualsim.base.errors import InputError
from qualsim.constraints.problem import Problem, Rule
from qualsim.language.spec import Statement
from qualsim.logic.grounding import FLAG_DOMAIN, FLAG_ON
from qualsim.logic.nnf import PAST, STEPS, Formulas, Op, negation

IN_LOOP = "in the loop"  # the name of the last hidden flag, if there are rounds


class Rounds:
    """Says what each formula becomes when the loop goes round."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[int, int] = {}

    def after(self, root: int) -> int:
        formulas, following, known = self._problem.formulas, self._problem.next_round, self._known
        stack = [root] if following else []
        while stack:
            node = formulas.nodes[stack[-1]]
            if missing := [operand for operand in node.operands if operand not in known]:
                stack += missing
                continue
            moved = node._replace(variable=following.get(node.variable, node.variable))
            known[stack.pop()] = formulas.rebuilt(moved, [known[f] for f in node.operands])
        return known.get(root, root)


class _PastRemover:
    def __init__(self, problem: Problem, order: list[int], rounds: bool, clock: Clock) -> None:
        self._problem = problem
        self._clock = clock
        self._depths: dict[int, int] = {}
        self._looks_ahead: set[int] = set()
        self._flags: dict[int, int] = {}  # of each formula about the past, in the first round
        self.hidden: list[str] = []
        self.next_round: dict[int, int] = {}
        for formula in order:
            op, operands, _, _ = problem.formulas.nodes[formula]
            depth = max((self._depths[f] for f in operands), default=0) + (op in PAST)
            self._depths[formula] = depth
            if op in (*STEPS, Op.UNTIL, Op.RELEASE) or self._looks_ahead.intersection(operands):
                self._looks_ahead.add(formula)
        self._check_depth(rounds)
        for formula in order:
            # A flag is exact unless the formula looks ahead, and then serves its negation too.
            shared = negation(formula) in self._flags and formula not in self._looks_ahead
            if problem.formulas.nodes[formula].op in PAST and not shared:
                self._declare(formula, self._depths[formula] if rounds else 0)
        if rounds:
            self.hidden.append(IN_LOOP)
        self.formulas = Formulas(
            (*problem.domains, *[FLAG_DOMAIN] * len(self.hidden)), problem.finite
        )
        self._numbers: dict[int, int] = {}

    def _check_depth(self, rounds: bool) -> None:
        for formula, _, origin in self._problem.rules:
            if rounds and self._depths[formula] > limits.PAST_DEPTH:
                raise InputError(
                    f"this looks back {self._depths[formula]:,} operators and steps; on a path "
                    f"that loops, the limit is {limits.PAST_DEPTH}",
                    origin.place or origin.title,
                )

    def _declare(self, formula: int, later_rounds: int) -> None:
        first = self._flags[formula] = len(self._problem.domains) + len(self.hidden)
        name = f"past {len(self._flags)}"
        self.hidden += [name, *(f"{name} round {n + 2}" for n in range(later_rounds))]
        self.next_round |= {flag: flag + 1 for flag in range(first, first + later_rounds)}

    def _flag(self, formula: int) -> int:
        """The atom for what a past formula needs of the state before. Its negation may own it."""
        if formula in self._flags:
            return self.formulas.atom(self._flags[formula], FLAG_ON)
        return negation(self.formulas.atom(self._flags[negation(formula)], FLAG_ON))

    def _implying(self, flag: int, cause: int, off_at_first: bool, origin: Statement) -> list[Rule]:
        """The rules by which the flag is on only just after a state with its cause."""
        store = self.formulas
        step = Rule(store.disjunction((cause, store.weak_next(negation(flag)))), True, origin)
        return [step, Rule(negation(flag), False, origin)] if off_at_first else [step]

    def _replace(self, formula: int, op: Op, parts: list[int], origin: Statement) -> list[Rule]:
        """Puts a flag in the place of one past operator, and gives the flag's rules."""
        store, flag = self.formulas, self._flag(formula)
        if op is Op.SINCE:
            replacement = cause = store.disjunction((parts[1], store.conjunction((parts[0], flag))))
        elif op is Op.TRIGGER:
            replacement = cause = store.conjunction((parts[1], store.disjunction((parts[0], flag))))
        else:
            replacement, cause = flag, parts[0]
        self._numbers[formula] = replacement
        is_strong = op in (Op.SINCE, Op.PREVIOUS)
        rules = self._implying(flag, cause, is_strong, origin)
        if formula not in self._looks_ahead:  # The flag can be exact: it implies both ways.
            rules += self._implying(negation(flag), negation(cause), not is_strong, origin)
        return rules

    def rules(self, rule: Rule) -> list[Rule]:
        """The rule over flags, and the rules of the flags that it is the first to use."""
        old, numbers = self._problem.formulas, self._numbers
        of_flags: list[Rule] = []
        for formula in old.below([rule.formula]):
            if formula in numbers:
                continue
            self._clock.check()
            node = old.nodes[formula]
            parts = [numbers[operand] for operand in node.operands]
            if node.op in PAST:
                of_flags += self._replace(formula, node.op, parts, rule.origin)
            else:
                numbers[formula] = self.formulas.rebuilt(node, parts)
        return [rule._replace(formula=numbers[rule.formula]), *of_flags]


def without_past(problem: Problem, clock: Clock, rounds: bool = False) -> Problem:
    """The problem without operators about the past. It has the same paths.

    Its lassos may be longer, as the flags must repeat too; with `rounds`, they are not.
    """
    old = problem.formulas
    order = old.below(rule.formula for rule in problem.rules) if problem.spec.past_depth else []
    if not any(old.nodes[formula].op in PAST for formula in order):
        return problem
    writer = _PastRemover(problem, order, rounds, clock)
    new = writer.formulas
    problem = replace(
        problem,
        formulas=new,
        first=(*problem.first, *new.domains[len(problem.first) :]),
        hidden=tuple(writer.hidden),
        next_round=writer.next_round,
    ).with_rules([new_rule for rule in problem.rules for new_rule in writer.rules(rule)])
    if not rounds:
        return problem
    in_loop, after = new.atom(len(new.domains) - 1, FLAG_ON), Rounds(problem).after
    later = [
        Rule(new.disjunction((negation(in_loop), new.next(in_loop))), True, problem.rules[0].origin)
    ]
    for formula, always, origin in problem.rules:
        while always and after(formula) != formula:
            clock.check()
            formula = after(formula)
            later.append(Rule(new.disjunction((negation(in_loop), formula)), True, origin))
    return problem.with_rules([*problem.rules, *later])
