"""Plugs a device written in Python into the kernel's virtual USB host, over a socket pair.

The protocol is that of Documentation/usb/usbip_protocol.rst.
"""

import errno
import select
import socket
import struct
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_ATTACH = Path('/sys/devices/platform/vhci_hcd.0/attach')
_HIGH_SPEED = 3
_SUBMIT, _SUBMITTED, _UNLINKED = 1, 3, 4
_COMMAND = struct.Struct('>II4xIIII12x8s')
_REPLY = struct.Struct('>II12xiI20x')


class Setup(NamedTuple):
    kind: int
    request: int
    value: int
    index: int
    length: int


class Cable:
    """Serves `device` on a thread.

    `device.control(setup, data)` returns bytes, or raises OSError: EPIPE is a stall. Each
    `device.period` seconds, `device.bulk()` is asked for a transfer if the host awaits one.
    """

    def __init__(self, device, port):
        self._device, self._awaited = device, deque()
        self._socket, kernels_end = socket.socketpair()
        with kernels_end:
            _ATTACH.write_text(f'{port} {kernels_end.fileno()} {port + 1} {_HIGH_SPEED}')
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def pull(self):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._socket.close()

    def _serve(self):
        due = 0.0
        with suppress(EOFError, ConnectionError):
            while True:
                if select.select([self._socket], [], [], max(due - time.monotonic(), 0))[0]:
                    self._take_command()
                else:
                    due = time.monotonic() + self._device.period
                    if self._awaited and (data := self._device.bulk()):
                        self._reply(_SUBMITTED, self._awaited.popleft(), 0, len(data), data)

    def _take_command(self):
        command, number, is_in, endpoint, target, length, setup = _COMMAND.unpack(
            self._receive(_COMMAND.size))
        if command != _SUBMIT:
            with suppress(ValueError):
                self._awaited.remove(target)
            self._reply(_UNLINKED, number, -errno.ECONNRESET)
        elif endpoint == self._device.bulk_endpoint:
            self._awaited.append(number)
        elif endpoint == 0:
            sent = b'' if is_in else self._receive(length)
            try:
                answer = self._device.control(Setup(*struct.unpack('<BBHHH', setup)), sent)[:length]
            except OSError as error:
                self._reply(_SUBMITTED, number, -error.errno)
            else:
                self._reply(_SUBMITTED, number, 0, len(answer or sent), answer)

    def _receive(self, size):
        data = self._socket.recv(size, socket.MSG_WAITALL) if size else b''
        if len(data) < size:
            raise EOFError
        return data

    def _reply(self, kind, number, status, length=0, data=b''):
        self._socket.sendall(_REPLY.pack(kind, number, status, length) + data)
