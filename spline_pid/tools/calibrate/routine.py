"""Steps a camera on a still scene and measures how it answers. No ROS."""

import math
import statistics
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from spline_pid.control.camera_model.frame_clock import FrameClock
from spline_pid.control.command import Command
from spline_pid.control.meter.reading import Reading
from spline_pid.control.outlook import Outlook
from spline_pid.control.response import Response
from spline_pid.control.shift import measure_shift
from spline_pid.control.split.ladder import Split
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import MAX_DELAY_FRAMES
from spline_pid.tools.calibrate.iris_fit import Sample, fit_iris

STAGES = ('exposing', 'checking the scene', 'delay', 'response', 'checking again', 'iris')

_TEST_BRIGHTNESS = 0.6
"""Two stops down from here straddles mid grey."""
_DARKEST_USABLE, _BRIGHTEST_USABLE = 0.2, 0.85
_BLOCK_FRAMES = 4
_STEADY = 0.01
_MOVED_CODE, _MOVED_SHARE = 0.1, 0.02
"""The scene has moved if this share of samples changed by this much; noise does not."""
_DRIFT = 0.05
_TOGGLES = 7
_IRIS_WARM_UP = (0.4, 1.0)
"""Takes up the slack on a known side."""
_IRIS_STAIRS = (0.75, 0.5, 0.3, 0.5, 0.75, 0.45, 0.9, 0.6)
_IRIS_STAIR_S = 0.8
_NO_RESPONSE = ('the picture does not follow the commands; switch the camera\'s own auto exposure '
                'off, and check the driver.* names and units')


class Rig(Protocol):
    """A camera as calibration sees it."""

    def frame(self, command: Command | None) -> tuple[float, Reading]:
        """Answer the last frame with `command`, and return the next frame's stamp and reading."""

    def accepted(self, command: Command) -> Command:
        """What the camera made of the last command, if it tells."""


class Routine:
    def __init__(self, rig: Rig, split: Split) -> None:
        self._rig, self._split = rig, split
        self._clock = FrameClock()
        self._wait = MAX_DELAY_FRAMES + 2

    def measure(self, start: Command, on_stage: Callable[[str], None]) -> dict[str, float]:
        """Return controller parameters, or raise SplinePidError with the reason."""
        stages = iter(STAGES)
        on_stage(next(stages))
        base, reference = self.expose(start, _TEST_BRIGHTNESS, tolerance=0.15)
        self._check_usable(base, reference)
        on_stage(next(stages))
        self._check_still(reference, self._hold(base))
        on_stage(next(stages))
        delay = self._delay(base, reference)
        self._wait = min(self._wait, 2 * delay + 2)
        on_stage(next(stages))
        gamma = self._gamma(base)
        # Before the iris, whose slack keeps it from coming back to the same opening.
        on_stage(next(stages))
        self._check_still(reference, self._hold(base))
        on_stage(next(stages))
        iris = self._iris(base, reference, delay, gamma)
        return {'predictor.delay_frames': delay, 'predictor.gamma': round(gamma, 2), **iris}

    def expose(self, command: Command, brightness: float,
               tolerance: float) -> tuple[Command, Reading]:
        """Step and wait until the picture is this bright, or as near as the limits allow."""
        reading, gamma = self._hold(command), 1.0
        for _ in range(12):
            if abs(reading.brightness - brightness) <= tolerance * brightness:
                break
            outlook = Outlook(reading, partial(Response, gamma), None, brightness, None)
            move = min((n / 50 for n in range(-400, 400)),
                       key=lambda stops: abs(outlook(stops) - brightness))
            low, high = self._split.limits
            stops = self._split.stops(command)
            wanted = min(max(stops + move, low), high)
            if abs(wanted - stops) < 0.02:
                break
            command, before = self._split.command(wanted), reading
            reading = self._hold(command)
            shift = measure_shift(before, reading)
            if shift and not shift.is_bound and abs(shift.stops) > 0.1:
                gamma = min(max((wanted - stops) / shift.stops, 1.0), 2.4)
        return command, reading

    def _next(self, command: Command) -> tuple[int, Reading]:
        stamp, reading = self._rig.frame(command)
        frames = self._clock.tick(stamp, reading.brightness)
        return 1 if frames is None else frames, reading

    def _hold(self, command: Command) -> Reading:
        """A reading once the command has landed and the picture is steady."""
        for _ in range(self._wait):
            self._next(command)
        for _ in range(max(6, round(3 / self._clock.period / _BLOCK_FRAMES))):
            block = [self._next(command)[1] for _ in range(_BLOCK_FRAMES)]
            levels = [reading.brightness for reading in block]
            if max(levels) - min(levels) <= _STEADY * max(*levels, 0.2):
                return block[-1]
        raise SplinePidError('the scene moves or the light flickers; aim at a still scene in '
                             'steady light, or set flicker_hz')

    def _check_usable(self, base: Command, reading: Reading) -> None:
        if reading.brightness < _DARKEST_USABLE:
            raise SplinePidError(
                f'the scene is too dark: brightness is {reading.brightness:.2f} at the most '
                'exposure; add light, uncap the lens, or check that the camera takes commands')
        shortest = self._split.command(self._split.limits[0]).shutter
        if reading.brightness > _BRIGHTEST_USABLE or base.shutter < 2 * shortest:
            raise SplinePidError(
                f'the shutter has no room to shorten, at brightness {reading.brightness:.2f}: the '
                'scene is too bright, the shutter is fixed, or the camera takes no commands')

    def _check_still(self, first: Reading, second: Reading) -> None:
        ratio = second.brightness / first.brightness
        if abs(ratio - 1) > _DRIFT:
            raise SplinePidError(f'the light changed or the scene moved: brightness went from '
                                 f'{first.brightness:.2f} to {second.brightness:.2f}')
        change = np.abs(second.samples / second.full_scale / ratio
                        - first.samples / first.full_scale)
        if (moved := float((change > _MOVED_CODE).mean())) > _MOVED_SHARE:
            raise SplinePidError(f'the scene moves: {moved:.0%} of it changed; hold the camera '
                                 'and the scene still')

    def _shorter(self, base: Command, stops: float) -> Command:
        """Only the shutter is stepped, since its scale is known and that of gain may not be."""
        shutter = self._split.command(math.log2(base.shutter) - stops + math.log2(
            self._split.command(self._split.limits[0]).gain)).shutter
        return base._replace(shutter=shutter)

    def _delay(self, base: Command, bright: Reading) -> int:
        darker = self._shorter(base, 1)
        dark = self._hold(darker)
        if dark.brightness > 0.9 * bright.brightness:
            raise SplinePidError(_NO_RESPONSE)
        middle = (bright.brightness + dark.brightness) / 2
        delays = []
        for toggle in range(_TOGGLES):
            command, elapsed = (darker if toggle % 2 else base), 0
            while True:
                frames, reading = self._next(command)
                elapsed += frames
                if (reading.brightness > middle) == (command is base):
                    break
                if elapsed > 3 * MAX_DELAY_FRAMES:
                    raise SplinePidError(_NO_RESPONSE)
            delays.append(elapsed)
            # An uneven pause, so that a driver that applies every n-th frame shows its spread.
            for _ in range(2 + toggle):
                self._next(command)
        delay = statistics.median_low(delays)
        if delay > MAX_DELAY_FRAMES:
            raise SplinePidError(f'commands show {delay} frames late, past the {MAX_DELAY_FRAMES} '
                                 "that can be predicted; shorten the driver's queues")
        return delay

    def _gamma(self, base: Command) -> float:
        steps = []
        for stops in (0, 2):
            command = self._shorter(base, stops) if stops else base
            steps.append((self._hold(command), self._rig.accepted(command).shutter))
        (bright, long), (dark, short) = steps
        shift = measure_shift(bright, dark)
        if shift is None or shift.is_bound or shift.stops > -0.1:
            raise SplinePidError('the scene has too few mid-tones to measure the response on')
        gamma = math.log2(short / long) / shift.stops
        if not 0.5 <= gamma <= 4:
            raise SplinePidError(f'the response came out as gamma {gamma:.2f}, which no camera '
                                 'has; check driver.shutter.unit and shutter.step')
        return gamma

    def _iris(self, base: Command, reference: Reading, delay: int,
              gamma: float) -> dict[str, float]:
        """Empty for a camera without an iris."""
        samples: list[Sample] = []
        for opening in (*_IRIS_WARM_UP, *_IRIS_STAIRS):
            command = base._replace(iris=opening)
            for _ in range(max(delay + 10, round(_IRIS_STAIR_S / self._clock.period))):
                frames, reading = self._next(command)
                shift = measure_shift(reference, reading)
                usable = shift is not None and not shift.is_bound
                samples.append(Sample(self._rig.accepted(command).iris, frames,
                                      gamma * shift.stops if shift and usable else math.nan))
            if opening == _IRIS_WARM_UP[0] and reading.brightness > 0.95 * reference.brightness:
                return {}
            if opening == _IRIS_WARM_UP[1]:
                samples = [sample._replace(stops=math.nan) for sample in samples]
        return fit_iris(samples, delay, self._clock.period)
