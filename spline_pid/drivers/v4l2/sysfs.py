"""What the kernel tells of a V4L2 node without its being opened."""

import os
import stat
from pathlib import Path

_BY_NUMBER, _DEV = Path('/sys/dev/char'), Path('/dev')


def entry(path: str) -> Path | None:
    """The folder of a character device. It goes by number, since a container can rename a node."""
    try:
        found = os.stat(path)
    except OSError:
        return None
    folder = _BY_NUMBER / f'{os.major(found.st_rdev)}:{os.minor(found.st_rdev)}'
    return folder if stat.S_ISCHR(found.st_mode) and folder.exists() else None


def attribute(path: str, name: str) -> str:
    """Empty if the node has no such attribute."""
    try:
        return (folder / name).read_text(errors='replace').strip() if (
            folder := entry(path)) else ''
    except OSError:
        return ''


def link(path: str, name: str) -> Path | None:
    """Where a link such as `device` or `subsystem` leads."""
    return (folder / name).resolve() if (folder := entry(path)) else None


def nodes(prefix: str) -> list[str]:
    """Such as all /dev/video nodes."""
    return sorted(map(str, _DEV.glob(f'{prefix}[0-9]*')))
