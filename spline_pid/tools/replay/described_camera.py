"""A simulated camera with the traits that the controller's parameters describe."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.command import Command
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.tables import read_table
from spline_pid.simulation.camera import SENSITIVITY, Camera

Table = list[tuple[float, float]]

TRAITS = ('predictor.gamma', 'predictor.curve', 'predictor.gain_table', 'predictor.shutter_table',
          'predictor.iris_table', 'predictor.delay_frames', 'predictor.gain_delay_frames',
          'predictor.delay_spread', 'shutter.step', 'iris.exponent', 'iris.lag', 'iris.backlash',
          'iris.step', 'iris.drive')
"""The parameters that make one such camera differ from another."""

_MOST_JITTER = 30
_DARKEST = 1e-12


class DescribedCamera:
    def __init__(self, settings: Settings, start: Command) -> None:
        self._gamma, self._iris_exponent = settings['predictor.gamma'], settings['iris.exponent']
        self._curve = read_table(settings, 'predictor.curve')
        self._gains = read_table(settings, 'predictor.gain_table')
        self._shutters = read_table(settings, 'predictor.shutter_table')
        self._camera = Camera({
            'sensor.gamma': self._gamma, 'sensor.noise': 0,
            'sensor.shutter_step': settings['shutter.step'],
            'sensor.delay_frames': settings['predictor.delay_frames'],
            'sensor.gain_delay_frames': settings['predictor.gain_delay_frames'],
            'sensor.delay_jitter': min(settings['predictor.delay_spread'], _MOST_JITTER),
            'lens.slew': 1000, **{f'lens.{name}': settings[f'iris.{name}']
                                  for name in ('lag', 'backlash', 'exponent')},
        })
        self._lens = read_table(settings, 'predictor.iris_table')
        self._iris_step = settings['iris.step']
        self._camera.lens.law = self._pass_light
        self._passed = 1.0
        self._dc = settings['iris.drive'] == 'rate'
        """A recorded drive level tells no opening, so the frames count as taken wide open."""
        if self._dc:
            self._camera.configure({'lens.kind': 'dc', 'lens.hold': settings['iris.hold'],
                                    'lens.dead_zone': settings['iris.dead_zone']})
        self._camera.command = self._camera.applied = self.real(start)

    def real(self, sent: Command) -> Command:
        """What the sensor makes of a command."""
        iris, shutter, gain = sent
        if self._shutters and self._shutters[0][0] <= shutter <= self._shutters[-1][0]:
            _, shutter = min(self._shutters, key=lambda step: abs(math.log(step[0] / sent.shutter)))
        return Command(iris, shutter, float(_through(self._gains, gain)) if self._gains else gain)

    def send(self, command: Command) -> None:
        self._camera.command = self.real(command)

    @property
    def shutter(self) -> float:
        """Seconds, of the last frame."""
        return self._camera.applied.shutter

    @property
    def exposure(self) -> float:
        """Of the last frame: shutter times gain times the iris's share of light."""
        return self.shutter * self._camera.applied.gain * self._passed

    def exposure_of(self, taken: Command) -> float:
        iris, shutter, gain = taken
        return shutter * gain * (
            1.0 if self._dc else self._transmission(max(iris, self._iris_step, 0.01)))

    def light(self, codes: Any) -> Any:
        """The share of full scale that gives these code values, 0..1."""
        inverse = [(code, light) for light, code in self._curve]
        return _through(inverse, codes) if inverse else codes ** self._gamma

    def codes(self, light: Any) -> NDArray[np.uint8]:
        codes = _through(self._curve, light) if self._curve else light ** (1 / self._gamma)
        pixels: NDArray[np.uint8] = np.rint(255 * np.minimum(codes, 1)).astype(np.uint8)
        return pixels

    def retake(self, picture: NDArray[np.float32], taken: Command, period: float,
               stops: float = 0.0) -> NDArray[np.uint8]:
        """The next frame, of the scene that gave `picture` at `taken`, now `stops` brighter."""
        exposure = SENSITIVITY * self.exposure_of(taken) * 2 ** -stops
        self._camera.scene = (self.light(picture) / exposure).astype(np.float32)
        if (fps := min(max(1 / period, 0.1), 1000)) != self._camera.settings['fps']:
            self._camera.configure({'fps': fps})
        pixels = self._camera.capture()
        return self.codes(self._camera.linear) if self._curve else pixels

    def _pass_light(self, opening: float) -> float:
        self._passed = self._transmission(opening)
        return self._passed

    def _transmission(self, opening: float) -> float:
        """The share of light. A lens is flat beyond the ends of its table."""
        if self._iris_step:
            opening = round(opening / self._iris_step) * self._iris_step
        if not self._lens:
            return float(opening ** self._iris_exponent)
        openings, lights = np.array(self._lens).T
        return float(2 ** np.interp(opening, openings, np.log2(lights / lights[-1])))


def _through(table: Table, values: Any) -> Any:
    """Powers join the table's points, and the outer ones carry on."""
    x, y = np.log(table).T
    at = np.log(np.maximum(values, _DARKEST))
    slopes = np.diff(y) / np.diff(x)
    return np.exp(np.interp(at, x, y) + slopes[0] * np.minimum(at - x[0], 0)
                  + slopes[-1] * np.maximum(at - x[-1], 0))
