"""What `draw` returns."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from pathlib import Path

from qualsim.base.errors import InputError
from qualsim.base.reading import FilePath
from qualsim.base.writing import write
from qualsim.checker.truth import Trace
from qualsim.checker.violations import is_decided, statement_violation
from qualsim.language.spec import Spec
from qualsim.pictures.figure import figure
from qualsim.pictures.layout.panels import layout
from qualsim.pictures.layout.shapes import Panel
from qualsim.pictures.page import page
from qualsim.pictures.subject import Subject
from qualsim.simulation.states import Simulation


def check_output(output: FilePath) -> None:
    """Raises before any time is spent on a picture that could not be saved."""
    path = Path(output)
    if path.suffix.lower() not in (".svg", ".html", ".htm"):
        raise InputError("the output's name must end in .svg or .html", str(path))
    if not os.path.isdir(path.parent):
        raise InputError("cannot write the file: its folder does not exist", str(path))


class Picture(ABC):
    """What every kind of drawing offers."""

    @property
    def panels(self) -> tuple[Panel, ...]:
        """The coordinates: `panels[0].frames[0]["ball1"]` is that ball's shape in state 1."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the picture shows less than one might hope, and why."""
        return ()

    @abstractmethod
    def to_svg(self) -> str: ...

    @abstractmethod
    def to_html(self) -> str: ...

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def save(self, output: FilePath) -> None:
        """Writes the figure or the page, by the name's ending. A failure harms no old file."""
        check_output(output)
        write(output, self.to_svg() if Path(output).suffix.lower() == ".svg" else self.to_html())


def subject_of(spec: Spec, simulation: Simulation) -> Subject:
    trace = Trace(spec, simulation)
    broken = (
        statement_violation(trace, claim) for claim in spec.claims if is_decided(trace, claim)
    )
    return Subject(spec, simulation, layout(spec, simulation), tuple(filter(None, broken)))


class Drawing(Picture):
    """A simulation with coordinates that have exactly its relations."""

    def __init__(self, spec: Spec, simulation: Simulation) -> None:
        self._subject = subject_of(spec, simulation)

    @property
    def panels(self) -> tuple[Panel, ...]:
        return self._subject.layout.panels

    @property
    def notes(self) -> tuple[str, ...]:
        return self._subject.layout.notes

    def to_svg(self) -> str:
        return figure(self._subject)

    def to_html(self) -> str:
        return page(self._subject)
