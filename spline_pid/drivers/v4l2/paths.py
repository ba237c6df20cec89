"""Reads the path of a V4L2 device out of the parameter with which a driver opens it."""

import re
from typing import Any

_SOURCE = re.compile(r'(?:^|[\s!])(?:nv)?v4l2(?:camera)?src\b([^!]*)')
_DEVICE = re.compile(r'''\sdevice\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))''')
_OPENCV_BACKEND = 100
"""OpenCV adds the hundreds of a backend to a camera's number."""


def device_path(value: Any) -> str:
    """Of a path, a camera's number or a GStreamer pipeline; empty if it names no device."""
    if isinstance(value, int) and not isinstance(value, bool):
        return f'/dev/video{max(value, 0) % _OPENCV_BACKEND}'
    if not isinstance(value, str):
        return ''
    if source := _SOURCE.search(value):
        named = _DEVICE.search(source[1])
        value = ''.join(filter(None, named.groups())) if named else '/dev/video0'
    return value if value.startswith('/') and value.isprintable() else ''
