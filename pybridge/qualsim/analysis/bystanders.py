"""Takes objects out of a spec where that can only weaken it, since proofs are then much cheaper.

`explain` drops the boxes of a map one after another. The objects stay, and would cost as much as
before.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qualsim.language import syntax
from qualsim.language.spec import ALL_OBJECTS, Spec
from qualsim.language.syntax import Formula, Operator

_MONOTONE = {Operator.AND, Operator.OR, *syntax.RANGING, *syntax.REPEATING, *syntax.REACHING}


def _demanding_foralls(formula: Formula) -> Iterator[syntax.Node]:
    """Those that stand under no negation, so that fewer members can only make the rule easier."""
    stack = [formula]
    while stack:
        node = syntax.as_node(stack.pop())
        if isinstance(node, syntax.Operation | syntax.Quantified) and node.operator in _MONOTONE:
            stack += node.operands
            if isinstance(node, syntax.Quantified) and node.operator is Operator.AND:
                yield node
        elif isinstance(node, syntax.Operation) and node.operator is Operator.IMPLIES:
            stack.append(node.operands[1])


def needed_names(spec: Spec) -> Iterator[str]:
    """Every object that a rule names, or reaches otherwise than by such a `forall`."""
    harmless = {node for rule in spec.rules for node in _demanding_foralls(rule.formula)}
    for node in spec.nodes():
        if isinstance(node, syntax.Quantified):
            if node not in harmless or node.objects not in spec.sets:
                yield from spec.members(node.objects)
        elif isinstance(node, syntax.Use):
            yield from filter(None, node.arguments)
        elif isinstance(node, syntax.BaseAtom):
            yield from (name for term in node.terms() for name in term.indices)
            yield from node.compared()
    for family in spec.families.values():
        for objects in (*family.indices, family.values or ()):
            yield from spec.members(objects)
    yield from (name for rows in spec.facts.values() for row in rows for name in row)


def without_bystanders(spec: Spec) -> Spec | None:
    """Without the objects that have no box and are not needed; None if there are none."""
    vocabulary = spec.vocabulary
    gone = set(spec.objects).difference(vocabulary.boxes, needed_names(spec))
    if not (gone and vocabulary.readings):
        return None

    def kept(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in gone)

    sets = {name: own if name == ALL_OBJECTS else kept(own) for name, own in spec.sets.items()}
    scopes = {aspect: kept(vocabulary.objects_of(aspect)) for aspect in spec.aspects}
    if ALL_OBJECTS in sets or min(map(len, scopes.values())) < 2:
        return None
    return replace(spec, sets=sets, vocabulary=replace(vocabulary, scopes=scopes))
