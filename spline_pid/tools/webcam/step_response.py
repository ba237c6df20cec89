"""Moves the exposure off by known steps, and times each recovery."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

from spline_pid.control.command import Command
from spline_pid.drivers.link.limits import allowed
from spline_pid.tools.webcam.device_loop import DeviceLoop

STEPS = (1, -1, 2, -2, 3, -3)
"""Stops."""
BAND = 0.05

_STEADY_FRAMES, _LONGEST_FRAMES = 15, 150
_LEAST_STOPS = 0.5


class Sample(NamedTuple):
    stamp: float
    brightness: float


def measure_steps(loop: DeviceLoop, rows: list[dict[str, Any]]) -> Generator[str, Sample, None]:
    """Send it each frame; it yields what it is doing, and adds a row for each step."""
    setpoint = loop.exposure.parameters['setpoint']
    for _ in range(_LONGEST_FRAMES):
        if not loop.coupling.in_control:
            yield 'taking over'
    for step in STEPS:
        doing = f'stepping by {step:+} stops'
        before = yield from _recover(doing, setpoint)
        start = loop.coupling.accepted
        row: dict[str, Any] = {'stops_asked': step, 'shutter': start.shutter, 'gain': start.gain,
                               'brightness_before': before[-1].brightness}
        moved = _moved(loop, start, step)
        if not loop.coupling.in_control or abs(_stops(moved, start)) < _LEAST_STOPS:
            rows.append(row | {'skipped': 'an actuator is at its limit' if loop.coupling.in_control
                               else 'the camera is not under control'})
            continue
        loop.coupling.hold(moved)
        for _ in range(_STEADY_FRAMES + 2 * round(loop.exposure.camera.learnt['delay_frames'])):
            off = yield doing
        row |= {'stops': _stops(loop.coupling.accepted, start),
                'brightness_knocked': off.brightness}
        loop.coupling.hold(None)
        rows.append(row | _recovery((yield from _recover(doing, setpoint)), setpoint, off))


def _recover(doing: str, setpoint: float) -> Generator[str, Sample, list[Sample]]:
    samples: list[Sample] = []
    while len(samples) < _LONGEST_FRAMES and _settled(samples, setpoint) < _STEADY_FRAMES:
        samples.append((yield doing))
    return samples


def _settled(samples: list[Sample], setpoint: float) -> int:
    """How many of the last are within the band."""
    return next((count for count, sample in enumerate(reversed(samples))
                 if abs(sample.brightness / setpoint - 1) > BAND), len(samples))


def _recovery(samples: list[Sample], setpoint: float, off: Sample) -> dict[str, Any]:
    side = math.copysign(1, setpoint - off.brightness)
    found = {'overshoot': max(0.0, *(side * (s.brightness / setpoint - 1) for s in samples)),
             'brightness_after': samples[-1].brightness}
    if (steady := _settled(samples, setpoint)) < _STEADY_FRAMES:
        return found | {'frames': None, 'seconds': None}
    frames = len(samples) - steady
    return found | {'frames': frames, 'seconds': samples[frames].stamp - samples[0].stamp}


def _moved(loop: DeviceLoop, start: Command, stops: float) -> Command:
    """Shutter before gain, within what both the camera and the parameters allow."""
    settings, hardware = loop.exposure.parameters, loop.coupling.hardware
    if not hardware:
        return start
    shutter, gain = (allowed(name, settings, hardware) for name in ('shutter', 'gain'))
    exposure = start.shutter * start.gain * 2 ** stops
    time = shutter.clamp(exposure / gain.low)
    return start._replace(shutter=time, gain=gain.clamp(exposure / time))


def _stops(command: Command, start: Command) -> float:
    return math.log2(command.shutter * command.gain / (start.shutter * start.gain))
