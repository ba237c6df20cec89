"""Finds the files shipped in config/, from a checkout, a colcon install or a wheel."""

import os
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from spline_pid.errors import ParameterError, SplinePidError

_PROFILE_VARIABLES = ('FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE')
_KILTED_RCLPY = 9


def config_dir() -> Path:
    package = Path(__file__).resolve().parent
    for folder in (package.parent / 'config',
                   *(prefix / 'share/spline_pid/config' for prefix in package.parents)):
        if (folder / 'fastdds_shm.xml').is_file():
            return folder
    raise SplinePidError(f'share/spline_pid/config is not installed near {package}; reinstall')


def shipped(folder: str) -> dict[str, Path]:
    """The parameter files in a folder of config/, by name."""
    return {path.stem: path for path in sorted((config_dir() / folder).glob('*.yaml'))}


def camera_profile(name_or_path: str) -> Path:
    """A shipped profile by name, or the user's own by path."""
    named = {'auto': config_dir() / 'find_camera.yaml', **shipped('cameras')}
    path = named.get(name_or_path, Path(os.path.expanduser(name_or_path)))
    if not os.path.isfile(path):
        raise ParameterError(f'camera must be one of {", ".join(named)}, or the path of a '
                             f'profile; got {name_or_path!r}')
    return path


def preset(name: str) -> Path:
    named = shipped('presets')
    if name not in named:
        raise ParameterError(f'preset must be one of {", ".join(named)}; got {name!r}')
    return named[name]


def shared_memory_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """The variable that selects the shared-memory profile; none if the user has a profile."""
    in_folder = any(Path(f'DEFAULT_FAST{name}_PROFILES.xml').exists() for name in ('RTPS', 'DDS'))
    if in_folder or any(environment.get(name) for name in _PROFILE_VARIABLES):
        return {}
    return {_profile_variable(): str(config_dir() / 'fastdds_shm.xml')}


def _profile_variable() -> str:
    """Jazzy knows only the old name, and later distributions warn of it."""
    old, new = _PROFILE_VARIABLES
    try:
        return new if int(metadata.version('rclpy').split('.')[0]) >= _KILTED_RCLPY else old
    except metadata.PackageNotFoundError:
        return old
