"""One controller's exclusive right to a camera, with a record that survives its death."""

import errno
import fcntl
import hashlib
import json
import os
import socket
import struct
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from spline_pid.drivers.ownership.state_folder import state_folder

_LONGEST_RECORD = 1 << 16
_CREDENTIALS = struct.Struct('iII')
_UNNAMED = 'another controller'


class InUseError(Exception):
    """The message names the controller that has the camera."""


class Claim:
    """A locked file in the state folder. The kernel unlocks it however the process ends.

    `address` tells the camera from all others of this machine. `holder` is what a second
    controller calls this one.
    """

    def __init__(self, address: Callable[[], str], holder: str) -> None:
        self._address, self._holder = address, f'{holder} (process {os.getpid()})'
        self._locks = ExitStack()
        self._path: Path | None = None
        self._file = self._size = 0
        self.record: Any = None
        """What was last stored, by this run or an earlier one."""

    @property
    def held(self) -> bool:
        return self._path is not None

    @property
    def has_file(self) -> bool:
        """Another controller has the camera, or has left a record."""
        try:
            return self._place().exists()
        except OSError:
            return False

    def acquire(self) -> None:
        """Raises InUseError, or OSError if nothing can be stored. It may be called again."""
        if (path := self._place()) == self._path:
            return
        with ExitStack() as locks:
            file = _lock_file(path, locks)
            _lock_for_all_users(path.stem, locks)
            # A camera that was plugged in again can have a new address, and keeps its record.
            record = self.record if self.held else _read(file).get('record')
            self._unlock(remove=True)
            self._locks, self._path, self._file = locks.pop_all(), path, file
        self.record, self._size = record, os.fstat(file).st_size
        self.store(record)

    def contest(self) -> None:
        """Raises InUseError if an earlier claim has come to light. A lock rules that out."""

    def store(self, record: Any) -> None:
        """One write in place, which a kill cannot tear, and cheap enough for every frame."""
        data = json.dumps({'holder': self._holder, 'record': record}).encode().ljust(self._size)
        if os.pwrite(self._file, data, 0) < len(data):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(self._path))
        self.record, self._size = record, len(data)

    def release(self) -> None:
        """A record other than None stays for the next run."""
        self._unlock(remove=self.record is None)

    def _unlock(self, remove: bool) -> None:
        if self._path is not None and remove:
            with suppress(OSError):
                self._path.unlink()
        self._locks.close()
        self._path = self.record = None

    def _place(self) -> Path:
        digest = hashlib.sha256(os.fsencode(self._address())).hexdigest()
        return state_folder() / f'{digest[:24]}.json'


def _lock_file(path: Path, locks: ExitStack) -> int:
    while True:
        file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        locks.callback(os.close, file)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InUseError(_read(file).get('holder', _UNNAMED)) from None
        if os.fstat(file).st_nlink:  # Else its holder removed it between the two calls.
            return file


def _lock_for_all_users(name: str, locks: ExitStack) -> None:
    """Other users have other folders, but Linux has one set of abstract socket names for all."""
    if sys.platform != 'linux':
        return
    address = f'\0spline_pid/{name}'
    lock = locks.enter_context(socket.socket(socket.AF_UNIX))
    try:
        lock.bind(address)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InUseError(_listener(lock, address)) from None
    else:
        lock.listen(socket.SOMAXCONN)


def _listener(probe: socket.socket, address: str) -> str:
    probe.setblocking(False)
    if probe.connect_ex(address):
        return _UNNAMED
    process, user, _ = _CREDENTIALS.unpack(
        probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))
    return f'{_UNNAMED} (process {process} of user {user})'


def _read(file: int) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):  # It is new, or a power cut has spoilt it.
        if isinstance(content := json.loads(os.pread(file, _LONGEST_RECORD, 0)), dict):
            return content
    return {}
