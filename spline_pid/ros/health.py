"""Works out what state the controller is in, and what the user should do about it."""

import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control import loop
from spline_pid.ros.driver_link import DriverLink

OK, WARN, ERROR = 0, 1, 2
"""The levels of diagnostic_msgs."""

_SILENCE_S = 2.0
_BAD_FRAME_MEMORY_S = 2.0
_DISCOVERY_S = 3.0
"""A driver that is running can take this long to be found."""


class Condition(NamedTuple):
    level: int
    state: str
    advice: str


_LOOP_STATES = {condition.state: condition for condition in (
    Condition(OK, loop.SEARCHING, 'moving towards the setpoint'),
    Condition(OK, loop.CONVERGED, 'holding the setpoint'),
    Condition(OK, loop.DISABLED, 'commands are held; set enabled to true to resume'),
    Condition(WARN, loop.TOO_DARK, 'at the limit; add light, uncap the lens, raise shutter.max or '
              'gain.max, or lower the setpoint'),
    Condition(WARN, loop.TOO_BRIGHT, 'at the limit; lower shutter.min, gain.min or iris.min, fit '
              'a filter, or raise the setpoint'),
)}


class Health:
    """Times here are of the steady clock, so a paused simulation still gets its warnings."""

    def __init__(self) -> None:
        self.metered = self.skipped = 0
        self._result: loop.Result | None = None
        self._started = self._heard = time.monotonic()
        self._bad_frame = ('', -_BAD_FRAME_MEMORY_S)

    def frame_metered(self, result: loop.Result) -> None:
        self.metered += 1
        self._result, self._heard = result, time.monotonic()

    def frame_skipped(self, reason: str) -> None:
        self.skipped += 1
        self._heard = time.monotonic()
        self._bad_frame = (reason, self._heard)

    def conditions(self, exposure: AutoExposure, topic: str,
                   links: Iterable[DriverLink]) -> list[Condition]:
        """All that hold, the most urgent first."""
        found = [*self._image_faults(exposure, topic)]
        for link in links:
            found += self._driver_faults(link)
        if exposure.loop.watchdog.unresponsive:
            found.append(Condition(
                WARN, 'camera not responding', 'the picture does not follow the commands; check '
                "that the camera's own auto exposure is off, and the driver.* names and units"))
        found.append(_LOOP_STATES[self._result.state if self._result else loop.SEARCHING])
        return sorted(found, key=lambda condition: -condition.level)

    def figures(self, exposure: AutoExposure) -> dict[str, str]:
        learner = exposure.loop.predictor.learner
        figures = {'setpoint': exposure.parameters['setpoint'],
                   **exposure.loop.command._asdict(),
                   'delay_frames': learner.delay, 'gamma': learner.gamma}
        if self._result:
            figures['brightness'] = self._result.brightness
        if exposure.loop.predictor.with_iris:
            figures['iris_lag'], figures['iris_backlash'] = learner.irises[learner.iris][:2]
        return {**{name: f'{value:.4g}' for name, value in figures.items()},
                'frames_metered': str(self.metered), 'frames_skipped': str(self.skipped)}

    def _image_faults(self, exposure: AutoExposure, topic: str) -> Iterator[Condition]:
        now = time.monotonic()
        # Three frame periods, for a camera slower than the silence is long.
        if now - self._heard > max(_SILENCE_S, 3 * exposure.loop.frame_period):
            yield Condition(WARN, 'no images', f'nothing arrives on {topic}; start the camera, '
                            'or check image_topic and image_transport')
        reason, when = self._bad_frame
        if reason and now - when < _BAD_FRAME_MEMORY_S:
            yield Condition(WARN, 'bad frames', f"{reason}; the command holds; check the driver's "
                            'pixel format')
        if exposure.meter.hint:
            yield Condition(WARN, 'wrong bit depth', exposure.meter.hint)

    def _driver_faults(self, link: DriverLink) -> Iterator[Condition]:
        if link.missing and time.monotonic() - self._started > _DISCOVERY_S:
            yield Condition(ERROR, 'driver missing', f'{link.name} {link.missing}; start it, or '
                            'check driver.node against `ros2 node list`')
        elif link.refusal:
            yield Condition(ERROR, 'driver refusing', f'{link.name} refused {link.refusal}; check '
                            'the driver.* names, units and ranges, and shutter.step')
        if link.survey is not None:
            for warning in link.survey.warnings:
                yield Condition(WARN, 'driver mismatch', f'{link.name}: {warning}')
