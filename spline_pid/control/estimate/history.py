"""The commands that the camera has been given, by age."""

import numpy as np

from spline_pid.control.estimate.actuators import Actuators
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.delay import AGES


class History:
    """Age 0 is the newest."""

    def __init__(self, labels: Array, actuators: Actuators, known: bool) -> None:
        """Unless `known`, the camera may have held anything before these labels."""
        self.labels = np.tile(labels, (AGES, 1))
        self.real = actuators.real(self.labels)
        self.known_ages = AGES * known - 1
        self.quiet = AGES * known
        """Frames since the command last changed."""

    def add(self, labels: Array, frames: int, actuators: Actuators) -> None:
        """These labels have been in force for so many frames."""
        changed = labels.tolist() != self.labels[0].tolist()
        self.quiet = 0 if changed else self.quiet + frames
        self.known_ages += frames
        if self.quiet > AGES + frames:
            return
        real = actuators.real(labels) if changed else self.real[0].copy()
        for column, newest in ((self.labels, labels), (self.real, real)):
            column[frames:] = column[:-frames]
            column[:frames] = newest
