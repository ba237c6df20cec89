"""The split stage, for a camera whose actuators give what they are sent."""

import math

from spline_pid.control.command import Command, Range, Reach
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.schema import Settings

_PARAMETERS = {'mode', 'shutter.min', 'shutter.max', 'shutter.step', 'gain.min', 'gain.max',
               'iris.min', 'iris.exponent', 'iris.step', 'flicker_hz', 'flicker_period', 'program'}


class Split:
    ladder: Ladder
    reach: Reach
    blur_limit: float | None
    """Seconds: the longest shutter, while it is the blur cap that sets it."""

    def __init__(self, settings: Settings, hardware: dict[str, Range], command: Command) -> None:
        self._settings, self._hardware, self.command = settings, hardware, command
        self._blur_cap = math.inf
        self._build(glide=False)
        self._stale = self.ladder.clamp(command) != command
        """The same exposure is to be made up in another way."""

    def configure(self, settings: Settings, changed: set[str]) -> bool:
        """Returns whether the ladder has changed."""
        self._settings = settings
        if rebuilt := bool(changed & _PARAMETERS):
            self._stale = True
            self._build(self.ladder.gliding or 'mode' in changed
                        or ('program' in changed and self.ladder.moves_iris))
        return rebuilt

    def cap_shutter(self, seconds: float) -> bool:
        """Against blur; only `shutter.min` overrules it. Returns whether the ladder has changed."""
        if seconds >= self._settings['shutter.max']:
            seconds = math.inf
        if seconds == self._blur_cap:
            return False
        before, self._blur_cap, self._stale = self.ladder.behind_iris, seconds, True
        self._build(self.ladder.gliding)
        # An iris that lags as it closes would flash. One that must open does so at once.
        self.ladder.gliding |= self.ladder.moves_iris and self.ladder.behind_iris > before
        return True

    def answer(self, stops: float, moves: bool) -> Command:
        if moves or self._stale or self.ladder.gliding:
            self._stale = False
            self._send(stops)
            self._measure()
        return self.command

    def stops(self, command: Command) -> float:
        return self.ladder.stops(command)

    def _send(self, stops: float) -> None:
        self.command = self.ladder.command(stops)

    def _build(self, glide: bool) -> None:
        self.ladder = Ladder(self._settings, self._hardware, self.command.iris, glide,
                             self._blur_cap)
        self.blur_limit = self.ladder.legal(math.inf) if self.ladder.capped else None
        self._measure()

    def _measure(self) -> None:
        self.reach = Reach(self.ladder.limits, self.stops(self.command),
                           self.ladder.resolution(self.command))
