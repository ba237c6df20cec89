"""The commands that the camera has been given, by age."""

import numpy as np

from spline_pid.control.estimate.actuators import Actuators
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.delay import AGES

_DEAD_ZONE_STOPS = 3.0
"""Travel that may fail to show on a camera that works. Past it, the loop waits for the picture."""


class History:
    """Age 0 is the newest. The last age stands for all older ones."""

    def __init__(self, labels: Array, actuators: Actuators, known: bool) -> None:
        """Unless `known`, the camera may have held anything before these labels."""
        self.labels = np.tile(labels, (AGES, 1))
        self.real = actuators.real(self.labels)
        self.known_ages = AGES * known - 1
        self.quiet = AGES * known
        """Frames since the command last changed."""
        self._unshown = 0.0

    def add(self, labels: Array, frames: int, actuators: Actuators, age: int) -> None:
        """These labels have been in force for `frames`, while the command of `age` showed."""
        changed = labels.tolist() != self.labels[0].tolist()
        self.quiet = 0 if changed else self.quiet + frames
        self.known_ages += frames
        if age + frames >= AGES - 1:
            self._unshown += np.ptp(actuators.stops(self.labels[[-1, -1 - frames]]))
        elif self.quiet > AGES + frames:
            return
        else:
            self._unshown = 0.0
        end = AGES - (self._unshown > _DEAD_ZONE_STOPS)
        real = actuators.real(labels) if changed else self.real[0].copy()
        for column, newest in ((self.labels, labels), (self.real, real)):
            column[frames:end] = column[:end - frames]
            column[:frames] = newest
