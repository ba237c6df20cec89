"""Has the kernel pass V4L2 ioctls on chosen files to Python, by seccomp's user notification.

It needs no root and no module. It holds for the thread that sets it up, and for the threads and
processes which that starts afterwards. Their ioctls on other files go to the kernel as before.
"""

import ctypes
import errno
import fcntl
import os
import platform
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from spline_pid.errors import SplinePidError

_SYSCALLS = {'x86_64': (16, 317), 'aarch64': (29, 277)}
"""The numbers of ioctl and seccomp."""
_NO_NEW_PRIVILEGES, _SET_FILTER = 38, 1
_NEW_LISTENER, _UNINTERRUPTED = 0x8, 0x20
_LOAD, _AND, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x54, 0x15, 0x06
_ALLOW, _NOTIFY = 0x7fff0000, 0x7fc00000
_RECEIVE, _SEND = 0xc0502100, 0xc0182101
_LET_THROUGH = 1
_NOTICE = struct.Struct('=QIIiIQ6Q')
_RESPONSE = struct.Struct('=QqiI')


class Caller:
    """The memory of the process that made an ioctl."""

    def __init__(self, thread: int) -> None:
        self._path = f'/proc/{thread}/mem'

    def read(self, address: int, size: int) -> bytearray:
        with open(self._path, 'rb', buffering=0) as memory:
            return bytearray(os.pread(memory.fileno(), size, address))

    def write(self, address: int, data: bytes | bytearray) -> None:
        with open(self._path, 'r+b', buffering=0) as memory:
            os.pwrite(memory.fileno(), data, address)


Handler = Callable[[int, bytearray, Caller], None]
"""Takes the ioctl's number and its structure, to fill in. It may block, and raise OSError."""


class Trap:
    def __init__(self) -> None:
        self.handlers: dict[tuple[int, int], Handler] = {}
        """By a file's device and inode."""
        self._listener = _install_filter()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while True:
            notice = bytearray(_NOTICE.size)
            with suppress(InterruptedError, FileNotFoundError):  # The caller has gone.
                fcntl.ioctl(self._listener, _RECEIVE, notice)
                key, thread, _, _, _, _, *arguments = _NOTICE.unpack(notice)
                threading.Thread(target=self._answer, args=(key, thread, *arguments[:3]),
                                 daemon=True).start()

    def _answer(self, key: int, thread: int, descriptor: int, request: int, address: int) -> None:
        error, flags = errno.EFAULT, 0
        try:
            file = os.stat(f'/proc/{thread}/fd/{descriptor & 0xffffffff}')
            if handler := self.handlers.get((file.st_dev, file.st_ino)):
                caller = Caller(thread)
                data = caller.read(address, request >> 16 & 0x3fff)
                handler(request & 0xff, data, caller)
                if request & 1 << 31:
                    caller.write(address, data)
            else:
                flags = _LET_THROUGH
            error = 0
        except OSError as failure:
            error = failure.errno or errno.EIO
        finally:
            with suppress(FileNotFoundError):
                fcntl.ioctl(self._listener, _SEND, _RESPONSE.pack(key, 0, -error, flags))


@cache
def trap() -> Trap:
    """A process can have only one. Raises SplinePidError where the system does not allow it."""
    return Trap()


def _install_filter() -> int:
    if platform.system() != 'Linux' or platform.machine() not in _SYSCALLS:
        raise SplinePidError('an emulated V4L2 device needs Linux on x86-64 or ARM64')
    ioctl, seccomp = _SYSCALLS[platform.machine()]
    steps = ((_LOAD, 0, 0, 0), (_JUMP_IF_EQUAL, 0, 4, ioctl),  # The system call's number,
             (_LOAD, 0, 0, 24), (_AND, 0, 0, 0xff00),  # then the letter in its second argument.
             (_JUMP_IF_EQUAL, 0, 1, ord('V') << 8), (_RETURN, 0, 0, _NOTIFY),
             (_RETURN, 0, 0, _ALLOW))
    code = ctypes.create_string_buffer(b''.join(struct.pack('=HBBI', *step) for step in steps))
    program = struct.pack('@HP', len(steps), ctypes.addressof(code))
    libc = ctypes.CDLL(None, use_errno=True)
    libc.prctl(*map(ctypes.c_ulong, (_NO_NEW_PRIVILEGES, 1, 0, 0, 0)))
    for flags in (_NEW_LISTENER | _UNINTERRUPTED, _NEW_LISTENER):  # The first is from Linux 5.19.
        if (listener := libc.syscall(*map(ctypes.c_long, (seccomp, _SET_FILTER, flags)),
                                     program)) >= 0:
            return int(listener)
    raise SplinePidError('an emulated V4L2 device needs seccomp user notification: '
                         + os.strerror(ctypes.get_errno()))
