"""Users' names as Prolog text, and a network's goals under their statements."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import count

from qualsim.base.errors import printable
from qualsim.constraints import network
from qualsim.constraints.network import Block, Constraint, Slot
from qualsim.constraints.unrolling import Unrolling

_WIDTH = 96


def atom(text: str) -> str:
    """The text as a quoted atom, in ASCII, so that no text can become code."""
    plain = (
        c if c.isascii() and c.isprintable() and c not in "'\\" else f"\\x{ord(c):x}\\"
        for c in text
    )
    return f"'{''.join(plain)}'"


def listed(opening: str, items: Iterable[str], closing: str, joint: str = ",") -> str:
    """A list, broken between items where a line grows long."""
    lines = [opening]
    for index, item in enumerate(items):
        if index and len(lines[-1]) + len(item) > _WIDTH:
            lines[-1] += joint
            lines.append(f"        {item}")
        else:
            lines[-1] += f"{joint} {item}" if index else item
    return "\n".join(lines) + closing


def left_out_note(titles: list[str]) -> list[str]:
    """The lines of a comment on the constraints that are too many to print."""
    if not titles:
        return []
    return [
        f"Only the shortest of these constraints are here: {'; '.join(titles)}.",
        "qualsim checks the others afterwards, on each solution, and posts those that it breaks.",
        "So a solution of this network may be no simulation; but if it has none, there is none.",
    ]


class Namer:
    """Distinct Prolog names that resemble the given ones."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str, variable: bool = True) -> str:
        # Letters that every SWI-Prolog takes as such: those that Unicode 3.2 already had.
        letters = (
            c if unicodedata.ucd_3_2_0.category(c) in ("Lu", "Ll", "Lo", "Nd") else " "
            for c in text
        )
        name = "_".join(
            "".join(letters if variable else re.sub(r"[^a-z0-9]", " ", text.lower())).split()
        )
        if not (name[:1].isascii() and name[:1].isalpha()):
            name = f"v_{name}"
        name = name[0].upper() + name[1:] if variable else name
        candidates = (name + (f"_v{n}" if n > 1 else "") for n in count(1))
        name = next(candidate for candidate in candidates if candidate not in self._taken)
        self._taken.add(name)
        return name


class ProgramWriter(ABC):
    """What both kinds of program share: the clause `network/2`, and what never changes."""

    def __init__(self, unrolling: Unrolling, length: int) -> None:
        self.unrolling = unrolling
        self.length = length
        self.namer = Namer()
        self.slots: dict[int, Slot] = {}
        self.names: dict[int, str] = {}
        self.shared: list[str] = []  # goals that name a term for the others to use
        self._network, self._left_out = network.written_out(unrolling.network(length))
        for part in self._network:
            for number, (slot, state) in part.variables.items():
                self.slots[number] = slot
                self.names[number] = self.namer(f"{slot.name} {state or ''}")

    @abstractmethod
    def declaration(self, number: int) -> str: ...

    @abstractmethod
    def goal(self, constraint: Constraint, block: Block) -> str: ...

    def fact(self, number: int) -> str:
        """What is to be printed of a variable."""
        return f"{atom(self.slots[number].name)}-{self.names[number]}"

    def _sections(self) -> dict[str, list[str]]:
        sections = {statement.title: list[str]() for statement in self.unrolling.problem.spec.rules}
        for group, block in network.groups(self._network):
            goals = sections.setdefault(group.title, [])
            goals += (self.goal(constraint, block) for constraint in group.constraints)
        shared = {"what several goals share": self.shared} if self.shared else {}
        return {"the variables": list(map(self.declaration, self.slots)), **shared, **sections}

    def network(self, head: str = "", last_goal: str | None = None) -> Iterator[str]:
        loop, *shown = self.unrolling.shown(self.length)
        states = self.namer("States")
        yield from (f"% {line}" for line in left_out_note(self._left_out))
        yield f"network({self.names[loop]}, {states}{head}) :-"
        for title, goals in self._sections().items():
            yield f"    % {printable(title)}"
            yield from (f"    {goal}," for goal in goals)
            if not goals:
                yield "    % (nothing to post: the domains or other goals already say it)"
            yield ""
        if last_goal:
            yield f"    {last_goal},\n"
        width = len(shown) // self.length
        rows = (shown[t * width : (t + 1) * width] for t in range(self.length))
        yield f"    % what to print\n    {states} = ["
        yield ",\n".join(listed("      [", map(self.fact, row), "]") for row in rows)
        yield "    ].\n"

    def unchanging(self) -> Iterator[str]:
        problem = self.unrolling.problem
        for variable, value in enumerate(problem.state((), ()).texts()):
            if variable not in self.unrolling.template.observed:
                yield f"unchanging({atom(problem.label(variable))}, {atom(value)})."
