"""Formulas as text, with no more brackets than they need."""

from __future__ import annotations

from qualsim.base.decimals import decimal_text
from qualsim.base.trampoline import Recursion, finish
from qualsim.language import syntax
from qualsim.language.dialects import SPEC
from qualsim.language.names import name_text, names_text, set_text
from qualsim.language.syntax import Formula, Operator

_UNARY = 7
_LEVELS = {
    Operator(word): level + 1 for word, (level, _) in SPEC.levels.items() if word in SPEC.folded
}
_QUANTIFIERS = {Operator.AND: "forall", Operator.OR: "exists"}


def _word(node: syntax.Operation | syntax.Quantified) -> str:
    """The operator with its bound."""
    if isinstance(node, syntax.Operation) and node.seconds:
        return f"{node.operator.value}[{'..'.join(map(decimal_text, node.seconds))} s]"
    if node.bound is None:
        return node.operator.value
    first, last = node.bound
    if node.operator in syntax.COUNTING:
        return f"{node.operator.value} {first}"
    if node.operator in syntax.REPEATING:
        return f"{node.operator.value}[{first}]"
    return f"{node.operator.value}[{first}..{last}]"


def _text(formula: Formula, needed: int) -> Recursion[str]:
    node = syntax.as_node(formula)
    level, inner = _UNARY, 0
    if isinstance(node, syntax.Operation) and node.operator not in syntax.COUNTING:
        level = _LEVELS.get(node.operator, _UNARY)
        inner = min(level + 1, _UNARY)
    parts = []
    for operand in node.operands:
        parts.append((yield _text(operand, inner)))
    match node:
        case syntax.Use():
            given = [parts.pop(0) if name is None else name_text(name) for name in node.arguments]
            text = name_text(node.name) + (f"({', '.join(given)})" if given else "")
        case syntax.Parameter():
            text = name_text(node.name)
        case syntax.Quantified():
            word = _QUANTIFIERS.get(node.operator) or _word(node)
            level, text = (
                0,
                f"{word} {names_text(node.variables)} in {set_text(node.objects)}. {parts[0]}",
            )
        case syntax.Operation() if node.operator in syntax.COUNTING:
            text = f"{_word(node)} of ({', '.join(parts) or 'false'})"
        case syntax.Operation():
            word = _word(node)
            text = f"{word} {parts[0]}" if level == _UNARY else f" {word} ".join(parts)
        case _:
            text = node.text()
    return text if level >= needed else f"({text})"


def formula_text(formula: Formula) -> str:
    return finish(_text(formula, 0))


Formula.printed = formula_text
