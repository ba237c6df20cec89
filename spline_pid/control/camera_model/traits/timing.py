"""When each actuator's commands begin to show, and when they have finished."""

from collections.abc import Sequence
from typing import NamedTuple

from spline_pid.control.camera_model.traits.lesson import Arrival, Lesson
from spline_pid.control.measure.delivery import ACTUATORS, GAIN, SHUTTER
from spline_pid.parameters.controller import CONTROLLER, MAX_DELAY_FRAMES
from spline_pid.parameters.schema import Settings

_REMEMBERED = 10
"""Arrivals: enough to show the ends of a jitter."""
_CONVINCING = 5
"""So many delays alike in a row mean that the delay has changed, and not that it varies."""
FIRST_PATIENCE_S = 0.7
"""For a camera that was never seen to answer. Buffers hold more frames the faster they come."""
GRACE_S = 0.25
"""Past the longest delay seen, before a command that has not shown counts as having no effect."""


class Delay(NamedTuple):
    """Of one actuator, in frames from the command."""

    usual: int
    first: int
    last: int
    """It begins to show between these two."""
    patience: int
    """By then it never will."""
    smear: int = 0
    pause: int = 0
    seen: bool = True


class Timing:
    """Assumes that a command arrives as recent ones did.

    That covers a fixed delay, jitter, settings applied on every Nth frame, and any spreading.
    """

    def __init__(self, settings: Settings) -> None:
        shutter = self._configured = self._hint = settings['predictor.delay_frames']
        gain, spread = settings['predictor.gain_delay_frames'], settings['predictor.delay_spread']
        self._learns: bool = settings['predictor.learn']
        self._period, self._provisional = 1 / 30, False
        self._seen = [list[tuple[int, Arrival]]() for _ in ACTUATORS]
        if gain or spread or not self._learns or (
                shutter != CONTROLLER.specs['predictor.delay_frames'].default):
            for seen, delay in zip(self._seen, (shutter, gain or shutter), strict=True):
                seen.extend((-1, Arrival(min(delay + late, MAX_DELAY_FRAMES)))
                            for late in (spread, 0))
        self._conclude()

    @property
    def gain_lead(self) -> int:
        """Frames by which gain is sure to show before a shutter sent with it."""
        shutter, gain = self.delays
        steady = shutter.first == shutter.last and gain.first == gain.last
        return shutter.usual - gain.usual if steady else 0

    @property
    def repeats(self) -> bool:
        """Whether enough commands have arrived alike to prove it, whatever they gave."""
        arrivals = sorted({*self._seen[SHUTTER], *self._seen[GAIN]})[-_CONVINCING:]
        return len(arrivals) == _CONVINCING and len({each.delay for _, each in arrivals}) == 1

    def set_period(self, seconds: float) -> None:
        self._period = seconds
        self._conclude()

    def suggest(self, delay: int) -> None:
        """Take the iris's delay for a sensor that has not been seen to answer."""
        if delay != self._hint:
            self._hint = delay
            self._conclude()

    def settle_on(self, delay: int) -> None:
        """In place of all that was seen, until a command is plainly seen to arrive."""
        self._seen, self._provisional = [[(-1, Arrival(delay))], []], True
        self._hint = min(self._hint, delay)
        self._conclude()

    def learn(self, lesson: Lesson) -> None:
        # Nothing shows before it was sent, so that was the light.
        if lesson.arrivals and all(arrival.delay > 0 for arrival in lesson.arrivals.values()):
            # From an unknown start any change passes for a landing, even a processor warming up.
            kept = [[], []] if self._provisional else self._seen
            self._provisional = lesson.guessed and not any(kept)
            self._seen = [[*seen[1 - _REMEMBERED:], (lesson.frame, lesson.arrivals[actuator])]
                          if actuator in lesson.arrivals else seen
                          for actuator, seen in enumerate(kept)]
            self._conclude()

    def figures(self) -> dict[str, float]:
        shutter, gain = self.delays
        if not self._learns:
            shutter = gain = shutter._replace(usual=self._configured)
        return {'delay_frames': shutter.usual, 'gain_delay_frames': gain.usual,
                'delay_spread': max(d.last - d.first if d.seen else 0 for d in (shutter, gain)),
                'smear_frames': shutter.smear}

    def _conclude(self) -> None:
        seen = [[arrival for _, arrival in arrivals] for arrivals in self._seen]
        sensor = seen[SHUTTER] or seen[GAIN]
        if len({arrival.delay for arrival in seen[SHUTTER][-_CONVINCING:]}) > 1 or len(
                {arrival.delay for arrival in seen[GAIN][-2:]}) > 1:
            # What holds up one value of a command holds up both.
            sensor = seen[GAIN] = [arrival for _, arrival in sorted(
                {*self._seen[SHUTTER], *self._seen[GAIN]})[-_REMEMBERED:]]
        shutter, gain = (self._from(arrivals) if arrivals else self._unseen(self._hint)
                         for arrivals in (sensor, seen[GAIN] or sensor))
        self.delays = shutter, gain

    def _unseen(self, usual: int) -> Delay:
        patience = max(min(round(FIRST_PATIENCE_S / self._period), MAX_DELAY_FRAMES), 4 * usual)
        return Delay(usual, 1, 2 * usual, patience + 1, seen=False)

    def _from(self, arrivals: Sequence[Arrival]) -> Delay:
        delays = [min(arrival.delay, MAX_DELAY_FRAMES) for arrival in arrivals]
        if len(set(delays[-_CONVINCING:])) == 1:
            delays = delays[-1:]
        usual = max(reversed(delays), key=delays[-_CONVINCING:].count)
        last = max(delays)
        return Delay(usual, min(delays), last, last + max(last, round(GRACE_S / self._period)),
                     _greatest([arrival.smear for arrival in arrivals]),
                     _greatest([arrival.pause for arrival in arrivals]))


def _greatest(frames: list[int]) -> int:
    """One apart from many was the light's doing."""
    return sorted(frames)[-2 if len(frames) >= _CONVINCING else -1]
