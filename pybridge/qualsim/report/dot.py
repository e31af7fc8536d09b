"""An envisionment for Graphviz."""

from __future__ import annotations

from qualsim.errors import printable
from qualsim.report.text import facts, varying
from qualsim.results import Envisionment


def _escaped(text: str) -> str:
    """Graphviz reads backslash escapes and HTML entities even in a quoted label."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def envisionment(graph: Envisionment) -> str:
    """Each stage shows what differs between stages. First stages have a double border."""
    lines = ["digraph envisionment {", '  node [shape=box, fontname="Helvetica", fontsize=10];']
    shown = varying(graph.stages) if graph.stages else []
    first = set(graph.first)
    for number, stage in enumerate(graph.stages, 1):
        table = facts(stage)
        label = "".join(f"{_escaped(' = '.join(table[key]))}\\l" for key in shown)
        border = ", peripheries=2" if number in first else ""
        lines.append(f'  {number} [label="{number}\\n{label}"{border}];')
    lines += (f"  {source} -> {target};" for source, target in graph.moves)
    return "\n".join([*lines, "}"])
