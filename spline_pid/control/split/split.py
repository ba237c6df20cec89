"""The split stage: turns the exposure wanted into a command for this camera."""

import math
from collections import deque

from spline_pid.control.camera_model.shot import Actuators, Shot
from spline_pid.control.command import Command, Range, Reach
from spline_pid.control.law.law import Wish
from spline_pid.control.measure.delivery import WIDEST_STEP_STOPS
from spline_pid.control.split import rungs
from spline_pid.control.split.iris_drive import drive
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.controller import lamp_hz
from spline_pid.parameters.schema import Settings

_TAKEN_STOPS = 0.15
"""A driver's rounding may leave this much between a command and what it accepted."""
_PARAMETERS = {'mode', 'shutter.min', 'shutter.max', 'shutter.step', 'gain.min', 'gain.max',
               'iris.min', 'iris.exponent', 'iris.step', 'flicker_hz', 'flicker_period', 'program'}


class Split:
    """The ladder works in what the actuators really give; this turns that into what to send."""

    _ladder: Ladder
    _labelled: Ladder
    """The same, with the gain's limits as labelled."""
    blur_limit: float | None
    """Seconds: the longest shutter, while it is the blur cap that sets it."""
    _held: tuple[Command, tuple[tuple[float, float], float, float]] | None
    """The start of `Reach`, and the command that it is for."""

    def __init__(self, settings: Settings, hardware: dict[str, Range], command: Command) -> None:
        self._settings, self._hardware = settings, hardware
        self._actuators = Actuators(settings['iris.exponent'])
        self.command = self._wanted = command
        """`command` is `_wanted` with the iris driven, and one actuator perhaps held back."""
        self._shift: float | None = None
        self._pin: tuple[str, Command] | None = None
        """An actuator that stays as in this command, while the others can trim."""
        self._blur_cap = math.inf
        self._late: deque[Command] = deque()
        self._build(glide=False)
        self._stale = self._labelled.clamp(command) != command

    @property
    def moves_iris(self) -> bool:
        return self._ladder.moves_iris

    def configure(self, settings: Settings, changed: set[str]) -> None:
        self._settings = settings
        if changed & _PARAMETERS:
            self._rebuild(glide='mode' in changed or ('program' in changed and self.moves_iris))

    def unpin(self) -> None:
        """The step that was trimmed around was the light's."""
        self._pin = None

    def cap_shutter(self, seconds: float) -> bool:
        """Against blur; only `shutter.min` overrules it. Returns whether the ladder has changed."""
        if seconds >= self._settings['shutter.max']:
            seconds = math.inf
        if seconds == self._blur_cap:
            return False
        self._blur_cap = seconds
        before = self._ladder.behind_iris
        self._rebuild(glide=False)
        # An iris that lags as it closes would flash. One that must open does so at once.
        self._ladder.gliding |= self.moves_iris and self._ladder.behind_iris > before
        return True

    def reach(self, shot: Shot | None = None, accepted: Command | None = None) -> Reach:
        """What the law has to work with on this frame."""
        if shot is not None and shot.actuators is not self._actuators:
            self._adopt(shot.actuators)
            if shot.iris and self.moves_iris and not (
                    shot.exposure.in_flight or self._ladder.gliding):
                # Blades at rest stay there, wherever the model now has them.
                before, self._wanted = self._wanted, self._wanted._replace(iris=shot.iris.opening)
                self._shift = (self._shift or 0.0) + (
                    shot.actuators.stops(self._wanted) - shot.actuators.stops(before))
        actuators, ladder = self._actuators, self._ladder
        shift, self._shift = self._shift, None
        if self._held is None or self._held[0] is not self._wanted or ladder.gliding:
            self._held = self._wanted, (self._limits(), actuators.stops(self._wanted),
                                        ladder.resolution(self._wanted))
        behind = accepted is not None and accepted != self.command and abs(
            actuators.stops(accepted) - actuators.stops(self.command)) > _TAKEN_STOPS
        return Reach(*self._held[1], shift, self._wanted, ladder.moves_iris, behind, self._legal)

    def answer(self, wish: Wish, shot: Shot) -> Command:
        if not self._settings['enabled']:
            return self.command
        before = self._wanted
        if wish.trim is not None:
            self._wanted, coarse = wish.trim
            self._pin = (coarse, self._wanted) if coarse else None
            self._shift = self._actuators.stops(self._wanted) - wish.stops
        elif wish.moving or self._stale or self._ladder.gliding:
            self._wanted, self._stale = self._trimmed(wish.stops) or self._label(wish.stops), False
        command = self._stagger(before, self._wanted)
        if self.blur_limit is not None and command.shutter > self.blur_limit:
            # Held back, or an old try: a dark frame is better than a blurred one.
            command = command._replace(shutter=self.blur_limit)
        if shot.iris is not None and (self._ladder.moves_iris or self._ladder.gliding):
            command = self._limit_step(command._replace(
                iris=drive(shot.iris, command.iris, self._actuators, shot.period,
                           self._settings['max_step'])))
        self.command = command
        return command

    def _adopt(self, actuators: Actuators) -> None:
        """The same command now counts as another exposure."""
        old, self._actuators = self._actuators, actuators
        self._shift = (self._shift or 0.0) + (actuators.stops(self._wanted)
                                              - old.stops(self._wanted))
        self._stale |= (actuators.shutter.ceiling, actuators.gain.ceiling) != (
            old.shutter.ceiling, old.gain.ceiling)
        limit = self.blur_limit
        self._build(self._ladder.gliding)
        self._stale |= self.blur_limit != limit

    def _rebuild(self, glide: bool) -> None:
        """The same exposure is to be made up in another way."""
        self._build(glide or self._ladder.gliding)
        self._shift, self._stale, self._pin = self._shift or 0.0, True, None

    def _build(self, glide: bool) -> None:
        settings, hardware, actuators = self._settings, self._hardware, self._actuators
        self._held, cap = None, self._blur_cap
        for name, delivery in (('shutter', actuators.shutter), ('gain', actuators.gain)):
            if delivery.ceiling < math.inf:
                settings = {**settings, f'{name}.max': max(
                    min(settings[f'{name}.max'], 2 ** delivery.ceiling), settings[f'{name}.min'],
                    settings['shutter.step'] * (name == 'shutter'))}
        if 0 < cap < math.inf and actuators.shutter.scatter:
            cap = 2 ** rungs.highest_within(math.log2(cap), actuators.shutter.rungs,
                                            actuators.shutter.scatter)
        self._ladder = self._labelled = Ladder(settings, hardware, self._wanted.iris, glide, cap)
        self.blur_limit = self._labelled.legal(math.inf) if self._labelled.capped else None
        if actuators.gain.labels:
            low, high = map(self._real_gain, self._labelled.gain[:2])
            settings = {**settings, 'gain.min': low, 'gain.max': high}
            hardware = {name: able for name, able in hardware.items() if name != 'gain'}
        if actuators.lens is not None:
            settings = {**settings, 'iris.min': self._effective(self._labelled.iris.low)}
            hardware = {**hardware, 'iris': Range(*map(
                self._effective, hardware.get('iris', Range(0.0, 1.0))[:2]))}
        if actuators.gain.labels or actuators.lens is not None:
            self._ladder = Ladder(settings, hardware, self._effective(self._wanted.iris), glide,
                                  cap, self._real_gain)

    def _legal(self, command: Command) -> Command:
        return Command(command.iris, self._labelled.legal(command.shutter),
                       self._labelled.gain.clamp(round(command.gain, 12)))

    def _real_gain(self, factor: float) -> float:
        gain = self._actuators.gain
        return 2 ** gain.real(math.log2(factor)) if gain.labels else factor

    def _lift(self, stops: float) -> float:
        """Of so many stops of shutter and gain, those that the program gives to raising gain."""
        return math.log2(self._ladder.planned_gain(2 ** stops) / self._ladder.gain.low)

    def _effective(self, opening: float) -> float:
        """The opening that would give this one's light, if light were a power of it."""
        if self._actuators.lens is None:
            return opening
        return float(2 ** (self._actuators.iris_stops(opening) / self._actuators.iris_exponent))

    def _trimmed(self, stops: float) -> Command | None:
        """The command that leaves a coarse actuator where it is, if the others can do the rest."""
        actuators, lens = self._actuators, self._actuators.lens
        if self._pin is not None:
            name, base = self._pin
            command = self._fill(base, name, stops)
            if command and abs(self._labelled.stops(command) - self._labelled.stops(base)) < (
                    WIDEST_STEP_STOPS):
                return command
            self._pin = None
        name, base = 'iris', self._wanted
        if self._ladder.gliding or not (lens and self.moves_iris and abs(actuators.iris_stops(
                base.iris) - actuators.iris_exponent * math.log2(self._ladder.opening(stops)))
                < 4 * lens.scatter):
            return None
        return self._fill(base, name, stops)

    def _fill(self, base: Command, fixed: str, stops: float) -> Command | None:
        """With the shutter as long as the program has it, and gain for the rest."""
        ladder, (_, shutter, gain, *_) = self._labelled, self._actuators
        rest = stops - self._actuators.iris_stops(base.iris)
        factor = base.gain if fixed == 'gain' else ladder.gain.low
        seconds = base.shutter if fixed == 'shutter' else ladder.legal(
            2 ** (rest - gain.real(math.log2(factor)) - self._lift(rest) * (fixed != 'gain')))
        if fixed != 'gain':
            factor = ladder.gain.clamp(round(
                2 ** gain.label(rest - shutter.real(math.log2(seconds))), 12))
        command = Command(base.iris, seconds, factor)
        return command if abs(self._actuators.stops(command) - stops) < _TAKEN_STOPS / 5 else None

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
        exponent, shutter, gain, lens, _ = self._actuators
        by_iris = exponent * math.log2(command.iris)
        if lens is not None:
            command = command._replace(iris=min(round(2 ** lens.label(by_iris), 6), 1.0))
            if (step := self._settings['iris.step']) and not self._ladder.gliding:
                up, near = (self._labelled.iris.clamp(whole(command.iris / step - 1e-3) * step)
                            for whole in (math.ceil, round))
                return self._fill(command._replace(iris=up), 'iris', stops) or command._replace(
                    iris=near)
        if not (shutter.rungs or gain.labels or gain.rungs):
            return command
        ladder, gains, stops = self._ladder, self._labelled.gain, stops - by_iris
        least, most = (gain.real(math.log2(end)) for end in gains[:2])
        seconds = command.shutter
        if shutter.scatter > gain.scatter:
            planned = least + self._lift(stops)
            seconds = self._stepped_shutter(stops - planned, most - planned)
        rest = stops - shutter.real(math.log2(seconds))
        if gain.scatter > shutter.scatter and rest > least + 1e-6 and not lamp_hz(self._settings):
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
        if (wanted.shutter - before.shutter) * (wanted.gain - before.gain) < 0:
            self._late.extend([before] * (abs(lead) - len(self._late)))
        if not self._late:
            return wanted
        late = self._late.popleft()
        return wanted._replace(gain=late.gain) if lead > 0 else wanted._replace(
            shutter=late.shutter)

    def _limit_step(self, command: Command) -> Command:
        """Neither a push nor a new account of the lens may break `max_step`."""
        limit, last = self._settings['max_step'], self.command
        plain = Actuators(self._settings['iris.exponent'])
        for _ in range(4 if limit else 0):
            step = max(abs(count.stops(command) - count.stops(last))
                       for count in (plain, self._actuators))
            if step <= limit + 1e-9:
                break
            start, share = last._replace(iris=max(last.iris, 0.01)), 0.999 * limit / step
            iris, shutter, gain = (old * max(new / old, 1e-3) ** share
                                   for old, new in zip(start, command, strict=True))
            command = Command(iris, self._labelled.legal(shutter), gain)
        return command


def _value(label: float, present: float) -> float:
    return present if label == math.log2(present) else round(2 ** label, 14)
