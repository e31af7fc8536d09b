"""What `draw` returns."""

from __future__ import annotations

import os
from pathlib import Path

from qualsim.base.errors import InputError
from qualsim.base.reading import FilePath
from qualsim.geometry.layout import layout
from qualsim.geometry.shapes import Panel
from qualsim.language.spec import Spec
from qualsim.logic.checker import statement_violation
from qualsim.logic.simulation import Simulation
from qualsim.logic.truth import Trace
from qualsim.pictures.figure import figure
from qualsim.pictures.page import page
from qualsim.pictures.story import Story


def check_output(output: FilePath) -> None:
    """Raises before any time is spent on a picture that could not be saved."""
    path = Path(output)
    if path.suffix.lower() not in (".svg", ".html", ".htm"):
        raise InputError("the output's name must end in .svg or .html", str(path))
    if not os.path.isdir(path.parent):
        raise InputError("cannot write the file: its folder does not exist", str(path))


class Drawing:
    """A simulation with coordinates that have exactly its relations."""

    def __init__(self, spec: Spec, simulation: Simulation) -> None:
        broken = (statement_violation(Trace(spec, simulation), claim) for claim in spec.claims)
        self._story = Story(spec, simulation, layout(spec, simulation), tuple(filter(None, broken)))

    @property
    def panels(self) -> tuple[Panel, ...]:
        """The coordinates: `panels[0].frames[0]["ball1"]` is that ball's shape in state 1."""
        return self._story.layout.panels

    @property
    def notes(self) -> tuple[str, ...]:
        """Which aspects are drawn apart or as a graph, and why."""
        return self._story.layout.notes

    def to_svg(self) -> str:
        return figure(self._story)

    def to_html(self) -> str:
        return page(self._story)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def save(self, output: FilePath) -> None:
        """Writes the figure or the page, by the name's ending. A failure harms no old file."""
        check_output(output)
        path = Path(os.path.realpath(output))
        text = self.to_svg() if Path(output).suffix.lower() == ".svg" else self.to_html()
        draft = path.with_name(f".qualsim-{os.getpid()}-{id(self)}.tmp")
        try:
            try:
                draft.write_text(text, encoding="utf-8")
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot write the file: {error.strerror}", os.fspath(output)
            ) from None
