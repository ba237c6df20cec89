"""Moves an iris on a still scene: to tell its kind, and to record what its fit needs."""

import math
from itertools import pairwise

import numpy as np

from spline_pid.control.command import Command, Range
from spline_pid.control.meter.reading import Reading
from spline_pid.control.rate_iris.blades import Blades, View
from spline_pid.control.rate_iris.law import RateLaw
from spline_pid.control.split.ladder import Ladder
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.tools.calibrate.fitting.lens_fit import Travel
from spline_pid.tools.calibrate.fitting.shift import measure_shift
from spline_pid.tools.calibrate.fitting.tone_curve import ToneCurve
from spline_pid.tools.calibrate.stepper import Stepper

_MOVE_S = 1.3
"""For the slowest lens to arrive, after its delay."""
_STILL_S, _STILL_SHARE = 0.15, 0.01
"""A move is over when this long adds less than this share to it."""
_STAIRS = (1.0, 0.75, 0.45, 0.7, 0.35, 0.9, 0.6, 0.8)
_RAMP_STEP = 0.0025
"""Opening a frame: four pictures to a step, on a lens of a hundred."""
_DIM, _BOOST = 0.2, 4.0
"""Below this brightness, the ramp goes on with so many times the exposure."""
_VISIBLE_STOPS, _WORST_ERROR_STOPS = 0.05, 0.1
_ALIKE = 0.97
_DC_TARGETS = (0.6, 0.85, 0.45, 0.55, 0.5, 0.8, 0.7, 0.75)
"""Shares of the brightness wide open. Small moves tell the dead zone best."""
_DC_TARGET_S = 2.0


class IrisRuns:
    """`base` is a good exposure with the iris open, and `wait` the shutter's delay in frames."""

    def __init__(self, stepper: Stepper, base: Command, wait: int, curve: ToneCurve) -> None:
        self._stepper, self._base, self._curve = stepper, base, curve
        self._frames = 2 * wait + 4 + round(_MOVE_S / stepper.period)

    def kind(self) -> str | None:
        """The value for `iris.drive`, or None if no iris answers.

        A DC iris rests only at its two ends, whatever its holding level.
        """
        top = self._stepper.next(self._base)[1].brightness
        if self._move(0.2).brightness > _ALIKE * top:
            return None
        top, upper = (self._move(level).brightness for level in (1.0, 0.66))
        at_ends = upper > _ALIKE * top and (
            _ALIKE * self._move(0.12).brightness - 0.005 < self._move(0.01).brightness)
        return 'rate' if at_ends else 'position'

    def holding_level(self, delay: int) -> dict[str, float]:
        """The controller's own law takes the picture to and fro, and learns as it does."""
        stepper, curve, wide_open = self._stepper, self._curve, self._move(1.0)
        settings = CONTROLLER.settings({'predictor.delay_frames': delay})
        blades, drive, rests = Blades(settings), 1.0, 0
        for share in _DC_TARGETS:
            law = RateLaw({**settings, 'setpoint': share * wide_open.brightness}, blades)
            for frame in range(max(self._frames, round(_DC_TARGET_S / stepper.period))):
                frames, reading = stepper.next(command := self._base._replace(iris=drive))
                view = View(reading.brightness, measure_shift(wide_open, reading, curve).stops
                            - curve.gamma * math.log2(share), curve.gamma)
                blades.see(view, stepper.accepted(command).iris, frames, stepper.period,
                           alone=frame > 0 and not law.stop)
                law.step(view, Range(0.0, 1.0), stepper.period, stepper.period)
                drive = law.drive
            rests += law.resting
        self._move(1.0)
        if rests < len(_DC_TARGETS) / 2:
            raise SplinePidError('no level holds the DC iris still; the scene or the light changed,'
                                 ' or more drive closes it and it needs driver.iris.table')
        return {'iris.hold': round(blades.hold, 3),
                'iris.dead_zone': round((blades.opens - blades.closes) / 2, 3)}

    def moves(self) -> list[Travel]:
        reference, travels, side = self._move(_STAIRS[0]), [], 1.0
        for start, end in pairwise(_STAIRS):
            log = _Log((start, start, side))
            for _ in range(self._frames):
                self._record(log, self._base._replace(iris=end), reference)
            side = math.copysign(1.0, end - start)
            if len(log.rows) > self._frames / 2:
                travels.append(log.travel())
        if sum(bool(travel.onset) for travel in travels) < 3:
            raise SplinePidError('the picture went black as the iris closed; add light')
        return travels

    def ramp(self, ladder: Ladder) -> Travel:
        """From wide open, until the iris is shut or the picture black."""
        command, reference, log = self._base, self._move(1.0), _Log((1.0, 1.0, 1.0))
        for opening in np.arange(1, 0.005, -_RAMP_STEP).tolist():
            command = command._replace(iris=opening)
            reading = self._record(log, command, reference)
            shutter = ladder.legal(command.shutter * _BOOST)
            more = Command(opening, shutter, ladder.gain.clamp(
                command.gain * max(1.0, _BOOST * command.shutter / shutter)))
            if reading.brightness < _DIM and more != command:
                # Go on from more exposure, whatever that really is.
                for _ in range(self._frames):
                    reading = self._record(log, command, reference)
                if (shift := measure_shift(reference, reading, self._curve)).ranks is None:
                    break
                log.offset += shift.stops
                command, reference = more, self._stepper.hold(more)
        self._move(1.0)
        return log.travel()

    def _move(self, opening: float) -> Reading:
        """Ends early once the picture has moved and then stood still."""
        command = self._base._replace(iris=opening)
        levels: list[float] = []
        still = max(4, round(_STILL_S / self._stepper.period))
        for _ in range(self._frames):
            _, reading = self._stepper.next(command)
            levels.append(reading.brightness)
            if np.ptp(levels[-still:]) < _STILL_SHARE * np.ptp(levels) and levels[-1] > _DIM / 4:
                break
        return reading

    def _record(self, log: '_Log', command: Command, reference: Reading) -> Reading:
        frames, reading = self._stepper.next(command)
        log.commands += [self._stepper.accepted(command).iris] * frames
        shift = measure_shift(reference, reading, self._curve)
        if shift.ranks is not None and shift.error < _WORST_ERROR_STOPS:
            log.rows.append((len(log.commands), log.offset + shift.stops, shift.error))
        return reading


class _Log:
    def __init__(self, start: tuple[float, float, float]) -> None:
        self._start, self.offset = start, 0.0
        self.commands: list[float] = []
        self.rows: list[tuple[int, float, float]] = []
        """Age in frames, stops, and their error."""

    def travel(self) -> Travel:
        ages, stops, noise = np.array(self.rows).T
        moved = ages[np.abs(stops - stops[0]) > np.maximum(_VISIBLE_STOPS, 3 * noise)]
        return Travel(self._start, np.array(self.commands), ages, stops, noise,
                      int(moved[0]) if moved.size else 0)
