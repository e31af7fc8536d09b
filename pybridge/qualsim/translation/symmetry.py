"""Finds objects that the rules cannot tell apart, and keeps one of each set of mirror images."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, product

from qualsim.base.clock import Clock
from qualsim.base.masks import is_single, mask_of, members
from qualsim.constraints.network import OFF, ON, Slot
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import Template, When, later
from qualsim.language.spec import Spec
from qualsim.language.syntax import Objects, Term
from qualsim.logic.nnf import Op

# For each variable that a swap moves: where it goes, and what each of its values becomes.
Swap = dict[int, tuple[int, tuple[int, ...]]]


def _swap(problem: Problem, a: str, b: str) -> Swap:
    spec, vocabulary = problem.spec, problem.spec.vocabulary
    positions, other = vocabulary.positions, {a: b, b: a}
    swap: Swap = {}
    for aspect, calculus in vocabulary.aspects.items():
        same = tuple(range(len(calculus.relations)))
        for c in vocabulary.objects:
            for x, y in ((a, c), (c, a), (b, c), (c, b)):
                if (aspect, x, y) in positions:
                    u, v = other.get(x, x), other.get(y, y)
                    swap[positions[aspect, x, y]] = (
                        (positions[aspect, u, v], same)
                        if (aspect, u, v) in positions
                        else (positions[aspect, v, u], calculus.converse)
                    )
    for name, family in spec.families.items():
        values = spec.members(family.values or ())
        moved = tuple(values.index(other.get(value, value)) for value in values)
        for indices in product(*map(spec.members, family.indices)):
            labels = (
                Term(name, names).label
                for names in (indices, tuple(other.get(n, n) for n in indices))
            )
            source, target = (vocabulary.numbers[label] for label in labels)
            if source != target or a in values:
                swap[source] = target, moved or (0, 1)
    return swap


def _kind(spec: Spec, name: str) -> object:
    """Only objects of one kind can be swapped: with the same box, and in the same sets."""
    if any(name in t.objects for t in spec.vocabulary.thresholds) or spec.limits_of(name):
        return name  # A swap does not follow signs or limits.
    sets: list[Objects] = [*spec.vocabulary.scopes.values()]
    sets += (s for family in spec.families.values() for s in (*family.indices, family.values or ()))
    return spec.vocabulary.boxes.get(name), [spec.holds(objects, name) for objects in sets]


def _moved(mask: int, values: tuple[int, ...]) -> int:
    return mask_of(values[value] for value in members(mask))


def _images(problem: Problem, swap: Swap, order: list[int]) -> dict[int, int]:
    """What each formula that the swap touches becomes."""
    formulas = problem.formulas
    images: dict[int, int] = {}
    for formula in order:
        node = formulas.nodes[formula]
        if node.op is Op.ATOM and node.variable in swap:
            variable, values = swap[node.variable]
            images[formula] = formulas.atom(variable, _moved(node.mask, values))
        elif not images.keys().isdisjoint(node.operands):
            images[formula] = formulas.rebuilt(node, [images.get(f, f) for f in node.operands])
    return images


def _preserves(problem: Problem, swap: Swap, order: list[int]) -> bool:
    """Whether the swap maps the domains and the set of rules onto themselves."""
    for domains in (problem.first, problem.domains):
        if any(_moved(domains[x], values) != domains[y] for x, (y, values) in swap.items()):
            return False
    images = _images(problem, swap, order)
    rules = {(rule.formula, rule.always) for rule in problem.rules}
    return all((images.get(formula, formula), always) in rules for formula, always in rules)


def interchangeable(problem: Problem, clock: Clock) -> list[list[str]]:
    """The classes of objects within which any two can be swapped."""
    formulas, pairs = problem.formulas, problem.spec.vocabulary.pairs
    order = formulas.below(rule.formula for rule in problem.rules)
    # Most objects already differ in how often they are mentioned with each other object.
    objects = problem.spec.objects
    uses: dict[str, Counter[str]] = {name: Counter() for name in objects}
    for operand in (formulas.nodes[g] for f in order for g in formulas.nodes[f].operands):
        if 0 <= operand.variable < len(pairs):
            _, a, b = pairs[operand.variable]
            uses[a][b] += 1
            uses[b][a] += 1

    kinds = {name: _kind(problem.spec, name) for name in objects}

    def alike(a: str, b: str) -> bool:
        clock.check()
        return kinds[a] == kinds[b] and all(
            uses[a][c] == uses[b][c] for c in objects if c not in (a, b)
        )

    classes: list[list[str]] = []
    for name in objects:
        for found in classes:
            if alike(found[0], name) and _preserves(problem, _swap(problem, found[0], name), order):
                found.append(name)
                break
        else:
            classes.append([name])
    return [found for found in classes if len(found) > 1]


def unlike(problem: Problem, cases: Sequence[int], clock: Clock) -> list[int]:
    """One of each set of formulas that swaps of interchangeable objects turn into each other."""
    order = problem.formulas.below(cases)
    pairs = (pair for found in interchangeable(problem, clock) for pair in pairwise(found))
    swaps = [_images(problem, _swap(problem, *pair), order) for pair in pairs]
    kept, seen = [], set()
    for case in cases:
        stack = [] if case in seen else [case]
        kept += stack
        while stack:
            seen.add(formula := stack.pop())
            stack += {images.get(formula, formula) for images in swaps}.intersection(cases) - seen
    return kept


def break_symmetries(template: Template, problem: Problem, clock: Clock) -> None:
    """Keeps the paths that no swap of two neighbours in a class makes lexicographically smaller.

    Every swap compares in the same order, by state and then by variable. So the least of all
    mirror images of a simulation stays, and it has the same length.
    """
    for found in interchangeable(problem, clock):
        for a, b in pairwise(found):
            _order(template, _swap(problem, a, b), f"{a} {b}")


def _order(template: Template, swap: Swap, names: str) -> None:
    problem, title = template.problem, "symmetry between interchangeable objects"
    compared = [
        (x, y, values)
        for x, (y, values) in sorted(swap.items())
        if x <= y and x in template.observed and y in template.observed
        if not is_single(problem.domains[x])
    ]
    if not compared:
        return
    ties = [template.new(Slot(f"tie {names} {i}")) for i in range(len(compared) + 1)]
    template.counters.append(ties[0])
    template.add_clause(When.FIRST, title, [(ties[0], ON)])
    template.add_clause(When.STEP, title, [(ties[-1], OFF), later((ties[0], ON))])
    for (x, y, values), (tie, still) in zip(compared, pairwise(ties), strict=True):
        domain, left, right = problem.domains[x], template.observed[x], template.observed[y]
        for value in members(domain):
            at_least = domain >> value << value
            small = (left, domain ^ at_least)
            larger = _moved(at_least & ~(1 << value), values)
            template.add_clause(
                When.EACH, title, [(tie, OFF), small, (right, _moved(at_least, values))]
            )
            template.add_clause(When.EACH, title, [(tie, OFF), small, (right, larger), (still, ON)])
