"""A thread for calls that can block, which a Conversation uses as it does an rclpy client."""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any


class Job:
    """A future whose callback runs in `Worker.deliver`, and so on the caller's thread."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.work: Callable[[], Any] | None = work
        self.callback: Callable[[Job], None] = lambda _: None
        self.finished = False
        self.outcome: Any = None

    def done(self) -> bool:
        return self.finished

    def result(self) -> Any:
        """What the work returned, or the exception that it raised."""
        return self.outcome

    def add_done_callback(self, callback: Callable[['Job'], None]) -> None:
        self.callback = callback


class Worker:
    """`on_done` is called on the worker's thread after each job."""

    def __init__(self, on_done: Callable[[], None]) -> None:
        self._on_done = on_done
        self._queue: SimpleQueue[Job | None] = SimpleQueue()
        self._newest: Job | None = None
        # A call that hangs in the kernel must not keep the process alive.
        threading.Thread(target=self._serve, name='v4l2', daemon=True).start()

    def service_is_ready(self) -> bool:
        return True

    def call_async(self, work: Callable[[], Any]) -> Job:
        self._newest = Job(work)
        self._queue.put(self._newest)
        return self._newest

    def remove_pending_request(self, job: Job) -> None:
        job.work = None

    def deliver(self) -> None:
        if (job := self._newest) is not None and job.finished:
            self._newest = None
            job.callback(job)

    def stop(self) -> None:
        self._newest = None
        self._queue.put(None)

    def _serve(self) -> None:
        while (job := self._queue.get()) is not None:
            try:
                job.outcome = work() if (work := job.work) else None
            except Exception as error:
                job.outcome = error
            job.finished = True
            self._on_done()
