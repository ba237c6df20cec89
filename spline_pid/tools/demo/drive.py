"""Runs a camera node and a controller node for each law, and keeps what they publish."""

import subprocess
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

from rcl_interfaces.srv import GetParameters
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import Float64, String

from spline_pid.errors import SplinePidError
from spline_pid.ros.topics import COMMAND_TOPICS
from spline_pid.simulation.trial import settling
from spline_pid.tools.processes import node_arguments, python_process
from spline_pid.tools.progress import progress
from spline_pid.tools.tool_node import ToolNode, stamp_ns

FPS = 30
FRAMES = 240
CAMERA = {'scenario': 'tunnel', 'fps': FPS, 'width': 128, 'height': 96, 'sensor.gamma': 2.2,
          'sensor.delay_frames': 3}
IMAGES, BRIGHTNESS, INTEGRAL = 'image_raw', 'ae_controller/brightness', 'ae_controller/i_term'

_SETPOINT = 'setpoint'
_RECORDED_ANSWERS = {**dict.fromkeys(COMMAND_TOPICS.values(), Float64),
                     'ae_controller/exposure': JointState, 'ae_controller/command': JointState,
                     'ae_controller/journal': String}
_PLOTTED_ANSWERS = {BRIGHTNESS: Float64, INTEGRAL: Float64}
_TIMEOUT_S = 60.0


class Event(NamedTuple):
    name: str
    start: int
    """The frame on which the light starts to change."""
    end: int


EVENTS = (Event('entering the tunnel', 61, 150), Event('leaving it', 151, FRAMES))


class Lane:
    """One law, in a namespace of its own."""

    def __init__(self, ros: ToolNode, name: str, namespace: str, parameters: dict[str, Any],
                 recorded: bool = False) -> None:
        self.name, self.namespace, self.parameters = name, namespace, parameters
        self.messages: dict[str, list[tuple[int, bytes]]] = defaultdict(list)
        """Send time in ns and serialised message, by topic."""
        self._node = ros.node
        self._answers = {**_PLOTTED_ANSWERS, **(_RECORDED_ANSWERS if recorded else {})}
        for topic, kind in {**self._answers, _SETPOINT: Float64}.items():
            self._listen(topic, kind)
        self._setpoint = self._node.create_publisher(Float64, f'{namespace}/{_SETPOINT}', 1)
        self._client = self._node.create_client(
            GetParameters, f'{namespace}/ae_controller/get_parameters')
        self._reply: Any = None

    def has_camera(self) -> bool:
        return bool(self._node.count_publishers(f'{self.namespace}/{IMAGES}'))

    def has_controller(self) -> bool:
        """Its reply shows that it has found our subscriptions, which are older than the client."""
        if self._reply is None and self._client.service_is_ready() and all(
                self._node.count_publishers(f'{self.namespace}/{name}') for name in self._answers):
            self._reply = self._client.call_async(GetParameters.Request())
        return self._reply is not None and self._reply.done()

    def start(self) -> None:
        """The camera waits for its second subscriber, which is this one."""
        self._setpoint.publish(Float64(data=self.parameters['setpoint']))
        self._listen(IMAGES, Image)

    def has(self, frames: int) -> bool:
        return all(len(self.messages[topic]) >= frames for topic in (IMAGES, *self._answers))

    def numbers(self, topic: str) -> list[float]:
        return [deserialize_message(data, Float64).data for _, data in self.messages[topic]]

    def settling(self, event: Event) -> int | None:
        frames = settling(self.numbers(BRIGHTNESS)[event.start:event.end],
                          self.parameters['setpoint'])
        return frames if frames < event.end - event.start else None

    def outcome(self, event: Event) -> str:
        frames = self.settling(event)
        return 'not settled' if frames is None else f'{frames / FPS:.2f} s'

    def recording(self) -> list[tuple[int, str, bytes]]:
        return sorted((time, f'{self.namespace}/{topic}', data)
                      for topic in (IMAGES, _SETPOINT, *_RECORDED_ANSWERS)
                      for time, data in self.messages[topic][:FRAMES])

    def _listen(self, topic: str, kind: type) -> None:
        def keep(message: Any, info: dict[str, Any]) -> None:
            self.messages[topic].append((stamp_ns(info, 'source'), serialize_message(message)))

        # Not raw, since some middleware gives such a subscription no images.
        self._node.create_subscription(kind, f'{self.namespace}/{topic}', keep, FRAMES)


def drive(ros: ToolNode, lanes: Sequence[Lane], scene: str) -> None:
    processes: list[subprocess.Popen[Any]] = []

    def start(node: str, lane: Lane, parameters: dict[str, Any]) -> None:
        # Six nodes' greetings would bury the result; their warnings still show.
        processes.append(stack.enter_context(python_process([
            *node_arguments(node, parameters), '-r', f'__ns:={lane.namespace or "/"}',
            '--log-level', 'warn'])))

    def ended() -> bool:
        return any(process.poll() is not None for process in processes)

    def wait(condition: Callable[[Lane], bool]) -> None:
        ros.spin_until(lambda: all(map(condition, lanes)) or ended(), _TIMEOUT_S)
        if not all(map(condition, lanes)):
            raise SplinePidError('a node ended early; its message is above' if ended() else
                                 'the nodes do not hear each other; check that a firewall or a '
                                 'DDS profile does not block loopback')

    with ExitStack() as stack:
        # Cameras first, so that no controller waits long enough to warn of their silence.
        print(f'starting {len(lanes)} camera nodes', flush=True)
        for lane in lanes:
            start('camera', lane, {**CAMERA, 'scene': scene, 'lockstep': 2})
        wait(Lane.has_camera)
        print(f'starting {len(lanes)} controller nodes', flush=True)
        for lane in lanes:
            start('controller', lane, lane.parameters)
        wait(Lane.has_controller)
        for lane in lanes:
            lane.start()
        for frame in progress(range(1, FRAMES + 1), 'driving', unit='frame'):
            wait(partial(Lane.has, frames=frame))
