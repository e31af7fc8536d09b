"""Finds what each name in a formula stands for, and raises `InputError` at the first that fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, assert_never

from qualsim.base import limits
from qualsim.base.clock import check_reading
from qualsim.base.errors import InputError, counted, nearest, quoted, suggestion
from qualsim.base.trampoline import Recursion, finish
from qualsim.language import syntax
from qualsim.language.checks import check_distinct, too_large
from qualsim.language.dialects import KEYWORDS
from qualsim.language.spec import ALL_OBJECTS, Definition, Spec
from qualsim.language.syntax import Formula, Operator, Term, place_of

Key = tuple[str, str]  # an abbreviation and one of its parameters


class _Bound(NamedTuple):
    """The names that stand for objects, and those that stand for formulas."""

    objects: frozenset[str] = frozenset()
    formulas: frozenset[str] = frozenset()


class _ParameterKinds:
    """Infers which parameters of abbreviations stand for formulas; the others stand for objects.

    A parameter is a formula if it stands where one is needed, and no flag or abbreviation of that
    name explains it. A parameter that is passed on has the kind of the one that takes it.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._formula_names = {*spec.flags, *spec.definitions}
        self._found: list[Key] = []
        self._same_kind: defaultdict[Key, list[Key]] = defaultdict(list)

    def _arguments(
        self, use: syntax.Use, owner: str, visible: Collection[str], hidden: frozenset[str]
    ) -> list[Formula]:
        """Notes what a use shows of its parameters, and returns the arguments that are formulas."""
        formulas = []
        parameters = self._spec.definitions[use.name].parameters
        for parameter, operand in zip(parameters, use.operands, strict=False):
            key, name = (use.name, parameter), syntax.bare_name(operand)
            if name is not None and name in visible:
                self._same_kind[key].append((owner, name))
                self._same_kind[owner, name].append(key)
            elif name not in hidden and name not in self._spec.ranks:
                formulas.append(operand)
                if parameter in self._formula_names:
                    self._found.append(key)
        return formulas

    def _scan(self, owner: str, parameters: tuple[str, ...], body: Formula) -> None:
        stack = [(body, frozenset[str]())]  # each with the names that quantifiers hide there
        while stack:
            node, hidden = stack.pop()
            operands, visible = list(node.operands), set(parameters) - hidden
            if isinstance(node, syntax.Quantified):
                hidden |= set(node.variables)
            elif (name := syntax.bare_name(node)) in visible and name not in self._formula_names:
                if isinstance(node, syntax.Flag):
                    self._found.append((owner, str(name)))
            elif isinstance(node, syntax.Use) and node.name in self._spec.definitions:
                operands = self._arguments(node, owner, visible, hidden)
            stack += ((operand, hidden) for operand in operands)

    def formulas(self) -> set[Key]:
        definitions = self._spec.definitions.values()
        if not any(definition.parameters for definition in definitions):
            return set()
        for definition in definitions:
            self._scan(definition.name, definition.parameters, definition.body)
        for statement in self._spec.statements:
            self._scan("", (), statement.formula)
        keys: set[Key] = set()
        while self._found:
            if (key := self._found.pop()) not in keys:
                keys.add(key)
                self._found += self._same_kind[key]
        return keys


class Resolver:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._flags = frozenset(spec.flags)
        self._takes_formula = _ParameterKinds(spec).formulas()
        self._visits = 0

    def definition(self, definition: Definition) -> Definition:
        names = frozenset(definition.parameters)
        formulas = frozenset(n for n in names if (definition.name, n) in self._takes_formula)
        body = finish(self._formula(definition.body, _Bound(names - formulas, formulas)))
        return replace(definition, body=body)

    def formula(self, formula: Formula) -> Formula:
        return finish(self._formula(formula, _Bound()))

    def _formula(self, formula: Formula, bound: _Bound) -> Recursion[Formula]:
        node: Formula = syntax.as_node(formula)
        self._visits += 1  # A formula built in Python can repeat one object very often.
        check_reading()
        if self._visits > limits.EXPANSION:
            raise too_large(formula.place)
        match original := syntax.as_node(formula):
            case syntax.Use():
                node = self._use(original, bound)
            case syntax.Quantified():
                check_distinct("variable", original.variables)
                self.check_set(original.objects, bound)
                names = set(original.variables)
                bound = _Bound(bound.objects | names, bound.formulas - names)
            case syntax.Operation(operator=Operator.CHANGES, operands=[syntax.Flag(term)]) if (
                self._has_values(term, bound)
            ):
                return self._atom(syntax.Changes(term, place=formula.place), bound)
            case syntax.Operation() | syntax.Parameter():
                pass
            case _:
                return self._atom(original, bound)
        operands = []
        for operand in node.operands:
            operands.append((yield self._formula(operand, bound)))
        changed = any(new is not old for new, old in zip(operands, node.operands, strict=True))
        return replace(node, operands=tuple(operands)) if changed else node

    def _atom(self, node: syntax.Atom, bound: _Bound) -> Formula:
        match node:
            case syntax.Constant():
                return node
            case syntax.Fact():
                arguments = tuple(syntax.Flag(Term(name)) for name in node.arguments)
                return self._use(syntax.Use(node.name, operands=arguments), bound)
            case syntax.Flag():
                return self._flag(node, bound)
            case syntax.Member():
                return self._member(node, bound)
            case syntax.Relation():
                self._check_pair(Term(node.aspect, (node.left, node.right)), bound)
                for name in node.relations:
                    self._spec.aspects[node.aspect].lookup.index(name, place_of(name))
            case syntax.Changes(term) if term.name in self._spec.aspects and term.indices:
                self._check_pair(term, bound)
            case syntax.Changes(term):
                self._check_side(term, bound)
            case syntax.Measured():
                self.check_objects(node.threshold.objects, bound)
                for part in (node.threshold.plus, node.threshold.minus):
                    if part and part.is_signal:
                        self._check_signal(Term(part.name, part.objects), bound)
            case syntax.Comparison():
                self._check_side(node.left, bound)
                self._check_side(node.right, bound)
            case _:
                assert_never(node)
        return node

    def _is_variable(self, name: str) -> bool:
        return name in self._spec.families and self._spec.families[name].values is not None

    def _has_values(self, term: Term, bound: _Bound) -> bool:
        if term.indices:
            return term.name in self._spec.aspects or self._is_variable(term.name)
        return self._is_variable(term.name) and term.name not in bound.formulas

    def _roles(self, name: str, bound: _Bound) -> Iterator[str]:
        spec = self._spec
        roles: Mapping[str, Collection[str]] = {
            "a parameter that stands for a formula": bound.formulas,
            "an object": {*spec.ranks, *bound.objects},
            "a set": spec.sets,
            "an aspect": spec.aspects,
            "a variable": [*filter(self._is_variable, spec.families)],
            "a flag": {*self._flags, *spec.families},
            "a table of facts": spec.facts,
            "an abbreviation": spec.definitions,
        }
        return (role for role, names in roles.items() if name in names)

    def _unknown(self, kind: str, name: str, known: Iterable[str], bound: _Bound) -> InputError:
        role = next(self._roles(name, bound), None)
        hint = f"; it is {role}" if role else suggestion(name, known)
        if role == "a variable" and kind == "object":
            hint += f". Write `exists x in ... . {name} = x and ...`"
        elif role == "a variable" and kind.startswith("flag"):
            hint += f". Compare it, as in `{name} = ...`"
        return InputError(f"unknown {kind} {quoted(name)}{hint}", place_of(name))

    def check_objects(self, names: Iterable[str], bound: _Bound = _Bound()) -> None:  # noqa: B008
        for name in names:
            is_known = name in bound.objects or name in self._spec.ranks
            if not is_known or name in bound.formulas:
                known = [*self._spec.ranks, *sorted(bound.objects)]
                raise self._unknown("object", name, known, bound)

    def check_set(self, objects: syntax.Objects, bound: _Bound = _Bound()) -> None:  # noqa: B008
        if not isinstance(objects, str):
            self.check_objects(objects, bound)
        elif objects not in self._spec.sets and objects.lower() != ALL_OBJECTS.lower():
            raise self._unknown("set", objects, [*self._spec.sets, ALL_OBJECTS], bound)

    def _check_indices(self, term: Term, wanted: int, bound: _Bound) -> None:
        if len(term.indices) != wanted:
            takes = {0: "no index", 1: "1 index"}.get(wanted, f"{wanted} indices")
            message = f"{quoted(term.name)} takes {takes}, not {len(term.indices)}"
            raise InputError(message, place_of(term.name))
        self.check_objects(term.indices, bound)

    def _check_signal(self, term: Term, bound: _Bound) -> None:
        if term.name not in self._spec.signals:
            raise self._unknown("signal", term.name, self._spec.signals, bound)
        self._check_indices(term, len(self._spec.signals[term.name].indices), bound)

    def _check_pair(self, term: Term, bound: _Bound) -> None:
        spec = self._spec
        if term.name not in spec.aspects:
            kind = "aspect or variable" if spec.families else "aspect"
            raise self._unknown(kind, term.name, [*spec.aspects, *spec.families], bound)
        self._check_indices(term, 2, bound)

    def _check_side(self, term: Term, bound: _Bound) -> None:
        """An object or a variable."""
        if self._is_variable(term.name) and (term.indices or term.name not in bound.objects):
            self._check_indices(term, len(self._spec.families[term.name].indices), bound)
        elif term.indices:
            raise self._unknown("variable", term.name, self._spec.families, bound)
        elif term.name not in self._spec.ranks and nearest(term.name, self._spec.families, 0.75):
            if term.name not in bound.objects:
                raise self._unknown("variable", term.name, self._spec.families, bound)
        else:
            self.check_objects((term.name,), bound)

    def _member(self, node: syntax.Member, bound: _Bound) -> Formula:
        term, objects = node.term, node.objects
        if term.indices and not self._is_variable(term.name):
            self._check_pair(term, bound)
            if isinstance(objects, str):
                raise InputError("relations stand in braces, as in {meet}", place_of(objects))
            a, b = term.indices
            relation = syntax.Relation(term.name, a, b, objects, node.negated, place=node.place)
            return self._atom(relation, bound)
        self._check_side(term, bound)
        if not isinstance(objects, str) and len(objects) == 1:
            other = Term(objects[0])
            if self._is_variable(other.name) and other.name not in bound.objects:
                self._check_side(other, bound)
                return syntax.Comparison(
                    term, "!=" if node.negated else "=", other, place=node.place
                )
        self.check_set(objects, bound)
        return node

    def _flag(self, node: syntax.Flag, bound: _Bound) -> Formula:
        spec, (name, indices) = self._spec, node.term
        if name in spec.families and not self._is_variable(name) and name not in bound.formulas:
            self._check_indices(node.term, len(spec.families[name].indices), bound)
        elif indices and name in spec.aspects:
            self._check_pair(node.term, bound)
            relation = spec.aspects[name].relations[0]
            message = f"a relation needs a test, as in {node.term.label} = {relation}"
            raise InputError(message, node.place)
        elif name in bound.formulas or name in self._flags:
            self._check_indices(node.term, 0, bound)
            return syntax.Parameter(name, place=node.place) if name in bound.formulas else node
        elif indices:
            raise self._unknown("flag", name, [*spec.families, *spec.aspects], bound)
        else:
            return self._use(syntax.Use(name, place=node.place), bound)
        return node

    def _use(self, node: syntax.Use, bound: _Bound) -> Formula:
        spec, name = self._spec, node.name
        if name in spec.definitions:
            takes = [(name, p) in self._takes_formula for p in spec.definitions[name].parameters]
        elif name in spec.facts:
            takes = [False] * len(next(iter(spec.facts[name]), node.operands))
        elif name in self._flags:
            takes = []
        elif name in spec.families and not self._is_variable(name):
            raise InputError(f"write the indices of {quoted(name)} in square brackets", node.place)
        else:
            known = [*spec.flags, *spec.families, *spec.definitions, *spec.facts]
            if nearest(name, KEYWORDS, cutoff=0.75):
                raise self._unknown("keyword or flag", name, [*known, *KEYWORDS], bound)
            raise self._unknown("flag or abbreviation", name, known, bound)
        if len(node.operands) != len(takes):
            wanted = counted(len(takes), "argument")
            raise InputError(f"{quoted(name)} takes {wanted}, not {len(node.operands)}", node.place)
        given = list(zip(node.operands, takes, strict=True))
        for operand, is_formula in given:
            if not is_formula and syntax.bare_name(operand) is None:
                raise InputError(
                    f"{quoted(name)} takes an object here", operand.place or node.place
                )
        arguments = tuple(None if is_formula else syntax.bare_name(f) for f, is_formula in given)
        objects = tuple(argument for argument in arguments if argument is not None)
        self.check_objects(objects, bound)
        if name in spec.facts:
            return syntax.Fact(name, objects, place=node.place)
        formulas = tuple(operand for operand, is_formula in given if is_formula)
        return replace(node, arguments=arguments, operands=formulas)
