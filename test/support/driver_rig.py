"""Stand-in drivers and the controller's side of the link, in this process and over real DDS.

Each frame is taken only once the last was dealt with, and the link's clock moves with the frames.
So frames can be counted and overshoot measured, however busy the machine is.
"""

import array
import itertools
import time
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sensor_msgs.msg import Image

from spline_pid import AutoExposure
from spline_pid.resources import camera_profile
from spline_pid.ros.compat import after_set
from spline_pid.ros.driver_link import group, metadata_input, search
from spline_pid.ros.simulated_camera import late_replies, stand_in
from spline_pid.ros.topics import quiet_publisher
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import full_brightness
from spline_pid.simulation.stand_ins import STAND_INS
from spline_pid.tools.options import read_parameters
from support.graph import TIMEOUT_S

FPS = 30
SETPOINT = 0.45

_numbers = itertools.count()


def brightness(image):
    return full_brightness(np.frombuffer(image.data, np.uint8).reshape(image.height, -1, 3))


def image_of(pixels, stamp):
    image = Image(height=pixels.shape[0], width=pixels.shape[1], step=pixels.strides[0],
                  encoding='rgb8', data=array.array('B', pixels.tobytes()))
    image.header.stamp = stamp
    return image


class Clock:
    now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


class Driver:
    def __init__(self, node, kind, settings):
        self.node, self.camera = node, Camera({'width': 32, 'height': 24, **settings})
        self.images = quiet_publisher(node, Image, 'image_raw', 1)
        self.stand_in = stand_in.StandInDriver(node, kind, self.camera)
        self.sets = []
        """Each set of parameters, as a dict."""
        after_set(node, lambda parameters: self.sets.append({p.name: p.value for p in parameters}))

    def __getitem__(self, name):
        return self.node.get_parameter(name).value

    @property
    def holds_replies(self):
        return self.stand_in.replies.held

    def take(self, stamp, deliver):
        self.stand_in.publish(image_of(self.stand_in.capture(), stamp), deliver)


class Streamer:
    """A driver that streams from a V4L2 device, and has no exposure controls of its own."""

    holds_replies = False

    def __init__(self, node, device, parameters):
        self.node, self.device, self.camera = node, device, device.camera
        quiet_publisher(node, Image, 'image_raw', 1)
        node.declare_parameters('', list(parameters.items()))

    def take(self, stamp, deliver):
        if self.device.path.exists():
            deliver(image_of(self.device.capture(), stamp))


class DriverRig(ExitStack):
    """The first driver added is the metered one."""

    def __init__(self):
        super().__init__()
        self.namespace = f'/rig_{next(_numbers)}'
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._executor = SingleThreadedExecutor(context=self._context)
        self.callback(self._context.try_shutdown)
        self.callback(self._executor.shutdown)
        self._clock = Clock()
        for module in (late_replies, metadata_input, search, stand_in):
            self.enter_context(mock.patch.object(module, 'time', self._clock))
        self.drivers, self.levels = [], []
        self.group = self.exposure = self.state = self.stamp = None
        self._frames = 0
        self.spoilt = False
        """While true, no frame can be metered."""
        self.stuck = False
        """While true, frames do not wait for the link."""

    def add_node(self, name, namespace='', values=None, remaps=()):
        node = rclpy.create_node(
            name, namespace=self.namespace + namespace, context=self._context, enable_rosout=False,
            start_parameter_services=name != 'controller',
            parameter_overrides=[Parameter(n, value=v) for n, v in (values or {}).items()],
            cli_args=['--ros-args', *(word for remap in remaps for word in ('-r', remap))])
        self._executor.add_node(node)
        self.callback(node.destroy_node)
        return node

    def add_driver(self, kind, name='driver', namespace='', values=None, remaps=(), **settings):
        kind = STAND_INS.get(kind) if isinstance(kind, str) else kind
        if kind.services:
            pytest.importorskip('test_msgs')
            pytest.importorskip('std_srvs')
        self.drivers.append(Driver(self.add_node(name, namespace, values, remaps), kind, settings))
        return self.drivers[-1]

    def add_streamer(self, device, **parameters):
        self.drivers.append(Streamer(self.add_node('driver'), device, parameters))
        return self.drivers[-1]

    def remove(self, driver):
        self.drivers.remove(driver)
        self._executor.remove_node(driver.node)
        driver.node.destroy_node()

    def control(self, profile, **parameters):
        named = {} if profile == 'auto' else {
            'driver.node': 'driver', 'image_topic': 'image_raw', 'driver.find': 'none'}
        given = read_parameters(camera_profile(profile)) | named if profile else {}
        self.exposure = AutoExposure(given | parameters)
        self.group = group.DriverGroup(self.add_node('controller'), self.exposure,
                                       self.exposure.configure, self._clock.monotonic)
        self.group.configure(self.exposure.parameters)
        self.callback(self._stop_workers, self.group.coupling)

    @staticmethod
    def _stop_workers(coupled):
        for links in (coupled.links, coupled._leaving):
            while links:
                links.pop().destroy()

    def configure(self, **changes):
        self.exposure.configure(changes)
        self.group.configure(self.exposure.parameters)

    def hand_back(self):
        self.group.configure(None)
        self.until(lambda: self.group.closed)

    def kill(self):
        """End the controller with no hand-back."""
        self._stop_workers(self.group.coupling)
        self.group = None

    def run(self, frames):
        """Return the brightness of so many more frames."""
        start = len(self.levels)
        for _ in range(frames):
            self._frames += 1
            self._clock.now = max(self._clock.now, Clock.now + self._frames / FPS)
            for index, driver in enumerate(self.drivers):
                driver.take(Time(seconds=self._frames / FPS + 0.003 * index).to_msg(),
                            (lambda _: None) if index else self._on_frame)
            if self.group is not None:
                self._talk(ticking=self._frames % 8 == 0)
        return np.array(self.levels[start:])

    def until(self, condition, seconds=20):
        """Run until the condition holds, within so much of the camera's time; return the frames."""
        for frames in range(round(seconds * FPS)):
            if condition():
                return frames
            self.run(1)
        raise AssertionError(f'not within {seconds} s: {self.levels[-10:]}, {self.faults}')

    def settle(self, seconds=20, level=SETPOINT):
        start = len(self.levels)
        self.until(lambda: len(self.levels) >= start + 20
                   and np.allclose(self.levels[-20:], level, rtol=0.05, atol=0), seconds)

    def step(self, light, frames=60, **also):
        """Change the light; return the frames to settle, and the overshoot."""
        self.drivers[0].camera.configure({'light': light, **also})
        misses = self.run(frames) / SETPOINT - 1
        outside = np.flatnonzero(abs(misses) > 0.05)
        side = np.sign(misses[outside[0]])
        return int(outside[-1] - outside[0] + 1), max(0.0, float((-side * misses).max()))

    @property
    def faults(self):
        return {c.state: c.advice for c in self.group.conditions()} if self.group else {}

    def _on_frame(self, image):
        self.stamp = image.header.stamp
        if self.group is None:
            self.levels.append(brightness(image))
            return
        self.group.before_frame()
        if self.spoilt:
            self.group.coupling.frame_skipped()
            return
        stamp = self.stamp.sec + self.stamp.nanosec * 1e-9
        result = self.exposure.update(image, stamp)
        self.group.after_frame(stamp, result)
        self.levels.append(result.brightness)
        self.state = result.state

    def _talk(self, ticking):
        """Within one process, DDS has delivered a message by the time that it is published."""
        if ticking:
            self.group.tick()
        settings, deadline = self.exposure.parameters, time.monotonic() + TIMEOUT_S
        more = ticking or settings['driver.metadata.topic'] or settings['driver.find'] != 'none'
        more = more or any(each.busy for each in self.group.coupling.links)
        while more or self._awaits_reply():
            assert time.monotonic() < deadline
            if not (more := self._serve()):
                time.sleep(1e-4)  # A device's threads need the interpreter.

    def _awaits_reply(self):
        links = [*self.group.coupling.links, *self.group.coupling._leaving]
        for each in links:
            each.poll()
        return any(each.busy for each in links) and not self.stuck and not any(
            driver.holds_replies for driver in self.drivers)

    def _serve(self):
        """Run the callbacks that are ready; return how many."""
        for served in itertools.count():
            try:
                handler, *_ = self._executor.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return served
            handler()
            handler.result()
