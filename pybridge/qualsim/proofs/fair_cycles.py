"""Searches for a fair cycle in the tableau graph, which is built on the fly.

A node is what the next step depends on: the relations and flags that a step reads, and the
subformulas that are owed. An edge carries the `until`s that it puts off. A simulation exists if
and only if a reachable cycle puts no `until` off on all its edges. docs/proofs.md has the argument.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator
from contextlib import ExitStack
from typing import NamedTuple

from qualsim.base.clock import Task
from qualsim.base.errors import counted
from qualsim.base.masks import mask_of, members, up_to
from qualsim.constraints.network import OFF, ON, Literal
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.engines.solver import Solver
from qualsim.proofs.finding import Finding
from qualsim.proofs.steps import START, Node, Steps

_MOST_POSTED_AGAIN = 32


class Edge(NamedTuple):
    target: Node
    put_off: int


class Verdict(NamedTuple):
    possible: bool
    nodes: int


class _Edges:
    """Those from one node, until every step is matched by one that owes and puts off no more.

    An edge's burden is lessened first, unless it is `light`: one that once could not be.
    """

    def __init__(self, steps: Steps, solver: Solver, node: Node, light: set[int]) -> None:
        self._steps, self._solver, self._node, self._light = steps, solver, node, light
        self._read = steps.variables(steps.read, 2)
        self._burdens = steps.variables(steps.owed + steps.due, 2)
        self._network = [*steps.free_step, *(steps.first if node == START else ())]
        self._unmatched: list[list[Literal]] = []  # a clause for each edge so far
        self._posted = ExitStack()
        self._switch: int | None = None

    def _off(self, burden: int) -> list[Literal]:
        return [(self._burdens[bit], OFF) for bit in members(burden)]

    def _lessened(self, burden: int, given: list[Literal]) -> Task[int]:
        while burden not in self._light:
            no_more = given + self._off(up_to(len(self._burdens) - 1) & ~burden)
            less = yield from self._solver.solution(
                self._network, self._burdens, no_more, self._off(burden)
            )
            if less is None:
                self._light.add(burden)
            else:
                burden = mask_of(bit for bit, on in enumerate(less) if on)
        return burden

    def next(self) -> Task[Edge | None]:
        steps, solver, read = self._steps, self._solver, self._read
        if self._switch is None:
            self._switch = self._posted.enter_context(solver.switch())
            for literals in self._unmatched:
                solver.add(literals, self._switch)
        given = [*steps.marks, (self._switch, ON), *steps.at(self._node)]
        found = yield from solver.solution(self._network, read + self._burdens, given)
        if found is None:
            self._posted.close()
            return None
        values = tuple(map(steps.alike, steps.read, found))
        same = list(zip(read, values, strict=True))
        burden = mask_of(bit for bit, on in enumerate(found[len(read) :]) if on)
        burden = yield from self._lessened(burden, given + same)
        self._unmatched.append([*((v, ~mask) for v, mask in same), *self._off(burden)])
        solver.add(self._unmatched[-1], self._switch)
        put_off, owed = divmod(burden, 1 << len(steps.owed))
        return Edge(Node(values, owed), put_off)

    def put_aside(self) -> None:
        """The clauses of a node that waits on the stack would slow down every question."""
        if len(self._unmatched) <= _MOST_POSTED_AGAIN:
            self._posted.close()
            self._switch = None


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
    stack: list[tuple[int, _Edges]] = []
    count, light = 0, {0}

    def enter(edge: Edge) -> Generator[None, None, bool]:
        """Opens a node; true if a finite path may end there."""
        components.append(_Component(len(places), edge.put_off, -1))
        stack.append((len(places), _Edges(steps, solver, edge.target, light)))
        places[edge.target] = len(places)
        if endings is None:
            return False
        ending = [*steps.one_state, steps.last, *(steps.first if edge.target == START else ())]
        return (yield from endings.solution(ending, (), steps.at(edge.target))) is not None

    possible = yield from enter(Edge(START, 0))
    while stack and not possible:
        place, edges = stack[-1]
        edge = yield from edges.next()
        if edge is None:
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
            edges.put_aside()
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


def no_way(problem: Problem, nodes: int) -> str:
    way = "no path ends with nothing owed" if problem.finite else "no cycle meets every eventuality"
    return f"{way} in the graph of stages and obligations ({counted(nodes, 'node')})"


def by_fair_cycles(problem: Problem, run: Run) -> Task[Finding]:
    possible, nodes = yield from decide(problem, run)
    return Finding(None if possible else no_way(problem, nodes))
