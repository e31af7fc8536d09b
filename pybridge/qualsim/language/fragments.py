"""Reads what a user cares about: aspects, flags and variables, or formulas."""

from __future__ import annotations

from dataclasses import replace

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Source, quoted, suggestion
from qualsim.language import syntax
from qualsim.language.checks import past_depth
from qualsim.language.dialects import SPEC
from qualsim.language.lexer import OwnNames
from qualsim.language.parser import parsed
from qualsim.language.printer import formula_text
from qualsim.language.ranges import check_ranges
from qualsim.language.resolving import Resolver
from qualsim.language.spec import Kind, Spec, Statement
from qualsim.language.syntax import Formula, Term

_LEAD = "link "


def _formula(spec: Spec, text: str) -> Formula:
    own = OwnNames()
    own.bare = {*spec.flags, *spec.families, *spec.definitions}
    own.called = {*spec.facts, *(name for name, d in spec.definitions.items() if d.parameters)}
    own.signals = set(spec.signals)
    source = Source("--on", _LEAD + reading.given(text, "--on", limits.SPEC_BYTES).text)
    clauses, _ = parsed(source, SPEC, own)
    if len(clauses) > 1 or clauses[0].parts[0] is not None:
        raise InputError("this is more than one term")
    return syntax.as_formula(clauses[0].parts[1])


def _terms(spec: Spec, term: Term) -> list[Term]:
    vocabulary = spec.vocabulary
    if term.name in spec.aspects and not term.indices:
        return [Term(q, (a, b)) for q, a, b in vocabulary.pairs if q == term.name]
    if term.name in spec.aspects:
        Resolver(spec).check_objects(term.indices)
        if len(set(term.indices)) != 2 or len(term.indices) != 2 or spec.outsider(term):
            raise InputError(f"{quoted(term.name)} takes two different objects that it is on")
        return [term]
    whole = f"{term.name}[" if not term.indices else None
    labels = [n for n in vocabulary.numbers if n == term.label or (whole and n.startswith(whole))]
    if not labels:
        hint = suggestion(term.label, vocabulary.numbers)
        raise InputError(f"there is no flag or variable {quoted(term.label)}{hint}")
    return list(map(Term, labels))


def read_term(spec: Spec, given: str | Formula) -> list[Term] | Statement:
    """Pairs, and labels of flags and variables; or a formula, as a `link` named by its text."""
    known = {*spec.aspects, *spec.families, *spec.vocabulary.numbers}
    text = given.strip() if isinstance(given, str) else formula_text(syntax.as_formula(given))
    try:
        if text in known:
            return _terms(spec, Term(text))
        formula = _formula(spec, given) if isinstance(given, str) else syntax.as_formula(given)
        if isinstance(formula, syntax.Flag) and formula.term.name in known:
            return _terms(spec, formula.term)
        statement = Statement("link", text, Resolver(spec).formula(formula))
        past_depth(spec.with_statements(replace(statement, kind="require")))
    except InputError as error:
        raise InputError(f"in the term {quoted(text)}: {error.message}") from None
    return statement


def with_formula(spec: Spec, kind: Kind, given: str | Formula) -> Spec:
    """With one more statement, which is named by its text."""
    text = given.strip() if isinstance(given, str) else formula_text(syntax.as_formula(given))
    try:
        formula = _formula(spec, given) if isinstance(given, str) else given
        statement = Statement(kind, text, Resolver(spec).formula(formula), named=False)
        spec = spec.with_statements(*spec.statements, statement)
        has_measures = spec.has_measures or syntax.has_measure(formula)
        check_ranges(spec := replace(spec, past_depth=past_depth(spec), has_measures=has_measures))
    except InputError as error:
        raise InputError(f"in the formula {quoted(text)}: {error.message}") from None
    return spec
