"""Formulas as the user wrote them, with quantifiers, abbreviations and places."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from enum import Enum
from fractions import Fraction
from typing import Any, ClassVar, Literal, NamedTuple, NoReturn, TypeAlias, cast

from qualsim.base.decimals import decimal_text
from qualsim.base.errors import FormulaTypeError, Place
from qualsim.language.measures import Threshold
from qualsim.language.names import name_text, names_text, set_text


class Name(str):
    """A name that remembers where it was written."""

    place: Place | None = None


def place_of(name: str) -> Place | None:
    return name.place if isinstance(name, Name) else None


class Operator(Enum):
    IFF = "<->"
    IMPLIES = "->"
    OR = "or"
    XOR = "xor"
    AND = "and"
    NOT = "not"
    AT_MOST = "at most"
    AT_LEAST = "at least"
    EXACTLY = "exactly"
    UNTIL = "until"
    RELEASE = "release"
    UNLESS = "unless"
    ALWAYS = "always"
    EVENTUALLY = "eventually"
    NEXT = "next"
    WEAK_NEXT = "weak next"
    CHANGES = "changes"
    SINCE = "since"
    PREVIOUSLY = "previously"
    ONCE = "once"
    HISTORICALLY = "historically"


def _operators(words: str) -> frozenset[Operator]:
    return frozenset(Operator[word] for word in words.split())


COUNTING = _operators("AT_MOST AT_LEAST EXACTLY")
BOOLEAN = _operators("IFF IMPLIES OR XOR AND NOT") | COUNTING
PAST = _operators("SINCE PREVIOUSLY ONCE HISTORICALLY")
REPEATING = _operators("NEXT WEAK_NEXT PREVIOUSLY")
RANGING = _operators("ALWAYS EVENTUALLY ONCE HISTORICALLY")
REACHING = _operators("UNTIL RELEASE SINCE")

# The first and the last step that an operator looks at; of a count, its number twice.
Bound: TypeAlias = tuple[int, int]
Order: TypeAlias = Literal["=", "!=", "<", "<=", ">", ">="]


class Seconds(NamedTuple):
    """A bound in seconds, which only a recording can meet."""

    first: Fraction
    last: Fraction


class Term(NamedTuple):
    """An object, or a flag, variable or aspect with its indices."""

    name: str
    indices: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """As in reports and JSON: `holds[left, b1]`."""
        return f"{self.name}[{', '.join(self.indices)}]" if self.indices else str(self.name)

    @classmethod
    def of_label(cls, label: str) -> Term:
        name, _, indices = label.partition("[")
        return cls(name, tuple(indices.removesuffix("]").split(", ")) if indices else ())

    def text(self) -> str:
        """As in a spec, where some names need quotes."""
        return name_text(self.name) + (f"[{names_text(self.indices)}]" if self.indices else "")


# The name of a set, or the objects written out.
Objects: TypeAlias = str | tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """A formula of linear temporal logic. Combine formulas with `&`, `|`, `^`, `~` and `>>`."""

    operands: tuple[Formula, ...] = field(default=(), kw_only=True)
    place: Place | None = field(default=None, kw_only=True)

    printed: ClassVar[Callable[[Formula], str]]  # printer.py provides it

    def __and__(self, other: Formula | bool) -> Formula:
        return apply(Operator.AND, self, other)

    def __rand__(self, other: bool) -> Formula:
        return apply(Operator.AND, other, self)

    def __or__(self, other: Formula | bool) -> Formula:
        return apply(Operator.OR, self, other)

    def __ror__(self, other: bool) -> Formula:
        return apply(Operator.OR, other, self)

    def __xor__(self, other: Formula | bool) -> Formula:
        return apply(Operator.XOR, self, other)

    def __rxor__(self, other: bool) -> Formula:
        return apply(Operator.XOR, other, self)

    def __rshift__(self, other: Formula | bool) -> Formula:
        return apply(Operator.IMPLIES, self, other)

    def __rrshift__(self, other: bool) -> Formula:
        return apply(Operator.IMPLIES, other, self)

    def __invert__(self) -> Formula:
        return apply(Operator.NOT, self)

    def __bool__(self) -> NoReturn:
        raise FormulaTypeError(
            "a formula has no truth value in Python: write a & b for 'and', a | b for 'or', "
            "~a for 'not' and implies(a, b) for 'if', with brackets round each comparison"
        )

    def __repr__(self) -> str:
        return Formula.printed(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, because pickle would recurse once for each level.
        rows = []
        for node in walk(self):
            values = {f.name: getattr(node, f.name) for f in fields(node)}
            rows.append((type(node), len(values.pop("operands")), values))
        return _unflattened, (rows,)


# What `--on` names: aspects, flags, variables and formulas.
Terms: TypeAlias = str | Formula | Iterable[str | Formula]


def _unflattened(rows: list[tuple[type[Formula], int, dict[str, Any]]]) -> Formula:
    done: list[Formula] = []
    for kind, count, values in reversed(rows):
        done.append(kind(operands=tuple(done.pop() for _ in range(count)), **values))
    return done[0]


@dataclass(frozen=True, eq=False, repr=False)
class BaseAtom(Formula):
    """A formula without operands. It prints itself, and says which names it reads.

    What it means is said three times, on purpose: in `resolving` for its names, in `grounding`
    for the engines, and in the checker's `truth`.
    """

    def text(self) -> str:
        raise NotImplementedError

    def terms(self) -> tuple[Term, ...]:
        """The pairs, flags, variables and objects whose value it reads."""
        return ()

    def compared(self) -> tuple[str, ...]:
        """The names that it tests as objects, and not as indices."""
        return ()


def _test_text(names: list[str], negated: bool) -> str:
    if len(names) == 1:
        return f"{'!=' if negated else '='} {names[0]}"
    return f"{'not in' if negated else 'in'} {{{', '.join(names)}}}"


@dataclass(frozen=True, eq=False, repr=False)
class Constant(BaseAtom):
    value: bool
    spelling: str = ""

    def text(self) -> str:
        return str(self.value).lower()


@dataclass(frozen=True, eq=False, repr=False)
class Relation(BaseAtom):
    """`aspect[left, right] in relations`, or `not in`."""

    aspect: str
    left: str
    right: str
    relations: tuple[str, ...]
    negated: bool = False

    def text(self) -> str:
        names = [str(r) if r in ("<", "=", ">") else name_text(r) for r in self.relations]
        return f"{self.terms()[0].text()} {_test_text(names, self.negated)}"

    def terms(self) -> tuple[Term, ...]:
        return (Term(self.aspect, (self.left, self.right)),)


@dataclass(frozen=True, eq=False, repr=False)
class Member(BaseAtom):
    """`term in objects`, or `not in`, of an object or a variable; `a = b` is `a in {b}`."""

    term: Term
    objects: Objects
    negated: bool = False

    def text(self) -> str:
        if isinstance(self.objects, str):
            word = "not in" if self.negated else "in"
            return f"{self.term.text()} {word} {set_text(self.objects)}"
        return f"{self.term.text()} {_test_text([*map(name_text, self.objects)], self.negated)}"

    def terms(self) -> tuple[Term, ...]:
        return (self.term,)

    def compared(self) -> tuple[str, ...]:
        written_out = () if isinstance(self.objects, str) else self.objects
        return (self.term.name, *written_out)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(BaseAtom):
    """Of two objects or variables."""

    left: Term
    order: Order
    right: Term

    def text(self) -> str:
        return f"{self.left.text()} {self.order} {self.right.text()}"

    def terms(self) -> tuple[Term, ...]:
        return self.left, self.right

    def compared(self) -> tuple[str, ...]:
        return self.left.name, self.right.name


@dataclass(frozen=True, eq=False, repr=False)
class Flag(BaseAtom):
    """Until names are resolved, also any other name that stands for a formula."""

    term: Term

    def text(self) -> str:
        return self.term.text()

    def terms(self) -> tuple[Term, ...]:
        return (self.term,)


@dataclass(frozen=True, eq=False, repr=False)
class Changes(BaseAtom):
    """Of a relation or a variable. That of a flag is an `Operation`."""

    term: Term

    def text(self) -> str:
        return f"changes {self.term.text()}"

    def terms(self) -> tuple[Term, ...]:
        return (self.term,)


@dataclass(frozen=True, eq=False, repr=False)
class Fact(BaseAtom):
    name: str
    arguments: tuple[str, ...]

    def text(self) -> str:
        return f"{name_text(self.name)}({names_text(self.arguments)})"

    def compared(self) -> tuple[str, ...]:
        return self.arguments


@dataclass(frozen=True, eq=False, repr=False)
class Measured(BaseAtom):
    """A measure against a number. One that `spares_map` is true of two fixed boxes."""

    threshold: Threshold
    order: Order
    spares_map: bool = False

    def text(self) -> str:
        return f"{self.threshold.quantity} {self.order} {decimal_text(self.threshold.value)}"

    def terms(self) -> tuple[Term, ...]:
        measures = filter(None, (self.threshold.plus, self.threshold.minus))
        return tuple(Term(m.name if m.is_signal else "", m.objects) for m in measures)


@dataclass(frozen=True, eq=False, repr=False)
class Use(Formula):
    """An abbreviation. An argument is an object, or None for the next of the operands."""

    name: str
    arguments: tuple[str | None, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Parameter(Formula):
    """Within an abbreviation, a formula that it was given."""

    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Operation(Formula):
    operator: Operator
    bound: Bound | None = None
    bracketed: bool = False
    seconds: Seconds | None = None

    @property
    def is_bounded(self) -> bool:
        return bool(self.bound or self.seconds)


@dataclass(frozen=True, eq=False, repr=False)
class Quantified(Formula):
    """The operator over all instances of the one operand: `and` is `forall`, `or` is `exists`."""

    operator: Operator
    variables: tuple[str, ...]
    objects: Objects
    bound: Bound | None = None


Atom: TypeAlias = Constant | Relation | Member | Comparison | Flag | Changes | Fact | Measured
Node: TypeAlias = Atom | Use | Parameter | Operation | Quantified


def as_node(formula: Formula) -> Node:
    """The formula under the type that a `match` can exhaust."""
    return cast(Node, formula)


def bare_name(formula: Formula) -> str | None:
    """The one word that an argument is, if it is no more."""
    if isinstance(formula, Constant) and formula.spelling:
        name = Name(formula.spelling)
        name.place = formula.place
        return name
    return formula.term.name if isinstance(formula, Flag) and not formula.term.indices else None


def as_formula(value: object) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, bool):
        return Constant(value)
    raise FormulaTypeError(
        f"a formula is needed, not {type(value).__name__}; "
        "put brackets round each comparison, as in (Q[a, b] == 'meet') & moving"
    )


def apply(
    operator: Operator,
    *operands: Formula | bool,
    bound: Bound | None = None,
    place: Place | None = None,
) -> Formula:
    """An operation. Chains of `and` and of `or` stay flat, so they add no depth."""
    flat: list[Formula] = []
    chains = operator in (Operator.AND, Operator.OR)
    for operand in map(as_formula, operands):
        if chains and isinstance(operand, Operation) and operand.operator is operator:
            flat += operand.operands
        else:
            flat.append(operand)
    if chains and len(flat) < 2:
        return flat[0] if flat else Constant(operator is Operator.AND)
    return Operation(operator, bound, operands=tuple(flat), place=place)


def walk(*formulas: Formula) -> Iterator[Node]:
    """Every node, parents first and from left to right."""
    stack = list(reversed(formulas))
    while stack:
        node = stack.pop()
        yield as_node(node)
        stack += reversed(node.operands)


def has_measure(*formulas: Formula) -> bool:
    """Each node is looked at once, as a formula built in Python can repeat one very often."""
    stack, seen = list(formulas), set[Formula]()
    while stack:
        if isinstance(node := stack.pop(), Measured):
            return True
        if node not in seen:
            seen.add(node)
            stack += node.operands
    return False
