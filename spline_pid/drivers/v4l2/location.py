"""Follows a USB camera that comes back under another number."""

from pathlib import Path
from typing import NamedTuple

from spline_pid.drivers.v4l2 import sysfs

_MODEL = ('device/../idVendor', 'device/../idProduct', 'device/../serial', 'name')


class _Node(NamedTuple):
    model: tuple[str, ...]
    """With the serial number, which cheap cameras lack or share."""
    number: str
    """Among the nodes of one camera."""
    port: Path | None


class CameraLocation:
    """While a program holds an unplugged camera open, the kernel keeps its number taken."""

    def __init__(self, path: str) -> None:
        self._given = self._path = path
        self._camera: _Node | None = None
        self._other_ports: set[Path | None] = set()
        """Of the cameras that were there beside it, one of which may be its twin."""
        self.path()

    def path(self) -> str:
        """The given one, unless that is no camera now and ours has another."""
        for path in dict.fromkeys((self._given, self._path)):
            node = _node(path)
            if node is not None and self._may_be_at(path, node):
                return self._settle(path, node)
        if self._camera is not None:
            found = {path: node for path in sysfs.nodes('video')
                     if (node := _node(path)) and self._is_ours(node)}
            if same_port := [path for path in found if found[path].port == self._camera.port]:
                return self._settle(same_port[0], found[same_port[0]])
            if len(found) == 1:
                return self._settle(*found.popitem())
        return self._given

    def _may_be_at(self, path: str, node: _Node) -> bool:
        """Any camera at the given path is the one meant, but not its node for metadata."""
        if path == self._given:
            return self._camera is None or node.number == self._camera.number
        return self._is_ours(node)

    def _is_ours(self, node: _Node) -> bool:
        return (self._camera is not None and node[:2] == self._camera[:2]
                and node.port not in self._other_ports)

    def _settle(self, path: str, node: _Node) -> str:
        if node != self._camera:
            self._other_ports = {sysfs.link(other, 'device')
                                 for other in sysfs.nodes('video')} - {node.port}
        self._path, self._camera = path, node
        return path


def _node(path: str) -> _Node | None:
    """None unless it belongs to a USB device."""
    model = tuple(sysfs.attribute(path, name) for name in _MODEL)
    return _Node(model, sysfs.attribute(path, 'index'),
                 sysfs.link(path, 'device')) if model[0] else None
