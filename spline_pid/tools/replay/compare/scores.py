"""How well footage was exposed."""

import math
from typing import NamedTuple

from spline_pid.tools.replay.closed_loop import Take
from spline_pid.tools.replay.footage import Scene
from spline_pid.tools.replay.pictures import CLIPPED

BAND = 0.15
BLIND = 0.75
"""Of the way from the setpoint to black, or to white."""

HEADER = ('Law', 'Setpoint', f'Within {BAND:.0%}', 'Longest blind spell', 'Clipped',
          'Largest step', 'Mean shutter')


class Scores(NamedTuple):
    on_target: float
    """The share of frames within 15 % of the setpoint."""
    longest_blind: float
    """Seconds for which brightness stayed over three quarters of the way to black or white."""
    clipped: float
    """The share of pixel values that are white, over all frames."""
    largest_step: float
    """Stops of exposure, from one frame to the next."""
    mean_shutter: float
    """Seconds; NaN for a recording that does not tell."""


class Scorer:
    def __init__(self) -> None:
        self._frames = self._on_target = 0
        self._blind = self._longest_blind = self._clipped = self._step = self._shutter = 0.0
        self._exposure = 0.0

    def add(self, scene: Scene, take: Take) -> None:
        setpoint = take.row.setpoint
        miss = take.row.result.brightness - setpoint
        self._frames += 1
        self._on_target += abs(miss) <= BAND * setpoint
        sees = -BLIND * setpoint <= miss <= BLIND * (1 - setpoint)
        self._blind = 0.0 if sees else self._blind + scene.period
        self._longest_blind = max(self._longest_blind, self._blind)
        self._clipped += scene.picture.mean(take.table > 255 * CLIPPED)
        if take.exposure:  # A shut iris has no level in stops.
            self._step = max(self._step,
                             abs(math.log2(take.exposure / (self._exposure or take.exposure))))
            self._exposure = take.exposure
        self._shutter += take.shutter

    @property
    def scores(self) -> Scores:
        return Scores(self._on_target / self._frames, self._longest_blind,
                      self._clipped / self._frames, self._step, self._shutter / self._frames)


def cells(scores: Scores) -> list[str]:
    step, shutter = ('unknown' if math.isnan(value) else f'{value:.2f} {unit}' for value, unit in (
        (scores.largest_step, 'stops'), (1000 * scores.mean_shutter, 'ms')))
    return [f'{scores.on_target:.1%}', f'{scores.longest_blind:.2f} s', f'{scores.clipped:.1%}',
            step, shutter]
