"""`solid` as the link that it stands for."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations_with_replacement

from qualsim.language.measures import Measure, Threshold
from qualsim.language.spec import ALL_OBJECTS, Spec, Statement
from qualsim.language.syntax import (
    Comparison,
    Formula,
    Measured,
    Objects,
    Operator,
    Quantified,
    Term,
    apply,
)


def _unused(name: str, spec: Spec) -> str:
    while name in spec.ranks or name in spec.families:
        name += "_"
    return name


def solid_formula(spec: Spec, statement: Statement) -> Formula:
    """Sets stay sets in it, since a recording may add members."""
    objects = tuple(name for name in statement.subjects if spec.holds(ALL_OBJECTS, name))
    groups: list[Objects] = [name for name in statement.subjects if name not in objects]
    if objects:
        groups.insert(0, objects)
    a, b, place = _unused("a", spec), _unused("b", spec), statement.place
    gap = Threshold(Measure("gap", (a, b)), None, Fraction(0))
    apart = Measured(gap, ">=", spares_map=True, place=place)
    parts = []
    for first, second in combinations_with_replacement(groups, 2):
        distinct = Comparison(Term(a), "<" if first == second else "!=", Term(b))
        inner = Quantified(Operator.AND, (b,), second, operands=(distinct >> apart,), place=place)
        parts.append(Quantified(Operator.AND, (a,), first, operands=(inner,), place=place))
    return apply(Operator.AND, *parts)
