"""How many frames each actuator takes to show a command."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.camera_model.tone_curve import Array
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, Lesson
from spline_pid.parameters.controller import CONTROLLER, MAX_DELAY_FRAMES
from spline_pid.parameters.schema import Settings

_DELAYS = np.arange(MAX_DELAY_FRAMES + 1)
_REMEMBERED = 10
_CONVINCING = 5
"""So many alike in a row mean that the delay has changed, and not that it varies."""
_FADE = 0.7
"""The weight of a landing against the one after it."""
_OPEN_MIND = 0.15
"""The weight, in landings, of delays that were never seen."""
_GRACE_FRAMES = 12
"""Past the longest delay seen, before a command that has not shown counts as having no effect."""
_FIRST_PATIENCE_S = 0.8
_CALIBRATED_LANDINGS = 4


class Delay(NamedTuple):
    """Of one actuator."""

    usual: int
    shortest: int
    longest: int
    pending: list[float]
    """By age in frames, the chance that a command has yet to show. It ends with 0."""
    pending_if_on_time: list[float]
    """The same, by the delays that were seen alone."""


class Timing:
    """Assumes that a command takes about as long as recent ones did, and rarely longer or shorter.

    That one distribution covers a fixed delay, jitter, and settings applied on every Nth frame.
    """

    def __init__(self, settings: Settings) -> None:
        shutter = settings['predictor.delay_frames']
        gain, spread = settings['predictor.gain_delay_frames'], settings['predictor.delay_spread']
        self._configured, self._patience = shutter, MAX_DELAY_FRAMES
        self._seen: tuple[deque[tuple[int, int]], ...] = tuple(
            deque(maxlen=_REMEMBERED) for _ in (SHUTTER, GAIN))
        """(frame, delay) of each actuator's landings."""
        self._beside_iris: int | None = None
        """The first frame with a landing that was told apart from a move of the iris."""
        if gain or spread or not settings['predictor.learn'] or (
                shutter != CONTROLLER.specs['predictor.delay_frames'].default):
            for seen, delay in zip(self._seen, (shutter, gain or shutter), strict=True):
                delays = (min(delay + spread, MAX_DELAY_FRAMES), delay)
                seen.extend((-1, delays[n % 2]) for n in range(_CALIBRATED_LANDINGS))
        self._conclude()

    @property
    def unseen(self) -> bool:
        return not any(self._seen)

    @property
    def gain_lead(self) -> int:
        """Frames by which gain is sure to show before a shutter sent with it."""
        shutter, gain = self.delays
        steady = shutter.shortest == shutter.longest and gain.shortest == gain.longest
        return shutter.usual - gain.usual if steady else 0

    def set_period(self, seconds: float) -> None:
        """Buffers hold more frames the faster they come, so a first command gets a time to show."""
        patience = min(MAX_DELAY_FRAMES, math.ceil(_FIRST_PATIENCE_S / seconds))
        if abs(patience - self._patience) > 1:
            self._patience = patience
            self._conclude()

    def suggest(self, delay: int) -> None:
        """Take the iris's delay for those that have not been seen to land."""
        if delay != self._configured:
            if self._beside_iris is not None:
                self.forget(self._beside_iris)  # They were dated by a wrong account of the iris.
            self._configured, self._beside_iris = delay, None
            self._conclude()

    def learn(self, lesson: Lesson) -> None:
        for actuator, delay in lesson.delays.items():
            self._seen[actuator].append((lesson.frame, min(delay, MAX_DELAY_FRAMES)))
        if lesson.delays:
            if lesson.iris_moved and self._beside_iris is None:
                self._beside_iris = lesson.frame
            self._conclude()

    def forget(self, frame: int) -> None:
        for seen in self._seen:
            while seen and seen[-1][0] >= frame:
                seen.pop()
        self._conclude()

    def figures(self) -> dict[str, float]:
        shutter, gain = self.delays
        return {'delay_frames': shutter.usual, 'gain_delay_frames': gain.usual,
                'delay_spread': max(delay.longest - delay.shortest for delay in self.delays)}

    def _conclude(self) -> None:
        shutter, gain = ([delay for _, delay in seen] for seen in self._seen)
        if not shutter and not gain:
            self.delays = (self._unseen(),) * 2
        else:
            self.delays = _from_landings(shutter, gain), _from_landings(gain, shutter)

    def _unseen(self) -> Delay:
        chances = (0.55 * (self._configured == _DELAYS) + 0.35 * _share(0.75 ** _DELAYS)
                   + 0.1 * _share(np.ones(_DELAYS.size)))
        chances[max(self._patience, self._configured + _GRACE_FRAMES) + 1:] = 0
        return Delay(self._configured, self._configured, self._configured, _pending(chances),
                     _pending(_share(self._configured == _DELAYS)))


def _from_landings(own: list[int], other: list[int]) -> Delay:
    """An actuator that was never seen to land is taken to be like the other, give or take one."""
    seen = own or other
    if len(set(seen[-_CONVINCING:])) == 1:
        seen = seen[-_CONVINCING:] if len(set(seen)) > 1 else seen
    weights = _FADE ** np.arange(len(seen))[::-1]
    counts = np.bincount(seen, weights, _DELAYS.size).astype(float)
    usual, total = int(counts.argmax()), min(len(seen), 5)
    ordered = sorted(seen)
    # One landing apart from many that agree may have been a write that had to be repeated.
    if len(seen) > 4 and ordered[-2] - ordered[0] < 2:
        ordered.pop()
    shortest, longest = ordered[0], ordered[-1]
    margin = (longest - shortest) // 2
    patience = longest + margin + _GRACE_FRAMES
    between = (shortest - margin <= _DELAYS) & (longest + margin >= _DELAYS)
    beside = (shortest - 1 == _DELAYS) | (longest + 1 == _DELAYS)
    # Least of all the shortest delays, at which an odd frame's end could pass for a landing.
    unseen = (0.4 * _share(beside) + 0.35 * _share((longest < _DELAYS) & (patience > _DELAYS))
              + 0.25 * _share((shortest > _DELAYS) * np.where(_DELAYS > 2, 1, 0.05), 1.0))
    chances = total * (_share(counts) + _share(between)) / 2 + _OPEN_MIND * unseen
    if not own:
        chances += 0.06 * total * _share(beside)
    return Delay(usual, shortest, longest, _pending(chances), _pending(_share(between)))


def _share(weights: Any, least_total: float = 1e-9) -> Array:
    """As chances, with none for a delay of 0."""
    chances: Array = weights * (_DELAYS > 0).astype(float)
    return chances / max(float(chances.sum()), least_total)


def _pending(chances: Array) -> list[float]:
    later = np.cumsum(chances[:0:-1])[::-1] / chances.sum()
    return [*later[later > 0].tolist(), 0.0]
