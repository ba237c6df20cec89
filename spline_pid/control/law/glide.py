"""The careful law: the PID on the picture itself, at the pace that the picture bears."""

from spline_pid.control.camera_model.shot import Shot

_FRAMES_PER_CONTRAST = 2.5
"""The longest delay that the default gains can stand, for each stop of exposure that a stop of
brightness takes."""
_NEAR_STOPS = 0.4
"""Of brightness. From here on, too much haste cannot flash."""
_SLOW_SHARE, _HASTE, _MOST_HASTE = 0.68, 1.2, 2.5
"""A picture that keeps this share of its miss through one delay answers weakly. The pace then
grows by the second on each frame, up to the third."""
_CROSSED_STOPS = 0.035
"""Of brightness: beyond noise."""
_MOST_CROSSINGS = 4
"""Of the setpoint, each of which slows the glide."""


class Glide:
    """Assumes only that more exposure is brighter. It never jumps, so a camera that goes on
    working on its picture has nothing to answer with a flash.

    A picture that leaps across the setpoint, or keeps crossing it, has met a step of an actuator.
    That ends the glide, since only tries can find the way round a step.
    """

    def __init__(self) -> None:
        self._misses: list[float] = []
        """Stops of brightness above the setpoint, since the picture was last at rest."""
        self._side, self._crossings, self._haste = 0.0, 0, 1.0

    def pace(self, miss: float, contrast: float, shot: Shot) -> float:
        """The share of a step of the PID to take, or 0 once the glide has ended."""
        earlier, before, last = ([miss] * 3 + self._misses)[-3:]
        self._misses = [*self._misses[-3 * shot.lead:], miss]
        if abs(miss) > _CROSSED_STOPS:
            if miss * self._side < 0:
                leapt = abs(miss - last) > 3 * abs(before - earlier) + 2 * _CROSSED_STOPS
                self._crossings += _MOST_CROSSINGS if leapt else 1
                self._haste = 1.0
            self._side = miss
        if abs(miss) > _NEAR_STOPS:
            self._haste = 1.0
        elif len(self._misses) > 2 * shot.lead + 2 and not self._crossings:
            slow = abs(miss) > _SLOW_SHARE * abs(self._misses[-1 - shot.lead])
            self._haste = min(max(self._haste * _HASTE ** (1 if slow else -0.5), 1), _MOST_HASTE)
        usual = min(1.0, _FRAMES_PER_CONTRAST * contrast / shot.lead)
        return usual * self._haste / max(1, self._crossings) * (self._crossings < _MOST_CROSSINGS)
