"""Checks that names are new, and that the formulas of a spec are within the limits."""

from __future__ import annotations

import graphlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, quoted
from qualsim.base.trampoline import Recursion, finish
from qualsim.language import syntax
from qualsim.language.spec import Definition, Spec
from qualsim.language.syntax import Formula, place_of


def check_new(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or not name or any("\ud800" <= c <= "\udfff" for c in name):
        place = place_of(name) if isinstance(name, str) else None
        raise InputError(f"the name of each {kind} must be some text, not {name!r}", place)
    if name in known:
        raise InputError(f"the {kind} name {quoted(name)} is declared twice", place_of(name))


def check_distinct(kind: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        check_new(kind, name, seen)
        seen.add(name)


class _Size(NamedTuple):
    """A formula once quantifiers and abbreviations are written out.

    `copies` says how often it has each parameter that stands for a formula.
    """

    size: int = 1
    depth: int = 1
    past: int = 0
    temporal: Formula | None = None
    copies: Mapping[str, int] = {}


def _in_order(definitions: Mapping[str, Definition]) -> list[Definition]:
    uses = {
        name: [node.name for node in syntax.walk(definition.body) if isinstance(node, syntax.Use)]
        for name, definition in definitions.items()
    }
    try:
        return [definitions[name] for name in graphlib.TopologicalSorter(uses).static_order()]
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        message = f"an abbreviation may not use itself: {' uses '.join(map(quoted, cycle[:8]))}"
        raise InputError(message, place_of(definitions[cycle[0]].name)) from None


def _own(spec: Spec, node: syntax.Node, defined: dict[str, _Size]) -> tuple[_Size, list[int]]:
    """What a node adds, and how often it has each of its operands."""
    copies = [1] * len(node.operands)
    match node:
        case syntax.Use():
            body = defined[node.name]
            given = zip(spec.definitions[node.name].parameters, node.arguments, strict=True)
            copies = [body.copies.get(name, 0) for name, argument in given if argument is None]
            temporal = None if body.temporal is None else node
            return _Size(body.size + 1, body.depth + 1, body.past, temporal), copies
        case syntax.Parameter():
            return _Size(copies={node.name: 1}), copies
        case syntax.Changes():
            return _Size(temporal=node), copies
        case syntax.Operation() if node.operator not in syntax.BOOLEAN:
            steps = node.bound[1] if node.bound else 1
            return _Size(1 + steps, 1, steps * (node.operator in syntax.PAST), node), copies
        case syntax.Quantified() | syntax.Operation():
            if isinstance(node, syntax.Quantified):
                copies = [len(spec.members(node.objects)) ** min(len(node.variables), 64)]
            count = min(node.bound[0], max(sum(copies) - node.bound[0], 0)) if node.bound else 0
            return _Size(1 + sum(copies) * count), copies
        case _:
            return _Size(), copies


def _size(spec: Spec, formula: Formula, defined: dict[str, _Size]) -> Recursion[_Size]:
    own, counts = _own(spec, syntax.as_node(formula), defined)
    size, depth, past, temporal, copies = own
    for operand, count in zip(formula.operands, counts, strict=True):
        inner = yield _size(spec, operand, defined)
        size += count * inner.size
        depth, past = max(depth, own.depth + inner.depth), max(past, own.past + inner.past)
        temporal = inner.temporal if temporal is None else temporal
        if inner.copies:
            copies = Counter(copies) + Counter({p: count * n for p, n in inner.copies.items()})
    if size > limits.EXPANSION:
        raise too_large(formula.place)
    if depth > limits.DEPTH:
        raise too_deep(formula.place)
    return _Size(size, depth, past, temporal, copies)


def _defined(spec: Spec) -> dict[str, _Size]:
    defined: dict[str, _Size] = {}
    for definition in _in_order(spec.definitions):
        defined[definition.name] = finish(_size(spec, definition.body, defined))
    return defined


def is_about_one_state(spec: Spec, formula: Formula) -> bool:
    size = finish(_size(spec, formula, _defined(spec)))
    return size.temporal is None and not size.copies


def past_depth(spec: Spec) -> int:
    """How far the formulas can look back. Raises `InputError` if one passes a limit."""
    defined = _defined(spec)
    total = past = 0
    for statement in spec.statements:
        whole = finish(_size(spec, statement.formula, defined))
        if statement.kind == "link" and whole.temporal is not None:
            message = "a link holds in every state and takes no temporal operator; use require"
            raise InputError(message, whole.temporal.place or statement.title)
        if statement.kind == "duration" and whole.temporal is not None:
            message = "a duration is of a formula about one state, with no temporal operator"
            raise InputError(message, whole.temporal.place or statement.title)
        total, past = total + whole.size, max(past, whole.past)
        if total > limits.EXPANSION:
            raise too_large(statement.place)
    return past


def too_large(place: Place | None) -> InputError:
    return InputError(
        "with quantifiers and abbreviations written out, the spec passes "
        f"the limit of {limits.EXPANSION:,} operators and atoms",
        place,
    )


def too_deep(place: Place | None) -> InputError:
    return InputError(f"operators nest deeper than the limit of {limits.DEPTH:,}", place)
