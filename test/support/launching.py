"""The installed launch files, for the tests that have launch_ros."""

import pytest
from ament_index_python import get_package_share_path
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def installed(name):
    try:
        return str(get_package_share_path('spline_pid') / 'launch' / name)
    except (KeyError, OSError):
        pytest.skip('spline_pid is not installed; run colcon build, and source the workspace')


def include(name, arguments):
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(installed(name)),
                                    launch_arguments=arguments.items())
