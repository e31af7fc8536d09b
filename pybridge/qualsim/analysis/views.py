"""A state's view is the values of the terms that a user cares about; a story is a path's views."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qualsim.base.clock import Clock
from qualsim.base.errors import InputError, quoted
from qualsim.checker.truth import Trace
from qualsim.constraints.problem import Problem, grounded
from qualsim.engines.context import Run
from qualsim.language.fragments import read_term
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec, Statement
from qualsim.language.syntax import Formula, Term, Terms, has_measure
from qualsim.logic.grounding import Grounder
from qualsim.logic.nnf import Formulas, negated_if
from qualsim.results.answers import Scene
from qualsim.simulation.states import Simulation

View: TypeAlias = tuple[int, ...]
_TRUTHS = (False, True)


class _Feature(NamedTuple):
    """A variable's number or a formula, and what its values are called."""

    source: int | Statement
    names: Sequence[str | bool]


class Story(NamedTuple):
    """The views of the `lead`, and then those of the `loop` for ever; or nothing more happens."""

    lead: tuple[View, ...]
    loop: tuple[View, ...]


def _feature(spec: Spec, term: Term) -> _Feature:
    vocabulary = spec.vocabulary
    if not term.indices:
        return _Feature(vocabulary.numbers[term.name], vocabulary.variables.get(term.name, _TRUTHS))
    calculus, (a, b) = spec.aspects[term.name], term.indices
    if (term.name, a, b) in vocabulary.positions:
        return _Feature(vocabulary.positions[term.name, a, b], calculus.relations)
    names = [calculus.relations[number] for number in calculus.converse]
    return _Feature(vocabulary.positions[term.name, b, a], names)


def _merged(views: Iterable[View]) -> tuple[View, ...]:
    return tuple(view for view, _ in groupby(views))


class Views:
    """`problem` holds the spec's rules; the formulas that this gives are in its store."""

    def __init__(self, spec: Spec, terms: Terms, run: Run) -> None:
        self._run = run
        self._features: dict[str, _Feature] = {}
        for given in [terms] if isinstance(terms, str | Formula) else terms:
            found = read_term(spec, given)
            if isinstance(found, Statement):
                self._features[found.name] = _Feature(replace(found, kind="require"), _TRUTHS)
            else:
                self._features |= {term.label: _feature(spec, term) for term in found}
        if not self._features:
            raise InputError(
                "name an aspect, a flag, a variable or a formula to look at, with --on"
            )
        formulas = tuple(s for s, _ in self._features.values() if isinstance(s, Statement))
        if has_measure(*(statement.formula for statement in formulas)) or spec.has_measures:
            spec = solvable(replace(spec, watched=formulas, has_measures=True))
        self.spec = spec
        self.afresh(Clock())

    def afresh(self, clock: Clock | None = None) -> Problem:
        """Each search gets a store of its own, so that no proof has a say in what is found."""
        finite, clock = self._run.settings.finite, clock or self._run.clock
        grounder = Grounder(self.spec, finite, clock)
        self.problem = grounded(self.spec, finite, clock, grounder)
        self._grounded: dict[Statement, int] = {}
        for source, _ in self._features.values():
            if isinstance(source, Statement):
                self._grounded[source] = grounder.formula(source.formula)
                if not grounder.formulas.is_local[self._grounded[source]]:
                    raise InputError(f"the term {quoted(source.name)} is not about one state")
        return self.problem

    def of(self, simulation: Simulation) -> list[View]:
        codes, trace = [state.codes() for state in simulation.states], Trace(self.spec, simulation)
        columns = []
        for source, _ in self._features.values():
            if isinstance(source, Statement):
                truth = trace.truth(source.formula).sure
                columns.append([truth >> state & 1 for state in range(simulation.length)])
            else:
                columns.append([row[source] for row in codes])
        return list(zip(*columns, strict=True))

    def named(self, view: View) -> dict[str, str | bool]:
        features = zip(self._features.items(), view, strict=True)
        return {label: feature.names[value] for (label, feature), value in features}

    def scenes(self, simulation: Simulation) -> tuple[Scene, ...]:
        scenes, first = [], 1
        for view, run in groupby(self.of(simulation)):
            count = len(list(run))
            scenes.append(Scene(first, first + count - 1, self.named(view)))
            first += count
        return tuple(scenes)

    def story(self, simulation: Simulation) -> Story:
        views, start = self.of(simulation), simulation.loop_start
        loop = _merged(views[start - 1 :]) if start else ()
        if len(loop) < 2:
            return Story(_merged(views), ())
        loop = loop[:-1] if loop[0] == loop[-1] else loop
        period = next(p for p in range(1, len(loop) + 1) if loop[p:] + loop[:p] == loop)
        return Story(_merged(views[:start])[:-1], loop[:period])

    def showing(self, view: View) -> int:
        formulas = self.problem.formulas
        return formulas.conjunction(
            negated_if(not value, self._grounded[source])
            if isinstance(source, Statement)
            else formulas.atom(source, 1 << value)
            for (source, _), value in zip(self._features.values(), view, strict=True)
        )

    def telling(self, story: Story) -> int:
        """The formula of just the paths with this story.

        A loop repeats if, from every state on, the next views are a whole round of it.
        """
        formulas = self.problem.formulas
        lead, loop = ([self.showing(view) for view in part] for part in story)
        if not loop:
            return _chain(formulas, lead[:-1], formulas.always(lead[-1]))
        rounds = [_chain(formulas, loop[n:] + loop[:n], loop[n]) for n in range(len(loop))]
        again = formulas.always(formulas.disjunction(rounds))
        return _chain(formulas, lead, formulas.conjunction((rounds[0], again)))


def _chain(formulas: Formulas, views: Sequence[int], end: int) -> int:
    for view in reversed(views):
        end = formulas.conjunction((view, formulas.until(view, end)))
    return end
