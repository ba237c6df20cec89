"""A small RGB picture of a frame in any encoding, for tools that show or re-expose frames."""

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import CompressedFrame, RawFrame, relabelled
from spline_pid.control.meter.layouts import RGB, Shape, checked_layout


def small_picture(frame: RawFrame | CompressedFrame, bit_depth: int = 0, encoding: str = '',
                  longest_side: int = 320, whole: bool = False) -> NDArray[np.float32]:
    """Code values 0..1; grey for YUV, and black where the frame is NaN.

    `bit_depth` and `encoding` are as `MeterReport` has them. `whole` keeps every
    pixel, for a spot that would fall between those of a small picture.
    """
    if isinstance(frame, CompressedFrame):
        decoder = Decoder(frame, encoding)
        frame = decoder.decode(1 if whole else decoder.reduction(
            min(decoder.width, decoder.height)))
    elif encoding:
        frame = relabelled(frame, encoding)
    data = np.frombuffer(frame.data, np.uint8)
    layout = checked_layout(frame, data.size)
    shape = Shape(frame.width, frame.height, frame.step, layout)
    columns, rows = shape.cells
    stride = 1 if whole else -(-max(columns, rows) // longest_side)
    y, x, channel = np.ix_(np.arange(0, rows, stride), np.arange(0, columns, stride), RGB)
    values = layout.values(data.take(shape.offsets(x, y, channel)),
                           frame.is_bigendian).astype(np.float32)
    full_scale = layout.full_scale(bit_depth or 16)
    picture: NDArray[np.float32] = np.nan_to_num(values / full_scale).clip(0, 1)
    return picture.reshape(y.size, x.size, RGB.size)
