"""Knocks the exposure off by known steps, and times each recovery."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

from spline_pid.control.command import Command, Range
from spline_pid.tools.webcam.pilot import Pilot

STEPS = (1, -1, 2, -2, 3, -3)
"""Stops."""
BAND = 0.05

_STEADY_FRAMES, _LONGEST_FRAMES = 15, 150
_LEAST_STOPS = 0.5


class Sample(NamedTuple):
    stamp: float
    brightness: float


def knock_about(pilot: Pilot, rows: list[dict[str, Any]]) -> Generator[str, Sample, None]:
    """Send it each frame; it yields what it is doing, and adds a row for each step."""
    setpoint = pilot.exposure.parameters['setpoint']
    for _ in range(_LONGEST_FRAMES):
        if not pilot.coupling.in_control:
            yield 'taking over'
    for step in STEPS:
        doing = f'knocking by {step:+} stops'
        before = yield from _recover(doing, setpoint)
        start = pilot.coupling.accepted
        row: dict[str, Any] = {'stops_asked': step, 'shutter': start.shutter, 'gain': start.gain,
                               'brightness_before': before[-1].brightness}
        knocked = _moved(pilot, start, step)
        if not pilot.coupling.in_control or abs(_stops(knocked, start)) < _LEAST_STOPS:
            rows.append(row | {'skipped': 'an actuator is at its limit' if pilot.coupling.in_control
                               else 'the camera is not under control'})
            continue
        pilot.coupling.hold(knocked)
        for _ in range(_STEADY_FRAMES + 2 * round(pilot.exposure.camera.learnt['delay_frames'])):
            off = yield doing
        row |= {'stops': _stops(pilot.coupling.accepted, start),
                'brightness_knocked': off.brightness}
        pilot.coupling.hold(None)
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


def _moved(pilot: Pilot, start: Command, stops: float) -> Command:
    """Shutter before gain, within what both the camera and the parameters allow."""
    settings, hardware = pilot.exposure.parameters, pilot.coupling.hardware
    if not hardware:
        return start
    shutter, gain = (Range(*(hardware[name].clamp(settings[f'{name}.{end}'])
                             for end in ('min', 'max'))) for name in ('shutter', 'gain'))
    exposure = start.shutter * start.gain * 2 ** stops
    time = shutter.clamp(exposure / gain.low)
    return start._replace(shutter=time, gain=gain.clamp(exposure / time))


def _stops(command: Command, start: Command) -> float:
    return math.log2(command.shutter * command.gain / (start.shutter * start.gain))
