"""The trace for bug reports: a controller's last minute, as one JSON file."""

import itertools
import json
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from spline_pid.errors import SplinePidError
from spline_pid.journal.entries import (
    ENCODER,
    Entry,
    Start,
    encoded,
    heading,
    naming_damage,
    plain,
    plain_start,
    read_entry,
    read_heading,
    read_start,
)
from spline_pid.journal.privacy import anonymous
from spline_pid.journal.recorder import Section

MAX_BYTES = 32 << 20

_SPARE_BYTES = 4 << 20
"""For the state, and what a report puts round a trace."""
_TOKENS_AT_ONCE = 100


class Trace(NamedTuple):
    release: str
    start: Start
    entries: list[Entry]


def trace_pieces(sections: Sequence[Section]) -> Iterator[str]:
    """Of a JSON object with an entry to a line. None takes long to make, so many are empty."""
    entries: list[str] = []
    oldest, size = sections[-1], 0
    for section in reversed(sections):
        lines = []
        for entry in section.entries:
            lines.append(encoded(anonymous(plain(entry))))
            yield ''
        size += sum(map(len, lines))
        if entries and size > MAX_BYTES - _SPARE_BYTES:
            break
        oldest, entries = section, lines + entries
    yield f'{encoded(heading())[:-1]},\n"start":'
    checksum, tokens = 0, ENCODER.iterencode(anonymous(plain_start(oldest.start)))
    while piece := ''.join(itertools.islice(tokens, _TOKENS_AT_ONCE)):
        checksum = _checksum([piece], checksum)
        yield piece
    yield ',\n"entries":['
    for place, line in enumerate(entries):
        checksum = _checksum([line], checksum)
        yield f'{"," if place else ""}\n{line}'
    yield f'\n],"crc32":{checksum}}}\n'


def save_trace(pieces: Iterable[str], folder: Path) -> Path:
    """Under a new name."""
    folder.mkdir(parents=True, exist_ok=True)
    stem = time.strftime('spline_pid-trace-%Y%m%d-%H%M%S')
    for number in itertools.count(1):
        path = folder.absolute() / (f'{stem}-{number}.json' if number > 1 else f'{stem}.json')
        try:
            file = path.open('x', encoding='utf-8')
        except FileExistsError:
            continue
        try:
            with file:
                file.write(''.join(pieces))
        except OSError:
            path.unlink()
            raise
        break
    return path


def read_trace(path: Path) -> Trace:
    """From a file of `~/save`, or of `webcam --report`."""
    with path.open('rb') as file:
        data = file.read(MAX_BYTES + 1)
    with naming_damage(repr(str(path))):
        if len(data) > MAX_BYTES:
            raise SplinePidError(f'it is over {MAX_BYTES >> 20} MiB, which no trace is')
        document = json.loads(data)
        if isinstance(document, dict):
            document = document.get('trace', document)
        release = read_heading(document)
        # An entry at a time, so that rubbish is refused at its first.
        entries = [read_entry(anonymous(entry)) for entry in document['entries']]
        if _checksum(map(encoded, [document['start'], *document['entries']])) != document['crc32']:
            raise SplinePidError('it is damaged, or was edited: its checksum differs')
        return Trace(release, read_start(anonymous(document['start'])), entries)


def _checksum(texts: Iterable[str], total: int = 0) -> int:
    for text in texts:
        total = zlib.crc32(text.encode(), total)
    return total
