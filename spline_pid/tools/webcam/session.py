"""From frame to frame: control, show, and listen for keys."""

import time
from collections.abc import Generator

from spline_pid.annotation import annotated
from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.status import Result
from spline_pid.tools.webcam.capture import Capture
from spline_pid.tools.webcam.device_loop import DeviceLoop
from spline_pid.tools.webcam.keys import QUIT, press
from spline_pid.tools.webcam.step_response import Sample
from spline_pid.tools.webcam.terminal import Terminal
from spline_pid.tools.webcam.window import Window

_PICTURE_PERIOD_S = 0.06
_BREAK_S = 0.25
_LOST_S = 10.0
"""A report ends after so long without frames; a person can wait as long as they like."""
_OWN_AUTO = "camera's own AE"


class Session:
    """With an `experiment`, it ends when that does, and no key but that to quit counts."""

    def __init__(self, capture: Capture, loop: DeviceLoop, terminal: Terminal,
                 window: Window | None, has_own_auto: bool,
                 experiment: Generator[str, Sample, None] | None) -> None:
        self._capture, self._loop, self._terminal, self._window = capture, loop, terminal, window
        self._has_own_auto, self._experiment = has_own_auto, experiment
        self._doing = next(experiment) if experiment else ''
        self.complete = False
        self.faults: list[str] = []
        """Each that there has been."""
        self._fault = ''
        self._picture_due, self._arrived = 0.0, time.monotonic()

    def step(self) -> bool:
        """Deal with one frame; return whether to go on."""
        if captured := self._capture.read():
            self._arrived = time.monotonic()
            result = self._loop.on_frame(*captured)
            self._advance(Sample(captured[1], result.brightness))
            self._show(captured[0], result)
        elif time.monotonic() - self._arrived > _BREAK_S + 3 * (
                self._loop.exposure.camera.frame_period):
            self._loop.on_silence()
            self._terminal.show('no frames')
        self._loop.tick()
        self._note_fault()
        keys = (self._terminal.keys() + (self._window.keys() if self._window else '')).lower()
        if self._experiment is None:
            for remark in filter(None, [press(key, self._loop, self._has_own_auto)
                                        for key in keys]):
                self._terminal.say(remark)
        elif time.monotonic() - self._arrived > _LOST_S:
            return False
        return QUIT not in keys and not self.complete

    def _advance(self, sample: Sample) -> None:
        if self._experiment is not None:
            try:
                self._doing = self._experiment.send(sample)
            except StopIteration:
                self.complete = True

    def _note_fault(self) -> None:
        fault, before = self._loop.fault, self._fault
        self._fault = fault.partition(':')[0]
        if fault and self._fault != before:
            self._terminal.say(fault)
            self.faults += [fault] * (fault not in self.faults)

    def _show(self, frame: RawFrame, result: Result) -> None:
        loop, settings = self._loop, self._loop.exposure.parameters
        state = _OWN_AUTO if loop.own_auto else self._doing or result.state
        status = (f'{state}  brightness {result.brightness:.2f}  setpoint '
                  f'{settings["setpoint"]:.2f}  {settings["error_mode"]} {settings["pace"]}')
        if not loop.own_auto:
            held = loop.coupling.accepted
            status += f'  {held.shutter * 1000:.3g} ms  gain {held.gain:.2g}'
        if self._window is None:
            self._terminal.show(status)
        elif time.monotonic() >= self._picture_due:
            self._picture_due = time.monotonic() + _PICTURE_PERIOD_S
            remark = _OWN_AUTO if loop.own_auto else self._fault
            self._window.show(annotated(frame, loop.exposure, result, remark), status)
