"""Where each encoding keeps the values that make up luma."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.frame import RawFrame, check_size
from spline_pid.errors import FrameError

LUMA_WEIGHTS = (0.299, 0.587, 0.114)
"""Rec. 601, for red, green and blue."""
RGB = np.array([0, 1, 3])
"""Red, green and blue, as `Shape.offsets` numbers channels."""
NEUTRAL_CHROMA = 128


@dataclass(frozen=True, eq=False)
class Layout:
    """A pixel format."""

    dtype: str
    """NumPy code of one value, without byte order."""
    values_per_pixel: int
    channels: tuple[int, ...] = (0, 0, 0)
    """Index within the pixel of red, green and blue; of luma for all three where it is stored."""
    mosaic: str = ''
    """Bayer order, read across the first two rows."""
    size_factor: float = 1.0
    """Length of the data over step * height; above 1 where chroma planes follow luma."""
    chroma: tuple[int, ...] = ()
    """Index of U and V within the bytes that hold both."""

    @property
    def value_bytes(self) -> int:
        return int(self.dtype[1])

    @property
    def is_grey(self) -> bool:
        """Each pixel stores its luma."""
        return not self.mosaic and self.channels[0] == self.channels[2]

    def full_scale(self, bit_depth: int) -> int:
        """`bit_depth` is of 16-bit values."""
        return {'u1': 255, 'u2': (1 << bit_depth) - 1, 'f4': 1}[self.dtype]

    def cell(self, width: int, height: int) -> int:
        """Pixels a side of the smallest square that holds every channel."""
        return 2 if self.mosaic and min(width, height) >= 2 else 1

    def values(self, data: NDArray[np.uint8], is_bigendian: bool) -> NDArray[Any]:
        return data.view(('>' if is_bigendian else '<') + self.dtype)


class Shape(NamedTuple):
    """All that decides where a frame's samples are stored."""

    width: int
    height: int
    step: int
    layout: Layout

    @property
    def cells(self) -> tuple[int, int]:
        cell = self.layout.cell(self.width, self.height)
        return self.width // cell, self.height // cell

    def offsets(self, x: NDArray[np.intp], y: NDArray[np.intp],
                channel: NDArray[np.intp]) -> NDArray[np.intp]:
        """Where channels (0 red, 1 and 2 green, 3 blue) of cells are stored.

        In bytes, since an odd step can misalign wider values.
        """
        layout = self.layout
        if layout.cell(self.width, self.height) == 2:
            site = np.array([layout.mosaic.index('r'), layout.mosaic.index('g'),
                             layout.mosaic.rindex('g'), layout.mosaic.index('b')])[channel]
            x, y = 2 * x + site % 2, 2 * y + site // 2
        red, green, blue = layout.channels
        value = x * layout.values_per_pixel + np.array([red, green, green, blue])[channel]
        first = y * self.step + value * layout.value_bytes
        offsets: NDArray[np.intp] = (first[..., None] + np.arange(layout.value_bytes)).ravel()
        return offsets


def _layouts() -> dict[str, Layout]:
    table = {'32fc1': Layout('f4', 1)}
    for bits, dtype in ((8, 'u1'), (16, 'u2')):
        table[f'mono{bits}'] = table[f'{bits}uc1'] = Layout(dtype, 1)
        for order in ('rgb', 'bgr', 'rgba', 'bgra'):
            table[f'{order}{bits}'] = Layout(dtype, len(order), tuple(map(order.index, 'rgb')))
        # Generic types come from OpenCV, whose order is BGR.
        table[f'{bits}uc3'], table[f'{bits}uc4'] = table[f'bgr{bits}'], table[f'bgra{bits}']
        for order in ('rggb', 'bggr', 'gbrg', 'grbg'):
            table[f'bayer_{order}{bits}'] = Layout(dtype, 1, mosaic=order)
    table['uyvy'] = table['yuv422'] = Layout('u1', 2, (1, 1, 1), chroma=(0, 2))
    table['yuyv'] = table['yuv422_yuy2'] = Layout('u1', 2, chroma=(1, 3))
    table['nv12'] = Layout('u1', 1, size_factor=1.5, chroma=(0, 1))
    table['nv21'] = Layout('u1', 1, size_factor=1.5, chroma=(1, 0))
    table['yuv420'] = Layout('u1', 1, size_factor=1.5)
    table['nv24'] = Layout('u1', 1, size_factor=3.0, chroma=(0, 1))
    return table


LAYOUTS = _layouts()


def checked_layout(frame: RawFrame, data_bytes: int) -> Layout:
    """Return the frame's layout once its sizes are known to agree, or raise FrameError."""
    check_size(frame.width, frame.height)
    layout = LAYOUTS.get(frame.encoding.strip().lower())
    if layout is None:
        raise FrameError(f'unknown encoding {frame.encoding!r}')
    row_bytes = frame.width * layout.values_per_pixel * layout.value_bytes
    if frame.step < row_bytes:
        raise FrameError(f'impossible step: {frame.width} pixels of {frame.encoding} need '
                         f'{row_bytes} bytes a row, but step is {frame.step}')
    needed = int(frame.step * frame.height * layout.size_factor)
    if data_bytes < needed:
        raise FrameError(f'short data: {frame.width}x{frame.height} {frame.encoding} needs '
                         f'{needed} bytes, got {data_bytes}')
    return layout
