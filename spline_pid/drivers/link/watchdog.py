"""Keeps a camera from being run to a limit by a picture that does not answer it."""

import math

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.control.status import CONVERGED, TOO_BRIGHT, TOO_DARK, Result
from spline_pid.drivers.link.conversation import Clock
from spline_pid.drivers.link.limits import allowed, within_limits
from spline_pid.drivers.link.step_test import HOLD_FRAMES, READABLE, StepTest, light, step_test

_SAME_LEVEL = 0.2
_NOT_SATURATED = (0.02, 0.98)
"""A capped lens or a white-out looks the same from a camera that does answer."""
_STEADY_FRAMES, _ASTRAY_FRAMES = 15, 60
_ASTRAY = 0.15
"""Share of the setpoint."""
_PLAIN_STOPS = 0.7
"""A step of exposure that is sure to show."""
_LEAST_ANSWER, _LEAST_CONTRAST = 0.25, 0.15
"""Stops of brightness, and those for each stop of exposure. A gamma of 2.2 gives 0.45."""
_GRACE_S = 2.0
"""A camera that has worked may only have lost a write, which a rewrite mends unseen."""
_TRUST_S = 60.0
_FIRST_SILENCES, _LATER_SILENCES = 12, 3
_FIRST_REST_S, _LONGEST_REST_S = 10.0, 600.0
"""Each test shows in the camera's true picture, so they come ever more rarely."""


class ResponseWatchdog:
    """On suspicion it goes back to the last good command, and steps that by a stop.

    If the picture does not follow, it is `resting` for a while, and then tests again.
    """

    def __init__(self, exposure: AutoExposure, clock: Clock) -> None:
        self._exposure, self._clock = exposure, clock
        self._test: StepTest | None = None
        self._failures = self._converged = self._limited = self._astray = 0
        self._has_worked = False
        self._good: tuple[Command, float] | None = None
        """The command, and the brightness under it."""
        self._suspicion: tuple[float, float] | None = None
        """Since when, and at what brightness."""
        self._rest_ends = self._trust_ends = -math.inf

    @property
    def active(self) -> bool:
        return self._test is not None or bool(self._failures)

    @property
    def resting(self) -> bool:
        return self._clock() < self._rest_ends

    def taken_over(self) -> None:
        self._good = self._test = self._suspicion = None

    def after_frame(self, result: Result, unresponsive: bool, accepted: Command,
                    hardware: dict[str, Range], confirmed: bool = True) -> Command | None:
        """The command to send in place of the loop's, if any."""
        level = result.brightness
        if self._good is None or (result.state == CONVERGED and not unresponsive
                                  and not self.active):
            self._good = accepted, level
        if self._test is None:
            if not self.active and not self._suspects(result, unresponsive, accepted, *self._good):
                return None
            start = within_limits(self._good[0], self._exposure.parameters, hardware)
            if self._exposure.drives_rate:
                start = start._replace(iris=1.0)
            if self.resting:
                return start
            self._test = self._run_test(start, hardware)
            return next(self._test)
        try:
            return self._test.send((level, accepted if confirmed else None))
        except StopIteration as end:
            self._test = self._suspicion = None
            if end.value is not False:
                self._failures, self._has_worked = 0, True
                self._trust_ends = self._clock() + _TRUST_S
                return None
        self._rest_ends = self._clock() + min(_FIRST_REST_S * 3 ** self._failures, _LONGEST_REST_S)
        self._failures += 1
        return self.after_frame(result, unresponsive, accepted, hardware)

    def _suspects(self, result: Result, unresponsive: bool, accepted: Command, good: Command,
                  good_level: float) -> bool:
        level, now = result.brightness, self._clock()
        self._converged = self._converged + 1 if result.state == CONVERGED else 0
        self._limited = self._limited + 1 if result.state in (TOO_DARK, TOO_BRIGHT) else 0
        missed = abs(level / self._exposure.parameters['setpoint'] - 1) > _ASTRAY
        self._astray = self._astray + 1 if missed else 0
        failing = self._limited >= _STEADY_FRAMES or self._astray >= _ASTRAY_FRAMES
        self._has_worked |= self._converged >= _STEADY_FRAMES
        # In a moving scene, the loop takes a picture that does not follow for a change of light.
        in_vain = failing and not self._has_worked and READABLE[0] < level < READABLE[1] and (
            _fell_short(_stops(light(accepted), light(good)), _stops(level, good_level)))
        if unresponsive or in_vain:
            self._suspicion = self._suspicion or (now, level)
        elif self._suspicion and (self._converged or not math.isclose(
                level, self._suspicion[1], rel_tol=_SAME_LEVEL)):
            self._suspicion = None
        return (self._suspicion is not None and now >= self._trust_ends
                and now - self._suspicion[0] >= _GRACE_S * self._has_worked)

    def _run_test(self, start: Command, hardware: dict[str, Range]) -> StepTest:
        for _ in range(HOLD_FRAMES):
            level, _ = yield start
        if not _NOT_SATURATED[0] < level < _NOT_SATURATED[1]:
            return None
        return (yield from step_test(start, self._stepped(start, level, hardware), level,
                                     _LATER_SILENCES if self._failures else _FIRST_SILENCES))

    def _stepped(self, start: Command, level: float, hardware: dict[str, Range]) -> Command:
        """A stop towards the setpoint where there is room, and else away from it."""
        settings = self._exposure.parameters
        factors = (2.0, 0.5) if level < settings['setpoint'] else (0.5, 2.0)
        has_iris = settings['mode'] == 'iris' and not self._exposure.drives_rate
        steps = []
        for factor in factors:
            step = within_limits(start._replace(shutter=start.shutter * factor), settings, hardware)
            if step.shutter == start.shutter:
                step = within_limits(start._replace(gain=start.gain * factor), settings, hardware)
            # On the command topics, nothing tells which of the actuators the camera has.
            if has_iris:
                step = step._replace(iris=allowed('iris', settings, hardware).clamp(
                    start.iris * math.sqrt(factor)))
            steps.append((min(abs(_stops(light(step), light(start))), _PLAIN_STOPS), step))
        return max(steps, key=lambda pair: pair[0])[1]


def _stops(value: float, reference: float) -> float:
    return math.log2((value + 1e-12) / (reference + 1e-12))


def _fell_short(exposure: float, brightness: float) -> bool:
    """Of two changes, in stops."""
    followed = brightness if exposure > 0 else -brightness
    return abs(exposure) > 1 and followed < max(_LEAST_ANSWER, _LEAST_CONTRAST * abs(exposure))
