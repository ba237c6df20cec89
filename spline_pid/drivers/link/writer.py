"""Writes commands to a camera for the length of one takeover, and tracks what it holds."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from spline_pid.drivers.link.controls import Controls
from spline_pid.drivers.link.conversation import NoAnswerError, Script
from spline_pid.drivers.link.custody import Custody
from spline_pid.drivers.link.originals import Values
from spline_pid.drivers.link.pacing import Pacer
from spline_pid.drivers.link.survey import Survey
from spline_pid.parameters.driver_profile import DriverProfile


class Writer:
    """Values are the driver's, by its names. Times are in seconds, on the clock of `remote`."""

    def __init__(self, remote: Controls, custody: Custody, profile: DriverProfile, survey: Survey,
                 pacer: Pacer) -> None:
        self._remote, self._custody, self._profile, self._pacer = remote, custody, profile, pacer
        self.survey = survey
        self.refused: dict[str, str] = {}
        self._accepted: Values = {}
        self._attempted: Values = {}
        self._unanswered: Values = {}
        self._disputed: Values = {}
        self._rewritten = self._switched = remote.clock()
        self._rewrite_due = self._switches_due = False

    @property
    def paced(self) -> bool:
        return not self._remote.direct and bool(self._pacer.interval)

    @property
    def rested(self) -> bool:
        """The driver can bear another set."""
        return not self.paced or self._pacer.ready(self._remote.clock())

    @property
    def held(self) -> Values:
        """As far as the camera has confirmed or shown it, or is late to."""
        if self._unanswered and not self._remote.direct and self._remote.late:
            return self._accepted | self._unanswered
        return self._accepted

    def assume_found(self, name: str) -> bool:
        """Count a control that we have not written as holding what it was found with."""
        if takes := self.survey.scales[name].takes(found := self.survey.found.get(name, math.nan)):
            self._accepted[name] = found
        return takes

    def rewritten_within(self, seconds: float, with_switches: bool) -> bool:
        # Frequent rewrites of the values alone must not put the switches off for ever.
        last = self._switched if with_switches else self._rewritten
        return self._remote.clock() - last < seconds

    def schedule_rewrite(self, with_switches: bool) -> None:
        self._rewrite_due = True
        self._switches_due |= with_switches

    def retry_refused(self) -> None:
        self._attempted = {name: value for name, value in self._attempted.items()
                           if name not in self.refused}

    def overtake_late_reply(self, values: Values) -> None:
        """Middleware can sit on a reply for seconds, long after the driver has done the set."""
        if values.items() - self._attempted.items():
            self._remote.overtake()
            # Services take one value a call, so the others may never have gone out.
            self._rewrite_due |= bool(self._profile.services) and len(self._unanswered) > 1
            self._accepted |= self._unanswered
            self._unanswered = {}

    def unsent(self, values: Values) -> Values:
        changed = {name: value for name, value in values.items()
                   if self._rewrite_due or value != self._attempted.get(name)}
        return values if changed and self._profile.atomic else changed

    def write(self, values: Values) -> Script[None]:
        return self._rewrite(values) if self._rewrite_due else self._write(values)

    def switch_to_manual(self, values: Values) -> Script[bool]:
        """Write the switches and these first values; return whether the camera is now ours."""
        survey = self.survey
        switches = {name: manual for name, manual in survey.manual.items()
                    if self._profile.repeat_switches or survey.found.get(name) != manual}
        if not self._profile.atomic:
            yield from self._write_anew(values, survey.found, switches)
        else:
            if not survey.was_manual:
                # A driver may judge the values in an atomic set by the mode that it had before.
                self.refused = (yield from self._custody.set(survey.manual)).refused
            if not self.refused:
                yield from self._write(values)
        if retyped := {name: survey.scales[name].device(survey.scales[name].physical(values[name]))
                       for name in survey.untyped & self.refused.keys()}:
            yield from self._write(values | retyped)
        if survey.was_manual:
            self._accepted = {name: value for name, value in values.items()
                              if survey.found.get(name) == value} | self._accepted
        elif self.refused.keys() & {next(iter(survey.scales)), *survey.manual}:
            with suppress(NoAnswerError):
                yield from self._custody.set(survey.auto)
            return False
        self._rewritten = self._switched = self._remote.clock()
        return True

    def read_back(self) -> Script[bool]:
        """Return whether the camera is still in manual mode. Values that differ are rewritten."""
        names = list(filter(self._remote.readable, [*self.survey.manual, *self._accepted]))
        values = yield from self._remote.get(names)
        for name in filter(self._remote.readable, names):
            value, sent = values.get(name), self._accepted.get(name, math.nan)
            if name in self.survey.manual:
                if value != self.survey.manual[name]:
                    return False
            elif not isinstance(value, int | float) or not math.isfinite(value):
                return False
            elif math.isclose(value, sent, rel_tol=1e-4):
                self._disputed.pop(name, None)
            else:
                self._custody.note_held({name: value})
                # A driver that rounds what it is sent gets one more try, not one a second.
                if self._disputed.get(name) != (sent, value):
                    self._disputed[name] = (sent, value)
                    self._accepted[name], self._rewrite_due = value, True
        return True

    def _rewrite(self, values: Values) -> Script[None]:
        """On some cameras a switch that is sent again resets a value, or cancels a pending one."""
        self._remote.urgent = True
        repeat = self._switches_due or self._profile.repeat_switches
        switches = {name: manual for name, manual in self.survey.manual.items()
                    if repeat or name in self.refused or not self._remote.readable(name)}
        held = {} if self.paced and self._profile.atomic else self._accepted
        yield from self._write_anew(values, held, switches)
        self._rewrite_due = self._switches_due = False
        self._rewritten = self._remote.clock()
        if repeat:
            self._switched = self._rewritten

    def _write_anew(self, values: Values, held: Values, switches: Values) -> Script[None]:
        """Drivers and kernels skip a value that they think the sensor has, so it is moved first."""
        moved = {name: beside for name, value in values.items() if value == held.get(name)
                 and (beside := self.survey.scales[name].beside(value)) != value}
        yield from self._write(values | moved, switches.items())
        if moved:
            yield from self._write(values if self._profile.atomic else {
                name: values[name] for name in moved})

    def _write(self, values: Values, switches: Iterable[tuple[str, Any]] = ()) -> Script[None]:
        survey, sent = self.survey, self._remote.clock()
        self._attempted |= values
        self._unanswered = values
        # An atomic set may replace one still pending, so it repeats the switches.
        batch = (survey.manual if self._profile.atomic else dict(switches)) | values
        held, refused = yield from self._custody.set(batch)
        self._unanswered = {}
        self._pacer.answered(sent, self._remote.clock())
        if self._profile.atomic and self.paced:
            self._rewritten = self._switched = self._remote.clock()
        self.refused = {name: reason for name, reason in self.refused.items()
                        if name not in batch} | refused
        for name, scale in survey.scales.items():
            if name in held:
                self._accepted[name] = held[name]
                survey.untyped.discard(name)
                scale.note_reached(values[name], held[name])
            # Nothing tells the type of an unset parameter, so a refused time is tried as the other.
            elif name in refused and name in survey.untyped and scale.channel.actuator == 'shutter':
                scale.is_integer ^= True
