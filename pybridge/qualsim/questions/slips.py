"""Warnings about what is legal, but probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from qualsim.base.clock import Clock
from qualsim.base.errors import Place, located, quoted
from qualsim.constraints.presolve import narrowed
from qualsim.constraints.problem import Problem, grounded
from qualsim.language import syntax
from qualsim.language.bodies import fixed_bodies
from qualsim.language.printer import formula_text
from qualsim.language.spec import Spec, Statement
from qualsim.language.syntax import Formula, Operator, Term
from qualsim.logic.formulas import FALSE, Op
from qualsim.logic.grounding import Grounder


@dataclass(frozen=True)
class Slip:
    """A warning. `line` is None if the spec was built in Python."""

    message: str
    place: Place | None = None

    @property
    def line(self) -> int | None:
        return self.place.line if self.place else None

    def __str__(self) -> str:
        return located(self.place, f"warning: {self.message}")


def _leading(formula: Formula) -> syntax.Operation | None:
    """The operation with which the text of a formula starts, unless it starts with a bracket."""
    while isinstance(formula, syntax.Operation) and not formula.bracketed:
        if formula.operator not in (Operator.AND, Operator.OR):
            return formula
        formula = formula.operands[0]
    return None


def _missing_brackets(statement: Statement) -> Iterator[Slip]:
    """`always p -> q` is `(always p) -> q`. With an `always` on both sides, that is meant."""
    stack = [statement.formula]
    while stack:
        node = stack.pop()
        operator = node.operator if isinstance(node, syntax.Operation) else None
        if isinstance(node, syntax.Quantified) or operator is Operator.AND:
            stack += node.operands
        if operator not in (Operator.IMPLIES, Operator.IFF, Operator.OR):
            continue
        left, last = _leading(node.operands[0]), node.operands[-1]
        meant = {Operator.ALWAYS, *[Operator.EVENTUALLY] * (operator is Operator.OR)}
        right = last if _leading(last) is None else _leading(last)
        if isinstance(right, syntax.Operation) and right.operator in meant:
            continue
        if left is not None and left.operator is Operator.ALWAYS and left.place and not left.bound:
            word = operator.value
            yield Slip(
                f"`always p {word} q` means `(always p) {word} q`, which is tested in the "
                f"first state only; write `always (p {word} q)`, or the brackets that you mean",
                left.place,
            )


def _nodes(spec: Spec, statements: tuple[Statement, ...]) -> Iterator[syntax.Node]:
    """The nodes of the statements, and of the abbreviations that they use."""
    formulas, used = [statement.formula for statement in statements], set[str]()
    while formulas:
        for node in syntax.walk(formulas.pop()):
            yield node
            if (
                isinstance(node, syntax.Use)
                and node.name in spec.definitions
                and node.name not in used
            ):
                used.add(node.name)
                formulas.append(spec.definitions[node.name].body)


def _terms(node: syntax.Node) -> list[Term]:
    if isinstance(node, syntax.Relation):
        return [Term("", (node.left, node.right))]
    if isinstance(node, syntax.Comparison):
        return [node.left, node.right]
    return [node.term] if isinstance(node, syntax.Member | syntax.Flag | syntax.Changes) else []


def _unmentioned(spec: Spec) -> Iterator[Slip]:
    """An object in no aspect has no relations, and one that is fixed cannot move."""
    objects = set(fixed_bodies(spec.vocabulary.bodies))
    names: set[str] = set()
    for node in _nodes(spec, spec.rules):
        for term in _terms(node):
            names.add(term.name)
            objects.update(term.indices)
        if isinstance(node, syntax.Use):
            objects.update(filter(None, node.arguments))
        elif isinstance(node, syntax.Quantified):
            objects.update(spec.members(node.objects))
    related = {name for aspect in spec.aspects for name in spec.vocabulary.objects_of(aspect)}
    unmentioned = related - objects
    for (kind, name), place in spec.places.items():
        is_free = name in unmentioned if kind == "object" else name not in names
        if is_free and kind != "aspect":
            yield Slip(f"no rule mentions the {kind} {quoted(name)}, so it can do anything", place)


def _never_true(spec: Spec, finite: bool, clock: Clock) -> Iterator[Slip]:
    grounder = Grounder(spec, finite, clock)
    problem = grounded(spec, finite, clock, grounder)
    nodes = problem.formulas.nodes

    def invariants(without: Statement | None) -> list[int] | None:
        rules = tuple(rule for rule in problem.rules if rule.origin is not without)
        return narrowed(Problem(spec, problem.formulas, rules, ()), problem.domains, True, clock)

    def is_dead(atom: syntax.Relation, domains: list[int] | tuple[int, ...] | None) -> bool:
        instances = [formula ^ atom.negated for formula in grounder.instances[atom].values()]
        return domains is not None and all(
            formula == FALSE
            or (
                nodes[formula].op is Op.ATOM
                and not nodes[formula].mask & domains[nodes[formula].variable]
            )
            for formula in instances
        )

    everywhere, warned = invariants(None), set()
    for statement in spec.rules:
        others: list[list[int] | None] = []
        for atom in _nodes(spec, (statement,)):
            if (
                not isinstance(atom, syntax.Relation)
                or atom not in grounder.instances
                or atom in warned
            ):
                continue
            cause = ""
            if is_dead(atom, problem.domains):
                pairs = grounder.instances[atom]
                alone = all(a == b for a, b in pairs)
                cause = "an object has only the identity to itself" if alone else "no relation fits"
            elif statement.kind != "link" and (everywhere is None or is_dead(atom, everywhere)):
                # A link is general knowledge, and a rule may forbid its own atom.
                others = others or [invariants(statement)]
                if is_dead(atom, others[0]):
                    cause = "other rules exclude it in every state"
            if cause:
                warned.add(atom)
                yield Slip(f"`{formula_text(atom)}` can never be true: {cause}", atom.place)


def weak_next_hint(spec: Spec) -> Slip | None:
    """For a spec with no finite path: a `next` that every state needs, the last one too."""
    for statement in spec.rules:
        stack = [(statement.formula, False)]
        while stack:
            node, everywhere = stack.pop()
            operator = node.operator if isinstance(node, syntax.Operation) else None
            if operator is Operator.NEXT and everywhere:
                weak = "wX" if spec.plain else "weak next"
                message = f"`next` is false in the last state; weak next, `{weak}`, is true there"
                return Slip(message, node.place)
            if operator is not Operator.NOT:
                operands = node.operands[operator is Operator.IMPLIES :]
                stack += ((f, everywhere or operator is Operator.ALWAYS) for f in operands)
    return None


def slips(spec: Spec, finite: bool, clock: Clock) -> Iterator[Slip]:
    yield from (Slip(*remark) for remark in spec.remarks)
    for statement in spec.statements:
        yield from _missing_brackets(statement)
    if not spec.plain:
        yield from _unmentioned(spec)
    if spec.aspects:
        yield from _never_true(spec, finite, clock)
