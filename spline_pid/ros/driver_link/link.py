"""Keeps one camera driver at the commanded exposure."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from spline_pid.control.command import Command, Range
from spline_pid.drivers.pacing import Pacer
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.service_calls import full_name
from spline_pid.ros.driver_link.controls import Controls
from spline_pid.ros.driver_link.conversation import NoAnswerError, Script
from spline_pid.ros.driver_link.remote_parameters import RemoteParameters
from spline_pid.ros.driver_link.remote_services import RemoteServices
from spline_pid.ros.driver_link.survey import Survey, survey_driver

_CHECK_PERIOD_S = 1.0
"""Values are read back this often: a restart can be too quick for discovery to show."""
_SLOWEST_RETRY_S = 16.0
"""Each failed takeover interrupts the camera's own auto exposure, so they come ever more rarely."""


class DriverLink:
    """Takes a driver over when it appears, sends it the newest command, and hands it back.

    `reported` gives what the sensor is using, by actuator and in the driver's units, or None to
    put the takeover off. Raises ParameterError if the profile's services cannot be used.
    """

    def __init__(self, node: Node, name: str, profile: DriverProfile, assumed: Command,
                 reported: Callable[[], dict[str, float] | None] = dict) -> None:
        self.name, self._profile, self._reported = name, profile, reported
        self.assumed = assumed
        """Where to start a camera that tells nothing of its setting."""
        full = full_name(name, node.get_fully_qualified_name())
        self._remote: Controls = (RemoteServices(node, full, profile) if profile.services
                                  else RemoteParameters(node, full, profile.atomic))
        self._pacer = Pacer(profile.interval)
        self.survey: Survey | None = None
        """Set while the driver is under control."""
        self.takeovers = 0
        self.missing = 'is not running'
        self._refused: dict[str, str] = {}
        self._wanted: Command | None = None
        self._accepted: dict[str, Any] = {}
        self._attempted: dict[str, Any] = {}
        self._disputed: dict[str, Any] = {}
        self._originals: dict[str, Any] = {}
        self._switches: dict[str, Any] = {}
        self._next_check, self._retry_wait = 0.0, _CHECK_PERIOD_S
        self._rewritten = time.monotonic()
        self._rewrite_due = self._deferred = False
        self._closing = self._restore_values = False

    @property
    def busy(self) -> bool:
        return self._remote.busy

    @property
    def closed(self) -> bool:
        return self._closing and not self.busy

    @property
    def reachable(self) -> bool:
        return self._remote.present

    @property
    def paced(self) -> bool:
        return bool(self._pacer.interval)

    @property
    def refusal(self) -> str:
        return '; '.join(self._refused.values())

    def accepted(self, otherwise: Command) -> Command:
        """What the driver holds, as far as it has confirmed or shown it."""
        if self.survey is None:
            return otherwise
        return otherwise._replace(**{
            scale.channel.actuator: scale.physical(self._accepted[name])
            for name, scale in self.survey.scales.items() if name in self._accepted})

    def hardware(self, fixed: Command) -> dict[str, Range]:
        """What each actuator can do. One that the driver lacks stays as in `fixed`."""
        ranges = {name: Range(value, value) for name, value in fixed._asdict().items()}
        scales = self.survey.scales.values() if self.survey else ()
        return ranges | {scale.channel.actuator: scale.limits for scale in scales}

    def send(self, command: Command | None) -> None:
        """Never blocks. None leaves the driver's values alone."""
        if command != self._wanted or self._deferred:
            self._wanted = command
            self._converse(check=False)

    def rewrite(self, unless_within: float) -> bool:
        """Write the switches and all values again, whatever the driver says that it holds.

        Returns False, and does not, if that was done in the last so many seconds.
        """
        if time.monotonic() - self._rewritten < unless_within:
            return False
        if self._wanted is not None:
            self._rewrite_due = True
            self._converse(check=False)
        return True

    def tick(self) -> None:
        """Call a few times a second."""
        self._remote.check_deadline()
        if time.monotonic() < self._next_check:
            self.send(self._wanted)
        elif not self.busy:
            if missing := self._remote.missing:
                self.survey, self.missing = None, missing
            else:
                self._converse(check=True)

    def close(self, restore_values: bool = False) -> None:
        """Hand the driver back. Keep calling `tick` until `closed`."""
        self._closing, self._restore_values = True, restore_values
        if self.reachable:
            self._converse(check=False)

    def destroy(self) -> None:
        self._remote.destroy()

    def _converse(self, check: bool) -> None:
        if not self.busy:
            self._remote.run(self._script(check))

    def _script(self, check: bool) -> Script[None]:
        try:
            if check and not self._closing:
                yield from self._check()
            while not self._closing and self.survey is not None and (
                    values := self._unsent(self.survey)):
                write = self._rewrite if self._rewrite_due else self._write
                yield from write(self.survey, values)
        except NoAnswerError:
            self.survey, self.missing = None, 'does not answer'
        if self._closing:
            try:
                yield from self._hand_back()
            except NoAnswerError:
                self.missing = 'does not answer'

    def _hand_back(self) -> Script[None]:
        values, switches = self._originals if self._restore_values else {}, self._switches
        self._originals, self._switches = {}, {}
        if values or switches:
            self._refused = {}
        # Switches go last, since on some cameras writing a value turns auto exposure off.
        for batch in filter(None, (values, switches)):
            self._refused |= (yield from self._remote.set(batch)).refused

    def _check(self) -> Script[None]:
        if self.survey is not None and not (yield from self._still_ours(self.survey)):
            self.survey, self.missing = None, 'has restarted'
        if self.survey is None:
            yield from self._take_over()
        else:
            self._attempted = {name: value for name, value in self._attempted.items()
                               if name not in self._refused}
        if self.survey is not None:
            self._next_check = time.monotonic() + _CHECK_PERIOD_S

    def _still_ours(self, survey: Survey) -> Script[bool]:
        for name in survey.absent:
            if (yield from self._remote.describe(name)) is not None:
                return False
        if self._wanted is None:
            return True
        names = list(filter(self._remote.readable, [*survey.manual, *self._accepted]))
        values = yield from self._remote.get(names)
        for name in names:
            value, sent = values.get(name), self._accepted.get(name, math.nan)
            if name in survey.manual:
                if value != survey.manual[name]:
                    return False
            elif not isinstance(value, int | float) or not math.isfinite(value):
                return False
            # A driver that rounds what it is sent gets one more try, not one a second.
            elif not math.isclose(value, sent, rel_tol=1e-4) and (
                    self._disputed.get(name) != (sent, value)):
                self._disputed[name] = (sent, value)
                self._accepted[name], self._rewrite_due = value, True
        return True

    def _take_over(self) -> Script[None]:
        survey = yield from survey_driver(self._remote, self._profile)
        # Without its shutter, a camera is better off under its own auto exposure.
        lacks_shutter = self._profile.channel('shutter') and not survey.scale('shutter')
        if not survey.scales or (lacks_shutter and not survey.was_manual):
            verdict = 'is left as it was' if survey.scales else 'offers nothing to control'
            self.missing = f'{verdict}: {"; ".join(survey.warnings) or "set driver.shutter.name"}'
            self._next_check = time.monotonic() + _CHECK_PERIOD_S
            return
        self.missing = ''
        if self._closing or (reported := self._reported()) is None:
            return
        if not self.takeovers and not self._switches:
            self._originals = {name: survey.found[name] for name in survey.scales
                               if name in survey.found}
        self._switches = survey.auto | self._switches
        self._accepted, self._disputed, self._refused = {}, {}, {}
        values = survey.first_values(reported, self._wanted, self.assumed)
        if (yield from self._claim(survey, values)):
            self.survey, self._retry_wait = survey, _CHECK_PERIOD_S
            self.takeovers += 1
        else:
            self._next_check = time.monotonic() + self._retry_wait
            self._retry_wait = min(2 * self._retry_wait, _SLOWEST_RETRY_S)

    def _claim(self, survey: Survey, values: dict[str, Any]) -> Script[bool]:
        """Write the switches and these values; return whether the camera is now ours."""
        if self._profile.atomic and not survey.was_manual:
            # A driver may judge the values in an atomic set by the mode that it had before.
            self._refused = (yield from self._remote.set(survey.manual)).refused
        if not self._refused:
            yield from self._write(survey, values, with_switches=True)
        if retyped := {name: survey.scales[name].device(survey.scales[name].physical(values[name]))
                       for name in survey.untyped & self._refused.keys()}:
            yield from self._write(survey, values | retyped, with_switches=True)
        leading = next(iter(survey.scales))
        if survey.was_manual:
            self._accepted = {name: value for name, value in values.items()
                              if survey.found.get(name) == value} | self._accepted
        elif self._refused.keys() & {leading, *survey.manual}:
            with suppress(NoAnswerError):
                yield from self._remote.set(survey.auto)
            return False
        self._wanted = None
        return True

    def _unsent(self, survey: Survey) -> dict[str, Any]:
        self._deferred = False
        if self._wanted is None:
            return {}
        values = survey.values(self._wanted)
        changed = {name: value for name, value in values.items()
                   if self._rewrite_due or value != self._attempted.get(name)}
        self._deferred = bool(changed) and not self._pacer.ready(time.monotonic())
        if self._deferred:
            return {}
        return values if changed and self._profile.atomic else changed

    def _rewrite(self, survey: Survey, values: dict[str, Any]) -> Script[None]:
        """Drivers and kernels skip a value that they think the sensor has, so it is moved first."""
        moved = {name: beside for name, value in values.items() if value == self._accepted.get(name)
                 and (beside := survey.scales[name].beside(value)) != value}
        if moved and not self.paced:
            yield from self._write(survey, values | moved, with_switches=True)
            yield from self._write(survey, values if self._profile.atomic else {
                name: values[name] for name in moved})
        else:
            yield from self._write(survey, values, with_switches=True)

    def _write(self, survey: Survey, values: dict[str, Any],
               with_switches: bool = False) -> Script[None]:
        sent = time.monotonic()
        self._attempted |= values
        # An atomic set may replace one still pending, so it repeats the switches.
        batch = survey.manual | values if with_switches or self._profile.atomic else values
        held, refused = yield from self._remote.set(batch)
        self._pacer.answered(sent, time.monotonic())
        self._rewrite_due &= not with_switches
        if with_switches or (self._profile.atomic and self.paced):
            self._rewritten = time.monotonic()
        self._refused = {name: reason for name, reason in self._refused.items()
                         if name not in batch} | refused
        for name, scale in survey.scales.items():
            if name in held:
                self._accepted[name] = held[name]
                survey.untyped.discard(name)
                scale.note_reached(values[name], held[name])
            # Nothing tells the type of an unset parameter, so a refused time is tried as the other.
            elif name in refused and name in survey.untyped and scale.channel.actuator == 'shutter':
                scale.is_integer ^= True
