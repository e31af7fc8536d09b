"""The commands that read a trace or a recording."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, cast

from qualsim.analysis.verification import judged
from qualsim.base.clock import ignore_status
from qualsim.base.errors import InputError, QualsimError, Source, notices, printable
from qualsim.base.reading import FilePath, Packed
from qualsim.language.files import load
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec
from qualsim.results.json_reader import Trace, TraceReader, Values, timed_states, trace_content
from qualsim.results.verdicts import Qualification, Verification
from qualsim.simulation.states import Simulation

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from qualsim.recordings.recording import Recording


class TrackOptions(TypedDict, total=False):
    """How tracks are read. `status` is called with a few words on how far the work has come."""

    format: FilePath | None
    columns: Mapping[str, str | int]
    where: Mapping[str, str | Sequence[str]]
    anchor: str | float | None
    feet: bool
    fps: float | None
    rate: float | None
    as_set: str | None
    tolerance: float | str | Decimal
    merge: bool
    status: Callable[[str], object]


def spec_for(spec: Spec | FilePath, options: TrackOptions) -> Spec:
    if unknown := options.keys() - TrackOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return spec if isinstance(spec, Spec) else load(spec, as_set=options.get("as_set"))


def read_trace(
    spec: Spec,
    name: str,
    content: Values | Source | Packed | Iterable[Any],
    options: TrackOptions,
    finite: bool = False,
    claim: str | None = None,
) -> list[Simulation] | Recording:
    """The simulations in a result, over the spec's names; or a recording."""
    states = timed_states(content) if isinstance(content, Values) else None
    if isinstance(content, Values) and states is None:
        return TraceReader(solvable(spec), name).simulations(content, finite, claim)
    # numpy takes a while to load, and nothing else needs it.
    from qualsim.recordings import qualification, tracks
    from qualsim.recordings.options import settings_of

    if isinstance(content, Values):
        result = cast(Mapping[str, Any], content[0])
        recording = qualification.timed_recording(name, spec, result, settings_of(options))
    else:
        recording = tracks.recorded(content, spec, settings_of(options))
    return recording.merged() if options.get("merge") else recording


def warn_of(recording: Recording) -> None:
    for warning in recording.how.warnings:
        notices.warning("%s: warning: %s", recording.name, printable(warning))


def verified_recording(recording: Recording, options: TrackOptions) -> Verification:
    from qualsim.recordings.verification import judged_recording

    answer = judged_recording(recording, options.get("status", ignore_status))
    warn_of(recording)
    return answer


def verify(
    spec: Spec | FilePath, trace: Trace, *, finite: bool = False, **options: Unpack[TrackOptions]
) -> Verification:
    """Runs the trace checker on a result or on tracks. Of several results, this reports the first
    that is invalid.
    """
    spec = spec_for(spec, options)
    found = read_trace(spec, *trace_content(trace), options, finite)
    if not isinstance(found, list):
        return verified_recording(found, options)
    reports = [judged(spec, simulation) for simulation in found]
    return next((report for report in reports if not report.valid), reports[0])


def _verified(
    spec: Spec, trace: Trace, finite: bool, options: TrackOptions
) -> Verification | QualsimError:
    try:
        return verify(spec, trace, finite=finite, **options)
    except QualsimError as error:
        return error
    except MemoryError:
        return InputError("there is not enough memory for this recording", str(trace)[:200])


class WorkerError(QualsimError):
    """The process that should have checked a file ended without an answer."""


def _outcome(future: Future[Verification | QualsimError]) -> Verification | QualsimError:
    from concurrent.futures import BrokenExecutor

    try:
        return future.result()
    except BrokenExecutor:
        return WorkerError("the process that checked this file died, perhaps for lack of memory")


def verify_all(
    spec: Spec | FilePath,
    traces: Iterable[Trace],
    *,
    executor: Executor | None = None,
    finite: bool = False,
    **options: Unpack[TrackOptions],
) -> Iterator[Verification | QualsimError]:
    """For each trace in turn, its verification or the error that reading it gave."""
    spec = spec_for(spec, options)
    if executor is None:
        return (_verified(spec, trace, finite, options) for trace in traces)
    options.pop("status", None)
    futures = [executor.submit(_verified, spec, trace, finite, options) for trace in traces]
    return map(_outcome, futures)


def qualify(spec: Spec | FilePath, tracks: Trace, **options: Unpack[TrackOptions]) -> Qualification:
    """The relations of the spec's aspects of boxes, in each frame."""
    spec = spec_for(spec, options)
    if not spec.vocabulary.readings:
        raise InputError(
            "no aspect reads boxes; write one such as `aspect Q: rcc8 of boxes`", spec.name
        )
    recording = read_trace(spec, *trace_content(tracks), options)
    if isinstance(recording, list):
        raise InputError("qualify takes tracks, and this is a result")
    from qualsim.recordings.qualification import frames_of

    warn_of(recording)
    return Qualification(recording.spec, tuple(frames_of(recording)), recording.how)
