"""The `ae_controller` node."""

from collections.abc import Sequence

from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.errors import FrameError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.ros.compat import SubscriptionEventCallbacks
from spline_pid.ros.controller.diagnostics import Diagnostics
from spline_pid.ros.controller.health import Health
from spline_pid.ros.controller.image_input import ImageInput, resolve_image_topic
from spline_pid.ros.declarations import Declarations, startup_settings
from spline_pid.ros.driver_link.group import DriverGroup
from spline_pid.ros.runner import ClosingNode, run_node
from spline_pid.ros.topics import PLOT_TOPICS, CommandPublisher, quiet_publisher

NAME = 'ae_controller'


class ControllerNode(ClosingNode):
    def __init__(self) -> None:
        super().__init__(NAME)
        settings = startup_settings(self, CONTROLLER)
        self._exposure = AutoExposure(settings)
        self._health = Health()
        self._diagnostics = Diagnostics(self)
        self._commands = CommandPublisher(self)
        self._plots = {name: quiet_publisher(self, Float64, f'~/{name}', 10)
                       for name in PLOT_TOPICS}
        self._drivers = DriverGroup(self, self._exposure)
        self._drivers.configure(settings)
        Declarations(self, CONTROLLER, settings, self._configure)
        self.create_subscription(
            Float64, 'setpoint', self._on_setpoint, 10,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))
        self._source = self._wanted_source()
        self._images = ImageInput(self, self._source, self._on_frame)
        self._closing = False
        self.start_ticking(self._tick)

    def close(self) -> None:
        self._closing = True
        self._images.close()
        self._drivers.configure(None)

    @property
    def closed(self) -> bool:
        return self._drivers.closed

    def _on_frame(self, message: bytes) -> None:
        self._drivers.before_frame()
        try:
            stamp, frame = read_frame(message, self._images.compressed)
            result = self._exposure.update(frame, stamp or self.get_clock().now().nanoseconds / 1e9)
        except FrameError as error:
            self._health.frame_skipped(str(error))
            return
        self._commands.publish(result.command)
        self._drivers.after_frame()
        for name, publisher in self._plots.items():
            if publisher.get_subscription_count():
                publisher.publish(Float64(data=float(getattr(result, name))))
        self._health.frame_metered(result)

    def _on_setpoint(self, message: Float64) -> None:
        if message.data != self._exposure.parameters['setpoint']:
            result = self.set_parameters_atomically([Parameter('setpoint', value=message.data)])
            if not result.successful:
                self.get_logger().warning(f'ignored on the setpoint topic: {result.reason}',
                                          throttle_duration_sec=5.0)

    def _configure(self, changes: Settings) -> None:
        if 'image_topic' in changes:
            resolve_image_topic(self, {**self._exposure.parameters, **changes})
        self._exposure.configure(changes)
        if not self._closing:
            self._drivers.configure(self._exposure.parameters)
            self._follow_source()

    def _wanted_source(self) -> Settings:
        settings = self._exposure.parameters
        return {'image_topic': self._drivers.image_topic or settings['image_topic'],
                'image_transport': settings['image_transport']}

    def _follow_source(self) -> None:
        if (source := self._wanted_source()) != self._source:
            self._images.close()
            self._source, self._images = source, ImageInput(self, source, self._on_frame)

    def _tick(self) -> None:
        self._drivers.tick()
        if self._closing:
            return
        self._follow_source()
        self._images.match_publishers(self._exposure.camera.frame_period)
        conditions = self._health.conditions(self._exposure, self._images,
                                             self._drivers.conditions())
        if self._diagnostics.is_due(conditions):
            self._diagnostics.report(conditions, self._health.figures(self._exposure),
                                     self._images.topic)


def main(arguments: Sequence[str]) -> int:
    return run_node(NAME, ControllerNode, arguments)
