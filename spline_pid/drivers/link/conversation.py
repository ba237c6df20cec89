"""Makes requests without blocking, and one at a time."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

T = TypeVar('T')
Script = Generator[Any, Any, T]
"""It yields (client, request) and is resumed with the response."""

Clock = Callable[[], float]
"""Seconds, steadily rising."""

_REPLY_TIMEOUT_S = 6.0
"""Basler's driver takes 5 s to refuse."""
_LATE_S, _OVERDUE_S = 0.03, 0.15
_SLOW_S, _SLOW_MEMORY_S = 0.8, 10.0


class NoAnswerError(Exception):
    """Thrown into a script when the other side is gone or silent."""

    def __init__(self, reason: str = 'does not answer') -> None:
        super().__init__(reason)


class _Request(NamedTuple):
    client: Any
    future: Any
    sent: float


class Conversation:
    """Runs one script at a time. rclpy's own client cannot give up on a request.

    A client is rclpy's, or has the same `call_async`, `service_is_ready` and
    `remove_pending_request`. Times are in seconds.
    """

    def __init__(self, timeout: float = _REPLY_TIMEOUT_S) -> None:
        self._timeout = timeout
        self.clock: Clock = time.monotonic
        self._script: Script[None] | None = None
        self._request: _Request | None = None
        self._overtaken: list[_Request] = []
        self._replied = -math.inf
        self._work: dict[Any, deque[float]] = defaultdict(lambda: deque(maxlen=4))
        """By client, how long the other side took lately, without any wait behind other replies."""
        self._slow = (0.0, -math.inf)

    @property
    def busy(self) -> bool:
        return self._script is not None

    @property
    def late(self) -> bool:
        """The request has most likely been carried out, although no reply says so yet."""
        return self._has_waited(_LATE_S, 1.5)

    @property
    def overdue(self) -> bool:
        """Patience grows each time, so that a driver that is really stuck gets no long queue."""
        return self._has_waited(_OVERDUE_S * (1 + len(self._overtaken)), 2.0)

    @property
    def slow_reply(self) -> float:
        """How long a reply took, if one was slow lately; else 0."""
        took, when = self._slow
        return took if self.clock() - when < _SLOW_MEMORY_S else 0.0

    def run(self, script: Script[None]) -> None:
        self._script = script
        self._resume(None)

    def check_deadline(self) -> None:
        """Call this now and then."""
        now, silent = self.clock(), False
        for request in [*self._overtaken, *filter(None, [self._request])]:
            if request.future.done():
                continue
            if now - request.sent > self._timeout or not request.client.service_is_ready():
                request.client.remove_pending_request(request.future)
                silent |= request is self._request or self._replied < request.sent
                self._overtaken = [other for other in self._overtaken if other is not request]
            elif self._replied < request.sent:
                self._note_wait(request, now)
        if silent and self._request is not None:
            self._resume(NoAnswerError())

    def overtake(self) -> None:
        """Drop the script, so that a newer one need not wait for its reply."""
        self._overtaken += filter(None, [self._request])
        self.abandon()

    def abandon(self) -> None:
        self._script = self._request = None

    def _has_waited(self, least: float, times_the_usual: float) -> bool:
        if self._request is None:
            return False
        usual = min(self._work[self._request.client], default=0.0)
        return self.clock() - self._request.sent > max(least, times_the_usual * usual)

    def _note_wait(self, request: _Request, now: float) -> None:
        if now - request.sent > _SLOW_S:
            self._slow = max(now - request.sent, self.slow_reply), now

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
        self._request = _Request(client, client.call_async(request), self.clock())
        self._request.future.add_done_callback(self._on_reply)

    def _on_reply(self, future: Any) -> None:
        request = next((each for each in (self._request, *self._overtaken)
                        if each is not None and each.future is future), None)
        if request is None:
            return
        now = self.clock()
        self._work[request.client].append(now - max(request.sent, self._replied))
        self._replied = now
        self._note_wait(request, now)
        if request is self._request:
            self._resume(future.result())
        else:
            self._overtaken.remove(request)
