"""The laws' pictures side by side, as H.264."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np

from spline_pid.errors import SplinePidError
from spline_pid.tools.replay.compare.comparison import Moment

_SIDE, _CAPTION = 480, 48
"""Pixels."""
_MOST_COLUMNS = 3
_TICK = Fraction(1, 1000)
"""Seconds."""
_NOMINAL_FPS = 30
_MOST_LETTERS = 36


class Video:
    """Each frame keeps its recorded time, and the size of the first."""

    def __init__(self, container: Any, names: Sequence[str]) -> None:
        self._container, self._names = container, names
        self._stream = container.add_stream('libx264', _NOMINAL_FPS, options={
            'preset': 'veryfast', 'crf': '20', 'bf': '0'})
        self._stream.pix_fmt = 'yuv420p'
        self._stream.codec_context.time_base = _TICK
        self._rows = math.ceil(len(names) / _MOST_COLUMNS)
        self._columns = math.ceil(len(names) / self._rows)
        self._size: tuple[int, int] | None = None
        self._tick = -1

    def add(self, moment: Moment) -> None:
        pictures = [moment.scene.picture.small(take.table, _SIDE) for take in moment.takes]
        width, height = self._size or self._choose_size(*pictures[0].shape[:2])
        canvas = np.zeros((self._stream.height, self._stream.width, 3), np.uint8)
        for place, (name, take) in enumerate(zip(self._names, moment.takes, strict=True)):
            row, column = divmod(place, self._columns)
            tile = canvas[row * (height + _CAPTION):, column * _SIDE:][:height + _CAPTION, :_SIDE]
            tile[_CAPTION:, (_SIDE - width) // 2:][:, :width] = cv2.resize(pictures[place],
                                                                           (width, height))
            lines = name[-_MOST_LETTERS:], f'brightness {take.row.result.brightness:.2f}'
            for line, text in enumerate(lines, 1):
                cv2.putText(tile, text, (8, 20 * line), cv2.FONT_HERSHEY_SIMPLEX, 0.55,
                            (255, 255, 255), 1, cv2.LINE_AA)
        frame = av.VideoFrame.from_ndarray(canvas, format='rgb24')
        self._tick = max(self._tick + 1, round(moment.scene.time / _TICK))
        frame.pts, frame.time_base = self._tick, _TICK
        self._container.mux(self._stream.encode(frame))

    def finish(self) -> None:
        self._container.mux(self._stream.encode())

    def _choose_size(self, rows: int, columns: int) -> tuple[int, int]:
        """Even, as H.264 needs."""
        width, height = (2 * math.ceil(side * _SIDE / max(rows, columns) / 2)
                         for side in (columns, rows))
        self._stream.width = self._columns * _SIDE
        self._stream.height = self._rows * (height + _CAPTION)
        self._size = width, height
        return self._size


@contextmanager
def open_video(path: Path, names: Sequence[str]) -> Iterator[Video]:
    if 'libx264' not in av.codecs_available:
        raise SplinePidError('this PyAV cannot write H.264; run pip install --upgrade av')
    # An open file, since FFmpeg would take a name with a colon for a protocol.
    with path.open('wb') as file, av.open(file, 'w') as container:
        yield (video := Video(container, names))
        video.finish()
