"""A spec as rules over shared formulas: what presolve and the translations work on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from qualsim.base.clock import Clock
from qualsim.base.masks import is_single
from qualsim.calculus.calculus import Calculus
from qualsim.language.spec import Spec, Statement
from qualsim.logic.grounding import FLAG_ON, Grounder
from qualsim.logic.nnf import FALSE, STEPS, TRUE, Formulas, Op
from qualsim.simulation.states import State


class Rule(NamedTuple):
    """A conjunct of a statement. It holds in the first state, or in all if `always`."""

    formula: int
    always: bool
    origin: Statement


class Lemma(Protocol):
    """What the search has learnt of every simulation, beyond what its formulas can say."""

    def add_to(self, template: Any) -> None:
        """Adds it to the `Template` of this problem, or of a relaxation."""


@dataclass(frozen=True)
class Problem:
    """`first` holds the domains in the first state, and `formulas.domains` those in any state.

    A relaxation lists its `tracked` variables: only they obey the neighbourhood, and only tables
    on one of them are posted. After the spec's own variables come the `hidden` flags, which stand
    for the past. `next_round` says which takes the place of which when the loop goes round.
    """

    spec: Spec
    formulas: Formulas
    rules: tuple[Rule, ...]
    first: tuple[int, ...]
    tracked: frozenset[int] | None = None
    hidden: tuple[str, ...] = ()
    next_round: Mapping[int, int] = field(default_factory=dict)
    lemmas: tuple[Lemma, ...] = ()

    @property
    def visible(self) -> int:
        """The number of the spec's own variables."""
        return len(self.domains) - len(self.hidden)

    @property
    def domains(self) -> tuple[int, ...]:
        return self.formulas.domains

    @property
    def finite(self) -> bool:
        return self.formulas.finite

    @property
    def refuted(self) -> bool:
        """Whether presolve has reduced a rule to false."""
        return any(rule.formula == FALSE for rule in self.rules)

    def counts_steps(self) -> bool:
        """Whether the rules can tell if a state is repeated."""
        formulas = self.formulas
        ops = (formulas.nodes[f].op for f in formulas.below(rule.formula for rule in self.rules))
        return not {*STEPS, Op.PREVIOUS, Op.WEAK_PREVIOUS}.isdisjoint(ops)

    def stretches(self) -> bool:
        """Whether each simulation gives one that is a state longer: a loop can be unrolled, and
        without operators that count steps, a state can be repeated.
        """
        return not self.finite or not self.counts_steps()

    def open_variables(self) -> list[int]:
        """The tracked variables that can take more than one value."""
        tracked = range(len(self.domains)) if self.tracked is None else sorted(self.tracked)
        return [variable for variable in tracked if not is_single(self.domains[variable])]

    def calculus(self, variable: int) -> Calculus | None:
        """None for a flag or a variable."""
        return self.spec.vocabulary.calculus_of(variable)

    def label(self, variable: int) -> str:
        labels = self.spec.vocabulary.labels
        return labels[variable] if variable < len(labels) else self.hidden[variable - len(labels)]

    def values(self, variable: int) -> tuple[str, ...]:
        """The names of a variable's values."""
        if calculus := self.calculus(variable):
            return calculus.relations
        return self.spec.vocabulary.variables.get(self.label(variable), ("false", "true"))

    def state(self, variables: Sequence[int], values: Sequence[int]) -> State:
        """The state with these values, in which every other variable is a constant."""
        numbers = [domain.bit_length() - 1 for domain in self.domains]
        for variable, value in zip(variables, values, strict=True):
            numbers[variable] = value
        vocabulary = self.spec.vocabulary
        at = vocabulary.numbers
        return State(
            vocabulary,
            tuple(numbers[: len(vocabulary.pairs)]),
            tuple(flag for flag in vocabulary.flags if 1 << numbers[at[flag]] == FLAG_ON),
            tuple(names[numbers[at[label]]] for label, names in vocabulary.variables.items()),
            signs=tuple(numbers[vocabulary.first_sign : len(vocabulary.labels)]),
        )

    def with_rules(self, rules: Iterable[Rule]) -> Problem:
        return replace(self, rules=conjuncts(self.formulas, rules))


def conjuncts(formulas: Formulas, rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """`p and always (q and r)` becomes the rules `p`, `always q` and `always r`, each once."""
    found: dict[tuple[int, bool], Rule] = {}
    seen: set[tuple[int, bool]] = set()
    stack = list(rules)[::-1]
    while stack:
        formula, always, origin = rule = stack.pop()
        if formula == TRUE or (formula, always) in seen:
            continue
        seen.add((formula, always))
        op, operands, _, _ = formulas.nodes[formula]
        if op is Op.AND:
            stack += (Rule(operand, always, origin) for operand in reversed(operands))
        elif op is Op.RELEASE and (always or formulas.is_always(formula)):
            stack.append(Rule(operands[1], True, origin))
        else:
            found[formula, always] = rule
    return tuple(found.values())


def grounded(spec: Spec, finite: bool, clock: Clock, grounder: Grounder | None = None) -> Problem:
    """The spec's rules, before presolve."""
    grounder = grounder or Grounder(spec, finite, clock)
    rules = [Rule(grounder.statement(statement), False, statement) for statement in spec.rules]
    formulas = grounder.formulas
    return Problem(spec, formulas, conjuncts(formulas, rules), formulas.domains)
