"""The functions that look for simulations. `qualsim` exports them."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, Unpack, cast

from qualsim.analysis.lint import Lint, lints
from qualsim.api.narrowing import Narrowing, SolveOptions, narrowed
from qualsim.base import limits, reading
from qualsim.base.clock import Clock, OutOfTimeError, reading_within
from qualsim.base.errors import InputError, Source, notices
from qualsim.base.reading import FilePath
from qualsim.calculus.builtin import NAMES
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.loading import load_calculus
from qualsim.constraints.problem import grounded
from qualsim.engines.context import Run
from qualsim.engines.engine import Heuristic
from qualsim.engines.options import Options, Settings, check_count
from qualsim.engines.registry import BACKENDS, DEFAULT, EngineName
from qualsim.language.declarations import Declarations
from qualsim.language.dialects import DialectName
from qualsim.language.files import load
from qualsim.language.ltl import plain_lines, plain_spec
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula, Terms
from qualsim.results.answers import Answer, Interrupted, Result
from qualsim.search.deepening import Search
from qualsim.translation.presolve import presolved
from qualsim.translation.translate import Translation, translated

if TYPE_CHECKING:
    from qualsim.analysis.stories import Stories

A = TypeVar("A", bound=Answer)

_LEAST_READING = 0.5  # seconds, so that a short limit still shows the faults of a small spec


def as_spec(spec: Spec | FilePath) -> Spec:
    return spec if isinstance(spec, Spec) else load(spec)


def in_time(read: Callable[[], Spec], options: Options, warn: bool = False) -> tuple[Spec, Options]:
    """A spec, and the options less the time that it took to read and to warn of.

    If the time ran out first, an empty spec stands in, so that the answer is `unknown`.
    """
    timeout, clock = Settings(**options).timeout, Clock()
    try:
        with reading_within(None if timeout is None else max(timeout, _LEAST_READING)):
            spec = read()
    except OutOfTimeError:
        return Declarations("<unread>").spec(), options | {"timeout": 0}
    allowed = None if timeout is None else min(timeout / 4, 0.5)
    for lint in (
        warnings(spec, timeout=allowed, finite=options.get("finite", False)) if warn else ()
    ):
        notices.warning(lint)
    return spec, options | {"timeout": timeout and max(0.0, timeout - clock.elapsed)}


def start(spec: Spec | FilePath, options: Options) -> tuple[Spec, Run]:
    loaded, options = in_time(partial(as_spec, spec), options)
    return solvable(loaded), Run(Settings(**options), loaded.aspects.values())


def _start_narrowed(spec: Spec | FilePath, given: SolveOptions) -> tuple[Spec, Run]:
    narrowing = cast(Narrowing, {k: v for k, v in given.items() if k in Narrowing.__annotations__})
    options = cast(Options, {k: v for k, v in given.items() if k not in narrowing})
    if any(narrowing.get(key) is not None for key in ("require", "fork", "at")):
        spec, forks_finite = narrowed(as_spec(spec), narrowing)
        options["finite"] = forks_finite or options.get("finite", False)
    return start(spec, options)


def unless_interrupted(answer: A, run: Run) -> A:
    if run.stop == "interrupted":
        raise Interrupted(answer)
    return answer


def solve(spec: Spec | FilePath, **options: Unpack[SolveOptions]) -> Result:
    """A shortest simulation, a proof that there is none, or `unknown` at a limit."""
    spec, run = _start_narrowed(spec, options)
    search = Search(spec, run)
    run.drive(search.decide())
    return unless_interrupted(search.result(), run)


def simulations(
    spec: Spec | FilePath, *, on: Terms = (), **options: Unpack[SolveOptions]
) -> Generator[Result, None, bool]:
    """A result for each different simulation, shortest first, each found when it is asked for.

    With terms `on`, they differ in their stories. If there is no simulation, or the time limit
    comes, one last result says so. Time between
    two requests does not count. The generator's own value says whether it is proved that there
    are no more.
    """
    spec, run = _start_narrowed(spec, options)
    is_plain = not isinstance(on, str | Formula) and not (on := list(on))
    if is_plain or run.clock.expired:
        return _results(Search(spec, run), run)
    from qualsim.analysis.stories import Stories

    return _results(Stories(spec, on, run), run)


def _results(search: Search | Stories, run: Run) -> Generator[Result, None, bool]:
    given = False
    with closing(search.every()) as found:
        for simulation in run.steps(found):
            given, paused = True, run.clock.elapsed
            yield search.result(simulation)
            run.clock.discount(run.clock.elapsed - paused)
    if run.stop or not given:
        yield unless_interrupted(search.leftover(given), run)
    return search.exhausted


def _formula_source(formula: FilePath) -> Source:
    if isinstance(formula, str) and not os.path.isfile(formula):
        return reading.given(formula, "<formula>", limits.SPEC_BYTES)
    return reading.read(formula, limits.SPEC_BYTES)


def _solve_plain(read: Callable[[], Spec], options: Options) -> Result:
    spec, options = in_time(read, options, warn=True)
    return solve(spec, **options)


def ltl(
    formula: FilePath, *, dialect: DialectName | None = None, **options: Unpack[Options]
) -> Result:
    """Solves one plain LTL formula: a path, or a string that names a file or is the formula."""
    return _solve_plain(partial(plain_spec, _formula_source(formula), dialect), options)


def ltl_each(
    formulas: FilePath, *, dialect: DialectName | None = None, **options: Unpack[Options]
) -> Iterator[Result]:
    """As `ltl`, for one formula a line. Each has the whole time limit."""
    return (_solve_plain(read, options) for read in plain_lines(_formula_source(formulas), dialect))


def goals(
    spec: Spec | FilePath,
    length: int,
    *,
    engine: EngineName | None = None,
    translation: Translation = "unravel",
    heuristic: Heuristic = "weighted",
    finite: bool = False,
    plain: bool = False,
) -> str:
    """The network for one bound: a Prolog program that `swipl` runs, or DIMACS for `sat`.

    A `plain` program has clpfd's public constraints alone.
    """
    from qualsim.writers.dimacs import dimacs
    from qualsim.writers.plain_program import plain_program
    from qualsim.writers.prolog_program import program

    Settings(engine, translation, heuristic)
    check_count("the length", length, limits.LENGTH)
    spec, clock = solvable(as_spec(spec)), Clock()
    problem = presolved(grounded(spec, finite, clock), clock)
    unrolling = translated(problem, clock, translation, with_classes=heuristic == "subclass")
    kind = "finite paths" if finite else "simulations"
    title = f"The {kind} of length {length} of {Path(spec.name).name} ({translation} translation)."
    if spec.vocabulary.is_timed:
        title += " It has no seconds: qualsim times a solution afterwards, or refutes it."
    if BACKENDS[engine or DEFAULT].network_format == "dimacs":
        if plain:
            raise InputError(f"a plain program is for clpfd; {engine} gives DIMACS")
        return dimacs(unrolling.network(length), title)
    if plain:
        return plain_program(unrolling, length, title)
    return program(unrolling, length, heuristic, title)


def warnings(
    spec: Spec | FilePath, *, timeout: float | None = None, finite: bool = False
) -> list[Lint]:
    """The likely slips in a spec, as far as they are found within the time limit."""
    found: list[Lint] = []
    with suppress(OutOfTimeError):
        found += lints(as_spec(spec), finite, Clock(timeout))
    return found


def calculi(name: FilePath | None = None) -> dict[str, Calculus]:
    """The built-in calculi by name; or just the one with this name or in this file."""
    return {c.name: c for c in map(load_calculus, NAMES if name is None else [name])}
