"""Starts stand-in drivers and their controllers, and watches what passes between them."""

import os
from pathlib import Path
from unittest import mock

import pytest
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import parameter_value_to_python

from spline_pid.resources import camera_profile
from spline_pid.simulation.stand_ins import STAND_INS
from support.graph import SMALL

VENDOR_INTERFACES = str(Path(__file__).parent / 'vendor_interfaces')


def vendor_interfaces():
    """Processes started within this find the vendors' packages."""
    paths = [VENDOR_INTERFACES, os.environ.get('PYTHONPATH')]
    return mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, paths)))


def start_camera(graph, profile, name='camera_sim', **parameters):
    if STAND_INS[profile].services:
        pytest.importorskip('test_msgs')
        pytest.importorskip('std_srvs')
    remap = () if name == 'camera_sim' else ('-r', f'image_raw:={name}/image_raw')
    with vendor_interfaces():
        return graph.start('camera', {**SMALL, 'stand_in': profile, **parameters},
                           '-r', f'__node:={name}', *remap)


def start_controller(graph, profile, **parameters):
    named = {'driver.node': 'camera_sim', 'image_topic': 'image_raw', 'driver.find': 'none'}
    with vendor_interfaces():
        return graph.start('controller', named | parameters,
                           '--params-file', camera_profile(profile))


def watch_sets(graph):
    """A list that grows with each (name, value) set on a running stand-in, its own aside."""
    sets, heard = [], []

    def on_event(event):
        if event.node == f'{graph.namespace}/camera_sim':
            heard.append(event)
            sets.extend((p.name, parameter_value_to_python(p.value))
                        for p in event.changed_parameters
                        if p.name not in ('seed', 'light', 'fault', 'scenario'))

    graph.node.create_subscription(ParameterEvent, '/parameter_events', on_event, 1000)
    graph.wait(lambda: heard, lambda: graph.set('camera_sim', {'seed': 1}))
    return sets
