"""Replays the trace that `~/save` or `webcam --report` wrote."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spline_pid.errors import SplinePidError
from spline_pid.journal.trace import Trace, read_trace
from spline_pid.tools.replay.check.checks import trace_rows
from spline_pid.tools.replay.check.verdict import MATCHED
from spline_pid.tools.replay.report import Replay, Row

_MOST_NOTES = 20


def is_trace(path: Path) -> bool:
    """By its name; or by its first byte, since one that was attached may have been renamed."""
    if not path.is_file() or path.name == 'metadata.yaml':
        return False
    with path.open('rb') as file:
        return path.suffix.lower() == '.json' or file.read(1) == b'{'


def of_trace(path: Path, parameters: dict[str, Any], tolerance: float | None) -> Replay:
    """As it was recorded; or with a `tolerance`, checked against a fresh controller."""
    trace = read_trace(path)
    frames = sum(entry[0] == 'step' for entry in trace.entries)
    notes = [f'a trace of {frames} frames, from release {trace.release!r}',
             *list(_diagnoses(trace))[-_MOST_NOTES:]]
    if not frames:
        raise SplinePidError(f'{str(path)!r} holds no frames, since the controller had got none'
                             + ''.join(f'; {note}' for note in notes[1:][-1:]))
    if tolerance is None:
        return Replay('trace', frames, _recorded_rows(trace), notes, [])
    return Replay('trace (check)', frames, trace_rows(trace, path, parameters, tolerance),
                  [*notes, MATCHED], [])


def _recorded_rows(trace: Trace) -> Iterator[Row]:
    """No controller runs, so any later release shows the same."""
    return (Row(entry[1] or 0.0, *entry[-2:]) for entry in trace.entries if entry[0] == 'step')


def _diagnoses(trace: Trace) -> Iterator[str]:
    frame = 0
    last: list[str] = []
    for name, *arguments in trace.entries:
        frame += name == 'step'
        if name == 'note' and arguments[0] != last:
            last = arguments[0]
            faults = ', '.join(f'{state!r:.60}' for state in last[:5])
            yield f'from frame {frame}: {faults or "no fault"}'
