"""Turns a frame into a reading, at a cost that depends on its size only in peak mode."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.aim import Aim, Pixels, clipped
from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import RawFrame, frame_from_array, relabelled
from spline_pid.control.meter.layouts import LAYOUTS, Layout, Shape, checked_layout
from spline_pid.control.meter.misreading import LabelCheck, Misreading
from spline_pid.control.meter.peak import brightest_spot, spot_reading
from spline_pid.control.meter.reading import Reading
from spline_pid.control.meter.region import Box, Region
from spline_pid.control.meter.sampling import SAMPLES, Indices, sample_channels
from spline_pid.errors import FrameError, ParameterError
from spline_pid.parameters.schema import Settings

__all__ = ['Meter', 'MeterReport', 'Pixels']

_FLOAT_QUANTUM = 1 / 65535
"""Of full scale. Floats are taken to have come from 16 bits."""
_HINT_DEPTHS = (10, 12, 14)
"""Bits that sensors commonly put in a 16-bit pixel."""
_LEAST_REGION_SIDE = 120
"""Pixels left across the metered region of a reduced JPEG; keeps its edges within 1 %."""
_LEAST_AIMED_SIDE = 24
"""The same for a moving region, where more would cost a second decoding more often."""


class MeterReport(NamedTuple):
    """Of the newest frame."""

    hint: str
    """Advice when `metering.bit_depth` looks wrong."""
    misreading: Misreading | None
    encoding: str
    """What it was read as."""
    reading: Reading | None
    weights: Callable[[int, int], NDArray[np.float32]]
    """How much each pixel counted, on a picture of this width and height."""


class Meter:
    """Meters frames under one set of `metering.*` parameters."""

    def __init__(self, settings: Settings) -> None:
        self._target: Pixels | None = None
        self._reading: Reading | None = None
        self._label = ''
        self.setpoint: float = settings['setpoint']
        """A spot near it is not taken for clipped."""
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Raises ParameterError, and then changes nothing."""
        encoding = settings['metering.encoding'].strip()
        if encoding and encoding.lower() not in LAYOUTS:
            raise ParameterError(f"metering.encoding must be '' or one of {', '.join(LAYOUTS)}; "
                                 f'got {encoding!r}')
        self._region = Region(settings)
        self._encoding: str = encoding
        self._seeks_spot: bool = settings['metering.mode'] == 'peak'
        self._bit_depth: int = settings['metering.bit_depth']
        self._shape: Shape | None = None
        self._offsets: Indices = np.empty(0, np.intp)
        self._aim: Aim | None = None
        self._aimed_at: Box | None = None
        self._label_check = LabelCheck()
        self._peak = 0
        self._low_bits = 0

    def aim(self, region: Pixels | None) -> None:
        """Meter these pixels in place of `metering.roi`, on frames that show any of them."""
        self._target = region

    def read(self, image: Any, encoding: str | None = None) -> Reading:
        """Meter an array, or anything with the fields of an Image or CompressedImage."""
        frame: RawFrame
        decoder, reduction = None, 1
        if isinstance(image, np.ndarray):
            frame = frame_from_array(image, self._encoding or encoding)
        elif hasattr(image, 'encoding'):
            frame = relabelled(image, self._encoding) if self._encoding else image
        elif hasattr(image, 'format') and hasattr(image, 'data'):
            decoder = Decoder(image, self._encoding)
            reduction = 1 if self._seeks_spot else decoder.reduction(
                min(decoder.width, decoder.height) * self._region.share, _LEAST_REGION_SIDE)
            frame = decoder.decode(reduction)
        else:
            raise FrameError('an image must be a NumPy array, an Image or a CompressedImage, '
                             f'got {type(image).__name__}')
        data = np.frombuffer(frame.data, np.uint8)
        layout = checked_layout(frame, data.size)
        shape = (frame.width, frame.height, frame.step, layout)
        if shape != self._shape:
            self._offsets, self._shape = self._plan(*shape), Shape(*shape)
            self._peak = self._low_bits = 0
            self._label_check = LabelCheck()
        reading = self._sample(data.take(self._offsets), layout, frame.is_bigendian)
        self._label_check.look(frame, data, layout)
        self._aimed_at = None
        if self._target is not None:
            reading = self._read_aimed(self._target, frame, decoder, reduction, reading)
        if self._seeks_spot:
            reading = spot_reading(brightest_spot(frame, layout, self._region, self._aimed_at),
                                   reading, self.setpoint)
        self._reading, self._label = reading, frame.encoding
        return reading

    def report(self) -> MeterReport:
        return MeterReport(self._hint(), self._label_check.finding, self._label, self._reading,
                           partial(self._region.weights, box=self._aimed_at))

    def _read_aimed(self, target: Pixels, frame: RawFrame, decoder: Decoder | None,
                    reduction: int, backdrop: Reading) -> Reading:
        whole = decoder or frame
        if (box := clipped(target, whole.width, whole.height)) is None:
            return backdrop
        box = self._region.weighed_part(box)
        # The backdrop keeps its own reduction, or its levels would change with the region's size.
        if decoder and (finer := decoder.reduction(min(box[2:]), _LEAST_AIMED_SIDE)) < reduction:
            frame, reduction = decoder.decode(finer), finer
        data = np.frombuffer(frame.data, np.uint8)
        shape = Shape(frame.width, frame.height, frame.step, checked_layout(frame, data.size))
        if self._aim is None or (self._aim.shape, self._aim.reduction) != (shape, reduction):
            self._aim = Aim(self._region, shape, reduction)
        if (offsets := self._aim.offsets(box)) is None:
            return backdrop
        reading = self._sample(data.take(offsets), shape.layout, frame.is_bigendian)
        reading.backdrop = backdrop
        self._aimed_at = Box(box.x / whole.width, box.y / whole.height,
                             box.width / whole.width, box.height / whole.height)
        return reading

    def _sample(self, taken: NDArray[np.uint8], layout: Layout, is_bigendian: bool) -> Reading:
        if layout.value_bytes == 1:
            return Reading(taken, 255, 1 / 255)
        values = layout.values(taken, is_bigendian)
        return self._read_words(values) if layout.value_bytes == 2 else _read_floats(values)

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
