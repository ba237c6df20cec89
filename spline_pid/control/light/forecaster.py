"""The light stage: from a frame and its exposure, to the exposure that will be needed."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Caution, Shot
from spline_pid.control.light.beat import Beat
from spline_pid.control.light.odd_frames import OddFrames
from spline_pid.control.light.pattern import Pattern
from spline_pid.control.light.ripple import Ripple
from spline_pid.control.light.scene import Need, Scene
from spline_pid.control.light.trend import Trend
from spline_pid.control.measure.delivery import Delivery
from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

_CAUTION = 1.3
"""Standard deviations of doubt by which a move falls short."""
_TOLERATED = 0.045
"""Stops of brightness by which a move may miss without needing another."""
_LINEAR_SHARE = 1 / 2.2
"""No move is cut to less than this, which is what a linear sensor needs of a usual camera's."""
_HARMLESS_STOPS = 0.8
"""On probation, a longer move goes half the way."""
_LEAST_BAND = 0.01
"""Share of the brightness. With no deadband, noise would count as swings."""
_SLOWEST_BEAT_S = 5.0
"""A slower lamp beat is followed like any other change of light."""
_SAME_GAMMA = 0.02
"""Share of gamma. A greater change would pass for part of a ramp."""
_GUESS_STOPS = 1.1
"""How far a camera that could not be asked may be from where it was assumed."""
_PROBE_STOPS = 0.3
"""No move is cut below this on that account, so that it can be seen to land."""


class Forecast(NamedTuple):
    """The scene as it will be when a command can land."""

    metered: float
    """The level of this frame."""
    least: float
    most: float
    """Any exposure between these, in stops, may be the one that meets the setpoint."""
    plain: tuple[float, float]
    """The same without caution, which must not pass for having arrived."""
    contrast: float
    """Stops of exposure for a stop of level."""
    drifting: bool
    """The light is on its way somewhere, so that commands should not rest."""
    averaged: bool = False
    """This frame is odd, or the light swings, so that its own level must not be answered."""


class Forecaster:
    """Light is counted here by the exposure that it needs, in stops."""

    def __init__(self, settings: Settings) -> None:
        self._scene = Scene(settings)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self._scene.configure(settings)
        self._odd, self._pattern, self._beat = OddFrames(), Pattern(), Beat()
        self._ripple, self._trend = Ripple(), Trend()
        self._light, self._gamma = 0.0, 0.0
        self._lens: Delivery | None = None

    @property
    def misled(self) -> int:
        """Frames for which the light is now known to have passed for the camera's doing."""
        return self._beat.misled

    def forecast(self, reading: Reading, shot: Shot) -> Forecast:
        level = self._scene.level(reading)
        if not self._settings['predictor.enabled'] or shot.hold:
            return Forecast(level, -math.inf, math.inf, (-math.inf, math.inf), 1.0, False)
        averaging, exposure = self._ripple.active, shot.exposure
        need = self._scene.need(reading, level, shot, roughly=averaging)
        contrast, seen = self._scene.contrast, self._see(need, shot)
        steady, leeway = self._filter(reading, level, need, shot)
        if shot.caution.wait:
            return Forecast(level, -math.inf, math.inf, (seen, seen), contrast, False,
                            steady != seen or self._odd.wary)
        if steady != seen:
            # This rests on many frames, so doubt about the exposure of this one hardly matters.
            taken = exposure.likeliest
            stops = steady - taken
            least, most = _cautious(Need(stops, need.doubt * min(
                1.0, abs(stops) / (abs(need.stops) + 1e-9))), contrast, taken,
                Caution(on_probation=shot.caution.on_probation))
            return Forecast(level, taken + least - leeway, taken + most + leeway,
                            (steady - leeway, steady + leeway), contrast, self._beat.fresh, True)
        if averaging:
            need, self._trend = self._scene.need(reading, level, shot, roughly=False), Trend()
        ahead = self._trend.ahead(seen, seen - need.stops, reading.backdrop or reading, shot) if (
            shot.caution.steady) else 0.0
        least, most = _cautious(need, contrast, exposure.likeliest, shot.caution)
        return Forecast(level, exposure.least + least + ahead, exposure.most + most + ahead,
                        (exposure.least + need.stops, exposure.most + need.stops), contrast,
                        bool(ahead))

    def _see(self, need: Need, shot: Shot) -> float:
        """While commands come into the picture, the light changes only if it must have."""
        exposure = shot.exposure
        if shot.caution.steady or not (shot.caution.wait or (exposure.landed
                                                             and exposure.in_flight)):
            self._light = min(max(self._light, exposure.least + need.stops),
                              exposure.most + need.stops)
        # A new account of the curve or the lens shifts the light that all frames imply.
        if shot.actuators.lens is not self._lens or not math.isclose(
                shot.curve.gamma, self._gamma, rel_tol=_SAME_GAMMA):
            self._trend, self._gamma, self._lens = Trend(), shot.curve.gamma, shot.actuators.lens
            self._ripple.account_for_swings()
            self._odd.forget_lights()
        return self._light

    def _filter(self, reading: Reading, level: float, need: Need,
                shot: Shot) -> tuple[float, float]:
        """The light that is worth answering, and by how much that may be off."""
        exposure, contrast, was_wary = shot.exposure, self._scene.contrast, self._odd.wary
        usual = self._odd.filter(self._light, need.stops, shot)
        if shot.caution.glides and (exposure.in_flight or exposure.restless):
            usual = self._light  # Its own moves would pass for blips.
        usual = self._pattern.filter(usual, self._ripple.active)
        own_doing = (exposure.landed and exposure.still and not exposure.in_flight) or (
            shot.caution.glides and not exposure.restless)
        if own_doing or self._pattern.active or (self._odd.wary and not was_wary):
            self._ripple.account_for_swings()
        if self._pattern.active:
            self._beat = Beat()  # A pattern's mean is the quicker.
        band = max(self._settings['deadband'], _LEAST_BAND)
        steady, leeway = self._ripple.filter(usual, contrast * math.log2(1 + band),
                                             _patience(shot), shot.period)
        mean = self._beat.filter(reading, level / self._settings['setpoint'] - 1, band, shot,
                                 followed=steady == self._light)
        if mean is None:
            return steady, leeway
        self._odd = OddFrames()  # The beat's dips are no blips for a later step to outlast.
        return mean, 0.0


def _cautious(need: Need, contrast: float, exposure: float, caution: Caution,
              ) -> tuple[float, float]:
    """The range from the move that is sure not to overshoot, to the most that may be right."""
    side, size = math.copysign(1.0, need.stops), abs(need.stops)
    doubt = math.hypot(need.doubt, caution.misfit * size)
    sure = max(size - max(_CAUTION * doubt - _TOLERATED * contrast, 0.0), _LINEAR_SHARE * size)
    sure = min(sure + caution.dare, size)
    if caution.measured is not None:
        sure = min(max(sure, side * (caution.measured[side > 0] - exposure)), size)
    if side in caution.on_probation:
        sure = min(sure, max(size / 2, _HARMLESS_STOPS))
    if side > 0 and caution.wide_open > exposure + 0.1:
        sure = min(sure, caution.wide_open - exposure)
    # From a clipped picture every guess falls short as it is.
    if caution.guessed and need.stops > -3 * _GUESS_STOPS:
        sure = max(sure - _GUESS_STOPS, min(sure, _PROBE_STOPS))
    sure = max(0.0, sure - max(0.0, side * caution.coming))
    return (sure, size) if side > 0 else (-size, -sure)


def _patience(shot: Shot) -> float:
    """Seconds that any swing of a ripple may last. Chasing a quicker one only adds to it."""
    return max(min((2 * shot.lead + 4) * shot.period, _SLOWEST_BEAT_S / 2),
               shot.beat if shot.beat < _SLOWEST_BEAT_S else 0.0)
