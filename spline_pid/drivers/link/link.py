"""Keeps one camera at the commanded exposure."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from spline_pid.control.command import Command, Range
from spline_pid.drivers.link.controls import Controls
from spline_pid.drivers.link.conversation import NoAnswerError, Script
from spline_pid.drivers.link.originals import Originals
from spline_pid.drivers.link.pacing import Pacer
from spline_pid.drivers.link.survey import Survey, survey_driver
from spline_pid.parameters.driver_profile import DriverProfile

_CHECK_PERIOD_S = 1.0
"""Values are read back this often: a restart can be too quick for discovery to show."""
_SLOWEST_RETRY_S = 16.0
"""Each failed takeover interrupts the camera's own auto exposure, so they come ever more rarely."""


class DriverLink:
    """Takes a camera over when it appears, sends it the newest command, and hands it back.

    `reported` gives what the sensor is using, by actuator and in the driver's units, or None to
    put the takeover off.
    """

    def __init__(self, name: str, remote: Controls, profile: DriverProfile, assumed: Command,
                 reported: Callable[[], dict[str, float] | None] = dict) -> None:
        self.name, self._remote, self._reported = name, remote, reported
        self._given = self._profile = profile
        self.assumed = assumed
        """Where to start a camera that tells nothing of its setting."""
        self.withheld: frozenset[str] = frozenset()
        """Actuators that are left alone until `release`. Set it before the first `tick`."""
        self.lent = False
        """The camera is under its own auto exposure for a while."""
        self._pacer = Pacer(profile.interval)
        self.survey: Survey | None = None
        """Set while the camera is under control."""
        self.claims = self.takeovers = 0
        """Those begun, and those that succeeded."""
        self.blind = False
        """The last one ended an auto exposure that did not report its values."""
        self.missing = '' if remote.direct else 'is not running'
        self._refused: dict[str, str] = {}
        self._wanted: Command | None = None
        self._accepted: dict[str, Any] = {}
        self._attempted: dict[str, Any] = {}
        self._unanswered: dict[str, Any] = {}
        self._disputed: dict[str, Any] = {}
        self._originals: Originals | None = None
        self._identity = ''
        self._next_check, self._retry_wait = 0.0, _CHECK_PERIOD_S
        self._rewritten = self._switched = time.monotonic()
        self._rewrite_due = self._switches_due = self._deferred = False
        self._closing = self._restore_values = self._open_iris = False

    @property
    def busy(self) -> bool:
        return self._remote.busy

    @property
    def closed(self) -> bool:
        return self._closing and not self.busy

    @property
    def direct(self) -> bool:
        return self._remote.direct

    @property
    def reachable(self) -> bool:
        return not self._remote.missing

    @property
    def paced(self) -> bool:
        return not self.direct and bool(self._pacer.interval)

    @property
    def refusal(self) -> str:
        return '; '.join(self._refused.values())

    @property
    def slow_reply(self) -> float:
        return self._remote.slow_reply

    def accepted(self, otherwise: Command) -> Command:
        """What the camera holds, as far as it has confirmed or shown it, or is late to."""
        if self.survey is None:
            return otherwise
        values = self._accepted
        if self._unanswered and not self.direct and self._remote.late:
            values = values | self._unanswered
        return otherwise._replace(**{
            scale.channel.actuator: scale.physical(values[name])
            for name, scale in self.survey.scales.items() if name in values})

    def hardware(self, fixed: Command) -> dict[str, Range]:
        """What each actuator can do. One that is absent or withheld stays as in `fixed`."""
        ranges = {name: Range(value, value) for name, value in fixed._asdict().items()}
        scales = self.survey.scales.values() if self.survey else ()
        return ranges | {scale.channel.actuator: scale.limits for scale in scales
                         if scale.channel.actuator not in self.withheld}

    def release(self, actuator: str) -> None:
        """Drive a withheld actuator from now on, starting where it was found."""
        if actuator not in self.withheld:
            return
        self.withheld -= {actuator}
        if self.survey is not None and (scale := self.survey.scale(actuator)) and scale.takes(
                found := self.survey.found.get(scale.channel.name, math.nan)):
            self._accepted[scale.channel.name] = found
            self._wanted = None

    def lend(self, lent: bool) -> None:
        """Switch the camera's own auto exposure on, however it was found; or take over again."""
        self.lent, self._next_check = lent, 0.0

    def poll(self) -> None:
        """Call before each frame."""
        self._remote.poll()

    def send(self, command: Command | None) -> None:
        """Never blocks. None leaves the camera's values alone."""
        if command != self._wanted or self._deferred:
            self._wanted, self._deferred = command, self.busy
            if self._deferred:
                self._overtake_late_reply()
            self._converse(check=False)

    def rewrite(self, unless_within: float, with_switches: bool = False) -> bool:
        """Write all values again, whatever the camera says that it holds.

        Returns False, and does not, if that was done in the last so many seconds.
        """
        # Frequent rewrites of the values alone must not put the switches off for ever.
        last = self._switched if with_switches else self._rewritten
        if time.monotonic() - last < unless_within:
            return False
        if self._wanted is not None:
            self._rewrite_due = True
            self._switches_due |= with_switches
            self._converse(check=False)
        return True

    def tick(self) -> None:
        """Call a few times a second."""
        self._remote.poll()
        self._remote.check_deadline()
        if time.monotonic() < self._next_check:
            self.send(self._wanted)
        elif not self.busy:
            if missing := self._remote.missing:
                self.survey, self.missing = None, missing
            else:
                self._converse(check=True)

    def close(self, restore_values: bool = False, open_iris: bool = False) -> None:
        """Hand the camera back. Keep calling `tick` until `closed`.

        A DC iris needs `open_iris`: the drive that it has, or that it was found with, may shut it.
        """
        self._open_iris = open_iris
        self._closing, self._restore_values = True, restore_values or self.direct
        self._remote.urgent = True
        self._remote.poll()
        if self.reachable:
            self._converse(check=False)

    def destroy(self) -> None:
        self._remote.destroy()

    def _overtake_late_reply(self) -> None:
        """Middleware can sit on a reply for seconds, long after the driver has done the set."""
        if self.direct or self._closing or self.survey is None or not self._remote.overdue:
            return
        if self._values(self.survey).items() - self._attempted.items():
            self._remote.overtake()
            # Services take one value a call, so the others may never have gone out.
            self._rewrite_due |= bool(self._profile.services) and len(self._unanswered) > 1
            self._accepted |= self._unanswered
            self._unanswered = {}

    def _converse(self, check: bool) -> None:
        if not self.busy:
            self._remote.run(self._script(check))

    def _script(self, check: bool) -> Script[None]:
        self._remote.urgent = self._closing
        try:
            if check and not self._closing:
                yield from self._check()
            while not self._closing and self.survey is not None and (
                    values := self._unsent(self.survey)):
                write = self._rewrite if self._rewrite_due else self._write
                yield from write(self.survey, values)
        except NoAnswerError as error:
            self.survey, self.missing, self._unanswered = None, str(error), {}
        if self._closing:
            try:
                yield from self._hand_back()
            except NoAnswerError as error:
                self.missing = str(error)

    def _hand_back(self) -> Script[None]:
        originals, self._originals = self._originals, None
        if originals is None or self._identity != self._remote.identity:
            return
        self._refused = {}
        for batch in originals.batches(self._accepted, self._restore_values,
                                       self._profile.repeat_switches, self._open_iris):
            self._refused |= (yield from self._remote.set(batch)).refused

    def _check(self) -> Script[None]:
        if self.lent:
            survey, self.survey = self.survey, None
            if survey is not None:
                yield from self._remote.set(survey.automatic)
            return
        if self.survey is not None and not (yield from self._still_ours(self.survey)):
            self.survey, self.missing = None, '' if self.direct else 'has restarted'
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
        for name in filter(self._remote.readable, names):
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
            elif math.isclose(value, sent, rel_tol=1e-4):
                self._disputed.pop(name, None)
        return True

    def _take_over(self) -> Script[None]:
        self._remote.urgent = True
        self._profile = yield from self._remote.fit(self._given)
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
        survey.note_mode(reported.get('auto'))
        if self._originals is None or self._identity != self._remote.identity:
            self._originals, self._identity = Originals(survey), self._remote.identity
        self._originals.note_survey(survey)
        self._accepted, self._disputed, self._refused = {}, {}, {}
        values = self._driven(survey, survey.first_values(reported, self._wanted, self.assumed))
        self.claims += 1
        self.blind = bool(survey.scale('shutter')) and not (
            survey.was_manual or 'shutter' in reported)
        if (yield from self._claim(survey, values)):
            self.survey, self._retry_wait = survey, _CHECK_PERIOD_S
            self.takeovers += 1
        else:
            self._next_check = time.monotonic() + self._retry_wait
            self._retry_wait = min(2 * self._retry_wait, _SLOWEST_RETRY_S)

    def _claim(self, survey: Survey, values: dict[str, Any]) -> Script[bool]:
        """Write the switches and these values; return whether the camera is now ours."""
        switches = {name: manual for name, manual in survey.manual.items()
                    if self._profile.repeat_switches or survey.found.get(name) != manual}
        if not self._profile.atomic:
            yield from self._write_anew(survey, values, survey.found, switches)
        else:
            if not survey.was_manual:
                # A driver may judge the values in an atomic set by the mode that it had before.
                self._refused = (yield from self._remote.set(survey.manual)).refused
            if not self._refused:
                yield from self._write(survey, values)
        if retyped := {name: survey.scales[name].device(survey.scales[name].physical(values[name]))
                       for name in survey.untyped & self._refused.keys()}:
            yield from self._write(survey, values | retyped)
        leading = next(iter(survey.scales))
        if survey.was_manual:
            self._accepted = {name: value for name, value in values.items()
                              if survey.found.get(name) == value} | self._accepted
        elif self._refused.keys() & {leading, *survey.manual}:
            with suppress(NoAnswerError):
                yield from self._remote.set(survey.auto)
            return False
        self._wanted, self._rewrite_due = None, False
        self._rewritten = self._switched = time.monotonic()
        return True

    def _driven(self, survey: Survey, values: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items()
                if survey.scales[name].channel.actuator not in self.withheld}

    def _values(self, survey: Survey) -> dict[str, Any]:
        return self._driven(survey, survey.values(self._wanted)) if self._wanted else {}

    def _unsent(self, survey: Survey) -> dict[str, Any]:
        values = self._values(survey)
        changed = {name: value for name, value in values.items()
                   if self._rewrite_due or value != self._attempted.get(name)}
        self._deferred = bool(changed) and self.paced and not self._pacer.ready(time.monotonic())
        if self._deferred:
            return {}
        return values if changed and self._profile.atomic else changed

    def _rewrite(self, survey: Survey, values: dict[str, Any]) -> Script[None]:
        """On some cameras a switch that is sent again resets a value, or cancels a pending one."""
        self._remote.urgent = True
        repeat = self._switches_due or self._profile.repeat_switches
        switches = {name: manual for name, manual in survey.manual.items()
                    if repeat or name in self._refused or not self._remote.readable(name)}
        held = {} if self.paced and self._profile.atomic else self._accepted
        yield from self._write_anew(survey, values, held, switches)
        self._rewrite_due = self._switches_due = False
        self._rewritten = time.monotonic()
        if repeat:
            self._switched = self._rewritten

    def _write_anew(self, survey: Survey, values: dict[str, Any], held: dict[str, Any],
                    switches: dict[str, Any]) -> Script[None]:
        """Drivers and kernels skip a value that they think the sensor has, so it is moved first."""
        moved = {name: beside for name, value in values.items() if value == held.get(name)
                 and (beside := survey.scales[name].beside(value)) != value}
        yield from self._write(survey, values | moved, switches.items())
        if moved:
            yield from self._write(survey, values if self._profile.atomic else {
                name: values[name] for name in moved})

    def _write(self, survey: Survey, values: dict[str, Any],
               switches: Iterable[tuple[str, Any]] = ()) -> Script[None]:
        sent = time.monotonic()
        self._attempted |= values
        self._unanswered = values
        if self._originals is not None:
            self._originals.note_written(values)
        # An atomic set may replace one still pending, so it repeats the switches.
        batch = (survey.manual if self._profile.atomic else dict(switches)) | values
        held, refused = yield from self._remote.set(batch)
        self._unanswered = {}
        self._pacer.answered(sent, time.monotonic())
        if self._profile.atomic and self.paced:
            self._rewritten = self._switched = time.monotonic()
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
