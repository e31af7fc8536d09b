"""Decides whether a problem has a simulation of any length, in a graph built step by step.

A node is what the next step depends on: the relations and flags that a step reads, and the
subformulas that are owed. An edge carries the `until`s that it puts off. A simulation exists if
and only if a reachable cycle puts no `until` off on all its edges. docs/proofs.md has the argument.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.base.masks import mask_of, members
from qualsim.constraints.model import OFF, ON, Literal, Part, Role, assuming, one_of
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import When
from qualsim.constraints.translate import background, loop_marker
from qualsim.constraints.unravel import UnravelWriter
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.base import Solver
from qualsim.engines.run import Run


class Node(NamedTuple):
    """`values` are masks: values that the step into a node cannot tell apart stay together."""

    values: tuple[int, ...]
    owed: int


class Edge(NamedTuple):
    target: Node
    put_off: int


_START = Node((-1,), 0)  # before the first state is chosen


class Verdict(NamedTuple):
    possible: bool
    nodes: int


class Steps:
    """The network of two states and the step between them, with no first state and no loop."""

    def __init__(self, problem: Problem, run: Run) -> None:
        template = background(problem, run.clock, run.with_classes)
        starts = loop_marker(template)
        self.writer = UnravelWriter(template, run.clock, starts)
        self.writer.write()
        observed = set(template.observed.values())
        tracked = {template.observed[variable] for variable in problem.open_variables()}
        self.read = [index for index in template.carried if index in tracked]
        self.owed = [index for index in template.carried if index not in observed]
        self.due = list(self.writer.due.values())
        for index in self.owed + self.due:
            slot = template.slot(index)
            template.slots[index // 2] = slot._replace(role=Role.WITNESS, high_first=False)
        self.unrolling = unrolling = Unrolling(template, None)
        self.one_state = [unrolling.state(1, first=False)]
        self.two_states = [*self.one_state, unrolling.state(2, first=False)]
        if starts is not None:
            # With the loop marker on in the first state only, "due" in the second means "put off".
            marks = [(unrolling.variable(starts, 1), ON), (unrolling.variable(starts, 2), OFF)]
            self.two_states.append(assuming(marks))
        first = [(unrolling.variable(i, 1), problem.first[v]) for v, i in template.observed.items()]
        self.first = [unrolling.part([unrolling.block(When.FIRST, 1)]), assuming(first)]
        self.last = unrolling.part([unrolling.block(When.LAST, 1)], lasting=True)

    def variables(self, indexes: Sequence[int], state: int) -> list[int]:
        return [self.unrolling.variable(index, state) for index in indexes]

    def at(self, node: Node) -> list[Part]:
        """The parts that put the first of the two states at a node."""
        if node == _START:
            return self.first
        values = zip(self.variables(self.read, 1), node.values, strict=True)
        owed = self.variables([self.owed[bit] for bit in members(node.owed)], 1)
        return [assuming([*values, *((v, ON) for v in owed)])]


def _edges(steps: Steps, solver: Solver, node: Node) -> Iterator[Edge | None]:
    """Edges from a node, until every step is matched by one that owes and puts off no more."""
    read, burdens = steps.variables(steps.read, 2), steps.variables(steps.owed + steps.due, 2)
    network = [*steps.two_states, *steps.at(node)]
    template = steps.unrolling.template
    light = {0}  # Burdens that could not be lessened once are not tried again.

    def off(burden: int) -> list[Literal]:
        return [(burdens[bit], OFF) for bit in members(burden)]

    while (found := (yield from solver.solution(network, read + burdens))) is not None:
        values = tuple(map(template.alike, steps.read, found))
        same = list(zip(read, values, strict=True))
        burden = mask_of(bit for bit, on in enumerate(found[len(read) :]) if on)
        while burden not in light:
            no_more = assuming(same + off(burden ^ (1 << len(burdens)) - 1))
            less = yield from solver.solution([*network, no_more, one_of(off(burden))], burdens)
            if less is None:
                light.add(burden)
            else:
                burden = mask_of(bit for bit, on in enumerate(less) if on)
        put_off, owed = divmod(burden, 1 << len(steps.owed))
        yield Edge(Node(values, owed), put_off)
        domains = (template.slot(index).domain for index in steps.read)
        others = ((v, domain ^ mask) for (v, mask), domain in zip(same, domains, strict=True))
        network.append(one_of([*others, *off(burden)]))


class _Component(NamedTuple):
    """Nodes that are known to reach each other: those on the open list from `root` on."""

    root: int
    entered_by: int  # what the edge into the root puts off
    put_off: int  # what every edge inside puts off


def _explore(steps: Steps, solver: Solver, endings: Solver | None) -> Task[Verdict]:
    """Couvreur's search: depth first, merging components as cycles close, so it can stop early."""
    places: dict[Node, int] = {}
    dead: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    components: list[_Component] = []
    stack: list[tuple[int, Iterator[Edge | None]]] = []
    count = 0

    def enter(edge: Edge) -> Generator[None, None, bool]:
        """Opens a node; true if a finite path may end there."""
        components.append(_Component(len(places), edge.put_off, -1))
        stack.append((len(places), _edges(steps, solver, edge.target)))
        places[edge.target] = len(places)
        if endings is None:
            return False
        ending = [*steps.one_state, steps.last, *steps.at(edge.target)]
        return (yield from endings.solution(ending)) is not None

    possible = yield from enter(Edge(_START, 0))
    while stack and not possible:
        place, edges = stack[-1]
        edge = next(edges, False)
        if edge is None:
            yield
        elif not isinstance(edge, Edge):
            stack.pop()
            if components[-1].root == place:
                components.pop()
                while len(places) > place:
                    node, _ = places.popitem()
                    dead[node.values].append(node.owed)
        elif edge.target in places:
            put_off = edge.put_off
            while components[-1].root > places[edge.target]:
                inner = components.pop()
                put_off &= inner.entered_by & inner.put_off
            components[-1] = components[-1]._replace(put_off=components[-1].put_off & put_off)
            possible = endings is None and components[-1].put_off == 0
        elif all(owed & ~edge.target.owed for owed in dead[edge.target.values]):
            count += 1
            possible = yield from enter(edge)
    return Verdict(possible, count + 1)


def decide(problem: Problem, run: Run) -> Task[Verdict]:
    """Whether the problem has a simulation, and the number of nodes that it took to tell."""
    steps = Steps(problem, run)
    yield
    with ExitStack() as solvers:
        solver = solvers.enter_context(run.solver())
        endings = solvers.enter_context(run.solver()) if problem.finite else None
        return (yield from _explore(steps, solver, endings))
