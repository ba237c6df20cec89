"""The split stage: turns the exposure wanted into a command for this camera."""

import math
from collections import deque

from spline_pid.control.camera_model.shot import Actuators, Shot
from spline_pid.control.command import Command, Range, Reach
from spline_pid.control.law.law import Wish
from spline_pid.control.split import rungs
from spline_pid.control.split.iris_drive import drive
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.schema import Settings

_TAKEN_STOPS = 0.15
"""A driver's rounding may leave this much between a command and what it accepted."""
_PARAMETERS = {'mode', 'shutter.min', 'shutter.max', 'shutter.step', 'gain.min', 'gain.max',
               'iris.min', 'iris.exponent', 'flicker_hz'}


class Split:
    """The ladder works in what the actuators really give; this turns that into what to send."""

    _ladder: Ladder
    _labelled: Ladder
    """The same, with the gain's limits as labelled."""
    _held: tuple[Command, tuple[tuple[float, float], float, float]] | None
    """The start of `Reach`, and the command that it is for."""

    def __init__(self, settings: Settings, hardware: dict[str, Range], command: Command) -> None:
        self._settings, self._hardware = settings, hardware
        self._actuators = Actuators(settings['iris.exponent'])
        self.command = self._wanted = self._nearest = command
        """`command` is `_wanted` with the iris driven, and one actuator perhaps held back."""
        self._shift: float | None = None
        self._late: deque[Command] = deque()
        self._build(glide=False)
        self._stale = self._labelled.clamp(command) != command

    @property
    def moves_iris(self) -> bool:
        return self._ladder.moves_iris

    def configure(self, settings: Settings, changed: set[str]) -> None:
        self._settings = settings
        if changed & _PARAMETERS:
            self._build(glide='mode' in changed or self._ladder.gliding)
            self._shift, self._stale = self._shift or 0.0, True

    def reach(self, shot: Shot | None = None, accepted: Command | None = None) -> Reach:
        """What the law has to work with on this frame."""
        if shot is not None and shot.actuators is not self._actuators:
            self._adopt(shot.actuators)
        actuators, ladder = self._actuators, self._ladder
        shift, self._shift = self._shift, None
        if self._held is None or self._held[0] is not self._wanted or ladder.gliding:
            self._held = self._wanted, (self._limits(), actuators.stops(self._wanted),
                                        ladder.resolution(self._wanted))
        shortfall = None
        if shot is not None and (iris := shot.iris) is not None:
            def shortfall(stops: float) -> float:
                opening = ladder.opening(stops)
                return actuators.iris_exponent * math.log2(iris.within_reach(opening) / opening)
        behind = accepted is not None and accepted != self.command and abs(
            actuators.stops(accepted) - actuators.stops(self.command)) > _TAKEN_STOPS
        return Reach(*self._held[1], shift, shortfall, ladder.moves_iris, behind)

    def answer(self, wish: Wish, shot: Shot) -> Command:
        if not self._settings['enabled']:
            return self.command
        before = self._wanted
        if wish.nearest:
            self._nearest = before
        if wish.revert:
            self._wanted = self._nearest
            self._shift = self._actuators.stops(self._wanted) - wish.stops
        elif wish.moving or self._stale or self._ladder.gliding:
            self._wanted, self._stale = self._label(wish.stops), False
        command = self._stagger(before, self._wanted)
        if shot.iris is not None and (self._ladder.moves_iris or self._ladder.gliding):
            command = command._replace(iris=self._limit_step(
                drive(shot.iris, command.iris, shot.period)))
        self.command = command
        return command

    def _adopt(self, actuators: Actuators) -> None:
        """The same command now counts as another exposure."""
        old, self._actuators = self._actuators, actuators
        self._shift = (self._shift or 0.0) + (actuators.stops(self._wanted)
                                              - old.stops(self._wanted))
        self._stale |= actuators.shutter.ceiling != old.shutter.ceiling
        self._build(self._ladder.gliding)

    def _build(self, glide: bool) -> None:
        settings, hardware, actuators = self._settings, self._hardware, self._actuators
        self._held = None
        if actuators.shutter.ceiling < math.inf:
            longest = max(min(settings['shutter.max'], 2 ** actuators.shutter.ceiling),
                          settings['shutter.min'], settings['shutter.step'])
            settings = {**settings, 'shutter.max': longest}
        settings = {**settings, 'iris.exponent': actuators.iris_exponent}
        self._ladder = self._labelled = Ladder(settings, hardware, self._wanted.iris, glide)
        if actuators.gain.labels:
            low, high = (2 ** actuators.gain.real(math.log2(gain))
                         for gain in self._labelled.gain[:2])
            self._ladder = Ladder({**settings, 'gain.min': low, 'gain.max': high},
                                  {k: v for k, v in hardware.items() if k != 'gain'},
                                  self._wanted.iris, glide)

    def _limits(self) -> tuple[float, float]:
        low, high = self._ladder.limits
        shutter = self._actuators.shutter
        if shutter.rungs:
            shortest, longest = math.log2(self._ladder.shutter.low), math.log2(self._ladder.longest)
            low, high = (low + shutter.real(shortest) - shortest,
                         high + shutter.real(longest) - longest)
        return min(low, high), high

    def _label(self, stops: float) -> Command:
        command = self._ladder.command(stops)
        _, shutter, gain, _ = self._actuators
        if not (shutter.rungs or gain.labels or gain.rungs):
            return command
        ladder, gains = self._ladder, self._labelled.gain
        stops -= self._actuators.iris_exponent * math.log2(command.iris)
        least, most = (gain.real(math.log2(end)) for end in gains[:2])
        seconds = command.shutter
        if shutter.scatter > gain.scatter:
            seconds = self._stepped_shutter(stops - least, most - least)
        rest = stops - shutter.real(math.log2(seconds))
        if gain.scatter > shutter.scatter and rest > least + 1e-6 and (
                not self._settings['flicker_hz']):
            # Counted downwards, since here the shutter trims by giving less.
            label = -rungs.choose(
                -rest, -math.log2(self._wanted.gain), lambda x: -gain.real(-x),
                {-label: -real for label, real in gain.rungs.items()}, gain.scatter,
                math.log2(seconds / ladder.shutter.low))
            factor = gains.clamp(_value(label, self._wanted.gain))
            seconds = ladder.legal(2 ** (stops - gain.real(math.log2(factor))))
            return Command(command.iris, seconds, factor)
        factor = gains.low if rest < least + 0.005 else round(2 ** gain.label(rest), 12)
        return Command(command.iris, seconds, gains.clamp(factor))

    def _stepped_shutter(self, stops: float, trim: float) -> float:
        ladder, shutter = self._ladder, self._actuators.shutter
        shortest, longest = math.log2(ladder.shutter.low), math.log2(ladder.longest)
        known = {label: real for label, real in shutter.rungs.items()
                 if shortest <= label <= longest}
        present = ladder.legal(self._wanted.shutter)
        label = rungs.choose(stops, math.log2(present), shutter.real, known, shutter.scatter, trim)
        return ladder.legal(_value(label, present))

    def _stagger(self, before: Command, wanted: Command) -> Command:
        """When shutter and gain trade places, the quicker one waits, or a frame would flash."""
        lead = self._actuators.gain_lead
        if lead and not self._late and (
                (wanted.shutter - before.shutter) * (wanted.gain - before.gain) < 0):
            self._late.extend([before] * abs(lead))
        if not self._late:
            return wanted
        late = self._late.popleft()
        return wanted._replace(gain=late.gain) if lead > 0 else wanted._replace(
            shutter=late.shutter)

    def _limit_step(self, opening: float) -> float:
        """Pushing the iris must not break `max_step`."""
        if not self._settings['max_step']:
            return opening
        ratio = 2 ** (self._settings['max_step'] / self._settings['iris.exponent'])
        last = max(self.command.iris, 0.01)
        return Range(last / ratio, last * ratio).clamp(opening)


def _value(label: float, present: float) -> float:
    return present if label == math.log2(present) else round(2 ** label, 14)
