"""Chooses how a profile's cameras are reached: on their devices, or through their drivers."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rclpy.node import Node

from spline_pid.condition import ERROR, Condition
from spline_pid.drivers.link.coupling import Coupling
from spline_pid.drivers.link.faults import link_faults
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.ros.driver_link.device_lookup import DeviceLookup
from spline_pid.ros.driver_link.links import device_link, driver_link
from spline_pid.ros.driver_link.search import ABSENT_S

_SILENT = ('was set, but the picture did not answer, so it was handed back; if {driver} is on '
           'another machine, run the controller there')
_IGNORING = ('takes a shutter time and does not apply it, as usb_cam does from kernel 5.15 on, so '
             'it was handed back; only its device can be controlled, but {reason}')


class Route:
    """A device that a driver names comes first, and the driver's own controls second.

    Either is on trial: the path may be another machine's, and such a driver may ignore sets.
    `reported` is that of a link, and takes the link's place among the cameras.
    """

    def __init__(self, node: Node, coupling: Coupling, profile: DriverProfile,
                 reported: Callable[[int], dict[str, float] | None]) -> None:
        self._node, self._coupling, self._reported = node, coupling, reported
        self.profile = profile
        self._started = self._coupling.clock()
        self._lookup: DeviceLookup | None = None
        self._paths: tuple[str, ...] | None = None
        self._no_device = ''
        """Why the device that the driver names is not used."""
        self._may_return = self._streaming = self._mode_noted = False
        self._dead_end: Condition | None = None
        if profile.devices:
            self._link(profile.devices, direct=True)
        elif profile.device_from and profile.nodes:
            self._lookup = DeviceLookup(node, profile)
            coupling.connect([], driven=True)
        else:
            self._link(profile.nodes, direct=False)

    def frame_arrived(self, after_break: bool) -> None:
        """After a break, the driver may have started again on another device."""
        self._streaming = True
        if after_break and self._paths is not None and self._lookup is None:
            self._lookup = DeviceLookup(self._node, self.profile)

    def tick(self) -> None:
        if self._lookup is not None and (paths := self._lookup.poll()) is not None:
            self.close()
            if paths != self._paths or self._may_return:
                self._try_devices(paths)
        streaming, self._streaming = self._streaming, False
        if not self._coupling.links:
            return
        link, trial = self._coupling.links[0], self._coupling.trial
        if trial is not None and trial.answers is False:
            if link.direct:
                self._do_without_device(
                    f'{link.name} {_SILENT.format(driver=self.profile.nodes[0])}')
            else:
                self._give_up('driver ignoring',
                              f'{link.name} {_IGNORING.format(reason=self._no_device)}')
        elif trial is not None and link.direct and link.missing and not link.takeovers and (
                streaming and not link.blocked and self.profile.channels):
            self._do_without_device(f'{link.name} {link.missing}')
            self._may_return = True
        elif link.survey is not None and link.survey.mode_unknown and not self._mode_noted:
            self._mode_noted = True
            self._node.get_logger().info(f'{link.name} does not tell whether its auto exposure '
                                         'was on, so it will be switched on at exit')

    def close(self) -> None:
        if self._lookup is not None:
            self._lookup.close()
            self._lookup = None

    def conditions(self) -> Iterator[Condition]:
        discovering, links = self._coupling.clock() - self._started < ABSENT_S, self._coupling.links
        if self._dead_end is not None:
            yield self._dead_end
        elif self._lookup is not None and self._paths is None and not discovering and (
                self._lookup.awaited):
            yield Condition(ERROR, 'driver missing', f'{self._lookup.awaited} is not running; '
                            'start it, or check driver.node against `ros2 node list`')
        for link in links if links and links[0].takeovers else links[:1]:
            yield from link_faults(link, discovering)

    def _try_devices(self, paths: tuple[str, ...]) -> None:
        self._paths, self._may_return, self._dead_end = paths, False, None
        if all(paths):
            self._node.get_logger().info(f'setting the exposure of {" and ".join(paths)} directly')
            self._link(paths, direct=True, on_trial=True)
        else:
            self._do_without_device(
                f'{self.profile.nodes[paths.index("")]} names no V4L2 device in its parameter '
                f'{self.profile.device_from[0]}; if it has one, name it with device:=')

    def _do_without_device(self, reason: str) -> None:
        self._no_device = reason
        if self.profile.channels:
            self._node.get_logger().warning(
                f'{reason}; trying the parameters of {self.profile.nodes[0]} instead')
            self._link(self.profile.nodes, direct=False, on_trial=True)
        else:
            self._give_up('device unusable', reason)

    def _give_up(self, state: str, advice: str) -> None:
        self._dead_end = Condition(ERROR, state, advice)
        self._coupling.connect([], driven=True)

    def _link(self, names: Sequence[str], direct: bool, on_trial: bool = False) -> None:
        make, self._started = device_link if direct else driver_link, self._coupling.clock()
        try:
            links = [make(self._node, name, self.profile, self._coupling.assumed,
                          partial(self._reported, place), self._coupling.clock)
                     for place, name in enumerate(names)]
        except ParameterError as error:
            self._give_up('driver missing', f'{names[0]} {error}')
        else:
            self._coupling.connect(links, bool(names), on_trial)
