"""Ways in which a camera may spread a change over frames, or bend its picture.

The controller models none of them, and the simulator offers none by a parameter.
"""

import math
from collections import deque
from collections.abc import Callable

import cv2
import numpy as np

from spline_pid.simulation.processing import bending_power, mean_code
from spline_pid.simulation.scene import Radiance

_HISTORY = 8


class Habit:
    """Does nothing. `strength` runs from 0, mild, to 1."""

    def __init__(self, strength: float = 0.5) -> None:
        self._strength = strength
        self._stops: deque[float] = deque(maxlen=_HISTORY)
        self._pictures: deque[Radiance] = deque(maxlen=_HISTORY)
        self._state = math.nan

    def exposure(self, stops: float) -> float:
        """What a frame gets, when the sensor is set to `stops`."""
        return stops

    def picture(self, codes: Radiance) -> Radiance:
        return codes

    def _between(self, mild: float, strong: float) -> float:
        return mild + self._strength * (strong - mild)

    def _past(self, stops: float) -> deque[float]:
        """The settings so far, newest first."""
        self._stops.extendleft([stops] * (1 if self._stops else _HISTORY))
        return self._stops

    def _approach(self, goal: float, share: float) -> float:
        """Returns where the state was, since a camera acts on the frame before."""
        before = goal if math.isnan(self._state) else self._state
        self._state = before + share * (goal - before)
        return before


class RampedExposure(Habit):
    """Firmware moves by at most so many stops a frame."""

    def exposure(self, stops: float) -> float:
        reach = self._between(1.2, 0.35)
        self._state = stops if math.isnan(self._state) else min(
            max(stops, self._state - reach), self._state + reach)
        return self._state


class TwoStages(Habit):
    """Half of a change lands on time, and the rest two or three frames later."""

    def exposure(self, stops: float) -> float:
        return (stops + self._past(stops)[round(self._between(2, 3))]) / 2


class AveragedFrames(Habit):
    """Each frame is the mean of the last two to four."""

    def picture(self, codes: Radiance) -> Radiance:
        self._pictures.appendleft(codes)
        mean: Radiance = np.mean(list(self._pictures)[:round(self._between(2, 4))], axis=0)
        return mean


class SlowGamma(Habit):
    """An adaptive gamma that takes several frames to get there."""

    def picture(self, codes: Radiance) -> Radiance:
        power = self._approach(bending_power(codes, self._between(0.25, 0.55)), 0.25)
        return codes ** np.float32(power)


class DigitalGain(Habit):
    """The processor makes up part of any miss with a gain of its own."""

    def picture(self, codes: Radiance) -> Radiance:
        lift = self._between(0.2, 0.5) * math.log2(0.5 / max(mean_code(codes), 0.05))
        lifted: Radiance = np.minimum(codes * np.float32(2 ** self._approach(lift, 0.5)), 1)
        return lifted


class Equalised(Habit):
    """Part of the way to a flat histogram, with no lag."""

    def picture(self, codes: Radiance) -> Radiance:
        bins = (codes * 255).astype(np.intp)
        counts = np.minimum(np.bincount(bins.ravel(), minlength=256), codes.size / 64)
        flat = (np.cumsum(counts) / counts.sum()).astype(np.float32)[bins]
        blended: Radiance = codes + np.float32(self._between(0.15, 0.45)) * (flat - codes)
        return blended


class RingingExposure(Habit):
    """The first frame of a new setting goes too far."""

    def exposure(self, stops: float) -> float:
        return stops + self._between(0.15, 0.4) * (stops - self._past(stops)[1])


class SlowStart(Habit):
    """A change creeps in, hurries, and creeps out."""

    def exposure(self, stops: float) -> float:
        weights = np.hanning(round(self._between(3, 6)) + 2)[1:-1]
        return float(np.average(list(self._past(stops))[:weights.size], weights=weights))


class MotionDenoiser(Habit):
    """Keeps much of the last frame, except where a pixel has changed a lot."""

    def picture(self, codes: Radiance) -> Radiance:
        if self._pictures:
            change = self._pictures[0] - codes
            codes = codes + change * np.float32(self._between(0.4, 0.75)) * np.exp(
                -np.square(change / np.float32(0.2)))
        self._pictures.appendleft(codes)
        return codes


class LocalContrast(Habit):
    """Lifts dark areas and dims bright ones, by the frame before."""

    def picture(self, codes: Radiance) -> Radiance:
        self._pictures.appendleft(codes)
        last = self._pictures[min(1, len(self._pictures) - 1)]
        area = cv2.blur(last, (len(last) // 3 + 1,) * 2).astype(np.float32)
        lift = (0.55 / (area + np.float32(0.05))) ** np.float32(self._between(0.15, 0.4))
        lifted: Radiance = np.minimum(codes * lift, 1)
        return lifted


class AutoBlack(Habit):
    """Subtracts part of the darkest tones, and stretches the rest."""

    def picture(self, codes: Radiance) -> Radiance:
        black = self._approach(
            self._between(0.3, 0.8) * min(float(np.quantile(codes, 0.05)), 0.5), 0.4)
        stretched: Radiance = np.maximum(codes - np.float32(black), 0) / np.float32(1 - black)
        return stretched


class Interlaced(Habit):
    """Every other row is one or two frames old."""

    def picture(self, codes: Radiance) -> Radiance:
        self._pictures.appendleft(codes)
        woven = codes.copy()
        woven[1::2] = self._pictures[min(round(self._between(1, 2)), len(self._pictures) - 1)][1::2]
        return woven


class MedianOfFrames(Habit):
    """Each pixel is its median over three or five frames."""

    def picture(self, codes: Radiance) -> Radiance:
        self._pictures.appendleft(codes)
        median: Radiance = np.median(
            list(self._pictures)[:2 * round(self._between(1, 2)) + 1], axis=0)
        return median


class AutoKnee(Habit):
    """Flattens the highlights, the more of them there are."""

    def picture(self, codes: Radiance) -> Radiance:
        squeeze = self._approach(self._between(0.4, 0.8) * float(np.mean(codes > 0.6)), 0.3)
        flattened: Radiance = codes - np.float32(squeeze) * np.maximum(codes - np.float32(0.5), 0)
        return flattened


class AutoContrast(Habit):
    """Stretches a flat picture about mid grey, and softens a harsh one."""

    def picture(self, codes: Radiance) -> Radiance:
        stretch = self._approach((0.22 / (float(codes.std()) + 0.05)) ** self._between(0.15, 0.4),
                                 0.35)
        swing = 2 * codes - 1
        bent: Radiance = (1 + np.sign(swing) * (1 - (1 - np.abs(swing)) ** np.float32(stretch))) / 2
        return bent


class Creeping(Habit):
    """Most of a change lands on time, and the rest creeps in over a dozen frames."""

    def exposure(self, stops: float) -> float:
        return stops + self._between(0.1, 0.3) * (self._approach(stops, 0.2) - stops)


Maker = Callable[[float], Habit]

TUNED_ON: dict[str, Maker] = {
    'exposure ramps': RampedExposure, 'two stages': TwoStages, 'averaged frames': AveragedFrames,
    'slow gamma': SlowGamma, 'digital gain': DigitalGain, 'equalised': Equalised,
    'ringing exposure': RingingExposure, 'slow start': SlowStart, 'motion denoiser': MotionDenoiser,
    'local contrast': LocalContrast, 'auto black': AutoBlack, 'auto knee': AutoKnee,
    'interlaced': Interlaced}
HELD_OUT: dict[str, Maker] = {
    'median of frames': MedianOfFrames, 'auto contrast': AutoContrast,
    'creeping exposure': Creeping}
"""No change to the controller is chosen by its results on these."""
