"""Turns a frame into a reading, at a cost that depends on its size only in peak mode."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.aim import Aim, Pixels, clipped
from spline_pid.control.meter.border import Border
from spline_pid.control.meter.colour_cast import ColourCast
from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import RawFrame, frame_from_array, relabelled
from spline_pid.control.meter.full_scale import FullScale
from spline_pid.control.meter.layouts import LAYOUTS, RGB, Shape, checked_layout
from spline_pid.control.meter.misreading import LabelCheck, Misreading
from spline_pid.control.meter.peak import SpotReader, brightest_spot
from spline_pid.control.meter.reading import Reading
from spline_pid.control.meter.region import Box, Region
from spline_pid.control.meter.sampling import SAMPLES, even_channels, sample_channels
from spline_pid.control.meter.taps import Taps
from spline_pid.errors import FrameError, ParameterError
from spline_pid.parameters.schema import Settings

__all__ = ['Meter', 'MeterReport', 'Pixels']

_SURVEY_FRAMES = 4
"""Between the cheap looks for a border and a colour cast."""
_LEAST_AIMED_SIDE = 24
"""Pixels left across a moving region of a reduced JPEG. More would cost a second decoding."""


class MeterReport(NamedTuple):
    """Of the newest frame."""

    hint: str
    """Advice when pixels pass a stated `metering.bit_depth`."""
    misreading: Misreading | None
    encoding: str
    bit_depth: int
    """What it was read as."""
    reading: Reading | None
    weights: Callable[[int, int], NDArray[np.float32]]
    """How much each pixel counted, on a picture of this width and height."""


class Meter:
    """Meters frames under one set of `metering.*` parameters."""

    def __init__(self, settings: Settings) -> None:
        self._target: Pixels | None = None
        self._reading: Reading | None = None
        self._full_scale, self._bit_depth, self._basis = FullScale(0), 0, 0
        self._shape: Shape | None = None
        self.setpoint: float = settings['setpoint']
        """Tells what would clip there, and that a spot near it is not clipped."""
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
        if self._bit_depth != settings['metering.bit_depth']:
            self._bit_depth = settings['metering.bit_depth']
            self._full_scale = FullScale(self._bit_depth)
        self._label: LabelCheck | None = None
        self._plan_for: tuple[object, ...] = ()
        self._aimed_at: Box | None = None
        self._hint = ''

    def aim(self, region: Pixels | None) -> None:
        """Meter these pixels in place of `metering.roi`, on frames that show any of them."""
        self._target = region

    def read(self, image: Any, encoding: str | None = None) -> Reading:
        """Meter an array, or anything with the fields of an Image or CompressedImage."""
        frame, decoder, reduction = self._unpack(image, encoding)
        data = np.frombuffer(frame.data, np.uint8)
        shape = self._true_shape(frame, data)
        if not self._plan_for or shape != self._shape:
            self._start(shape)
        taken = self._taps.values(data, frame.is_bigendian)
        bits = self._full_scale.bits
        if shape.layout.dtype == 'u2' and not self._seeks_spot:
            self._full_scale.see(taken, SAMPLES // 1024)
        if not self._count % _SURVEY_FRAMES and not self._seeks_spot and self._survey(frame, data):
            taken = self._taps.values(data, frame.is_bigendian)
        self._count += 1
        reading = self._reading_of(self._taps, taken, data)
        self._aimed_at = None
        if self._target is not None:
            reading = self._read_aimed(self._target, frame, decoder, reduction, reading)
        if self._seeks_spot:
            reading = self._read_spot(frame, taken, data)
        self._basis += bits != self._full_scale.bits
        reading.basis = (reading.backdrop or reading).basis = self._basis
        self._reading = reading
        return reading

    def report(self) -> MeterReport:
        label = self._label
        return MeterReport(self._hint, label.finding if label else None,
                           label.encoding if label else '', self._full_scale.bits, self._reading,
                           partial(self._region.weights, box=self._aimed_at))

    def _unpack(self, image: Any, encoding: str | None) -> tuple[RawFrame, Decoder | None, int]:
        """The pixels; and if they were compressed, their decoder and how much it reduced them."""
        if isinstance(image, np.ndarray):
            return frame_from_array(image, self._encoding or encoding), None, 1
        if hasattr(image, 'encoding'):
            return relabelled(image, self._encoding) if self._encoding else image, None, 1
        if not (hasattr(image, 'format') and hasattr(image, 'data')):
            raise FrameError('an image must be a NumPy array, an Image or a CompressedImage, '
                             f'got {type(image).__name__}')
        decoder = Decoder(image, self._encoding)
        reduction = 1 if self._seeks_spot else decoder.reduction(
            min(decoder.width, decoder.height) * self._region.share)
        return decoder.decode(reduction), decoder, reduction

    def _true_shape(self, frame: RawFrame, data: NDArray[np.uint8]) -> Shape:
        """Whoever states the encoding or the bit depth has said that this is a picture."""
        shape = (frame.width, frame.height, frame.step, checked_layout(frame, data.size))
        label = self._label
        if label is None or shape != label.labelled:
            label = self._label = LabelCheck(Shape(*shape), frame.encoding.strip())
        if not self._encoding:
            label.see(frame, data, may_be_depth=not self._bit_depth)
        return label.shape

    def _start(self, shape: Shape) -> None:
        """A new size or region keeps the full scale, which takes a clipped frame to find again."""
        if self._shape is None or shape.layout is not self._shape.layout:
            self._full_scale = FullScale(self._bit_depth)
        self._shape, self._plan_for, self._count = shape, (), 0
        self._border, self._cast = Border(shape), ColourCast(bool(shape.layout.mosaic))
        self._spot = SpotReader()
        self._plan(shape)

    def _survey(self, frame: RawFrame, data: NDArray[np.uint8]) -> bool:
        """Whether a border or a colour cast has come or gone, and moved the samples."""
        shape = self._taps.shape
        full_scale = shape.layout.full_scale(self._full_scale.bits)
        if not self._region.is_masked:
            self._border.see(self._count, data, frame.is_bigendian, full_scale)
        if not shape.layout.is_grey or shape.layout.chroma:
            self._cast.see(self._colour_taps.colours(data, frame.is_bigendian), full_scale,
                           self.setpoint)
        outline, lit = self._plan_for
        if is_stale := self._border.outline is not outline or self._cast.lit != lit:
            self._plan(shape)
        return is_stale

    def _plan(self, shape: Shape) -> None:
        self._region.leave_out(self._border.mask())
        x, y = self._region.points(*shape.cells)
        if self._cast.lit is not None or shape.layout.is_grey:
            channels = self._channels = np.full_like(x, RGB[self._cast.lit or 0])
        else:
            channels, self._channels = sample_channels(x, y), even_channels()
        self._colour_taps = Taps.of_colours(shape, x[::32], y[::32])
        if self._cast.lit is not None and shape.layout.chroma:  # Each then costs four times more.
            x, y, channels = x[::4], y[::4], channels[::4]
        # In address order, which memory serves fastest.
        offsets = shape.offsets(x, y, channels).reshape(x.size, -1)
        self._taps = Taps(shape, offsets[offsets[:, 0].argsort()].ravel())
        self._aim: Aim | None = None
        self._plan_for = self._border.outline, self._cast.lit
        self._basis += 1

    def _read_aimed(self, target: Pixels, frame: RawFrame, decoder: Decoder | None,
                    reduction: int, backdrop: Reading) -> Reading:
        whole = decoder or frame
        if (box := clipped(target, whole.width, whole.height)) is None:
            return backdrop
        box = self._region.weighed_part(box)
        # The backdrop keeps its own reduction, or its levels would change with the region's size.
        shape = self._taps.shape
        if decoder and (finer := decoder.reduction(min(box[2:]), _LEAST_AIMED_SIDE)) < reduction:
            frame, reduction = decoder.decode(finer), finer
            shape = Shape(frame.width, frame.height, frame.step, LAYOUTS[frame.encoding.lower()])
        if self._aim is None or (self._aim.shape, self._aim.reduction) != (shape, reduction):
            self._aim = Aim(self._region, shape, reduction, self._channels)
        if (taps := self._aim.taps(box)) is None:
            return backdrop
        data = np.frombuffer(frame.data, np.uint8)
        reading = self._reading_of(taps, taps.values(data, frame.is_bigendian), data)
        reading.backdrop = backdrop
        self._aimed_at = Box(box.x / whole.width, box.y / whole.height,
                             box.width / whole.width, box.height / whole.height)
        return reading

    def _read_spot(self, frame: RawFrame, taken: NDArray[Any], data: NDArray[np.uint8]) -> Reading:
        layout, scale = self._taps.shape.layout, self._full_scale
        value, around = brightest_spot(frame, layout, self._region, self._aimed_at)
        if layout.dtype == 'u2':  # The samples would miss a small spot that clips.
            scale.see(np.minimum(around, value).ravel(), 0)
        return self._spot.read(value, self._reading_of(self._taps, taken, data), self.setpoint,
                               scale.clip if scale.bits < 16 else 0)

    def _reading_of(self, taps: Taps, taken: NDArray[Any], data: NDArray[np.uint8]) -> Reading:
        layout = taps.shape.layout
        if layout.dtype == 'u1':
            if self._cast.lit is not None and layout.chroma:
                taken = taps.from_yuv(data, self._cast.lit)
            return Reading(taken, 255, 1 / 255)
        if layout.dtype == 'f4':
            return _read_floats(taken)
        bits, taken = self._full_scale.bits, taken.astype(np.uint16, copy=False)
        if bits < 16 and (peak := int(taken.max())) >> bits:
            taken = np.minimum(taken, (1 << bits) - 1)
            if self._bit_depth:
                self._hint = (f'pixels reach {peak}, more than {bits} bits hold; raise '
                              'metering.bit_depth, or set it to 0')
        return Reading(taken, (1 << bits) - 1, self._full_scale.step / ((1 << bits) - 1))


def _read_floats(values: NDArray[Any]) -> Reading:
    """They are taken to have come from 16 bits."""
    known = values[~np.isnan(values)]
    if not known.size:
        raise FrameError('every metered pixel is NaN')
    if known.size < SAMPLES:
        known = known[np.arange(SAMPLES) * known.size // SAMPLES]
    return Reading(known.clip(0, 1).astype(np.float64), 1.0, 1 / np.iinfo(np.uint16).max)
