"""Steps a camera on a still scene and measures how it answers. No ROS."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.command import Command, Range
from spline_pid.control.meter.reading import Reading
from spline_pid.control.split.ladder import Ladder
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.tools.calibrate.delays import delay_parameters, measure_delays
from spline_pid.tools.calibrate.fitting.tone_curve import ToneCurve
from spline_pid.tools.calibrate.iris_fit import fit_iris
from spline_pid.tools.calibrate.iris_runs import IrisRuns
from spline_pid.tools.calibrate.stepper import NO_RESPONSE, Rig, Stepper
from spline_pid.tools.calibrate.sweeps import Table, sweep_gain, sweep_shutter

STAGES = ('exposing', 'checking the scene', 'delays', 'shutter and curve', 'gain',
          'checking again', 'iris')

_TEST_BRIGHTNESS = 0.55
_DARKEST_USABLE, _BRIGHTEST_USABLE = 0.2, 0.85
_EXPOSING_STEPS = 14
_MOVED_CODE, _MOVED_SHARE = 0.1, 0.02
"""The scene has moved if this share of samples changed by this much; noise does not."""
_DRIFT = 0.05
_TOGGLE_STOPS = 2.0
"""More than any hidden step of a shutter."""
_TRUE_GAIN_STOPS = 0.06


class Measured(NamedTuple):
    parameters: dict[str, Any]
    gains: Table
    """Factors sent against factors given, whether or not they differ."""
    notes: list[str]
    """What could not be measured."""


class Routine:
    def __init__(self, rig: Rig, ladder: Ladder, iris_drive: str | None = None) -> None:
        self._stepper, self._ladder = Stepper(rig), ladder
        self.iris_drive = iris_drive
        """Found by trial, unless it is given as `rate`."""

    def measure(self, start: Command, on_stage: Callable[[str], None]) -> Measured:
        """Raises SplinePidError with the reason if the scene or the camera is unfit."""
        stepper, ladder, stages, notes = self._stepper, self._ladder, iter(STAGES), []
        on_stage(next(stages))
        base, _ = self.expose(start, _TEST_BRIGHTNESS, tolerance=0.2)
        base = self._within_limit(base)
        reference = stepper.hold(base)
        self._check_usable(base, reference)
        on_stage(next(stages))
        self._check_still(reference, stepper.hold(base))

        on_stage(next(stages))
        found: dict[str, Any] = self._delays(base)
        on_stage(next(stages))
        plain = base._replace(gain=max(ladder.gain.low, base.gain / 4))
        shutter = sweep_shutter(stepper, ladder, plain)
        gamma = Range(*CONTROLLER.limits('predictor.gamma')).clamp(shutter.curve.gamma)
        found |= {'predictor.gamma': round(gamma, 2),
                  'predictor.curve': as_text(shutter.curve_table),
                  'predictor.shutter_table': as_text(shutter.steps)}
        if shutter.limit is not None:
            found['shutter.max'] = max(float(f'{shutter.limit:.5g}'), ladder.shutter.low)
        elif shutter.longest_seen < 0.8 * ladder.longest:
            notes.append(f'shutter times over {1000 * shutter.longest_seen:.3g} ms were too bright '
                         'to measure; dim the light to check those for a limit')
        on_stage(next(stages))
        gains = sweep_gain(stepper, ladder, self._shorter(
            base, _TOGGLE_STOPS - math.log2(base.gain / ladder.gain.low) / 2), shutter.curve)
        untrue = any(abs(math.log2(real / sent)) > _TRUE_GAIN_STOPS for sent, real in gains)
        found['predictor.gain_table'] = as_text(gains) if untrue else ''
        if len(gains) < 2 and ladder.gain.low < ladder.gain.high:
            notes.append('the gain has no effect; check driver.gain.name, or set gain.max to 1')

        # Before the iris, whose slack keeps it from coming back to the same opening.
        on_stage(next(stages))
        self._check_still(reference, stepper.hold(base))
        on_stage(next(stages))
        iris = self._iris(base, found['predictor.delay_frames'], shutter.curve)
        return Measured(found | iris, gains, notes if iris else [*notes, 'no iris answered'])

    def expose(self, command: Command, brightness: float,
               tolerance: float) -> tuple[Command, Reading]:
        """Step and wait until the picture is this bright, or as near as the camera allows."""
        reading, contrast = self._stepper.hold(command), 1.5
        nearest = command, reading
        for _ in range(_EXPOSING_STEPS):
            if abs(reading.brightness - brightness) <= tolerance * brightness:
                return command, reading
            low, high = self._ladder.limits
            stops, level = self._ladder.stops(command), math.log2(reading.brightness + 1e-3)
            move = (math.log2(brightness + 1e-3) - level) * (
                3.0 if reading.brightness > _BRIGHTEST_USABLE else contrast)
            wanted = min(max(stops + min(move, 4.0), low), high)
            if abs(wanted - stops) < 0.02:
                break
            command = self._ladder.command(wanted)
            reading = self._stepper.hold(command)
            slope = (math.log2(reading.brightness + 1e-3) - level) / (wanted - stops)
            contrast = min(max(1 / max(slope, 0.1), 1.0), 4.0)
            nearest = min(nearest, (command, reading),
                          key=lambda pair: round(abs(pair[1].brightness - brightness), 2))
        return nearest[0], self._stepper.hold(nearest[0])

    def _within_limit(self, base: Command) -> Command:
        """A time past a silent limit may give anything, so step down to one that works."""
        command, level = base, self._stepper.hold(base).brightness
        for _ in range(2):
            shorter = self._shorter(command, _TOGGLE_STOPS / 2 + 0.1)
            if shorter == command or self._stepper.hold(shorter).brightness < 0.95 * level:
                break
            command = shorter
            level = self._stepper.hold(command).brightness
        return command

    def _delays(self, base: Command) -> dict[str, int]:
        shutter = measure_delays(self._stepper, base, self._shorter(base, _TOGGLE_STOPS))
        if not shutter:
            raise SplinePidError(NO_RESPONSE)
        self._stepper.wait_frames = shutter[-1] + 3
        low, high, _ = self._ladder.gain
        dark = self._shorter(base, 1.0)._replace(gain=max(low, base.gain / 4))
        gain = measure_delays(self._stepper, dark._replace(gain=min(high, 4 * dark.gain)),
                              dark) if low < high else []
        self._stepper.wait_frames = max(shutter + gain) + 1
        return delay_parameters(shutter, gain)

    def _check_usable(self, base: Command, reading: Reading) -> None:
        if reading.brightness < _DARKEST_USABLE:
            raise SplinePidError(
                f'the scene is too dark: brightness is {reading.brightness:.2f} at the most '
                'exposure; add light, uncap the lens, or check that the camera takes commands')
        if reading.brightness > _BRIGHTEST_USABLE or base.shutter < 2 * self._ladder.shutter.low:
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
        return base._replace(shutter=self._ladder.legal(base.shutter / 2 ** max(stops, 0.0)))

    def _iris(self, base: Command, delay: int, curve: ToneCurve) -> dict[str, Any]:
        """Empty for a camera without an iris."""
        runs = IrisRuns(self._stepper, base, delay, curve)
        self.iris_drive = 'rate' if self.iris_drive == 'rate' else runs.kind()
        if self.iris_drive is None:
            return {}
        if self.iris_drive == 'rate':
            return {'iris.drive': 'rate', **runs.holding_level(delay)}
        moves = runs.moves()
        fitted = fit_iris(runs.ramp(self._ladder), moves, delay, self._stepper.period)
        return {'iris.exponent': round(fitted.exponent, 2), 'iris.step': round(fitted.step, 6),
                'iris.lag': round(float(fitted.iris.lag), 3),
                'iris.backlash': round(float(fitted.iris.backlash), 3),
                'iris.slew': round(fitted.iris.slew, 2) if math.isfinite(fitted.iris.slew) else 0.0,
                'iris.delay_frames': fitted.delay,
                'predictor.iris_table': as_text(fitted.table)}


def as_text(table: Table) -> str:
    return ', '.join(f'{left:.5g}={right:.4g}' for left, right in table) if len(table) > 1 else ''
