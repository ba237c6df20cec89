"""Talks to another node's services without blocking, and with one request in flight."""

import time
from collections.abc import Generator
from typing import Any, TypeVar

from rclpy.task import Future

T = TypeVar('T')
Script = Generator[Any, Any, T]
"""It yields (client, request) and is resumed with the response."""

_REPLY_TIMEOUT_S = 6.0
"""Basler's driver takes 5 s to refuse."""


class NoAnswerError(Exception):
    """Thrown into a script when the other node is gone or silent."""


class Conversation:
    """Runs one script at a time. rclpy's own client cannot give up on a request."""

    def __init__(self) -> None:
        self._script: Script[None] | None = None
        self._request: tuple[Any, Future, float] | None = None

    @property
    def busy(self) -> bool:
        return self._script is not None

    def run(self, script: Script[None]) -> None:
        self._script = script
        self._resume(None)

    def check_deadline(self) -> None:
        """Call this now and then."""
        if self._request is not None:
            client, future, deadline = self._request
            if not future.done() and (time.monotonic() > deadline or not client.service_is_ready()):
                client.remove_pending_request(future)
                self._resume(NoAnswerError())

    def abandon(self) -> None:
        self._script = self._request = None

    def _resume(self, outcome: Any) -> None:
        self._request = None
        if self._script is None:
            return
        try:
            client, request = (self._script.throw(outcome) if isinstance(outcome, NoAnswerError)
                               else self._script.send(outcome))
        except StopIteration:
            self._script = None
            return
        future = client.call_async(request)
        self._request = client, future, time.monotonic() + _REPLY_TIMEOUT_S
        future.add_done_callback(self._on_reply)

    def _on_reply(self, future: Future) -> None:
        if self._request is not None and self._request[1] is future:
            self._resume(future.result())
