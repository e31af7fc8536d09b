"""What both the figure and the page are made from."""

from __future__ import annotations

from pathlib import PurePath
from typing import NamedTuple

from qualsim.base.errors import counted
from qualsim.checker.violations import Violation
from qualsim.language.spec import Spec
from qualsim.pictures.layout.panels import Layout
from qualsim.simulation.states import Simulation


class Subject(NamedTuple):
    """`broken` holds the claims that the simulation breaks."""

    spec: Spec
    simulation: Simulation
    layout: Layout
    broken: tuple[Violation, ...]

    @property
    def name(self) -> str:
        return "Simulation" if self.spec.name.startswith("<") else PurePath(self.spec.name).stem

    @property
    def summary(self) -> str:
        simulation = self.simulation
        seconds = "" if simulation.seconds is None else f", {float(simulation.seconds):.4g} s"
        return f"{counted(simulation.length, 'state')}, {simulation.path}{seconds}"

    def heading(self, index: int) -> str:
        time = self.simulation.states[index].time
        return f"State {index + 1}" + ("" if time is None else f", at {round(float(time), 2):g} s")

    def in_loop(self, index: int) -> bool:
        start = self.simulation.loop_start
        return start is not None and index + 1 >= start

    def broken_at(self, index: int) -> list[Violation]:
        return [violation for violation in self.broken if violation.state == index + 1]
