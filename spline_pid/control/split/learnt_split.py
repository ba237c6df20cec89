"""The split stage, for a camera whose actuators are known only by what was learnt of them."""

import math
from collections import deque

from spline_pid.control.command import Command, Range, Reach
from spline_pid.control.estimate.actuators import GAIN, IRIS, SHUTTER, SIDE, Actuators
from spline_pid.control.estimate.flaws import UNIFORM
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.split.split import Split
from spline_pid.parameters.controller import lamp_hz
from spline_pid.parameters.schema import Settings

_AIM_SHORT, _STAY = 1.8, 4.5
"""In standard deviations of a coarse actuator's steps: how far short it is aimed, and for how far
it then stays put while a fine one trims."""
_ROUNDING_STOPS = 0.01
_LEEWAY, _COVER = 0.33, 0.33


class LearntSplit(Split):
    """The ladder shares out what the actuators really give, and this finds the values to send."""

    def __init__(self, settings: Settings, hardware: dict[str, Range], command: Command,
                 actuators: Actuators) -> None:
        self._actuators, self._labels = actuators, actuators.labels(command)
        self._blades, self._motor = command.iris, (0.0, math.inf)
        """Where the blades will be as the newest command lands."""
        self._covers = 0.0
        self._held_back: deque[Command] = deque()
        super().__init__(settings, hardware, command)
        self._stale = self._sendable.clamp(command) != command
        if self._listed:
            self.answer(self.reach.held, moves=True)

    def relearn(self, actuators: Actuators) -> float:
        """Returns the stops that the present command now counts for, beyond what it did."""
        self._actuators, held, before = actuators, self.reach.held, self._sendable
        self._build(self.ladder.gliding)
        self._stale |= (before.shutter, before.gain) != (self._sendable.shutter,
                                                         self._sendable.gain)
        return self.reach.held - held

    def move_blades(self, keep: float, slew: float) -> None:
        """Call once a frame, with the motor's share of the way left and its most travel."""
        self._motor = keep, slew
        self._blades = self._next_blades(self.command.iris)
        self._stale |= bool(self._covers)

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
        return float(self._actuators.stops(self._actuators.labels(command, self._labels)))

    def plan(self, stops: float) -> Command:
        """The command for an exposure. It changes nothing."""
        actuators, sendable = self._actuators, self._sendable
        opening = self._opening(stops)
        stops -= self._through(opening) + self._lag(opening)
        ideal = self.ladder.fill(opening, 2.0 ** stops)
        least, most = map(math.log2, self.ladder.gain[:2])
        shutter = self._shutter(ideal.shutter, stops - least, most - least)
        if ideal.shutter == self.ladder.longest < sendable.longest:
            # Times past a limit that only clamps do no harm, and show when it has gone.
            shutter = sendable.legal(2 ** (stops - least))
        rest = stops - actuators.shutter_stops(math.log2(shutter))
        scatter = actuators.steps[GAIN].scatter(0.0)
        if scatter > self._shutter_step(shutter) * UNIFORM and rest > least + _ROUNDING_STOPS and (
                not lamp_hz(self._settings)):
            # Counted downwards, since here the shutter trims by giving less.
            present = actuators.gain_stops(self._labels[GAIN])
            rest = min(most, -_coarse(-rest, -present, scatter,
                                      math.log2(shutter / sendable.shutter.low)))
            shutter = sendable.legal(min(shutter, 2 ** (stops - rest)))
        gain = sendable.gain.low if rest < least + _ROUNDING_STOPS else round(
            2 ** float(actuators.gain.value(rest)), 9)
        return Command(opening, shutter, sendable.gain.clamp(gain))

    def _next_blades(self, opening: float) -> float:
        (keep, slew), way = self._motor, self._resting_place(opening) - self._blades
        return self._blades + min(max((1 - keep) * way, -slew), slew)

    def _lag(self, opening: float) -> float:
        """The stops of the blades' lag that shutter and gain cover."""
        if not self.ladder.moves_iris:
            return 0.0
        lag = float(self._actuators.iris_stops(self._next_blades(opening))) - self._through(opening)
        return min(max(lag, -_COVER), _COVER) * (abs(lag) > 2 * _ROUNDING_STOPS)

    def _opening(self, stops: float) -> float:
        ladder, actuators, present = self.ladder, self._actuators, self.command.iris
        wanted = self._settings['iris.exponent'] * math.log2(ladder.opening(stops))
        if not (ladder.moves_iris or ladder.gliding):
            return self._sendable.iris.low
        through = self._through(present)
        trims = math.log2(ladder.shutter.low * ladder.gain.low) <= stops - through <= math.log2(
            ladder.longest * ladder.gain.high)
        leeway = max(_ROUNDING_STOPS,
                     trims * max(_LEEWAY, self._grid_step(), _STAY * actuators.steps[IRIS].mean_scatter))
        at_end = ladder.opening(stops) in ladder.iris[:2]
        if abs(wanted - through) < leeway and not (ladder.gliding or at_end) and (
                present == self._sendable.iris.clamp(present)):
            return present
        opening = float(actuators.iris.value(wanted)) + math.copysign(
            actuators.slack, wanted - through)
        if ladder.gliding:
            return min(max(opening, 0.0), 1.0)
        if step := self._settings['iris.step']:
            opening = round(opening / step) * step
        return self._sendable.iris.clamp(
            round(opening, 6) if not at_end else float(ladder.opening(stops) == ladder.iris.high))

    def _shutter(self, ideal: float, most: float, trim: float) -> float:
        """`most` is the stops that it may give, and `trim` those that gain can add."""
        actuators, sendable, wanted = self._actuators, self._sendable, math.log2(ideal)
        flaw = actuators.steps[SHUTTER].best
        times = [time for time in self._listed if time == sendable.shutter.clamp(time)]
        if flaw.rung:
            under = math.floor((wanted - flaw.phase) / flaw.rung) * flaw.rung + flaw.phase
            times = [sendable.legal(2 ** (under + n * flaw.rung)) for n in (-1, 0, 1)]
        if times:
            def cost(time: float) -> tuple[float, bool, float]:
                gives = actuators.shutter_stops(math.log2(time))
                return (max(gives - most, most - trim - gives, _ROUNDING_STOPS),
                        time > ideal * 1.001, -time)
            return min(times, key=cost)
        if not (scatter := actuators.steps[SHUTTER].scatter(wanted)):
            return ideal
        present = sendable.legal(self.command.shutter)
        label = _coarse(min(most, wanted + _AIM_SHORT * scatter), math.log2(present), scatter, trim)
        return present if label == math.log2(present) and most - label < trim else sendable.legal(
            2 ** max(label, min(most - trim, wanted)))

    def _through(self, opening: float) -> float:
        """The stops that the iris would rest at, were it sent this."""
        return float(self._actuators.iris_stops(self._resting_place(opening)))

    def _resting_place(self, opening: float) -> float:
        slack = self._actuators.slack
        blades = float(self._labels[IRIS] - slack * self._labels[SIDE])
        return min(max(blades, opening - slack), opening + slack)

    def _grid_step(self) -> float:
        """Stops to the next opening on the grid of `iris.step`."""
        opening, step = self.command.iris, self._settings['iris.step']
        return step and self._through(opening + step) - self._through(opening)

    def _shutter_step(self, shutter: float) -> float:
        steps, label = self._actuators.steps[SHUTTER], math.log2(shutter)
        gaps = [abs(math.log2(time) - label) for time in self._listed if time != shutter]
        return min(gaps, default=steps.best.rung + steps.scatter(label) / UNIFORM)

    def _send(self, stops: float) -> None:
        if self.ladder.gliding:
            self.ladder.command(stops)
            if not self.ladder.gliding:
                self._find_limits()
        self.command = self._within_step(self.plan(stops))
        self._covers = self._lag(self.command.iris)
        self._labels = self._actuators.labels(self.command, self._labels)

    def _within_step(self, command: Command) -> Command:
        """`max_step` holds for the values sent too, whatever the iris is believed to give."""
        most, last = self._settings['max_step'], self._sendable.clamp(self.command)
        step = abs(self._sendable.stops(command) - self._sendable.stops(last))
        if not most or step <= most or not self.ladder.moves_iris or self.ladder.gliding:
            return command
        self._stale = True
        iris, shutter, gain = (old * (new / old) ** (most / step)
                               for old, new in zip(last, command, strict=True))
        return Command(iris, self._sendable.legal(shutter), gain)

    def _build(self, glide: bool) -> None:
        settings, hardware, actuators = dict(self._settings), self._hardware, self._actuators
        self._listed = actuators.listed_times
        for name, bank in zip(('shutter', 'gain'), actuators.limits, strict=True):
            if bank.best.fails:
                settings[f'{name}.max'] = max(2 ** bank.best.limit, settings[f'{name}.min'])
        sendable = self._sendable = Ladder(settings, hardware, self.command.iris, glide,
                                           self._blur_cap)
        self.blur_limit = sendable.legal(math.inf) if sendable.capped else None

        def real_gain(gain: float) -> float:
            return 2 ** float(actuators.gain.stops(math.log2(gain)))

        def real_opening(opening: float) -> float:
            return float(2 ** (actuators.iris_stops(opening) / settings['iris.exponent']))

        settings |= {'gain.min': real_gain(sendable.gain.low),
                     'gain.max': real_gain(sendable.gain.high),
                     'iris.min': real_opening(sendable.iris.low),
                     'shutter.max': max(settings['shutter.min'], min(
                         settings['shutter.max'], 2 ** actuators.limits[SHUTTER].best.limit))}
        real = {'shutter': hardware['shutter']} if 'shutter' in hardware else {}
        if 'iris' in hardware:
            real['iris'] = Range(*map(real_opening, hardware['iris'][:2]))
        self.ladder = Ladder(settings, real, real_opening(self.command.iris), glide, self._blur_cap,
                             real_gain)
        self._find_limits()
        self._measure()

    def _find_limits(self) -> None:
        low, high = (self.stops(self.plan(stops)) for stops in (-40.0, 40.0))
        self._limits = min(low, high), high

    def _measure(self) -> None:
        ladder, command = self.ladder, self.command
        trim = math.log2(ladder.gain.high / ladder.gain.low)
        hidden = self._shutter_step(command.shutter) - trim
        if ladder.moves_iris and command.iris < 1:
            trim += math.log2(ladder.longest / ladder.shutter.low)
            hidden = max(self._actuators.steps[IRIS].scatter(0.0) / UNIFORM,
                         self._grid_step()) - trim
        shorter = command._replace(shutter=self._sendable.legal(command.shutter * 0.999))
        grid = max(map(self._sendable.resolution, (command, shorter)))
        self.reach = Reach(ladder.limits if ladder.gliding else self._limits,
                           self.stops(command) + self._covers, grid, max(hidden, 0.0))


def _coarse(wanted: float, present: float, scatter: float, trim: float) -> float:
    """The stops to ask of an actuator with hidden steps, when another can add `trim`."""
    if -_ROUNDING_STOPS <= wanted - present <= min(trim, _STAY * scatter):
        return present
    return wanted - min(_AIM_SHORT * scatter, trim / 2)
