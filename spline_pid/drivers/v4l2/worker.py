"""A thread for calls that can block, which a Conversation uses as it does an rclpy client."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any


class Worker(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__(max_workers=1, thread_name_prefix='v4l2')

    def service_is_ready(self) -> bool:
        return True

    def call_async(self, work: Callable[[], Any]) -> Future[Any]:
        return self.submit(work)

    def remove_pending_request(self, future: Future[Any]) -> None:
        future.cancel()
