"""Slow work on a thread of its own, so that it never delays a command or a heartbeat."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

Result = TypeVar("Result")


class LatestWorker(Generic[Result]):
    """Of the jobs that come while it is busy, it does only the last.

    `on_done` is called after each job, on any thread.
    """

    def __init__(self, on_done: Callable[[], object] = lambda: None) -> None:
        self._on_done = on_done
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._running: Future[Result] | None = None
        self._waiting: Callable[[], Result] | None = None

    def offer(self, job: Callable[[], Result]) -> None:
        self._waiting = job
        self._start()

    def take(self) -> Result | None:
        """A result that has not been taken yet. It raises what the job raised."""
        done = self._running
        if done is None or not done.done():
            return None
        self._running = None
        self._start()
        return done.result()

    def _start(self) -> None:
        if self._running is None and self._waiting is not None:
            self._running = self._thread.submit(self._waiting)
            self._running.add_done_callback(lambda _: self._on_done())
            self._waiting = None


class InlineWorker(Generic[Result]):
    """The same without a thread, so that a run is repeatable."""

    def __init__(self) -> None:
        self._waiting: Callable[[], Result] | None = None

    def offer(self, job: Callable[[], Result]) -> None:
        self._waiting = job

    def take(self) -> Result | None:
        job = self._waiting
        self._waiting = None
        return None if job is None else job()
