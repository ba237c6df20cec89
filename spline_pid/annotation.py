"""Draws what the controller made of a frame."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.picture import small_picture
from spline_pid.control.meter.reading import Reading
from spline_pid.control.status import Result

Canvas = NDArray[np.uint8]

_WIDTH, _TALLEST = 384, 288
_MARGIN, _LINE, _HISTOGRAM_HEIGHT = 8, 17, 44
_BINS = 64
_UNMETERED_SHADE = 0.4
_WHITE, _LOWEST_WHITE, _BLACK = 0.98, 0.9, 0.01
"""Of full scale. A camera's white can be short of it: 235/255 in limited-range video."""

_PAPER, _INK, _BARS = (24, 24, 24), (235, 235, 235), (130, 130, 130)
_RED, _BLUE, _GREEN, _YELLOW = (255, 60, 60), (70, 130, 255), (60, 220, 90), (255, 210, 50)


def annotated(frame: RawFrame | CompressedFrame, exposure: AutoExposure, result: Result,
              fault: str = '') -> Canvas:
    """An rgb8 picture of the frame that `exposure` has just answered with `result`."""
    settings, metering = exposure.parameters, exposure.metering
    picture = small_picture(frame, metering.bit_depth, metering.encoding, _WIDTH)
    scale = min(_WIDTH / picture.shape[1], _TALLEST / picture.shape[0])
    width, height = (max(1, round(side * scale)) for side in picture.shape[1::-1])
    white = min(max(float(picture.max()) - 0.004, _LOWEST_WHITE), _WHITE)
    canvas = np.full((height + _HISTOGRAM_HEIGHT + 3 * _LINE + 2 * _MARGIN, _WIDTH, 3), _PAPER[0],
                     np.uint8)
    left = (_WIDTH - width) // 2
    pixels = np.rint(picture * 255).astype(np.uint8)
    for axis, side in enumerate((height, width)):
        pixels = pixels.take(np.arange(side) * picture.shape[axis] // side, axis)
    canvas[:height, left:left + width], clipped = _marked(
        pixels, metering.weights(width, height), white)
    floor = height + _MARGIN + _HISTOGRAM_HEIGHT
    if metering.reading is not None:
        _draw_histogram(canvas, floor, metering.reading, white)
    for level, colour, pen in ((settings['setpoint'], _GREEN, 3), (result.brightness, _INK, 1)):
        cv2.line(canvas, (_x(level), floor - _HISTOGRAM_HEIGHT), (_x(level), floor), colour, pen)
    iris, shutter, gain = exposure.taken
    lines = (((f'brightness {result.brightness:.3f}', _INK),
              (f'setpoint {settings["setpoint"]:.3g}', _GREEN), (f'clipped {clipped:.1%}', _RED)),
             ((f'shutter {shutter * 1000:.4g} ms', _INK), (f'gain {gain:.3g}', _INK),
              (f'iris {iris:.2f}', _INK)),
             ((result.state, _INK), (fault if fault != result.state else '', _YELLOW)))
    for row, cells in enumerate(lines, 1):
        for x, (text, colour) in zip((_MARGIN, 150, 272), cells, strict=False):
            cv2.putText(canvas, text, (x, floor + row * _LINE), cv2.FONT_HERSHEY_SIMPLEX, 0.42,
                        colour, 1, cv2.LINE_AA)
    return canvas


def _marked(pixels: NDArray[Any], weights: NDArray[np.float32],
            white: float) -> tuple[NDArray[Any], float]:
    """Clipped pixels in red and blue, the region outlined, and what counts less in shade.

    Also returns the share of the region that is red.
    """
    brightest = np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2])
    is_white = brightest >= 255 * white
    pixels[is_white] = _RED
    pixels[brightest <= 255 * _BLACK] = _BLUE
    shade = _UNMETERED_SHADE + weights * ((1 - _UNMETERED_SHADE) / (weights.max() or 1))
    pixels = cv2.multiply(pixels, cv2.cvtColor(shade, cv2.COLOR_GRAY2RGB), dtype=cv2.CV_8U)
    outlines, _ = cv2.findContours((weights > 0).astype(np.uint8), cv2.RETR_LIST,
                                   cv2.CHAIN_APPROX_SIMPLE)
    share = float(weights[is_white].sum() / (weights.sum() or 1))
    return cv2.drawContours(pixels, outlines, -1, _YELLOW), share


def _draw_histogram(canvas: Canvas, floor: int, reading: Reading, white: float) -> None:
    """Of the metered samples."""
    levels = reading.samples / reading.full_scale
    counts = np.bincount(np.minimum(levels * _BINS, _BINS - 1).astype(np.intp), minlength=_BINS)
    # The square root keeps the picture's shape in sight beside a spike of clipped samples.
    heights = np.ceil(np.sqrt(counts / counts.max()) * _HISTOGRAM_HEIGHT).astype(int)
    canvas[floor, _x(0):_x(1)] = _BARS
    for index, height in enumerate(heights):
        low, high = index / _BINS, (index + 1) / _BINS
        canvas[floor - height:floor, _x(low):_x(high)] = (
            _RED if low + 0.5 / _BINS > white else _BLUE if low < _BLACK else _BARS)


def _x(level: float) -> int:
    return _MARGIN + round(level * (_WIDTH - 2 * _MARGIN))
