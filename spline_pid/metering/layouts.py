"""Where each encoding keeps the values that make up luma."""

from dataclasses import dataclass

from spline_pid.errors import FrameError
from spline_pid.metering.frame import RawFrame, check_size

LUMA_WEIGHTS = (0.299, 0.587, 0.114)
"""Rec. 601, for red, green and blue."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A pixel format."""

    dtype: str
    """NumPy code of one value, without byte order."""
    values_per_pixel: int
    channels: tuple[int, ...]
    """Index within the pixel of luma, or of red, green and blue."""
    mosaic: str = ''
    """Bayer order, read across the first two rows."""
    size_factor: float = 1.0
    """Length of the data over step * height; above 1 where chroma planes follow luma."""

    @property
    def value_bytes(self) -> int:
        return int(self.dtype[1])


def _layouts() -> dict[str, Layout]:
    table = {'32fc1': Layout('f4', 1, (0,))}
    for bits, dtype in ((8, 'u1'), (16, 'u2')):
        table[f'mono{bits}'] = table[f'{bits}uc1'] = Layout(dtype, 1, (0,))
        for order in ('rgb', 'bgr', 'rgba', 'bgra'):
            table[f'{order}{bits}'] = Layout(dtype, len(order), tuple(map(order.index, 'rgb')))
        # Generic types come from OpenCV, whose order is BGR.
        table[f'{bits}uc3'], table[f'{bits}uc4'] = table[f'bgr{bits}'], table[f'bgra{bits}']
        for order in ('rggb', 'bggr', 'gbrg', 'grbg'):
            table[f'bayer_{order}{bits}'] = Layout(dtype, 1, (0, 0, 0), mosaic=order)
    table['uyvy'] = table['yuv422'] = Layout('u1', 2, (1,))
    table['yuyv'] = table['yuv422_yuy2'] = Layout('u1', 2, (0,))
    table['nv12'] = table['nv21'] = table['yuv420'] = Layout('u1', 1, (0,), size_factor=1.5)
    table['nv24'] = Layout('u1', 1, (0,), size_factor=3.0)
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
