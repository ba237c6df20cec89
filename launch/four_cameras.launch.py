"""An example to copy: four controllers in namespaces, each on its own driver.

    ros2 launch spline_pid four_cameras.launch.py              # with simulated drivers
    ros2 launch spline_pid four_cameras.launch.py sim:=false   # with yours, named as below

Other arguments of ae.launch.py, such as preset:=odometry, reach all four.
"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.substitutions import FindPackageShare

# By namespace: the profile, and the real driver's node.
CAMERAS = {
    'front': ('realsense', '/front/camera'),
    'rear': ('v4l2_camera', '/rear/v4l2_camera'),
    'left': ('camera_aravis2', '/left/camera_driver'),
    'right': ('camera_aravis2', '/right/camera_driver'),
}


def controllers(context: LaunchContext) -> list[GroupAction]:
    simulated = IfCondition(LaunchConfiguration('sim')).evaluate(context)
    ours = Path(FindPackageShare('spline_pid').perform(context), 'launch', 'ae.launch.py')
    # Each group keeps its arguments from reaching the next, and the rest of the robot.
    return [GroupAction([IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(ours)),
        launch_arguments={'namespace': namespace, 'camera': profile, 'on_exit': 'respawn',
                          'sim': str(simulated),
                          'driver_node': '' if simulated else driver}.items())])
        for namespace, (profile, driver) in CAMERAS.items()]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        DeclareLaunchArgument('sim', default_value='true', description='Simulate the drivers.'),
        OpaqueFunction(function=controllers),
    ])
