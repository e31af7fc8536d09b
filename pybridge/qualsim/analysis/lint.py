"""Warnings about what is legal, but probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from qualsim.base.clock import Clock
from qualsim.base.errors import InputError, Place, located, quoted
from qualsim.constraints.problem import Problem, grounded
from qualsim.language import syntax
from qualsim.language.boxes import fixed_boxes
from qualsim.language.printer import formula_text
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec, Statement
from qualsim.language.syntax import Formula, Operator
from qualsim.logic.grounding import Grounder
from qualsim.logic.nnf import FALSE, Op, negated_if
from qualsim.translation.presolve import narrowed

_PART = {"inside", "covered-by", "part-of", "during", "starts", "finishes"}
_WHOLE = {"contains", "covers", "has-part", "started-by", "finished-by"}


@dataclass(frozen=True)
class Lint:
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


def _missing_brackets(statement: Statement) -> Iterator[Lint]:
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
        meant = {Operator.ALWAYS}
        if operator is Operator.OR:
            meant.add(Operator.EVENTUALLY)
        right = last if _leading(last) is None else _leading(last)
        if isinstance(right, syntax.Operation) and right.operator in meant:
            continue
        if (
            left is not None
            and left.operator is Operator.ALWAYS
            and left.place
            and not left.is_bounded
        ):
            word = operator.value
            yield Lint(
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


def _mentioned(spec: Spec, statements: tuple[Statement, ...]) -> tuple[set[str], set[str]]:
    """The objects, and the flags and variables, that the statements speak of."""
    objects, names = {n for s in statements for n in spec.objects_in(s.subjects)}, set[str]()
    for node in _nodes(spec, statements):
        if isinstance(node, syntax.BaseAtom):
            for term in node.terms():
                names.add(term.name)
                objects.update(term.indices)
        elif isinstance(node, syntax.Use):
            objects.update(filter(None, node.arguments))
        elif isinstance(node, syntax.Quantified):
            objects.update(spec.members(node.objects))
    return objects, names


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:8])) + (", ..." if len(names) > 8 else "")


def _unmentioned(spec: Spec) -> Iterator[Lint]:
    """An object in no aspect has no relations. A fixed one cannot move, but passing it takes
    states.
    """
    objects, names = _mentioned(spec, spec.rules)
    in_claims, _ = _mentioned(spec, spec.claims)
    vocabulary = spec.vocabulary
    fixed = set(fixed_boxes(vocabulary.boxes))
    related = {name for aspect in spec.aspects for name in vocabulary.objects_of(aspect)}
    free = related - objects - fixed
    # A range such as `a1..a20` declares many in one place, and gets one warning.
    groups: dict[tuple[str, Place | str], list[str]] = {}
    for (kind, name), place in spec.places.items():
        is_free = name in free if kind == "object" else name not in names
        if is_free and kind != "aspect":
            groups.setdefault((kind, place or name), []).append(name)
    for (kind, _), group in groups.items():
        who, they = (kind, "it") if len(group) == 1 else (f"{kind}s", "they")
        message = f"no rule mentions the {who} {_listed(group)}, so {they} can do anything"
        yield Lint(message, spec.places[kind, group[0]])
    for aspect in vocabulary.readings:
        scope = vocabulary.objects_of(aspect)
        scenery = [name for name in scope if name in fixed and name not in objects | in_claims]
        if scenery and not fixed.issuperset(scope):
            yield Lint(
                f"no rule mentions {_listed(scenery)}, but each change of a relation to a "
                f"box takes states; "
                f"to leave such boxes out, end this aspect with `on Set`",
                spec.places["aspect", aspect],
            )


def _size_cause(spec: Spec, atom: syntax.Relation, pairs: Iterable[tuple[str, str]]) -> str:
    """Why the boxes alone rule out an atom. It speaks of the first pair that the atom tests."""
    boxes, calculus = spec.vocabulary.boxes, spec.aspects[atom.aspect]
    a, b = next((a, b) for a, b in pairs if a != b)
    if a not in boxes or b not in boxes:
        return "the boxes do not allow it"

    def described(name: str) -> str:
        return f"{quoted(name)} ({boxes[name][0]} by {boxes[name][1]})"

    wanted = set() if atom.negated else set(calculus.names(calculus.mask(atom.relations)))
    axes = [
        axis for axis in (0, 1) if spec.vocabulary.readings[atom.aspect] in ("boxes", "xy"[axis])
    ]
    for part, whole, relations in ((a, b, _PART), (b, a, _WHOLE)):
        is_too_large = any(boxes[part][axis].size >= boxes[whole][axis].size for axis in axes)
        if wanted and wanted <= relations and is_too_large:
            return f"{described(part)} does not fit into {described(whole)}"
    return f"the sizes and places of {described(a)} and {described(b)} do not allow it"


def _never_true(spec: Spec, finite: bool, clock: Clock) -> Iterator[Lint]:
    grounder = Grounder(spec, finite, clock)
    problem = grounded(spec, finite, clock, grounder)
    nodes = problem.formulas.nodes

    def invariants(without: Statement | None) -> list[int] | None:
        rules = tuple(rule for rule in problem.rules if rule.origin is not without)
        return narrowed(Problem(spec, problem.formulas, rules, ()), problem.domains, True, clock)

    def is_dead(atom: syntax.Relation, domains: list[int] | tuple[int, ...] | None) -> bool:
        instances = [
            negated_if(atom.negated, formula) for formula in grounder.instances[atom].values()
        ]
        return domains is not None and all(
            formula == FALSE
            or (
                nodes[formula].op is Op.ATOM
                and not nodes[formula].mask & domains[nodes[formula].variable]
            )
            for formula in instances
        )

    by_sizes = narrowed(Problem(spec, problem.formulas, (), ()), problem.domains, True, clock)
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
            elif atom.aspect in spec.vocabulary.readings and is_dead(atom, by_sizes):
                # A link over many pairs is general knowledge, of which parts may not apply.
                if statement.kind != "link" or len(grounder.instances[atom]) == 1:
                    cause = _size_cause(spec, atom, grounder.instances[atom])
            elif statement.kind != "link" and (everywhere is None or is_dead(atom, everywhere)):
                # A link is general knowledge, and a rule may forbid its own atom.
                others = others or [invariants(statement)]
                if is_dead(atom, others[0]):
                    cause = "other rules exclude it in every state"
            if cause:
                warned.add(atom)
                yield Lint(f"`{formula_text(atom)}` can never be true: {cause}", atom.place)


def _never_measured(spec: Spec, finite: bool, clock: Clock) -> Iterator[Lint]:
    """Comparisons that the boxes and the limits on speed rule out by themselves."""
    grounder = Grounder(spec, finite, clock)
    problem = grounded(spec, finite, clock, grounder)
    domains = narrowed(Problem(spec, problem.formulas, (), ()), problem.domains, True, clock)
    for atom, instances in grounder.measured.items() if domains else ():
        nodes = (problem.formulas.nodes[formula] for formula in instances)
        if domains and not any(node.mask & domains[node.variable] for node in nodes):
            cause = "the limits on speed" if atom.threshold.plus.is_velocity else "the boxes"
            yield Lint(f"`{atom.text()}` can never be true: {cause} do not allow it", atom.place)


def _unlimited(spec: Spec) -> Iterator[Lint]:
    """A box whose speed no rule speaks of either may move at any."""
    vocabulary = spec.vocabulary
    spoken_of = {n for t in vocabulary.thresholds if t.plus.is_velocity for n in t.objects}
    for line in spec.box_lines:
        for name in spec.objects_in(line.names):
            if not (vocabulary.are_fixed(name) or spec.limits_of(name) or name in spoken_of):
                message = f"{quoted(name)} has no `speed` line, so it can move at any speed"
                yield Lint(message, line.statement.place)


def weak_next_hint(spec: Spec) -> Lint | None:
    """For a spec with no finite path: a `next` that every state needs, the last one too."""
    for statement in spec.rules:
        stack = [(statement.formula, False)]
        while stack:
            node, everywhere = stack.pop()
            operator = node.operator if isinstance(node, syntax.Operation) else None
            if operator is Operator.NEXT and everywhere:
                weak = "wX" if spec.plain else "weak next"
                message = f"`next` is false in the last state; weak next, `{weak}`, is true there"
                return Lint(message, node.place)
            if operator is not Operator.NOT:
                operands = node.operands[1:] if operator is Operator.IMPLIES else node.operands
                stack += ((f, everywhere or operator is Operator.ALWAYS) for f in operands)
    return None


def lints(spec: Spec, finite: bool, clock: Clock) -> Iterator[Lint]:
    yield from (Lint(*remark) for remark in spec.remarks)
    for statement in spec.statements:
        yield from _missing_brackets(statement)
    if not spec.plain:
        yield from _unmentioned(spec)
    with suppress(InputError):  # What only a recording can supply is no slip.
        spec = solvable(spec)
    if spec.aspects:
        yield from _never_true(spec, finite, clock)
    if spec.vocabulary.thresholds:
        yield from _never_measured(spec, finite, clock)
    if spec.vocabulary.is_timed:
        yield from _unlimited(spec)
