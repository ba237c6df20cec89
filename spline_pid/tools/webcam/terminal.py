"""A live status line, and keys from the terminal."""

import os
import select
import shutil
import sys
import termios
import time
import tty
from contextlib import suppress
from typing import Any

_LIVE_PERIOD_S, _LOG_PERIOD_S = 0.1, 1.0


class Terminal:
    """Into a file or a pipe, the status goes as a line a second."""

    def __init__(self) -> None:
        self._live = sys.stdout.isatty()
        self._due = 0.0
        self._input: int | None = None
        self._mode: Any = None
        with suppress(OSError, ValueError, AttributeError, termios.error):
            if not os.isatty(descriptor := sys.stdin.fileno()):
                self._input = descriptor
            elif os.tcgetpgrp(descriptor) == os.getpgrp():  # A background job must not read.
                self._input, self._mode = descriptor, termios.tcgetattr(descriptor)
                tty.setcbreak(descriptor)

    def keys(self) -> str:
        if self._input is None or not select.select([self._input], [], [], 0)[0]:
            return ''
        return os.read(self._input, 64).decode(errors='ignore')

    def show(self, status: str) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (_LIVE_PERIOD_S if self._live else _LOG_PERIOD_S)
        if self._live:
            print(f'\r{status[:shutil.get_terminal_size().columns - 1]}\033[K', end='', flush=True)
        else:
            print(status, flush=True)

    def say(self, text: str) -> None:
        print('\r\033[K' * self._live + text, flush=True)

    def close(self) -> None:
        with suppress(OSError, termios.error):  # The terminal may have been closed.
            if self._input is not None and self._mode is not None:
                termios.tcsetattr(self._input, termios.TCSADRAIN, self._mode)
            if self._live:
                print()
