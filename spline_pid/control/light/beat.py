"""Slow swings that following does not cure, as when a lamp beats with the frame rate."""

import math
from collections import deque
from itertools import islice

import numpy as np

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.light.ripple import smooth_mean
from spline_pid.control.measure.shift import common_ranks, unevenness
from spline_pid.control.measure.tone_curve import Array, ToneCurve
from spline_pid.control.meter.reading import Reading

_SWING_S = 1.2
"""A picture that stays longer on one side of the setpoint has met a change of light."""
_TRIAL_S, _MEAN_S = 2.0, 3.0
"""For how long following must fail, and then the span of the mean: two or three usual beats."""
_LOOKS = 12
"""In one trial. This bounds the work."""
_STOPS_PER_MISS = 2.2 / math.log(2)
"""Of a usual camera. What was learnt under such a lamp is no guide, and a mean bears the error."""
_FUTILE = 0.6
"""Following has failed if it leaves a usual miss of this share of the exposure's own swing."""
_SLIDING_SHARE = 0.2
"""Of the frames that change, those that go on at the same pace. By chance it is a tenth."""
_ROOM, _FIRST_ROOM = 0.4, 1.5
"""By this share a swing may pass the earlier ones, in height or length. Until the mean has settled,
dips get the second, since they deepen as the shutter shortens."""
_OTHER_VIEW = 0.1
"""Ranks that part by this share of their shift plus half a stop show another view."""


class Beat:
    """Goes by the picture alone, since under a lamp's pulses a shutter may give anything.

    Misses are the share of the setpoint by which the picture is above it.
    """

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float, bool]] = deque(maxlen=1024)
        """Each frame's miss and exposure, and whether it was followed, since the swings began."""
        self._views: deque[Reading] = deque(maxlen=_LOOKS)
        self._swings_s = deque([0.0] * 3, maxlen=3)
        """The newest is under way."""
        self._side = self._look_s = 0.0
        self._age = -math.inf
        """Seconds for which the mean has been answered."""

    @property
    def fresh(self) -> bool:
        """The mean still holds frames that were followed."""
        return 0 <= self._age < _MEAN_S

    @property
    def misled(self) -> int:
        """Frames that are newly known to lie under a beat: at first all, and then each."""
        return len(self._recent) if self._age == 0 else int(self._age > 0)

    def filter(self, reading: Reading, miss: float, band: float, shot: Shot,
               followed: bool) -> float | None:
        """The light without its beat, if it has one. Misses within `band` count as none.

        Unless this frame's light would be `followed`, another filter has the matter in hand.
        """
        self._age += shot.period
        self._swings_s[-1] += shot.period
        if abs(miss) > band / 3 and miss * self._side <= 0:
            self._side = miss
            self._swings_s.append(0.0)
        self._recent.append((miss, shot.exposure.likeliest, followed))
        self._look_s += shot.period
        if looks := self._look_s >= _TRIAL_S / _LOOKS:
            self._views.append(reading)
            self._look_s = 0.0
        frames = round(_TRIAL_S / shot.period)
        if self._swings_s[-1] > _SWING_S or frames < _LOOKS:
            return self._end()
        if self._age < 0 and looks and frames <= len(self._recent) and (
                _futile(self._last(frames), band) and not self._other_view(shot.curve, _LOOKS)):
            self._age = 0.0
        if self._age < 0:
            return None
        misses, exposures, _ = self._last(round(_MEAN_S / shot.period))
        if not self._goes_on(miss, misses[:-math.ceil(frames / _LOOKS)], band) or (
                looks and self._other_view(shot.curve, 1)):
            return self._end()
        return smooth_mean(exposures - _STOPS_PER_MISS * misses)

    def _goes_on(self, miss: float, earlier: Array, band: float) -> bool:
        under, over = (room * np.ptp(earlier) + band
                       for room in (_FIRST_ROOM if self.fresh else _ROOM, _ROOM))
        return bool(earlier.min() - under < miss < earlier.max() + over) and (
            self.fresh or self._swings_s[-1] < (1 + _ROOM) * self._swings_s[0] + _TRIAL_S / _LOOKS)

    def _end(self) -> float | None:
        self._recent.clear()
        self._age = -math.inf
        return None

    def _last(self, frames: int) -> Array:
        return np.array(list(self._recent)[-frames:]).T

    def _other_view(self, curve: ToneCurve, looks: int) -> bool:
        """Than in the oldest `looks`. A lamp moves all ranks alike, which a turn does not."""
        shifts = (unevenness(ranks, curve) for old in islice(self._views, looks)
                  if (ranks := common_ranks(old, self._views[-1], curve)))
        return any(parted > _OTHER_VIEW * (abs(stops) + 0.5) for stops, parted in shifts)


def _futile(recent: Array, band: float) -> bool:
    """Whether following has kept the picture no nearer than holding would."""
    misses, exposures, followed = recent
    sizes, changes = np.abs(misses), np.diff(misses)
    if not (followed[-1] and followed.mean() > 0.5 and sizes[-1] > band):
        return False
    crossings = np.count_nonzero(np.diff(misses[sizes > band] > 0))
    # A lamp slides the picture, where cloud shakes it and a step makes it leap.
    moves = np.abs(changes[1:]) > band / 3
    slides = moves & (np.abs(np.diff(changes)) < np.abs(changes[1:]) / 3)
    leaps = (sizes[2:] * (np.maximum(sizes[:-2], sizes[1:-1]) < band)).max() > sizes.max() / 2
    swing = np.abs(exposures - exposures.mean()).mean()
    return bool(crossings >= 3 and slides.sum() > _SLIDING_SHARE * moves.sum() and not leaps
                and _STOPS_PER_MISS * np.median(sizes) > _FUTILE * swing)
