"""A live camera for calibration, reached through its driver or the command topics."""

import math
import sys
import time
from collections import deque
from contextlib import closing

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.control.meter.meter import Meter
from spline_pid.control.meter.reading import Reading
from spline_pid.drivers.link.link import DriverLink
from spline_pid.drivers.matching import Choice
from spline_pid.drivers.units import Scale
from spline_pid.errors import FrameError, ParameterError, SplinePidError
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.schema import Settings
from spline_pid.ros.command_topics import CommandTopics
from spline_pid.ros.controller.image_input import ImageInput
from spline_pid.ros.driver_link.device_lookup import DeviceLookup
from spline_pid.ros.driver_link.links import device_link, driver_link
from spline_pid.ros.driver_link.search import DriverSearch, needs_search
from spline_pid.tools.tool_node import ToolNode

_TIMEOUT_S = 10.0
_TICK_S = 0.1


class LiveRig:
    def __init__(self, ros: ToolNode, exposure: AutoExposure) -> None:
        self._ros, self._meter = ros, Meter(exposure.parameters)
        self.interruptible = True
        self._frames: deque[tuple[float, Reading]] = deque(maxlen=1)
        self._bad_frame = ''
        settings = dict(exposure.parameters)
        self._profile = DriverProfile.from_settings(settings)
        if needs_search(self._profile):
            _, self._profile, settings['image_topic'], needs = _find_driver(ros, settings)
            settings.update(needs)
        self._images = ImageInput(ros.node, settings, self._on_frame)
        self._link: DriverLink | None = None
        self._topics: CommandTopics | None = None
        self.commanded = False
        self.failure = ''
        """How the camera was left, if it could not be put back."""
        self.gain_scale: Scale | None = None
        ros.node.create_timer(_TICK_S, self._tick)

    @property
    def uses_driver(self) -> bool:
        return bool(self._profile.nodes or self._profile.devices)

    def connect(self, assumed: Command) -> tuple[Command, dict[str, Range]]:
        """Take the camera over; return its setting and what its actuators can do."""
        if not self.uses_driver:
            topics = self._topics = CommandTopics(self._ros.node)
            topics.claim()
            self._check_alone()
            if not self._ros.spin_until(lambda: topics.has_listener, _TIMEOUT_S):
                raise SplinePidError('nothing listens to the command topics; name the driver with '
                                     '--camera or --params-file, or give --device')
            return assumed, {}
        link = self._take_over(assumed)
        self._check_alone()
        self._check_driver()
        self.gain_scale = link.survey.scale('gain') if link.survey else None
        current = link.accepted(assumed)
        return current, link.hardware(current)

    def frame(self, command: Command | None) -> tuple[float, Reading]:
        self._check_alone()
        if command is not None:
            self.commanded = True
            if self._link is not None:
                self._link.send(command)
            elif self._topics is not None:
                self._topics.publish(command)
        if not self._ros.spin_until(lambda: self._frames, _TIMEOUT_S, self.interruptible):
            raise SplinePidError(self._bad_frame or f'no images arrive on {self._images.topic}; '
                                 'start the camera, or give --topic')
        if self._link is not None:
            self._link.poll()
        self._check_driver()
        return self._frames.pop()

    def accepted(self, command: Command) -> Command:
        return self._link.accepted(command) if self._link else command

    def hand_back(self, open_iris: bool = False) -> str:
        """Restore the driver's values; return how the camera was left, if that fails."""
        link = self._link
        if link is None:
            return ''
        link.close(open_iris)
        self._ros.spin_until(lambda: link.closed, math.inf, interruptible=False)
        return link.failure

    def close(self) -> None:
        if self._topics is not None:
            self._topics.release()

    def _take_over(self, assumed: Command) -> DriverLink:
        """On the device where there is one that can be used, and else through the driver."""
        node, profile = self._ros.node, self._profile
        if path := profile.devices[0] if profile.devices else self._drivers_device():
            link = self._await(device_link(node, path, profile, assumed))
            if not link.missing or link.blocked or profile.devices or not profile.channels:
                return link
            self._link = None
            link.destroy()
            print(f'warning: {path} {link.missing}; trying the driver instead', file=sys.stderr)
        elif not profile.channels and profile.device_from:
            raise SplinePidError(f'{profile.nodes[0]} names no V4L2 device; give --device')
        try:
            return self._await(driver_link(node, profile.nodes[0], profile, assumed, exact=True))
        except ParameterError as error:
            raise ParameterError(f'the driver {profile.nodes[0]} {error}') from None

    def _await(self, link: DriverLink) -> DriverLink:
        self._link = link
        self._ros.spin_until(lambda: link.takeovers or link.refusal or link.blocked or (
            link.direct and link.missing), _TIMEOUT_S)
        return link

    def _drivers_device(self) -> str:
        if not self._profile.device_from:
            return ''
        with closing(DeviceLookup(self._ros.node, self._profile)) as lookup:
            self._ros.spin_until(lookup.poll, _TIMEOUT_S)
            return (lookup.poll() or ('',))[0]

    def _check_alone(self) -> None:
        """Checked on every frame too, since discovery can take seconds."""
        if self._topics is not None and self._topics.in_use:
            raise SplinePidError(f'{self._topics.in_use}; stop that first')
        if self._link is not None and self._link.blocked:
            raise SplinePidError(f'{self._link.name} {self._link.missing}; stop that first')

    def _check_driver(self) -> None:
        if self._link is not None and (self._link.missing or self._link.refusal):
            problem = self._link.missing or f'refused {self._link.refusal}'
            raise SplinePidError(f'{"the device" if self._link.direct else "the driver"} '
                                 f'{self._link.name} {problem}')

    def _tick(self) -> None:
        self._images.match_publishers()
        if self._link is not None:
            self._link.tick()
        elif self._topics is not None and self._topics.owned:
            self._topics.claim()

    def _on_frame(self, message: bytes) -> None:
        try:
            if (admitted := self._images.read(message)) is None:
                self._bad_frame = f'several publishers send on {self._images.topic}'
            else:
                self._bad_frame = ''
                self._frames.append((admitted[0], self._meter.read(admitted[1])))
        except FrameError as error:
            self._bad_frame = f'bad frames on {self._images.topic}: {error}'


def _find_driver(ros: ToolNode, settings: Settings) -> Choice:
    search, deadline = DriverSearch(ros.node, settings), time.monotonic() + _TIMEOUT_S
    while (choice := search.poll()) is None:
        if search.rivals:
            found = ', '.join(rival.summary for rival in search.rivals)
            raise SplinePidError(f'several cameras were found; choose with --driver and --topic: '
                                 f'{found}')
        if time.monotonic() > deadline and search.missing:
            raise SplinePidError(search.missing)
        ros.spin_until(lambda: False, _TICK_S)
    return choice
