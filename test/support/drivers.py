"""Starts stand-in drivers and their controllers, and watches what passes between them."""

import os
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import Image

from spline_pid.resources import camera_profile
from spline_pid.simulation.scene import full_brightness
from spline_pid.simulation.stand_ins import STAND_INS
from support.graph import SMALL


def vendor_interfaces():
    """Processes started within this find the vendors' packages."""
    paths = [str(Path(__file__).parent / 'vendor_interfaces'), os.environ.get('PYTHONPATH')]
    return mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, paths)))


def start_camera(graph, profile, name='camera_sim', *remaps, **parameters):
    if STAND_INS[profile].services:
        pytest.importorskip('test_msgs')
        pytest.importorskip('std_srvs')
    if name != 'camera_sim' and not remaps:
        remaps = (f'image_raw:={name}/image_raw',)
    remaps = (f'__node:={name}', *remaps)
    with vendor_interfaces():
        return graph.start('camera', {**SMALL, 'stand_in': profile, **parameters},
                           *(word for remap in remaps for word in ('-r', remap)))


def start_controller(graph, profile, **parameters):
    named = {'driver.node': 'camera_sim', 'image_topic': 'image_raw', 'driver.find': 'none'}
    with vendor_interfaces():
        return graph.start('controller', named | parameters,
                           '--params-file', camera_profile(profile))


def watch_sets(graph, node='camera_sim'):
    """A list that grows with each (name, value) set on a running stand-in, its own aside."""
    sets, heard = [], []

    def on_event(event):
        if event.node == f'{graph.namespace}/{node}':
            heard.append(event)
            sets.extend((p.name, parameter_value_to_python(p.value))
                        for p in event.changed_parameters
                        if p.name not in ('seed', 'light', 'fault', 'scenario'))

    graph.node.create_subscription(ParameterEvent, '/parameter_events', on_event, 1000)
    graph.wait(lambda: heard, lambda: graph.set(node, {'seed': 1}))
    return sets


def watch_frames(graph, topic='image_raw'):
    """A list that grows with each frame's brightness, whether or not a controller runs."""
    levels = []
    graph.node.create_subscription(Image, topic, lambda image: levels.append(full_brightness(
        np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, 3))), 100)
    return levels


def rests_at(graph, levels, level, frames=10):
    start = len(levels)
    graph.wait(lambda: len(levels) >= start + frames
               and np.allclose(levels[-frames:], level, rtol=0.04, atol=0))


def under_own_auto(graph, topic='image_raw'):
    """Wait until a stand-in's own auto exposure holds its 0.5; return the growing brightnesses."""
    levels = watch_frames(graph, topic)
    rests_at(graph, levels, 0.5)
    return levels


def change_light(graph, light, **also):
    """Returns once the change has shown in the picture, with the index of that frame."""
    heard = graph.listen('ae_controller/brightness')
    start = len(heard)
    assert graph.set('camera_sim', {'light': light, **also}).successful
    return graph.wait(lambda: next((index for index in range(start, len(heard))
                                    if abs(heard[index] - 0.45) > 0.08), None))
