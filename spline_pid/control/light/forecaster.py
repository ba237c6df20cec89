"""The light stage: from a frame and its exposure, to the exposure that will be needed."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.light.odd_frames import OddFrames
from spline_pid.control.light.pattern import Pattern
from spline_pid.control.light.ripple import Ripple
from spline_pid.control.light.scene import Need, Scene
from spline_pid.control.light.trend import Trend
from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

_CAUTION = 1.3
"""Standard deviations of doubt by which a move falls short."""
_TOLERATED = 0.045
"""Stops of brightness by which a move may miss without needing another."""
_LINEAR_SHARE = 1 / 2.2
"""No move is cut to less than this, which is what a linear sensor needs of a usual camera's."""
_LEAST_BAND = 0.01
_SLOWEST_BEAT_FRAMES = 150
"""A slower lamp beat is followed like any other change of light."""


class Forecast(NamedTuple):
    """The scene as it will be when a command can land."""

    metered: float
    """The level of this frame."""
    least: float
    most: float
    """Any exposure between these, in stops, may be the one that meets the setpoint."""
    contrast: float
    """Stops of exposure for a stop of level."""
    drifting: bool
    """The light is on its way somewhere, so that commands should not rest."""


class Forecaster:
    """Light is counted here by the exposure that it needs, in stops."""

    def __init__(self, settings: Settings) -> None:
        self._scene = Scene(settings)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self._scene.configure(settings)
        self._odd, self._pattern = OddFrames(), Pattern()
        self._ripple, self._trend = Ripple(), Trend()

    @property
    def patterned(self) -> bool:
        return self._pattern.active

    def forecast(self, reading: Reading, shot: Shot) -> Forecast:
        level = self._scene.level(reading)
        if not self._settings['predictor.enabled'] or shot.hold:
            return Forecast(level, -math.inf, math.inf, 1.0, False)
        averaging = self._ripple.active
        need = self._need(reading, level, shot, roughly=averaging)
        contrast, seen = self._scene.contrast, shot.exposure + need.stops
        if shot.revised:
            self._trend = Trend()
        was_wary = self._odd.wary
        usual = self._odd.filter(seen, need.stops, shot)
        usual = self._pattern.filter(usual, self._ripple.active)
        if self._pattern.active or (self._odd.wary and not was_wary):
            self._ripple = Ripple()  # Its swings are now accounted for.
        band = contrast * math.log2(1 + max(self._settings['deadband'], _LEAST_BAND))
        steady, leeway = self._ripple.filter(usual, band, _patience(shot))
        if steady != seen:
            # This rests on many frames, so doubt about the exposure of this one hardly matters.
            stops = steady - shot.exposure
            least, most = _cautious(Need(stops, need.doubt * min(
                1.0, abs(stops) / (abs(need.stops) + 1e-9))), contrast)
            return Forecast(level, shot.exposure + least - leeway, shot.exposure + most + leeway,
                            contrast, False)
        if averaging:
            need, self._trend = self._need(reading, level, shot, roughly=False), Trend()
        ahead = self._trend.ahead(shot.exposure + need.stops, reading.backdrop or reading, shot)
        least, most = _cautious(need, contrast)
        return Forecast(level, shot.least + least + ahead, shot.most + most + ahead, contrast,
                        bool(ahead))

    def _need(self, reading: Reading, level: float, shot: Shot, roughly: bool) -> Need:
        need = self._scene.need(reading, level, shot, roughly)
        return need if shot.excess == 1 else Need(need.stops / shot.excess, need.doubt)


def _cautious(need: Need, contrast: float) -> tuple[float, float]:
    """The range from the move that is sure not to overshoot, to the likeliest."""
    size = abs(need.stops)
    short = min(max(_CAUTION * need.doubt - _TOLERATED * contrast, 0.0), (1 - _LINEAR_SHARE) * size)
    return (need.stops - short, need.stops) if need.stops > 0 else (need.stops, need.stops + short)


def _patience(shot: Shot) -> int:
    """Frames that one swing of a ripple may last."""
    beat = round(shot.beat_frames) if shot.beat_frames < _SLOWEST_BEAT_FRAMES else 0
    return max(2 * shot.lead + 4, beat)
