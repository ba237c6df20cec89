"""Which nodes a launch starts, and with what."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from spline_pid.errors import ParameterError
from spline_pid.launching.arguments import ARGUMENTS, controller_values, layers, near_misses
from spline_pid.parameters.files import addresses, read_sections
from spline_pid.parameters.schema import Settings
from spline_pid.resources import camera_profile, preset, shared_memory_environment
from spline_pid.simulation.scenario import Scenario
from spline_pid.simulation.stand_ins import STAND_INS

_CONTROLLER, _SIMULATOR = 'ae_controller', 'camera_sim'
_TOPIC_NAME = re.compile(r'(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', re.ASCII)


class PlannedNode(NamedTuple):
    name: str
    files: list[str]
    values: dict[str, Any]
    """Parameters that override the files."""
    remappings: list[tuple[str, str]]


class Plan(NamedTuple):
    namespace: str
    nodes: list[PlannedNode]
    environment: dict[str, str]
    warnings: list[str]


def plan(configurations: Mapping[str, Any], command_line: Sequence[str] = ()) -> Plan:
    """`configurations` are launch's: our arguments, and whatever an including file has set."""
    given = {name: argument.default for name, argument in ARGUMENTS.items()} | {
        name: text for name, text in configurations.items() if isinstance(text, str)}
    prefix = _node_prefix(given)
    profile = [str(camera_profile(given['camera']))] if given['camera'] else []
    presets = [str(preset(name)) for name in layers('preset', given, command_line)]
    own_files = layers('params_file', given, command_line)
    files = [*profile, *presets, *own_files]

    values = controller_values(given) | {
        name: given[short] for name, short in (('driver.node', 'driver_node'),
                                               ('driver.device', 'device')) if given[short]}
    shipped = _values_in(profile, prefix + _CONTROLLER)
    user = _values_in(own_files, prefix + _CONTROLLER) | values
    in_files = _values_in(files, prefix + _CONTROLLER)
    simulator = None
    warnings = list(near_misses(given))
    if _is_simulated(given, values, shipped, user):
        camera_files = [path for path in own_files if _values_in([path], prefix + _SIMULATOR)]
        camera = _simulator(given, in_files | values, _values_in(camera_files, prefix + _SIMULATOR))
        values = _for_simulator(given, values, user)
        simulator = camera_files, camera
    elif given['lens']:
        raise ParameterError('lens chooses a simulated iris; for a real one, use preset:=iris or '
                             'preset:=dc_iris')
    else:
        values |= _search(values, shipped, user)
        warnings += ['scenario does nothing with a real camera'] * bool(given['scenario'])

    motion = _motion_topics(given, in_files | values)
    if not (in_files | values).get('max_blur'):
        warnings += [f'{name} does nothing while max_blur is 0; add max_blur:=2, in pixels'
                     for name in ('imu_topic', 'camera_info_topic') if given[name]]
    clock = {'use_sim_time': given['use_sim_time'].lower() == 'true'} if (
        given['use_sim_time']) else {}
    nodes = [_node(prefix, _CONTROLLER, files, values | clock, motion)]
    if simulator:
        nodes.append(_node(prefix, _SIMULATOR, simulator[0], simulator[1] | clock,
                           [('image_raw', given['image_topic'] or 'image_raw'), *motion]))
    return Plan(prefix[:-1] or '/', nodes,
                shared_memory_environment(os.environ) if simulator else {}, warnings)


def _node_prefix(given: Mapping[str, str]) -> str:
    """What precedes our nodes' names, with any namespace that an including file has pushed."""
    pushed = '' if given['namespace'].startswith('/') else given.get('ros_namespace', '')
    return ''.join(f'/{part}' for part in f'{pushed}/{given["namespace"]}'.split('/') if part) + '/'


def _values_in(files: list[str], node: str) -> dict[str, Any]:
    """Reading the files here also makes a missing one an error; launch would only warn."""
    return {name: value for path in files for section, values in read_sections(path).items()
            if addresses(section, node) for name, value in values.items()}


def _node(prefix: str, name: str, files: list[str], values: Settings,
          remappings: list[tuple[str, str]]) -> PlannedNode:
    # ROS goes by sections first, not by files, so what several files set is settled here.
    each = [_values_in([path], prefix + name) for path in files]
    last = {key: value for layer in each for key, value in layer.items()
            if sum(key in other for other in each) > 1} | dict(values)
    return PlannedNode(name, files, {
        key: ', '.join(value) if isinstance(value, list) and isinstance(value[0], str) else value
        for key, value in last.items()}, remappings)


def _is_simulated(given: Mapping[str, str], values: Settings, shipped: Settings,
                  user: Settings) -> bool:
    """Not if a real camera is named, which no simulator is meant to steer."""
    has_device = {**shipped, **user}.get('driver.device') or (
        'driver.device_from' in shipped and 'driver.shutter.name' not in shipped)
    has_driver = given['camera'] == 'auto' or 'driver.node' in values or (
        values.get('driver.find', 'none') != 'none')
    return given['sim'].lower() == 'true' and not has_device and not has_driver


def _search(values: Settings, shipped: Settings, user: Settings) -> dict[str, str]:
    """Leaves to be found what the user has not named."""
    usual = 'all' if 'driver.node' in values else shipped.get('driver.find')
    if user.get('driver.find', usual) != 'all':
        return {}
    has_topic = 'image_topic' in values or ('image_topic' in user and 'driver.find' not in user)
    return {'driver.find': 'driver' if has_topic else 'all'}


def _simulator(given: Mapping[str, str], controller: Settings, own: Settings) -> dict[str, Any]:
    """The simulated camera's parameters, to suit the controller. Files have set `own`."""
    usual: dict[str, Any] = {'scenario': 'tunnel'}
    if controller.get('iris.drive') == 'rate':
        usual['lens.kind'] = 'dc'
    if controller.get('predictor.gamma') == 1:
        usual['sensor.gamma'] = 1.0
    if given['scenario']:
        Scenario(given['scenario'])  # Fails here, before any node starts.
    if given['camera'] and given['camera'] not in STAND_INS:
        raise ParameterError(f'the simulator cannot stand in for {given["camera"]}; add sim:=false')
    chosen = {'scenario': os.path.expanduser(given['scenario']), 'lens.kind': given['lens'],
              'stand_in': given['camera']}
    return {name: usual[name] for name in usual if name not in own} | {
        name: value for name, value in chosen.items() if value}


def _for_simulator(given: Mapping[str, str], values: dict[str, Any],
                   user: Settings) -> dict[str, Any]:
    """The controller's parameters, with what a simulated lens or driver implies."""
    if given['lens']:
        implied = {'mode': 'iris', **({'iris.drive': 'rate'} if given['lens'] == 'dc' else {})}
        values = {name: implied[name] for name in implied if name not in user} | values
    if given['camera']:
        values = {'image_topic': 'image_raw', **values, 'driver.node': _SIMULATOR,
                  'driver.find': 'none', 'driver.device_from': ''}
    return values


def _motion_topics(given: Mapping[str, str], settings: Settings) -> list[tuple[str, str]]:
    """Remappings for `max_blur`. Beside images that are still to be found, the node looks."""
    topics = {name: given[f'{name}_topic'] for name in ('imu', 'camera_info')}
    for name, topic in topics.items():
        if topic and not _TOPIC_NAME.fullmatch(topic):
            raise ParameterError(f'{name}_topic must be a topic name, got {topic!r}')
    images = '' if settings.get('driver.find') == 'all' else str(settings.get('image_topic', ''))
    if not topics['camera_info'] and '/' in images and _TOPIC_NAME.fullmatch(images):
        topics['camera_info'] = f'{images.rpartition("/")[0]}/camera_info'
    return [(name, topic) for name, topic in topics.items() if topic]
