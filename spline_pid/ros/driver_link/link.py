"""Keeps one camera driver's parameters at the commanded exposure."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from spline_pid.control.command import Command, Range
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.ros.driver_link.remote_parameters import NoAnswerError, RemoteParameters, Script
from spline_pid.ros.driver_link.survey import Survey, survey_driver

_CHECK_PERIOD_S = 1.0
"""Values are read back this often: a restart can be too quick for discovery to show."""


class DriverLink:
    """Takes a driver over when it appears, sends it the newest command, and hands it back.

    `on_takeover` is called with the link each time that the driver's values have been read.
    """

    def __init__(self, node: Node, name: str, profile: DriverProfile,
                 on_takeover: Callable[['DriverLink'], None] = lambda _: None) -> None:
        self.name, self._profile, self._on_takeover = name, profile, on_takeover
        self._remote = RemoteParameters(node, name)
        self.survey: Survey | None = None
        """Set while the driver is under control."""
        self.takeovers = 0
        self.missing = 'is not running'
        self.refusal = ''
        self._wanted: Command | None = None
        self._accepted: dict[str, Any] = {}
        self._attempted: dict[str, Any] = {}
        self._disputed: dict[str, Any] = {}
        self._originals: dict[str, Any] = {}
        self._switches: dict[str, Any] = {}
        self._next_check = 0.0
        self._closing = self._restore_values = False
        self._insist = False

    @property
    def closed(self) -> bool:
        return self._closing and not self._remote.busy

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
        if command != self._wanted:
            self._wanted = command
            self._converse(check=False)

    def tick(self, insist: bool = False) -> None:
        """Call a few times a second. With `insist`, unchanged values are sent again."""
        self._insist = insist
        self._remote.check_deadline()
        if time.monotonic() >= self._next_check and not self._remote.busy:
            if self._remote.present:
                self._converse(check=True)
            else:
                self.survey, self.missing = None, 'is not running'

    def close(self, restore_values: bool = False) -> None:
        """Hand the driver back. Keep calling `tick` until `closed`."""
        self._closing, self._restore_values = True, restore_values
        if self._remote.present:
            self._converse(check=False)

    def destroy(self) -> None:
        self._remote.destroy()

    def _converse(self, check: bool) -> None:
        if not self._remote.busy:
            self._remote.run(self._conversation(check))

    def _conversation(self, check: bool) -> Script[None]:
        try:
            if check and not self._closing:
                yield from self._check()
            while not self._closing and self.survey is not None and (
                    values := self._unsent(self.survey)):
                yield from self._set_exposure(self.survey, values)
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
        refused: dict[str, str] = {}
        # Switches go last, since on some cameras writing a value turns auto exposure off.
        for batch in filter(None, (values, switches)):
            refused |= yield from self._remote.set(batch, self._profile.atomic)
            self.refusal = _describe(refused, values | switches)

    def _check(self) -> Script[None]:
        if self.survey is not None and not (yield from self._still_ours(self.survey)):
            self.survey, self.missing = None, 'has restarted'
        if self.survey is None:
            yield from self._take_over()
        if self.survey is not None:
            self._next_check = time.monotonic() + _CHECK_PERIOD_S
            self._attempted = {} if self._insist else dict(self._accepted)

    def _still_ours(self, survey: Survey) -> Script[bool]:
        for name in survey.absent:
            if (yield from self._remote.describe(name)) is not None:
                return False
        if self._wanted is None:
            return True
        values = yield from self._remote.get([*survey.manual, *self._accepted])
        if any(values.get(name) != value for name, value in survey.manual.items()):
            return False
        for name, sent in self._accepted.items():
            if type(values.get(name)) not in (int, float):
                return False
            # A driver that rounds what it is sent gets one more try, not one a second.
            if not math.isclose(values[name], sent, rel_tol=1e-4) and (
                    self._disputed.get(name) != (sent, values[name])):
                self._disputed[name] = (sent, values[name])
                self._accepted[name] = values[name]
        return True

    def _take_over(self) -> Script[None]:
        survey = yield from survey_driver(self._remote, self._profile)
        if not survey.scales:
            self.missing = 'offers nothing to control: ' + (
                '; '.join(survey.warnings) or 'set driver.shutter.name')
            return
        readable = {name: survey.found[name] for name, scale in survey.scales.items()
                    if name in survey.found and scale.takes(survey.found[name])}
        if not self.takeovers:
            self._originals = {name: survey.found[name] for name in survey.scales
                               if name in survey.found}
        self._switches = survey.auto | self._switches
        if not survey.was_manual:
            refused = yield from self._remote.set(survey.manual, self._profile.atomic)
            self.missing, self.refusal = '', _describe(refused, survey.manual)
            if refused:
                self._next_check = time.monotonic() + _CHECK_PERIOD_S
                return
        self.survey, self.missing, self._accepted = survey, '', readable
        self._disputed = {}
        self.takeovers += 1
        self._on_takeover(self)
        # Under auto exposure the parameters need not be what the sensor uses, so all are sent.
        self._insist = self._insist or not survey.was_manual

    def _unsent(self, survey: Survey) -> dict[str, Any]:
        if self._wanted is None:
            return {}
        values = {name: scale.device(getattr(self._wanted, scale.channel.actuator))
                  for name, scale in survey.scales.items()}
        changed = {name: value for name, value in values.items()
                   if value != self._attempted.get(name)}
        if not changed and values == self._accepted:
            self.refusal = ''
        return values if changed and self._profile.atomic else changed

    def _set_exposure(self, survey: Survey, values: dict[str, Any]) -> Script[None]:
        self._attempted |= values
        # An atomic set may replace one still pending, so it repeats the switches.
        atomic = self._profile.atomic
        refused = yield from self._remote.set(survey.manual | values if atomic else values, atomic)
        self._accepted |= {name: value for name, value in values.items() if name not in refused}
        self.refusal = _describe(refused, values) or (self.refusal if any(
            self._accepted.get(name) != value for name, value in self._attempted.items()) else '')
        survey.untyped -= values.keys() - refused.keys()
        # Nothing tells the type of an unset parameter, so a refused time is tried as the other.
        for name in survey.untyped & refused.keys():
            if survey.scales[name].channel.actuator == 'shutter':
                survey.scales[name].is_integer ^= True


def _describe(refused: dict[str, str], values: dict[str, Any]) -> str:
    return '; '.join(f'{name}={value}: {refused[name]}' for name, value in values.items()
                     if name in refused)
