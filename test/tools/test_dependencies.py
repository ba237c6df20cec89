"""What the code imports, setup.py, package.xml and requirements/ all name the same packages."""

import ast
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]

# By module: its name on PyPI, and its rosdep key if it has one. Any other module is of ROS.
LIBRARIES = {
    'PIL': ('Pillow', 'python3-pil'),
    'av': ('av', None),
    'cv2': ('opencv-python-headless', 'python3-opencv'),
    'matplotlib': ('matplotlib', 'python3-matplotlib'),
    'numpy': ('numpy', 'python3-numpy'),
    'rosbags': ('rosbags', None),
    'tqdm': ('tqdm', 'python3-tqdm'),
    'yaml': ('PyYAML', 'python3-yaml'),
}
# zstd: in the standard library from Python 3.14, and until then a dependency of rosbags.
BROUGHT_ALONG = {'backports', 'compression'}


def imported(folder):
    modules = set()
    for path in (ROOT / folder).rglob('*.py'):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    return ({module.partition('.')[0] for module in modules}
            - sys.stdlib_module_names - BROUGHT_ALONG - {'spline_pid'})


def by_name(lines):
    return {requirement.name: requirement for requirement in map(Requirement, lines)}


def listed(*files):
    lines = [line for file in files
             for line in (ROOT / 'requirements' / file).read_text().splitlines()]
    return by_name(line for line in lines if line[:1].isalpha())


@pytest.fixture
def declared(monkeypatch):
    """The requirements of setup.py, by extra."""
    given = {}
    monkeypatch.setitem(sys.modules, 'setuptools',
                        SimpleNamespace(setup=given.update, find_packages=dict))
    runpy.run_path(str(ROOT / 'setup.py'))
    return {extra: by_name([*given['install_requires'], *lines])
            for extra, lines in {'': [], **given['extras_require']}.items()}


def test_the_ros_extra_brings_all_that_is_imported(declared):
    needed = {LIBRARIES[module][0] if module in LIBRARIES
              else f'ros-jazzy-{module.replace("_", "-")}' for module in imported('spline_pid')}
    assert needed | {'ros-jazzy-rmw-fastrtps-cpp'} <= declared['ros'].keys()


def test_rosdep_brings_all_that_is_imported():
    keys = {LIBRARIES.get(module, ('', module))[1]
            for module in imported('spline_pid') | imported('launch')} - {None}
    assert keys <= set(re.findall('<exec_depend>(.*)<', (ROOT / 'package.xml').read_text()))


def test_each_requirement_is_pinned_within_its_range(declared):
    pins = {name.lower(): pin for name, pin in listed('pinned.txt', 'ros-wheels.txt').items()}
    for name, requirement in declared['ros'].items():
        pin, = pins[name.lower()].specifier
        assert (pin.operator, pin.version in requirement.specifier) == ('==', True), name


def test_the_loose_lists_repeat_those_of_setup(declared):
    assert listed('webcam.txt') == declared['']
    # The Makefile keeps the NumPy and the OpenCV that ROS was built with.
    wanted = {name: requirement for name, requirement in declared['tools'].items()
              if name not in ('numpy', 'opencv-python-headless')}
    assert {name: listed('beside-ros.txt').get(name) for name in wanted} == wanted
