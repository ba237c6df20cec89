"""The order in which iris, shutter and gain make up an exposure."""

import math
from collections.abc import Callable

from spline_pid.control.command import Command, Range
from spline_pid.parameters.controller import lamp_hz
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.tables import read_program

_GLIDE_STOPS = 0.08
"""When the ladder changes the iris moves this slowly, so that its lag does not show. It is per
frame and not per second, since the plain law's commands must never change."""
_SLACK = 1e-9
"""Keeps rounding error from dropping a whole grid step."""


class Ladder:
    """Exposure is log2(shutter * gain * opening**exponent), in stops.

    Each stage of the program raises the shutter and then the gain; by default there is one, which
    ends at their limits. The iris opens before the first gain. Shutter mode is the same ladder
    with the iris held open. The shutter is rounded down to its grid and to whole lamp periods,
    and gain makes up the rest.
    """

    def __init__(self, settings: Settings, hardware: dict[str, Range], opening: float,
                 glide: bool, blur_cap: float = math.inf,
                 real_gain: Callable[[float], float] = float) -> None:
        """`hardware` narrows the configured limits; `opening` is where the iris is now.

        `blur_cap` shortens the shutter, and moves the iris only where gain cannot make up for it.
        `real_gain` turns the program's gains into the terms of `gain.min` and `gain.max`.
        """
        def limits(name: str, low: float, high: float, end: float = math.inf) -> Range:
            able = hardware.get(name, Range(low, high))
            return Range(able.clamp(low), able.clamp(Range(low, high).clamp(end)), able.step)

        *stages, (last_shutter, last_gain) = [
            (shutter, real_gain(gain)) for shutter, gain in read_program(settings)
        ] or [(math.inf, math.inf)]
        self.exponent: float = settings['iris.exponent']
        self.gain = limits('gain', settings['gain.min'], settings['gain.max'], last_gain)
        self.iris = limits('iris', settings['iris.min'] if settings['mode'] == 'iris' else 1, 1.0)
        shutter = limits('shutter', settings['shutter.min'], settings['shutter.max'], last_shutter)
        self.shutter = _on_grid(shutter, max(settings['shutter.step'], shutter.step))
        self.lamp_period = 1 / hz if (hz := lamp_hz(settings)) else 0.0
        first = self._round_down(self.shutter.clamp(stages[0][0] if stages else math.inf))
        self.capped = blur_cap < self.shutter.high
        if self.capped:
            self.shutter = _on_grid(self.shutter._replace(high=self.shutter.clamp(blur_cap)),
                                    self.shutter.step)
        self.longest = self._round_down(self.shutter.high)
        self.behind_iris = min(first * self.gain.low, self.longest * self.gain.high)
        """Shutter times gain, while the iris is between its ends."""
        self._stages = [(self._round_down(self.shutter.clamp(shutter)), self.gain.clamp(gain))
                        for shutter, gain in stages]
        """All but the last, which ends at the limits."""
        self._glide = hardware['iris'].clamp(opening) if 'iris' in hardware else opening
        self.gliding = glide or self.iris.clamp(self._glide) != self._glide
        """Whether the iris is still on its way from where another mode left it."""

    @property
    def moves_iris(self) -> bool:
        return self.iris.low < self.iris.high

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the most exposure, in stops."""
        narrowest = min(self.iris.low, self._glide) if self.gliding else self.iris.low
        return (self.stops(Command(narrowest, self.shutter.low, self.gain.low)),
                self.stops(Command(self.iris.high, self.longest, self.gain.high)))

    def stops(self, command: Command) -> float:
        return (math.log2(command.shutter * command.gain)
                + self.exponent * math.log2(max(command.iris, 1e-3)))

    def clamp(self, command: Command) -> Command:
        return Command(self.iris.clamp(command.iris), self.shutter.clamp(command.shutter),
                       self.gain.clamp(command.gain))

    def command(self, stops: float) -> Command:
        """The command for an exposure. While `gliding`, call it once per frame."""
        exposure = 2.0 ** stops
        opening = self._ladder_opening(exposure)
        if self.gliding:
            opening = self._glide_towards(opening, exposure)
        return self.fill(opening, exposure / opening ** self.exponent)

    def fill(self, opening: float, exposure: float) -> Command:
        """The command with this opening, whose shutter times gain is `exposure`."""
        shutter = self._round_down(self.shutter.clamp(exposure / self.planned_gain(exposure)))
        reach = shutter * self.gain.high
        if exposure > reach * (1 + _SLACK):
            longer = self._next_longer(shutter)
            if longer * self.gain.low / exposure < exposure / reach:
                shutter = longer
        # Twelve digits hide the rounding noise of the trip through stops.
        return Command(round(opening, 12), round(shutter, 14),
                       self.gain.clamp(round(exposure / shutter, 12)))

    def planned_gain(self, exposure: float) -> float:
        """What the program gives of this shutter times gain, before any limit or rounding."""
        gain = self.gain.low
        for longest, highest in self._stages:
            if exposure <= longest * highest:
                return max(gain, exposure / longest)
            gain = highest
        return gain

    def opening(self, stops: float) -> float:
        """About the opening that `command` would give, without advancing a glide."""
        return max(self._glide, 1e-3) if self.gliding else self._ladder_opening(2.0 ** stops)

    def resolution(self, command: Command) -> float:
        """Stops to the next longer shutter that gain cannot fill in."""
        gap = self._next_longer(command.shutter) / command.shutter
        return max(0.0, math.log2(gap * self.gain.low / self.gain.high))

    def legal(self, shutter: float) -> float:
        """The longest time that may be sent, of at most this."""
        return round(self._round_down(self.shutter.clamp(shutter)), 14)

    def _ladder_opening(self, exposure: float) -> float:
        return self.iris.clamp((exposure / self.behind_iris) ** (1 / self.exponent))

    def _glide_towards(self, wanted: float, exposure: float) -> float:
        ratio = 2 ** (_GLIDE_STOPS / self.exponent)
        opening = Range(self._glide / ratio, max(self._glide, 0.01) * ratio).clamp(wanted)
        # A change of light that shutter and gain cannot cover does not wait for the glide.
        needed = Range(*((exposure / (shutter * gain)) ** (1 / self.exponent) for shutter, gain in
                         ((self.longest, self.gain.high), (self.shutter.low, self.gain.low))))
        self._glide = Range(*sorted((opening, wanted))).clamp(needed.clamp(opening))
        self.gliding = self._glide != wanted
        return self._glide

    def _round_down(self, shutter: float) -> float:
        step = self.shutter.step
        if self.lamp_period and shutter >= self.lamp_period * (1 - _SLACK):
            whole = math.floor(shutter / self.lamp_period + _SLACK) * self.lamp_period
            if whole >= self.shutter.low:
                return self._nearest(whole)
        return self.shutter.clamp(math.floor(shutter / step + _SLACK) * step) if step else shutter

    def _next_longer(self, shutter: float) -> float:
        step = self.shutter.step
        whole_periods = self.lamp_period and shutter >= self.lamp_period - step / 2 - _SLACK
        longer = shutter + (max(self.lamp_period, step) if whole_periods else step)
        return min(self._nearest(longer), max(self.longest, shutter))

    def _nearest(self, shutter: float) -> float:
        step = self.shutter.step
        return self.shutter.clamp(round(shutter / step) * step if step else shutter)


def _on_grid(shutter: Range, step: float) -> Range:
    if not step:
        return shutter
    low = math.ceil(shutter.low / step - _SLACK) * step
    high = math.floor(shutter.high / step + _SLACK) * step
    if not 0 < low <= high:
        low = high = max(1, round(shutter.high / step)) * step
    return Range(low, high, step)
