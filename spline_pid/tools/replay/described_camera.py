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
        self._camera.lens.law = self._transmission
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

    def retake(self, picture: NDArray[np.float32], taken: Command,
               period: float) -> NDArray[np.uint8]:
        """The next frame, of the scene that gave `picture` at the exposure `taken`."""
        iris, shutter, gain = taken
        passed = 1.0 if self._dc else self._transmission(max(iris, self._iris_step, 0.01))
        exposure = SENSITIVITY * shutter * gain * passed
        inverse = [(code, light) for light, code in self._curve]
        light = _through(inverse, picture) if inverse else picture ** self._gamma
        self._camera.scene = (light / exposure).astype(np.float32)
        self._camera.configure({'fps': min(max(1 / period, 0.1), 1000)})
        pixels = self._camera.capture()
        if self._curve:
            codes = np.minimum(_through(self._curve, self._camera.linear), 1)
            pixels = np.rint(255 * codes).astype(np.uint8)
        return pixels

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
