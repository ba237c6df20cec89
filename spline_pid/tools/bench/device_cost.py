"""The node on an emulated V4L2 device, beside the node on command topics, both in closed loop."""

import array
import itertools
import tempfile
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image
from std_msgs.msg import Float64

from spline_pid.errors import SplinePidError
from spline_pid.ros.topics import COMMAND_QOS, COMMAND_TOPICS
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import full_brightness
from spline_pid.simulation.trial import settling
from spline_pid.simulation.v4l2.device import EmulatedDevice
from spline_pid.simulation.v4l2.models import WEBCAM
from spline_pid.tools.bench.feeder import Feeder, cpu_seconds
from spline_pid.tools.processes import node_arguments
from spline_pid.tools.progress import progress
from spline_pid.tools.table import print_table
from spline_pid.tools.tool_node import ToolNode

_FPS, _SETPOINT, _TURNS, _TURN_FRAMES = 30, 0.45, 24, 45
_CAMERA = {'width': 80, 'height': 60, 'fps': _FPS, 'sensor.delay_frames': 2, 'light': -0.5}
_ZOOM = 8
"""Frames are rendered small and sent as 640x480, so that rendering keeps up."""
_LIGHTS = {'steady': (-0.5,), 'steps of 3 stops': (-3.5, -0.5)}


class _Lane:
    """A camera and its controller. Its stamps run on through the other lane's turns."""

    def __init__(self, ros: ToolNode, stack: ExitStack, device_path: Path | None) -> None:
        self._ros, self._camera = ros, Camera(_CAMERA)
        self._capture, parameters = self._camera.capture, {}
        self._feeder = Feeder(ros, '/by_device' if device_path else '/by_topics', listens=False)
        if device_path:
            device = stack.enter_context(closing(EmulatedDevice(device_path, WEBCAM, self._camera)))
            self._capture, parameters = device.capture, {'driver.device': str(device_path)}
        for actuator, topic in () if device_path else COMMAND_TOPICS.items():
            ros.node.create_subscription(Float64, f'{self._feeder.namespace}/{topic}',
                                         partial(self._on_command, actuator), COMMAND_QOS)
        self._pid = stack.enter_context(
            self._feeder.running(node_arguments('controller', parameters)))

    def turn(self, light: float) -> tuple[float, int]:
        """Return the milliseconds of CPU a frame, and the frames to settle."""
        self._camera.configure({'light': light})
        before, levels = cpu_seconds(self._pid), []
        for _ in range(_TURN_FRAMES):
            due, small = time.monotonic() + 1 / _FPS, self._capture()
            levels.append(full_brightness(small))
            pixels = small.repeat(_ZOOM, 0).repeat(_ZOOM, 1)
            image = Image(height=pixels.shape[0], width=pixels.shape[1], step=pixels.strides[0],
                          encoding='rgb8', data=array.array('B', pixels.tobytes()))
            self._feeder.send(bytearray(serialize_message(image)), self._camera.time)
            self._ros.spin_until(lambda: False, due - time.monotonic())
        return 1000 * (cpu_seconds(self._pid) - before) / _TURN_FRAMES, settling(levels, _SETPOINT)

    def _on_command(self, actuator: str, message: Float64) -> None:
        self._camera.command = self._camera.command._replace(**{actuator: message.data})


def report_device_cost(ros: ToolNode) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        try:
            lanes = [_Lane(ros, stack, path) for path in (Path(folder, 'video0'), None)]
        except SplinePidError as error:
            print(f'Direct control is not measured: {error}.')
            return
        for lane, light in itertools.product(lanes, (-0.5, -3.5, -0.5)):  # To learn the camera.
            lane.turn(light)
        for name, lights in _LIGHTS.items():
            turns = [[lane.turn(light) for lane in lanes] for light in progress(
                lights * (_TURNS // len(lights)), name, leave=False)]
            direct, topics = (sum(turn[n][0] for turn in turns) / len(turns) for n in range(2))
            rows.append([name, f'{direct:.2f}', f'{topics:.2f}', f'{direct / topics:.2f}',
                         *(str(max(turn[n][1] for turn in turns)) for n in range(2))])
    print_table(f'Direct control of an emulated webcam, 640x480 rgb8 at {_FPS} fps and delay 2, in '
                f'{_TURNS} turns of {_TURN_FRAMES} frames.',
                ('Light', 'Device (ms)', 'Topics (ms)', 'Ratio', 'Most frames to settle: device',
                 'topics'), rows)
