"""Starts the controller and, unless a real camera is meant, the simulated camera."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from spline_pid.launching.arguments import ARGUMENTS
from spline_pid.launching.plan import plan

RESPAWN_DELAY_S = 1.0


def nodes(context: LaunchContext) -> list[Node]:
    planned = plan(context.launch_configurations, context.argv)
    for warning in planned.warnings:
        get_logger('spline_pid').warning(warning)
    on_exit = context.launch_configurations['on_exit']
    return [Node(
        package='spline_pid', executable=node.name, name=node.name, namespace=planned.namespace,
        parameters=[*node.files, *filter(None, [{
            # Without its type, launch would read text as YAML.
            name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for name, value in node.values.items()}])],
        remappings=node.remappings, additional_env=planned.environment, output='screen',
        on_exit=Shutdown() if on_exit == 'shutdown' else None,
        respawn=on_exit == 'respawn', respawn_delay=RESPAWN_DELAY_S) for node in planned.nodes]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        *(DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
          for name, (text, choices, default) in ARGUMENTS.items()),
        OpaqueFunction(function=nodes),
    ])
