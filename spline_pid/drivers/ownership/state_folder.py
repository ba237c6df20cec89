"""The folder for what one run leaves to the next."""

import errno
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

STATE_VARIABLE = 'XDG_STATE_HOME'


def state_folder() -> Path:
    """Only this user can write in it. Raises OSError if there can be none."""
    home = os.environ.get(STATE_VARIABLE) or os.path.expanduser('~/.local/state')
    if os.path.isabs(home):
        with suppress(OSError):
            return _private(Path(home, 'spline_pid'))
    # Services and containers often have no home that they can write in.
    return _private(Path(tempfile.gettempdir(), f'spline_pid-{os.geteuid()}'))


def _private(folder: Path) -> Path:
    folder.mkdir(0o700, parents=True, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise PermissionError(errno.EACCES, "Not this user's own folder", str(folder))
    if stat.S_IMODE(found.st_mode) != 0o700:
        folder.chmod(0o700)
    if not os.access(folder, os.W_OK):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS), str(folder))
    return folder
