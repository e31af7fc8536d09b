"""Any formula on a trace."""

from __future__ import annotations

from typing import Unpack

from qualsim.analysis.exploring import truth_values
from qualsim.api.verify import TrackOptions, read_trace, spec_for, warn_of
from qualsim.base.reading import FilePath
from qualsim.checker.truth import Trace as CheckedTrace
from qualsim.language.fragments import with_formula
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula
from qualsim.results.json_reader import Trace, trace_content
from qualsim.results.verdicts import Evaluation


def evaluate(
    spec: Spec | FilePath,
    trace: Trace,
    formula: str | Formula,
    *,
    finite: bool = False,
    **options: Unpack[TrackOptions],
) -> Evaluation:
    """The truth of a formula in each state of a result or a recording."""
    spec = with_formula(spec_for(spec, options), "claim", formula)
    claim = spec.statements[-1]
    found = read_trace(spec, *trace_content(trace), options, finite)
    if isinstance(found, list):
        return Evaluation(claim.name, truth_values(CheckedTrace(spec, found[0]), claim.formula))
    values = truth_values(CheckedTrace(found.spec, found), claim.formula)
    warn_of(found)
    return Evaluation(claim.name, values, tuple(found.times.labels), found.how)
