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
from qualsim.logic.formulas import PAST, STEPS, Formulas, Op
from qualsim.logic.grounding import FLAG_DOMAIN, FLAG_ON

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


class _Remembering:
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
            shared = formula ^ 1 in self._flags and formula not in self._looks_ahead
            if problem.formulas.nodes[formula].op in PAST and not shared:
                self._declare(formula, self._depths[formula] if rounds else 0)
        self.hidden += [IN_LOOP] * rounds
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

    def rules(self, rule: Rule) -> list[Rule]:
        """The rule over flags, and the rules of the flags that it is the first to use."""
        old, new, numbers = self._problem.formulas, self.formulas, self._numbers
        found = []
        for formula in (f for f in old.below([rule.formula]) if f not in numbers):
            self._clock.check()
            node = old.nodes[formula]
            parts = [numbers[operand] for operand in node.operands]
            if node.op not in PAST:
                numbers[formula] = new.rebuilt(node, parts)
                continue
            is_own = formula in self._flags
            flag = new.atom(self._flags[formula ^ (not is_own)], FLAG_ON) ^ (not is_own)
            if node.op is Op.SINCE:
                body = numbers[formula] = new.disjunction(
                    (parts[1], new.conjunction((parts[0], flag)))
                )
            elif node.op is Op.TRIGGER:
                body = numbers[formula] = new.conjunction(
                    (parts[1], new.disjunction((parts[0], flag)))
                )
            else:
                body, numbers[formula] = parts[0], flag
            cases = [(flag, body, node.op in (Op.SINCE, Op.PREVIOUS))]
            if formula not in self._looks_ahead:
                cases.append((flag ^ 1, body ^ 1, not cases[0][2]))
            for on, cause, is_off_at_first in cases:
                step = new.disjunction((cause, new.weak_next(on ^ 1)))
                found += [Rule(step, True, rule.origin)]
                found += [Rule(on ^ 1, False, rule.origin)] * is_off_at_first
        return [rule._replace(formula=numbers[rule.formula]), *found]


def remembering(problem: Problem, clock: Clock, rounds: bool = False) -> Problem:
    """The problem without operators about the past. It has the same paths.

    Its lassos may be longer, as the flags must repeat too; with `rounds`, they are not.
    """
    old = problem.formulas
    order = old.below(rule.formula for rule in problem.rules) if problem.spec.past_depth else []
    if not any(old.nodes[formula].op in PAST for formula in order):
        return problem
    writer = _Remembering(problem, order, rounds, clock)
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
    later = [Rule(new.disjunction((in_loop ^ 1, new.next(in_loop))), True, problem.rules[0].origin)]
    for formula, always, origin in problem.rules:
        while always and after(formula) != formula:
            clock.check()
            formula = after(formula)
            later.append(Rule(new.disjunction((in_loop ^ 1, formula)), True, origin))
    return problem.with_rules([*problem.rules, *later])
