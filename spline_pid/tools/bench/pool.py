"""Spreads runs over the cores that this process may use."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from spline_pid.tools.progress import progress

Key = TypeVar('Key', bound=Hashable)
Value = TypeVar('Value')


def run_all(label: str, jobs: Mapping[Key, Sequence[Callable[[], Value]]]
            ) -> dict[Key, list[Value]]:
    """Each job's result in its place. Jobs are pickled, so they are partials and not lambdas."""
    flat = [job for group in jobs.values() for job in group]
    with _mapper(len(flat)) as apply:
        results = iter(list(progress(apply(_call, flat), label, len(flat), leave=False)))
    return {key: [next(results) for _ in group] for key, group in jobs.items()}


@contextmanager
def _mapper(jobs: int) -> Iterator[Callable[..., Iterator[object]]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()
    workers = min(cores or 1, jobs)
    if workers < 2:
        yield map
        return
    # Spawned, since a fork would copy the locks of ROS's threads. Ctrl-C is the parent's to handle.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context('spawn'), signal.signal,
                               (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _call(job: Callable[[], Value]) -> Value:
    return job()
