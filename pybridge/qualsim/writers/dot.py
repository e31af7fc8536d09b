"""An envisionment for Graphviz."""

from __future__ import annotations

from qualsim.base.errors import printable
from qualsim.report.text import facts, varying
from qualsim.results.analyses import Envisionment


def _escaped(text: str) -> str:
    """Graphviz reads backslash escapes and HTML entities even in a quoted label."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def envisionment(graph: Envisionment) -> str:
    """Each stage shows what differs between stages. First stages have a double border."""
    lines = ["digraph envisionment {", '  node [shape=box, fontname="Helvetica", fontsize=10];']
    tables = [facts(stage) for stage in graph.stages]
    shown = varying(tables) if tables else []
    first = set(graph.first)
    for number, table in enumerate(tables, 1):
        label = "".join(f"{_escaped(' = '.join(table[key]))}\\l" for key in shown)
        border = ", peripheries=2" if number in first else ""
        lines.append(f'  {number} [label="{number}\\n{label}"{border}];')
    lines += (f"  {source} -> {target};" for source, target in graph.moves)
    return "\n".join([*lines, "}"])
