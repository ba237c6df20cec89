"""Ties the control loop to the links of one or more cameras."""

import math
import time

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.control.status import Result
from spline_pid.drivers.link.doubts import Doubts
from spline_pid.drivers.link.link import DriverLink
from spline_pid.drivers.link.onset import Onset
from spline_pid.drivers.link.proof import Proof
from spline_pid.drivers.metadata import Report

_REFRESH_S = 3.0
"""No picture would show a write that an unmetered camera lost, so all are repeated this often."""
_SAME_LIMITS = 0.02
_SAME_DRIVE = 0.002
_ONSET_DELAYS = 3
"""The delay is not learnt yet, and waiting costs little while the picture is as it was."""


class Coupling:
    """All cameras get the same command. The first is the metered one, and the loop's guide."""

    def __init__(self, exposure: AutoExposure) -> None:
        self._exposure = exposure
        self.assumed = self.accepted = exposure.command
        self.links: list[DriverLink] = []
        self._leaving: list[DriverLink] = []
        self.proof: Proof | None = None
        self.hardware: dict[str, Range] = {}
        self._doubts: Doubts | None = None
        """Set once the metered camera has been taken over."""
        self._takeovers = self._unseen_frames = 0
        self._onset, self._awaits_onset = Onset(), False
        self._held: Command | None = None
        self._unresponsive = False
        """As of the last tick; too costly to ask on each frame."""

    @property
    def closed(self) -> bool:
        """Every camera that was let go has been handed back."""
        return all(link.closed for link in self._leaving)

    @property
    def in_control(self) -> bool:
        return (self._doubts is not None and not self._unseen_frames
                and self.links[0].survey is not None)

    def connect(self, links: list[DriverLink], driven: bool, on_trial: bool = False) -> None:
        """Hand back the present links. Unless `driven`, every command counts as taken.

        Links that are `on_trial` may not reach the camera that takes the pictures.
        """
        for link in self.links:
            link.close(open_iris=self._exposure.drives_rate)
        self._leaving += self.links
        if self.links:
            self._exposure.adopt(self._exposure.command, {})
        self.links, self.proof, self._held = links, Proof() if on_trial else None, None
        self._doubts, self._takeovers, self._unseen_frames = None, 0, 0
        self._onset, self._awaits_onset = Onset(), False
        for link in links:
            # A driver that drops the shutter may still apply gain, against the camera's own.
            link.withheld = frozenset(['iris'] if link.direct else ['gain'] if on_trial else [])
        self._release()
        self.accepted = self._exposure.command
        self._exposure.accept(self.accepted if driven else None)

    def hold(self, command: Command | None) -> None:
        """Send this in place of the loop's command. After None, the loop goes on from there."""
        ended, self._held = self._held is not None and command is None, command
        if ended:
            self._adopt()

    def before_frame(self) -> None:
        if not self.links:
            return
        for link in self.links:
            link.poll()
        withheld = self.links[0].withheld
        self._release()
        before, self.accepted = self.accepted, self.links[0].accepted(self.accepted)
        if self._unseen_frames:
            self._unseen_frames -= 1
            self._awaits_onset &= bool(self._unseen_frames)
            # Any of these frames may be the one. Its answer is sent only if it turns out to be.
            if self._awaits_onset or not self._unseen_frames:
                self._adopt()
        if self.accepted != before or self._takeovers != self.links[0].takeovers or (
                withheld != self.links[0].withheld):
            self._follow_driver()
        self._exposure.accept(self.accepted)

    def after_frame(self, result: Result) -> None:
        if self.links:
            self._watch_onset(self.links[0], result.brightness)
        # Until the metered camera has been read, the command rests on a guess.
        if self._doubts is None or self._unseen_frames:
            return
        enabled = self._exposure.parameters['enabled']
        if self.proof is not None and self.proof.answers is None:
            self._try(self.proof, result, enabled)
        # A DC iris goes on moving until it has taken the level that it is left at.
        sends = enabled or (self._exposure.drives_rate and abs(
            self.accepted.iris - self._exposure.command.iris) > _SAME_DRIVE)
        for link in self.links:
            link.send((self._held or self._exposure.command) if sends else None)
        metered = self.links[0]
        if metered.rewrite(self._doubts.after_frame(self.accepted, not metered.paced)):
            self._doubts.rewritten()

    def send_now(self) -> None:
        """Send the loop's command without waiting for a frame."""
        if self._doubts is not None:
            for link in self.links:
                link.send(self._exposure.command)

    def tick(self) -> None:
        """Call a few times a second."""
        for link in self._leaving:
            link.tick()
            if link.closed:
                link.destroy()
        self._leaving = [link for link in self._leaving if not link.closed]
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
        if report.stamp and 'shutter' in report.values and not self._unseen_frames:
            self._exposure.report(report.stamp, *(
                scale.measured(report.values.get(actuator, math.nan))
                if (scale := survey.scale(actuator)) else math.nan
                for actuator in ('shutter', 'gain')))

    def _watch_onset(self, link: DriverLink, brightness: float) -> None:
        self._onset.see(brightness, link.claims, answered=link.survey is not None)
        if self._awaits_onset and self._onset.delay:
            self._awaits_onset, self._unseen_frames = False, 0
            if self._onset.timed:
                self._exposure.landed(self._onset.delay)

    def _try(self, proof: Proof, result: Result, enabled: bool) -> None:
        if enabled and self.in_control:
            setpoint, shutter = self._exposure.parameters['setpoint'], self.hardware['shutter']
            self.hold(proof.after_frame(result, setpoint, self._unresponsive, self.accepted,
                                        shutter))
        else:
            proof.interrupt()
            self.hold(None)

    def _release(self) -> None:
        for link in self.links:
            if self._exposure.parameters['mode'] == 'iris':
                link.release('iris')
            if self.proof is not None and self.proof.trusted:
                link.release('gain')

    def _tick_links(self, metered: DriverLink, *unmetered: DriverLink) -> None:
        if metered.refusal:  # It may be the assumed value that it does not take.
            metered.assumed = self._exposure.command
        self._release()
        metered.tick()
        self._follow_driver()
        if self._doubts is not None:
            self._unresponsive = self._exposure.camera.unresponsive
            # A camera that ignores us may be back in auto exposure, whatever its switches read.
            metered.rewrite(self._doubts.now_and_then(time.monotonic()), self._unresponsive)
            for link in unmetered:
                link.assumed = self.accepted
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
            if taken_over:
                self._awaits_onset = link.blind and self._exposure.parameters['predictor.enabled']
            self._adopt()
            # The next frames were taken before the last write, with who knows what.
            self._unseen_frames = round(self._exposure.camera.learnt['delay_frames']) * (
                _ONSET_DELAYS if self._awaits_onset else 1)

    def _adopt(self) -> None:
        self.hardware = self.links[0].hardware(self.accepted)
        self._exposure.adopt(self.accepted, self.hardware, shown=self._awaits_onset)
        self._exposure.accept(self.accepted)
        self._doubts = Doubts(self._exposure, self.accepted, self.hardware)
        self._unresponsive = False


def _same_limits(ours: dict[str, Range], theirs: dict[str, Range]) -> bool:
    return ours.keys() == theirs.keys() and all(
        math.isclose(a, b, rel_tol=_SAME_LIMITS)
        for name in ours for a, b in zip(ours[name], theirs[name], strict=True))
