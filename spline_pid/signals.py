"""Turns the signals that would end the process into a request to stop."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ALWAYS = (signal.SIGINT, signal.SIGTERM, signal.SIGQUIT)
"""A shell starts background jobs with two of these ignored, and scripts still stop them so."""
_OTHERS = ('SIGHUP', 'SIGUSR1', 'SIGUSR2', 'SIGALRM', 'SIGVTALRM', 'SIGPROF', 'SIGXCPU', 'SIGPOLL',
           'SIGPWR', 'SIGSTKFLT', 'SIGABRT', 'SIGTRAP', 'SIGSYS')
"""SIGSEGV and its like are left out: a handler that returns from a real one runs for ever."""


def terminating_signals() -> list[int]:
    """Without those that are already dealt with, as SIGHUP is under nohup."""
    others = [getattr(signal, name) for name in _OTHERS if hasattr(signal, name)]
    if hasattr(signal, 'SIGRTMIN'):
        others += range(signal.SIGRTMIN, signal.SIGRTMAX + 1)
    return [*_ALWAYS, *(number for number in others if signal.getsignal(number) == signal.SIG_DFL)]


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Each signal only sets the event, so that a second one cannot cut the hand-back short."""
    stop = threading.Event()
    # Under `ros2 launch`, Ctrl-C arrives twice: from the terminal and from launch.
    with _handled(stop.set, ignore_afterwards=stop.is_set):
        yield stop


@contextmanager
def exit_on_signals(status: int) -> Iterator[None]:
    """For imports: extension modules turn KeyboardInterrupt into other errors, or swallow it."""
    with _handled(lambda: os._exit(status)):
        yield


@contextmanager
def _handled(action: Callable[[], None],
             ignore_afterwards: Callable[[], bool] = bool) -> Iterator[None]:
    handlers = {number: signal.signal(number, lambda *_: action())
                for number in terminating_signals()}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if ignore_afterwards() else handler)
