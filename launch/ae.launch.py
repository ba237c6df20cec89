"""Starts the controller and, unless sim:=false, the simulated camera."""

import os
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from spline_pid.parameters.files import addresses, read_sections
from spline_pid.resources import camera_profile, shared_memory_environment
from spline_pid.simulation.stand_ins import STAND_INS

BOOLEAN = ['true', 'false', 'True', 'False']
# An empty default leaves the value to the parameter file.
ARGUMENTS: dict[str, tuple[str, str, list[str] | None]] = {
    'sim': ('true', 'Start the simulated camera.', BOOLEAN),
    'camera': ('', 'A camera profile, by name or path.', None),
    'params_file': ('', 'A parameter file; it overrides the profile.', None),
    'mode': ('', 'Which actuator leads.', ['', 'shutter', 'iris']),
    'error_mode': ('', 'The error that the PID acts on.', ['', 'spline', 'linear']),
    'image_topic': ('', 'The image topic.', None),
    'image_transport': ('', 'Raw or compressed frames.', ['', 'raw', 'compressed']),
    'namespace': ('', 'Namespace of the nodes.', None),
    'use_sim_time': ('', 'Take time from /clock.', ['', *BOOLEAN]),
}
CONTROLLER_ARGUMENTS = ('mode', 'error_mode', 'image_topic', 'image_transport')


def nodes(context: LaunchContext) -> list[Node]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    simulated = given['sim'].lower() == 'true'
    profile = [str(camera_profile(given['camera']))] if given['camera'] else []
    user_file = [os.path.expanduser(given['params_file'])] if given['params_file'] else []
    # Reading it here makes a missing file an error; launch would only warn.
    sections = read_sections(user_file[0]) if user_file else {}
    controller = {name: given[name] for name in CONTROLLER_ARGUMENTS if given[name]}
    clock = {'use_sim_time': given['use_sim_time'].lower() == 'true'} if (
        given['use_sim_time']) else {}

    def node(name: str, files: list[str], values: dict[str, str], **options: Any) -> Node:
        text = {key: ParameterValue(value, value_type=str) for key, value in values.items()}
        return Node(
            package='spline_pid', executable=name, name=name, namespace=given['namespace'],
            parameters=[*files, *filter(None, [text | clock])],
            additional_env=shared_memory_environment(os.environ) if simulated else None,
            output='screen', on_exit=Shutdown(), **options)

    if not simulated:
        return [node('ae_controller', profile + user_file, controller)]
    camera = {}
    if given['camera']:
        if given['camera'] not in STAND_INS:
            raise RuntimeError(f'the simulator cannot stand in for {given["camera"]}; '
                               'add sim:=false')
        camera = {'stand_in': given['camera']}
        controller = {'image_topic': 'image_raw', **controller, 'driver.node': 'camera_sim'}
    full_name = '/' + f'{given["namespace"].strip("/")}/camera_sim'.lstrip('/')
    for_camera = any(addresses(section, full_name) for section in sections)
    return [node('ae_controller', profile + user_file, controller),
            node('camera_sim', user_file if for_camera else [], camera,
                 remappings=[('image_raw', given['image_topic'] or 'image_raw')])]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        *(DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
          for name, (default, text, choices) in ARGUMENTS.items()),
        OpaqueFunction(function=nodes),
    ])
