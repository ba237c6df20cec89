"""Lamps that do not shine steadily."""

import math

import numpy as np

from spline_pid.parameters.schema import Settings


def lamp(start: float, shutter: float, settings: Settings) -> float:
    """The light during an exposure that begins at `start` seconds, relative to its usual."""
    if flash := settings['lamp.flash']:
        ambient = settings['lamp.ambient']
        return float(ambient + (1 - ambient) * flash / max(shutter, flash))
    hz, duty = settings['lamp.hz'], settings['lamp.duty']
    if not hz:
        return 1.0
    if duty and shutter:
        lit = _lit_cycles(hz * (start + shutter), duty) - _lit_cycles(hz * start, duty)
        return float(lit / (duty * hz * shutter))
    phase = 2 * math.pi * hz * (start + shutter / 2)
    return float(1 + settings['lamp.depth'] * math.cos(phase) * np.sinc(hz * shutter))


def _lit_cycles(cycles: float, duty: float) -> float:
    return cycles // 1 * duty + min(cycles % 1, duty)
