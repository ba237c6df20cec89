from glob import glob

from setuptools import find_packages, setup

# The floors admit Ubuntu 22.04's own packages. test/tools/test_dependencies.py holds the imports,
# package.xml and requirements/ to these lists.
LIBRARY = ['numpy>=1.21', 'opencv-python-headless>=4.5', 'Pillow>=9.0', 'PyYAML>=5.4']
TOOLS = ['av>=10', 'matplotlib>=3.5', 'rosbags>=0.11.9', 'tqdm>=4.57']
ROS_PACKAGES = ['diagnostic-msgs', 'rcl-interfaces', 'rclpy', 'rmw-fastrtps-cpp', 'sensor-msgs',
                'std-msgs', 'std-srvs']

setup(
    name='spline_pid',
    version='0.2.0',
    description='Driver-independent auto exposure for ROS 2',
    license='Apache-2.0',
    python_requires='>=3.10',
    packages=find_packages(include=['spline_pid', 'spline_pid.*']),
    package_data={'spline_pid': ['py.typed']},
    data_files=[
        ('share/ament_index/resource_index/packages', ['resource/spline_pid']),
        ('share/spline_pid', ['package.xml']),
        ('share/spline_pid/launch', glob('launch/*.launch.*')),
        *((f'share/spline_pid/{folder.rstrip("/")}', glob(f'{folder}*.*'))
          for folder in glob('config/**/', recursive=True)),
    ],
    install_requires=LIBRARY,
    extras_require={
        'tools': TOOLS,
        # Community wheels, for a venv of their own. Never install them over a real ROS.
        'ros': [*TOOLS, *(f'ros-jazzy-{name}' for name in ROS_PACKAGES)],
        # colcon chooses pytest by this entry.
        'test': ['pytest'],
    },
    entry_points={'console_scripts': [
        'ae_controller = spline_pid.tools.cli:controller',
        'camera_sim = spline_pid.tools.cli:camera',
        'spline-pid = spline_pid.tools.cli:main',
    ]},
)
