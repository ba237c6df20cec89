"""Starts the controller and, unless a real camera is meant, the simulated camera."""

import os
import re
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from spline_pid.parameters.files import addresses, read_sections
from spline_pid.resources import camera_profile, preset, shared_memory_environment
from spline_pid.simulation.lens import KINDS
from spline_pid.simulation.stand_ins import STAND_INS

BOOLEAN = ['true', 'false', 'True', 'False']
# An empty default leaves the value to the parameter file.
ARGUMENTS: dict[str, tuple[str, str, list[str] | None]] = {
    'sim': ('true', 'Start the simulated camera.', BOOLEAN),
    'camera': ('', 'A camera profile, by name or path; auto finds a running driver.', None),
    'driver_node': ('', "A real driver's node, if the profile's name for it is not right.", None),
    'device': ('', 'A V4L2 device, such as /dev/video0, whose exposure to set directly.', None),
    'preset': ('', 'Tuning by name: published, odometry or video.', None),
    'params_file': ('', 'A parameter file; it overrides the profile and the preset.', None),
    'mode': ('', 'Which actuator leads.', ['', 'shutter', 'iris']),
    'lens': ('', "The simulated camera's iris; it implies mode:=iris.", ['', *KINDS]),
    'error_mode': ('', 'The error that the PID acts on.', ['', 'spline', 'linear']),
    'image_topic': ('', 'The image topic.', None),
    'image_transport': ('', 'Raw or compressed frames.', ['', 'raw', 'compressed']),
    'imu_topic': ('', 'The gyro, for max_blur.', None),
    'camera_info_topic': ('', 'The focal length, for max_blur; by default beside the image topic, '
                          'unless that is looked up.', None),
    'namespace': ('', 'Namespace of the nodes.', None),
    'use_sim_time': ('', 'Take time from /clock.', ['', *BOOLEAN]),
    'on_exit': ('shutdown', 'When a node exits: end the whole launch, start the node again, or '
                'go on without it.', ['shutdown', 'respawn', 'continue']),
}
CONTROLLER_ARGUMENTS = ('mode', 'error_mode', 'image_topic', 'image_transport')
RESPAWN_DELAY_S = 1.0
TOPIC_NAME = re.compile(r'(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', re.ASCII)


def node_prefix(context: LaunchContext, namespace: str) -> str:
    """What precedes our nodes' names, with any namespace that an including file has pushed."""
    pushed = '' if namespace.startswith('/') else context.launch_configurations.get('ros_namespace')
    return ''.join(f'/{part}' for part in f'{pushed or ""}/{namespace}'.split('/') if part) + '/'


def values_in(files: list[str], node: str) -> dict[str, Any]:
    """Reading the files here also makes a missing one an error; launch would only warn."""
    return {name: value for path in files for section, values in read_sections(path).items()
            if addresses(section, node) for name, value in values.items()}


def contested(files: list[str], node: str) -> dict[str, Any]:
    """The last word on what several files set. ROS itself goes by sections first, not by files."""
    layers = [values_in([path], node) for path in files]
    return {name: value for name, value in values_in(files, node).items()
            if sum(name in layer for layer in layers) > 1}


def as_given(value: Any) -> Any:
    """Keeps launch from reading text as YAML."""
    if isinstance(value, list) and isinstance(value[0], str):
        value = ', '.join(value)
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def real_driver(given: dict[str, str], profile: dict[str, Any],
                user: dict[str, Any]) -> dict[str, str]:
    """The parameters that name a real driver, and leave to be found what the user has not named."""
    named = {'driver.node': given['driver_node']} if given['driver_node'] else {}
    if user.get('driver.find', 'all' if named else profile.get('driver.find')) != 'all':
        return named
    has_topic = given['image_topic'] or ('image_topic' in user and 'driver.find' not in user)
    return {**named, 'driver.find': 'driver' if has_topic else 'all'}


def motion_topics(given: dict[str, str], settings: dict[str, Any]) -> list[tuple[str, str]]:
    """Remappings for `max_blur`. An image topic that is still to be found gives no default."""
    topics = {name: given[f'{name}_topic'] for name in ('imu', 'camera_info')}
    for name, topic in topics.items():
        if topic and not TOPIC_NAME.fullmatch(topic):
            raise RuntimeError(f'{name}_topic must be a topic name, got {topic!r}')
    images = '' if settings.get('driver.find') == 'all' else str(settings.get('image_topic', ''))
    if not topics['camera_info'] and '/' in images and TOPIC_NAME.fullmatch(images):
        topics['camera_info'] = f'{images.rpartition("/")[0]}/camera_info'
    return [(name, topic) for name, topic in topics.items() if topic]


def nodes(context: LaunchContext) -> list[Node]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    profile = [str(camera_profile(given['camera']))] if given['camera'] else []
    user_file = [os.path.expanduser(given['params_file'])] if given['params_file'] else []
    files = [*profile, *([str(preset(given['preset']))] if given['preset'] else []), *user_file]
    prefix = node_prefix(context, given['namespace'])
    user = values_in(user_file, f'{prefix}ae_controller')
    shipped = values_in(profile, f'{prefix}ae_controller')
    # No simulator is meant to steer a real device.
    has_device = given['device'] or (shipped | user).get('driver.device') or (
        'driver.device_from' in shipped and 'driver.shutter.name' not in shipped)
    simulated = (given['sim'].lower() == 'true' and given['camera'] != 'auto'
                 and not given['driver_node'] and not has_device)
    controller = {name: given[name] for name in CONTROLLER_ARGUMENTS if given[name]}
    clock = {'use_sim_time': given['use_sim_time'].lower() == 'true'} if (
        given['use_sim_time']) else {}

    def node(name: str, files: list[str], values: dict[str, str], **options: Any) -> Node:
        last = {key: as_given(value)
                for key, value in (contested(files, prefix + name) | values | clock).items()}
        return Node(
            package='spline_pid', executable=name, name=name, namespace=prefix[:-1] or '/',
            parameters=[*files, *filter(None, [last])],
            additional_env=shared_memory_environment(os.environ) if simulated else None,
            output='screen', on_exit=Shutdown() if given['on_exit'] == 'shutdown' else None,
            respawn=given['on_exit'] == 'respawn', respawn_delay=RESPAWN_DELAY_S, **options)

    if given['lens'] and not simulated:
        raise RuntimeError('lens chooses a simulated iris; for a real one, set mode:=iris, and '
                           'iris.drive in params_file')
    if not simulated:
        controller |= real_driver(given, shipped, user)
        controller |= {'driver.device': given['device']} if given['device'] else {}
        return [node('ae_controller', files, controller,
                     remappings=motion_topics(given, shipped | user | controller))]
    camera = {}
    if given['lens']:
        camera['lens.kind'] = given['lens']
        implied = {'mode': 'iris', **({'iris.drive': 'rate'} if given['lens'] == 'dc' else {})}
        controller = {name: implied[name] for name in implied if name not in user} | controller
    if given['camera']:
        if given['camera'] not in STAND_INS:
            raise RuntimeError(f'the simulator cannot stand in for {given["camera"]}; '
                               'add sim:=false')
        camera['stand_in'] = given['camera']
        controller = {'image_topic': 'image_raw', **controller, 'driver.node': 'camera_sim',
                      'driver.find': 'none', 'driver.device_from': ''}
    for_camera = values_in(user_file, f'{prefix}camera_sim')
    motion = motion_topics(given, shipped | user | controller)
    return [node('ae_controller', files, controller, remappings=motion),
            node('camera_sim', user_file if for_camera else [], camera,
                 remappings=[('image_raw', given['image_topic'] or 'image_raw'), *motion])]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        *(DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
          for name, (default, text, choices) in ARGUMENTS.items()),
        OpaqueFunction(function=nodes),
    ])
