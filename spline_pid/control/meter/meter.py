"""Turns a frame into a reading, at a cost that does not depend on its size."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.compressed import decompress
from spline_pid.control.meter.frame import RawFrame, frame_from_array
from spline_pid.control.meter.layouts import Layout, checked_layout
from spline_pid.control.meter.reading import Reading
from spline_pid.control.meter.region import Region
from spline_pid.control.meter.sampling import SAMPLES, Indices, sample_channels
from spline_pid.errors import FrameError
from spline_pid.parameters.schema import Settings

_FLOAT_QUANTUM = 1 / 65535
_HINT_DEPTHS = (10, 12, 14)


Pixels = tuple[int, int, int, int]
"""x, y, width and height."""


class MeterReport(NamedTuple):
    hint: str
    """Advice when `metering.bit_depth` looks wrong."""


class Meter:
    """Meters frames under one set of `metering.*` parameters."""

    def __init__(self, settings: Settings) -> None:
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Raises ParameterError, and then changes nothing."""
        self._region = Region(settings)
        self._bit_depth: int = settings['metering.bit_depth']
        self._shape: tuple[int, int, int, Layout] | None = None
        self._offsets: Indices = np.empty(0, np.intp)
        self._peak = 0
        self._low_bits = 0

    def read(self, image: Any, encoding: str | None = None) -> Reading:
        """Meter an array, or anything with the fields of an Image or CompressedImage."""
        frame: RawFrame
        if isinstance(image, np.ndarray):
            frame = frame_from_array(image, encoding)
        elif hasattr(image, 'encoding'):
            frame = image
        elif hasattr(image, 'format') and hasattr(image, 'data'):
            frame = decompress(image, self._region.share)
        else:
            raise FrameError('an image must be a NumPy array, an Image or a CompressedImage, '
                             f'got {type(image).__name__}')
        data = np.frombuffer(frame.data, np.uint8)
        layout = checked_layout(frame, data.size)
        shape = (frame.width, frame.height, frame.step, layout)
        if shape != self._shape:
            self._offsets, self._shape = self._plan(*shape), shape
            self._peak = self._low_bits = 0
        values = data.take(self._offsets)
        if layout.value_bytes == 1:
            return Reading(values, 255, 1 / 255)
        values = layout.values(values, frame.is_bigendian)
        return self._read_words(values) if layout.value_bytes == 2 else _read_floats(values)

    def aim(self, region: Pixels | None) -> None:
        raise NotImplementedError

    def report(self) -> MeterReport:
        return MeterReport(self._hint())

    def _hint(self) -> str:
        """Advice when `metering.bit_depth` looks wrong for the 16-bit frames seen so far."""
        if self._bit_depth:
            if self._peak >> self._bit_depth:
                return (f'pixels reach {self._peak}, more than {self._bit_depth} bits hold; '
                        'raise metering.bit_depth, or set it to 0')
            return ''
        # Data shifted up to fill 16 bits has empty low bits, and needs no setting.
        for bits in _HINT_DEPTHS:
            if 0.98 * (1 << bits) <= self._peak < 1 << bits and self._low_bits & 3:
                return (f'16-bit pixels never pass {self._peak}, which looks like {bits}-bit '
                        f'data; set metering.bit_depth to {bits}')
        return ''

    def _read_words(self, values: NDArray[Any]) -> Reading:
        values = values.astype(np.uint16, copy=False)
        full_scale = (1 << (self._bit_depth or 16)) - 1
        peak = int(values.max())
        self._peak = max(self._peak, peak)
        self._low_bits |= int(np.bitwise_or.reduce(values))
        if peak > full_scale:
            values = np.minimum(values, full_scale)
        return Reading(values, full_scale, (self._low_bits & -self._low_bits or 1) / full_scale)

    def _plan(self, width: int, height: int, step: int, layout: Layout) -> Indices:
        cell = layout.cell(width, height)
        x, y = self._region.points(width // cell, height // cell)
        is_grey = cell == 1 and len(set(layout.channels)) == 1
        channels = np.zeros_like(x) if is_grey else sample_channels(x, y)
        # In address order, which memory serves fastest.
        offsets = layout.byte_offsets(cell, step, x, y, channels).reshape(SAMPLES, -1)
        ordered: Indices = offsets[offsets[:, 0].argsort()].ravel()
        return ordered


def _read_floats(values: NDArray[Any]) -> Reading:
    known = values[~np.isnan(values)]
    if not known.size:
        raise FrameError('every metered pixel is NaN')
    if known.size < SAMPLES:
        known = known[np.arange(SAMPLES) * known.size // SAMPLES]
    return Reading(known.clip(0, 1).astype(np.float64), 1.0, _FLOAT_QUANTUM)
