"""When a command reaches the sensor."""

from collections import deque

import numpy as np

from spline_pid.control.command import Command
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.lens import NETWORK_DELAY_FRAMES

_DELAYS = {'iris': 'sensor.iris_delay_frames', 'shutter': 'sensor.delay_frames',
           'gain': 'sensor.gain_delay_frames'}
_JITTER_STREAM = 1
"""Keeps the jitter apart from the noise, so that neither changes the other."""


class Pipeline:
    """A queue for each actuator. A late command holds up those behind it."""

    def __init__(self) -> None:
        self._queues: dict[str, deque[tuple[int, float]]] = {name: deque() for name in _DELAYS}
        self._frame = 0
        self._last: Command | None = None
        self.seed(0)

    def seed(self, seed: int) -> None:
        self._random = np.random.default_rng([seed, _JITTER_STREAM])

    def advance(self, command: Command, settings: Settings) -> dict[str, float]:
        """Take the command held before a frame, and return the values that land in that frame."""
        jitter = settings['sensor.delay_jitter']
        late = int(self._random.integers(jitter + 1)) if jitter and command != self._last else 0
        self._last = command
        landed = {}
        applies = self._frame % settings['sensor.apply_every'] == 0
        for (actuator, queue), value in zip(self._queues.items(), command, strict=True):
            queue.append((self._frame + late, value))
            delay = settings[_DELAYS[actuator]] or (
                NETWORK_DELAY_FRAMES if actuator == 'iris' and settings['lens.kind'] == 'network'
                else settings['sensor.delay_frames'])
            while applies and queue and queue[0][0] + delay - 1 <= self._frame:
                landed[actuator] = queue.popleft()[1]
        self._frame += 1
        return landed
