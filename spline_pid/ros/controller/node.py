"""The `ae_controller` node."""

from collections.abc import Sequence
from typing import Any

from rclpy.parameter import Parameter
from sensor_msgs.msg import RegionOfInterest
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from spline_pid.condition import ERROR, OK
from spline_pid.control.meter.aim import region_pixels
from spline_pid.errors import FrameError
from spline_pid.journal.recorder import JournalledExposure
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.ros.compat import SubscriptionEventCallbacks
from spline_pid.ros.controller.camera_info import camera_info_topic
from spline_pid.ros.controller.command_output import CommandOutput
from spline_pid.ros.controller.daylight import Daylight
from spline_pid.ros.controller.debug_image import DebugImage
from spline_pid.ros.controller.diagnostics import Diagnostics
from spline_pid.ros.controller.frame_exposure import FrameExposure
from spline_pid.ros.controller.health import Health
from spline_pid.ros.controller.image_input import ImageInput, resolve_image_topic
from spline_pid.ros.controller.iris_guard import IrisGuard
from spline_pid.ros.controller.journal_output import JournalOutput
from spline_pid.ros.controller.motion_input import MotionInput
from spline_pid.ros.controller.settling_log import SettlingLog
from spline_pid.ros.controller.subscription import MatchedSubscription
from spline_pid.ros.controller.trace_service import TraceService
from spline_pid.ros.declarations import Declarations, startup_settings
from spline_pid.ros.driver_link.group import DriverGroup
from spline_pid.ros.runner import ClosingNode, run_node
from spline_pid.ros.topics import PLOT_TOPICS, quiet_publisher, quieten_publishers

NAME = 'ae_controller'

_PID_PARAMETERS = ('error_mode', 'kp', 'ki', 'kd')


class ControllerNode(ClosingNode):
    def __init__(self) -> None:
        super().__init__(NAME)
        quieten_publishers(self)
        settings = startup_settings(self, CONTROLLER)
        self._exposure = JournalledExposure(settings)
        self._health = Health(self._exposure)
        self._diagnostics = Diagnostics(self)
        self._plots = {name: quiet_publisher(self, Float64, f'~/{name}', 10)
                       for name in PLOT_TOPICS}
        self._frame_exposure = FrameExposure(self, self._exposure)
        self._settling = SettlingLog(self.get_logger().info)
        self._daylight = Daylight(self)
        self._journal = JournalOutput(self, self._exposure)
        self._traces = TraceService(self, self._exposure)
        self._debug_image = DebugImage(self, self._exposure)
        self._drivers = DriverGroup(self, self._exposure, self._set_own)
        self._drivers.configure(settings)
        self._commands = CommandOutput(self, self._exposure, self._drivers.coupling)
        self._once_due = False
        self._iris_guard = IrisGuard(self._exposure, self._commands.publish, self._drivers.coupling)
        Declarations(self, CONTROLLER, settings, self._configure)
        self.create_subscription(
            Float64, 'setpoint', self._on_setpoint, 10,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))
        self._regions = MatchedSubscription(self, RegionOfInterest, 'roi', self._on_region)
        self._source = self._wanted_source()
        self._images = ImageInput(self, self._source, self._on_frame)
        self._motion: MotionInput | None = None
        self._follow_motion()
        self.create_service(Trigger, '~/once', self._on_once)
        self._closing = False
        self._explain_idle_tuning(CONTROLLER.settings())
        self.start_ticking(self._tick)

    def close(self) -> None:
        self._closing = True
        self._images.close()
        self._iris_guard.close()
        self._commands.release()
        self._drivers.configure(None)

    @property
    def closed(self) -> bool:
        return self._drivers.closed and self._iris_guard.closed and not self._traces.busy

    @property
    def exit_status(self) -> int:
        return int(self._drivers.failed)

    def _on_frame(self, message: bytes) -> None:
        self._frame_exposure.release()
        coupling = self._drivers.coupling
        try:
            if (admitted := self._images.read(message)) is None:
                return  # Possibly another camera's.
            stamp, frame = admitted
            self._commands.before_frame()
            self._drivers.before_frame()
            # Until the takeover, it is the camera's own auto exposure that would converge.
            if self._once_due and (coupling.in_control or not coupling.driven):
                self._once_due = False
                self._exposure.once()
            taken_at = stamp or self.get_clock().now().nanoseconds / 1e9
            motion = self._motion.at_frame(taken_at) if self._motion else None
            result = self._exposure.update(frame, taken_at, motion=motion)
        except FrameError as error:
            self._health.frame_skipped(error)
            coupling.frame_skipped()
            return
        self._drivers.after_frame(stamp, result)
        self._commands.publish(coupling.command)
        self._images.note_result(result)
        self._iris_guard.after_frame(result)
        for name, publisher in self._plots.items():
            if publisher.get_subscription_count():
                publisher.publish(Float64(data=float(getattr(result, name))))
        self._settling.after_frame(taken_at, result, self._exposure.setpoint,
                                   self._exposure.parameters['deadband'])
        self._daylight.after_frame(self._exposure.light, self._exposure.night)
        self._health.frame_metered(result)
        self._frame_exposure.after_frame(message)
        self._journal.after_frame(message, result)
        self._debug_image.after_frame(message, frame, result)

    def _on_setpoint(self, message: Float64) -> None:
        if message.data != self._exposure.parameters['setpoint']:
            result = self._set_own({'setpoint': message.data})
            if not result.successful:
                self.get_logger().warning(f'ignored on the setpoint topic: {result.reason}',
                                          throttle_duration_sec=5.0)

    def _set_own(self, values: Settings) -> Any:
        return self.set_parameters_atomically(
            [Parameter(name, value=value) for name, value in values.items()])

    def _on_region(self, message: RegionOfInterest) -> None:
        self._exposure.aim(region_pixels(message))

    def _on_once(self, _: Any, reply: Any) -> Any:
        faults = [f'{state}: {advice}' for level, state, advice in (
            *self._drivers.conditions(), *self._commands.faults) if level == ERROR]
        if self._drivers.discovering:
            faults.append("the camera's driver is still being looked for")
        if self._images.silent or not self.count_publishers(self._images.topic):
            faults.append(f'no images arrive on {self._images.topic}')
        reply.success = not faults
        if faults:
            reply.message = f'not started: {"; ".join(faults)}'
        else:
            self._set_own({'enabled': True})
            self._once_due = True
            reply.message = 'started; /diagnostics says when the exposure is held'
        return reply

    def _configure(self, changes: Settings) -> None:
        before = dict(self._exposure.parameters)
        if 'image_topic' in changes:
            resolve_image_topic(self, {**before, **changes})
        self._exposure.configure(changes)
        self._once_due &= 'enabled' not in changes
        self._explain_idle_tuning(before)
        if not self._closing:
            self._iris_guard.check()
            self._drivers.configure(self._exposure.parameters)
            self._follow_source()
            self._follow_motion()

    def _explain_idle_tuning(self, before: Settings) -> None:
        settings = self._exposure.parameters
        tuned = [name for name in _PID_PARAMETERS if settings[name] != before[name]]
        if tuned and settings['pace'] == 'fast' and settings['predictor.enabled'] and (
                not self._exposure.drives_rate):
            self.get_logger().info(
                f'{", ".join(tuned)} will make little difference: under pace: fast the PID '
                'converges on the forecast within each frame, so error_mode, kp, ki and kd shape '
                'the response only with pace: smooth or predictor.enabled: false', once=True)

    def _wanted_source(self) -> Settings:
        settings = self._exposure.parameters
        return {'image_topic': self._drivers.image_topic or settings['image_topic'],
                'image_transport': settings['image_transport']}

    def _follow_source(self) -> None:
        if (source := self._wanted_source()) != self._source:
            self._images.close()
            self._source, self._images = source, ImageInput(self, source, self._on_frame)

    def _follow_motion(self) -> None:
        wanted = self._exposure.parameters['max_blur'] and camera_info_topic(
            self, self._drivers.image_topic)
        if self._motion is not None and self._motion.info_topic != wanted:
            self._motion.close()
            self._motion = None
        if wanted and self._motion is None:
            self._motion = MotionInput(self, wanted)

    def _tick(self) -> None:
        self._drivers.tick()
        if self._closing:
            return
        self._commands.tick()
        self._iris_guard.check()
        camera = self._exposure.camera
        self._follow_source()
        self._images.match_publishers(camera.frame_period)
        self._regions.match()
        self._frame_exposure.tick()
        self._follow_motion()
        if self._motion is not None:
            self._motion.tick()
        conditions = self._health.conditions(self._images, camera, self._drivers,
                                             self._motion.faults if self._motion else [],
                                             self._commands.faults)
        self._debug_image.fault = conditions[0].state if conditions[0].level != OK else ''
        self._exposure.note([state for level, state, _ in conditions if level != OK])
        if self._diagnostics.is_due(conditions):
            self._diagnostics.report(conditions, self._health.figures(camera), self._images.topic)


def main(arguments: Sequence[str]) -> int:
    return run_node(NAME, ControllerNode, arguments)
