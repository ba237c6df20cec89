"""Ties the control loop to the links of one or more cameras."""

import math
import time

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.control.status import Result
from spline_pid.drivers.link.conversation import Clock
from spline_pid.drivers.link.limits import allowed, within_limits
from spline_pid.drivers.link.link import DriverLink
from spline_pid.drivers.link.link_trial import LinkTrial
from spline_pid.drivers.link.rewrite_schedule import RewriteSchedule
from spline_pid.drivers.link.states import Goal
from spline_pid.drivers.link.step_test import READABLE
from spline_pid.drivers.link.watchdog import ResponseWatchdog
from spline_pid.drivers.metadata import Report

_REFRESH_S = 3.0
"""No picture would show a write that an unmetered camera lost, so all are repeated this often."""
_SAME_LIMITS = 0.02
_SAME_DRIVE = 0.002
_UNUSABLE_S, _UNUSABLE_FRAMES = 5.0, 5
"""After both, with no frame that could be metered, a camera is better off on its own."""


class Coupling:
    """All cameras get the same command. The first is the metered one, and the loop's guide."""

    def __init__(self, exposure: AutoExposure, clock: Clock = time.monotonic) -> None:
        self._exposure, self.clock = exposure, clock
        self.assumed = self.accepted = exposure.command
        self.links: list[DriverLink] = []
        self._leaving: list[DriverLink] = []
        self.failures: list[str] = []
        """A line for each camera that was let go and could not be handed back."""
        self.driven = self.lent = False
        self.trial: LinkTrial | None = None
        self.watchdog = ResponseWatchdog(exposure, clock)
        self.hardware: dict[str, Range] = {}
        self._rewrites: RewriteSchedule | None = None
        """Set once the metered camera has been taken over."""
        self._takeovers = 0
        self._held: Command | None = None
        self._unresponsive = False
        """As of the last tick; too costly to ask on each frame."""
        self._metered_at, self._has_metered, self._unmetered_frames = clock(), False, 0

    @property
    def closed(self) -> bool:
        """Every camera that was let go has been handed back, or is among the `failures`."""
        return not self._leaving

    @property
    def in_control(self) -> bool:
        return self._rewrites is not None and self.links[0].survey is not None

    @property
    def command(self) -> Command:
        """What the cameras are to have: the loop's command, unless another is held."""
        if self._held is None:
            return self._exposure.command
        held = within_limits(self._held, self._exposure.parameters, self.hardware)
        if self._exposure.drives_rate:  # Nothing may keep a DC iris from being opened.
            return held._replace(iris=max(held.iris, self._exposure.command.iris))
        return held

    def connect(self, links: list[DriverLink], driven: bool, on_trial: bool = False) -> None:
        """Hand back the present links. Unless `driven`, every command counts as taken.

        Links that are `on_trial` may not reach the camera that takes the pictures.
        """
        for link in self.links:
            link.close(open_iris=self._exposure.drives_rate)
        self._leaving += self.links
        if self.links:
            self._exposure.adopt(self._exposure.command, {})
        self.links, self.driven, self.hardware = links, driven, {}
        self.trial, self._held = LinkTrial() if on_trial else None, None
        self._rewrites, self._takeovers = None, 0
        for link in links:
            # A driver that drops the shutter may still apply gain, against the camera's own.
            link.withheld = frozenset(['iris'] if link.direct else ['gain'] if on_trial else [])
        self.new_stream()
        self._release()
        self.accepted = self._exposure.command
        self._exposure.accept(self.accepted if driven else None)

    def new_stream(self) -> None:
        """What was concluded from the frames so far says nothing of those to come."""
        self._metered_at, self._has_metered, self._unmetered_frames = self.clock(), False, 0
        self._reset_watchdog()

    def hold(self, command: Command | None) -> None:
        """Send this in place of the loop's command. After None, the loop goes on from there."""
        ended, self._held = self._held is not None and command is None, command
        if ended:
            self._adopt()

    def resume(self, command: Command) -> None:
        """Go on from what a camera without a link is known to hold."""
        self._reset_watchdog()
        self.accepted = command
        self._adopt()

    def before_frame(self) -> None:
        if not self.links:
            if self._held is not None:
                self._exposure.accept(self.accepted)
            return
        for link in self.links:
            link.poll()
        withheld = self.links[0].withheld
        self._release()
        before, self.accepted = self.accepted, self.links[0].accepted(self.accepted)
        if self.accepted != before or self._takeovers != self.links[0].takeovers or (
                withheld != self.links[0].withheld):
            self._follow_driver()
        self._exposure.accept(self.accepted)

    def frame_skipped(self) -> None:
        self._unmetered_frames += 1

    def after_frame(self, result: Result) -> None:
        self._metered_at, self._has_metered, self._unmetered_frames = self.clock(), True, 0
        enabled = self._exposure.parameters['enabled']
        if not self.driven:
            self._supervise(result, enabled)
            self.accepted = self.command
        # Until the metered camera has been read, the command rests on a guess.
        if self._rewrites is None:
            return
        self._supervise(result, enabled)
        # A DC iris goes on moving until it has taken the level that it is left at.
        sends = enabled or (self._exposure.drives_rate and abs(
            self.accepted.iris - self._exposure.command.iris) > _SAME_DRIVE)
        for link in self.links:
            link.send(self.command if sends else None)
        metered = self.links[0]
        if metered.rewrite(self._rewrites.after_frame(self.accepted, not metered.paced)):
            self._rewrites.rewritten()

    def send_now(self) -> None:
        """Send the command without waiting for a frame."""
        if self.links and self.links[0].survey is not None:
            for link in self.links:
                link.send(self.command)

    def tick(self) -> None:
        """Call a few times a second."""
        for link in self._leaving:
            link.tick()
            if link.closed:
                link.destroy()
                self.failures += filter(None, [link.failure])
        self._leaving = [link for link in self._leaving if not link.closed]
        if not self._exposure.parameters['enabled']:
            self._reset_watchdog()
        if not self.driven:
            self._unresponsive = self._exposure.camera.unresponsive
        # A new link would otherwise take the old one's manual mode for the user's own.
        if self.links and not self._leaving:
            self._tick_links(*self.links)

    def report(self, report: Report) -> None:
        """Pass on the metered camera's metadata."""
        survey = self.links[0].survey
        if survey is None:
            return
        if 'limit' in report.values and (shutter := survey.scale('shutter')):
            shutter.narrow(high=report.values['limit'])
        if report.stamp and 'shutter' in report.values:
            self._exposure.report(report.stamp, *(
                scale.measured(report.values.get(actuator, math.nan))
                if (scale := survey.scale(actuator)) else math.nan
                for actuator in ('shutter', 'gain')))

    def _goal(self) -> Goal:
        if self.lent:
            return Goal.LEND
        if not self._exposure.parameters['enabled']:
            return Goal.LEAVE
        usable = self._has_metered and self._unmetered_frames < _UNUSABLE_FRAMES
        if self.watchdog.resting or (not usable and self.clock() - self._metered_at > _UNUSABLE_S):
            return Goal.UNDO
        return Goal.CONTROL if usable else Goal.PREPARE

    def _supervise(self, result: Result, enabled: bool) -> None:
        """Let the trial or the watchdog replace the loop's command."""
        trial, watchdog = self.trial, self.watchdog
        on_trial = trial is not None and trial.answers is None and not watchdog.active
        if not enabled or (self.driven and not self.in_control):
            if trial is not None and on_trial:
                trial.interrupt()
                self.hold(None)
        elif trial is not None and on_trial and (
                trial.in_doubt or READABLE[0] < result.brightness < READABLE[1]
                or not self._unresponsive):
            settings = self._exposure.parameters
            self.hold(trial.after_frame(result, settings['setpoint'], self._unresponsive,
                                        self.accepted, allowed('shutter', settings, self.hardware)))
        elif self._held is None or watchdog.active:
            confirmed = not any(link.busy for link in self.links[:1])
            self.hold(watchdog.after_frame(result, self._unresponsive, self.accepted,
                                           self.hardware, confirmed))

    def _reset_watchdog(self) -> None:
        was_active = self.watchdog.active
        self.watchdog = ResponseWatchdog(self._exposure, self.clock)
        if was_active:
            self.hold(None)

    def _release(self) -> None:
        for link in self.links:
            if self._exposure.parameters['mode'] == 'iris':
                link.release('iris')
            if self.trial is not None and self.trial.trusted:
                link.release('gain')

    def _tick_links(self, metered: DriverLink, *unmetered: DriverLink) -> None:
        if metered.refusal:  # It may be the assumed value that it does not take.
            metered.assumed = self._exposure.command
        self._release()
        goal, open_iris = self._goal(), self._exposure.drives_rate
        metered.aim_for(goal, open_iris)
        metered.tick()
        self._follow_driver()
        if self._rewrites is not None:
            self._unresponsive = self._exposure.camera.unresponsive
            # Rewrites would keep a slow driver too busy to confirm the watchdog's steps.
            ignored = (not metered.slow_reply) if self.watchdog.active else self._unresponsive
            # A camera that ignores us may be back in auto exposure, whatever its switches read.
            metered.rewrite(self._rewrites.now_and_then(self.clock(), ignored), ignored)
        if goal is Goal.CONTROL and metered.survey is None:
            goal = Goal.PREPARE
        for link in unmetered:
            link.assumed = self.accepted
            link.aim_for(goal, open_iris)
            link.tick()
            link.rewrite(_REFRESH_S)

    def _follow_driver(self) -> None:
        """Start afresh from the metered camera if it was taken over, or has shown other limits."""
        link = self.links[0]
        if link.survey is None:
            return
        taken_over = link.takeovers != self._takeovers
        self._takeovers, self.accepted = link.takeovers, link.accepted(
            self.accepted if self._takeovers else self.assumed)
        if taken_over or not _same_limits(link.hardware(self.accepted), self.hardware):
            link.send(None)
            if taken_over and self.watchdog.active:
                self._held = None
            if taken_over:
                self.watchdog.taken_over()
            self._adopt()

    def _adopt(self) -> None:
        self._unresponsive = False
        if self.links and self.links[0].survey is not None:
            self.hardware = self.links[0].hardware(self.accepted)
        self._exposure.adopt(self.accepted, self.hardware)
        self._exposure.accept(self.accepted if self.driven else None)
        if self.links:
            self._rewrites = RewriteSchedule(self._exposure, self.accepted, self.hardware)


def _same_limits(ours: dict[str, Range], theirs: dict[str, Range]) -> bool:
    return ours.keys() == theirs.keys() and all(
        math.isclose(a, b, rel_tol=_SAME_LIMITS)
        for name in ours for a, b in zip(ours[name], theirs[name], strict=True))
