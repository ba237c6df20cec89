"""The services through which some vendors' drivers take exposure, for camera_sim to imitate."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from spline_pid.ros.interfaces import import_interface
from spline_pid.simulation.device import Device
from spline_pid.simulation.stand_ins import StandIn

Answer = Callable[[Any, Any], None]
"""Fills in the response to a request."""
Setter = Callable[[str, Any], str]
"""Returns why the value was refused, if it was."""

_VIMBA_NOT_FOUND, _VIMBA_INVALID_VALUE = -3, -11


def _serve(node: Node, name: str, kind: str, answer: Answer) -> None:
    def reply(request: Any, response: Any) -> Any:
        answer(request, response)
        return response

    node.create_service(import_interface(kind), name, reply)


def _pylon(node: Node, _: StandIn, device: Device, setter: Setter) -> None:
    def set_value(name: str, request: Any, response: Any) -> None:
        response.success = not setter(name, getattr(request, f'target_{name}'))
        setattr(response, f'reached_{name}', device.read(name))

    for name in ('exposure', 'gain'):
        _serve(node, f'~/set_{name}', f'pylon_ros2_camera_interfaces/srv/Set{name.title()}',
               partial(set_value, name))


def _orbbec(node: Node, stand_in: StandIn, device: Device, setter: Setter) -> None:
    def set_value(name: str, request: Any, response: Any) -> None:
        response.message = setter(name, request.data)
        response.success = not response.message

    def get_value(name: str, _: Any, response: Any) -> None:
        response.success = device.is_manual
        if response.success:
            response.data = device.read(name)

    for control in stand_in.controls.values():
        # The parameter of the same name takes any value, and does nothing.
        node.declare_parameter(control.name, -1)
        _serve(node, f'set_{control.name}', 'orbbec_camera_msgs/srv/SetInt32',
               partial(set_value, control.name))
        _serve(node, f'get_{control.name}', 'orbbec_camera_msgs/srv/GetInt32',
               partial(get_value, control.name))
    _serve(node, 'set_color_auto_exposure', 'std_srvs/srv/SetBool',
           partial(set_value, *stand_in.switches))


def _vimbax(node: Node, stand_in: StandIn, device: Device, setter: Setter) -> None:
    ranges = {control.name: control.range for control in stand_in.controls.values()}

    def set_value(request: Any, response: Any) -> None:
        response.error.text = setter(request.feature_name, request.value)
        response.error.code = _VIMBA_INVALID_VALUE if response.error.text else 0

    def get_value(request: Any, response: Any) -> None:
        response.value = device.read(request.feature_name)

    def get_range(request: Any, response: Any) -> None:
        response.min, response.max, response.inc = map(float, ranges[request.feature_name] or ())

    def feature(known: Any, answer: Answer, request: Any, response: Any) -> None:
        if request.feature_name in known:
            answer(request, response)
        else:
            response.error.code, response.error.text = _VIMBA_NOT_FOUND, 'VmbErrorNotFound'

    for name, known, answer in (
            ('float_set', ranges, set_value), ('float_get', ranges, get_value),
            ('float_info_get', ranges, get_range), ('enum_set', stand_in.switches, set_value),
            ('enum_get', stand_in.switches, get_value)):
        kind = f'vimbax_camera_msgs/srv/Feature{name.title().replace("_", "")}'
        _serve(node, f'features/{name}', kind, partial(feature, known, answer))


def _axis(node: Node, _: StandIn, __: Device, setter: Setter) -> None:
    def set_value(name: str, request: Any, response: Any) -> None:
        response.success = not setter(name, request.data)

    _serve(node, 'set_iris', 'axis_msgs/srv/SetInt', partial(set_value, 'iris'))
    _serve(node, 'set_autoiris', 'std_srvs/srv/SetBool', partial(set_value, 'autoiris'))


SERVICES = {'axis': _axis, 'pylon': _pylon, 'orbbec': _orbbec, 'vimbax': _vimbax}
