"""The split stage, for a camera whose actuators are known only by what was learnt of them."""

import math
from collections import deque

from spline_pid.control.command import Command, Range, Reach
from spline_pid.control.estimate.actuators import IRIS, SHUTTER, Actuators
from spline_pid.control.estimate.flaws import UNIFORM
from spline_pid.control.split.iris_drive import IrisDrive
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.split.split import Split
from spline_pid.control.split.trim import shutter_and_gain, shutter_step
from spline_pid.parameters.schema import Settings


class LearntSplit(Split):
    """`ladder` shares out what the actuators really give, and this finds the values to send."""

    def __init__(self, settings: Settings, hardware: dict[str, Range], command: Command,
                 actuators: Actuators) -> None:
        self._actuators, self._iris = actuators, IrisDrive(actuators, command.iris)
        self._covered = 0.0
        """The stops of the iris's lag that the present shutter and gain make up for."""
        self._held_back: deque[Command] = deque()
        super().__init__(settings, hardware, command)
        # Needless gain is traded for shutter, as when a lower frame rate has made room.
        self._stale = (self._sendable.clamp(command) != command or bool(actuators.listed_times)
                       or self.plan(self.reach.held).gain < 0.75 * command.gain)

    def relearn(self, actuators: Actuators) -> float:
        """Returns the stops that the present command now counts for, beyond what it did."""
        self._actuators = self._iris.actuators = actuators
        held = self.reach.held
        self._build(self.ladder.gliding)
        self._stale |= self._sendable.clamp(self.command)[1:] != self.command[1:]
        return self.reach.held - held

    def move_blades(self, keep: float, slew: float) -> None:
        """Call once a frame, with the motor's share of the way left and its most travel."""
        self._iris.advance(keep, slew)
        self._stale |= bool(self._covered)

    def staggered(self, before: Command, gain_lag: int) -> Command:
        """When shutter and gain trade places, the quicker one waits, or a frame would flash."""
        command = self.command
        if gain_lag and (command.shutter - before.shutter) * (command.gain - before.gain) < 0:
            self._held_back.extend([before] * (abs(gain_lag) - len(self._held_back)))
        if not self._held_back:
            return command
        old = self._sendable.clamp(self._held_back.popleft())
        return command._replace(gain=old.gain) if gain_lag < 0 else command._replace(
            shutter=self._sendable.legal(old.shutter))

    def stops(self, command: Command) -> float:
        return float(self._iris.stops(command.iris)
                     + self._actuators.shutter_stops(math.log2(command.shutter))
                     + self._actuators.gain_stops(math.log2(command.gain)))

    def plan(self, stops: float) -> Command:
        """The command for an exposure. It changes nothing."""
        ladder, opening = self.ladder, self._sendable.iris.low
        if ladder.moves_iris or ladder.gliding:
            opening = self._iris.choose(stops, ladder, self._sendable, self._settings['iris.step'])
        stops -= self._iris.stops(opening) + (self._iris.lag(opening) if ladder.moves_iris else 0)
        return Command(opening, *shutter_and_gain(stops, self.command, self._actuators, ladder,
                                                  self._sendable))

    def _send(self, stops: float) -> None:
        if self.ladder.gliding:
            self.ladder.command(stops)
            self._find_limits()
        self.command = self._within_step(self.plan(stops))
        self._covered = self._iris.lag(self.command.iris) if self.ladder.moves_iris else 0.0
        self._iris.send(self.command.iris)

    def _within_step(self, command: Command) -> Command:
        """`max_step` holds for the values sent too, whatever the iris is believed to give."""
        if not (most := self._settings['max_step']) or not self.ladder.moves_iris:
            return command
        last = self._sendable.clamp(self.command)
        step = abs(self._sendable.stops(command) - self._sendable.stops(last))
        if step <= most or self.ladder.gliding:
            return command
        self._stale = True
        iris, shutter, gain = (old * (new / old) ** (most / step)
                               for old, new in zip(last, command, strict=True))
        return Command(iris, self._sendable.legal(shutter), gain)

    def _build(self, glide: bool) -> None:
        def real_gain(gain: float) -> float:
            return 2 ** float(actuators.gain.stops(math.log2(gain)))

        def real_opening(opening: float) -> float:
            return float(2 ** (actuators.iris_stops(opening) / settings['iris.exponent']))

        def limit(name: str, stops: float) -> None:
            allowed = Range(settings[f'{name}.min'], settings[f'{name}.max'])
            settings[f'{name}.max'] = allowed.clamp(2 ** stops)

        settings, hardware, actuators = dict(self._settings), self._hardware, self._actuators
        for name, bank in zip(('shutter', 'gain'), actuators.limits, strict=True):
            limit(name, bank.best.limit if bank.best.fails else math.inf)
        opening, cap = self.command.iris, self._blur_cap
        sendable = self._sendable = Ladder(settings, hardware, opening, glide, cap)
        self.blur_limit = sendable.legal(math.inf) if sendable.capped else None

        limit('shutter', actuators.limits[SHUTTER].best.limit)
        settings['gain.min'], settings['gain.max'] = map(real_gain, sendable.gain[:2])
        settings['iris.min'] = real_opening(sendable.iris.low)
        real = {name: Range(*map(real_opening, able[:2])) if name == 'iris' else able
                for name, able in hardware.items() if name != 'gain'}
        self.ladder = Ladder(settings, real, real_opening(opening), glide, cap, real_gain)
        self._find_limits()
        self._measure()

    def _find_limits(self) -> None:
        self._limits = self.ladder.limits
        if not self.ladder.gliding:
            low, high = (self.stops(self.plan(stops)) for stops in (-40.0, 40.0))
            self._limits = min(low, high), high

    def _measure(self) -> None:
        ladder, sendable, command = self.ladder, self._sendable, self.command
        trim = math.log2(ladder.gain.high / ladder.gain.low)
        hidden = shutter_step(command.shutter, self._actuators) - trim
        if ladder.moves_iris and command.iris < 1:
            hidden = max(self._actuators.steps[IRIS].scatter(0.0) / UNIFORM,
                         self._iris.grid_stops(self._settings['iris.step'])
                         ) - trim - math.log2(ladder.longest / ladder.shutter.low)
        shorter = command._replace(shutter=sendable.legal(command.shutter * 0.999))
        self.reach = Reach(self._limits, self.stops(command) + self._covered,
                           max(map(sendable.resolution, (command, shorter))), max(hidden, 0.0))
