"""A lock for the public classes whose kernels change state without the GIL."""

import threading


class FairLock:
    """With a plain lock, a thread that calls `refine` in a loop could keep another out for ever."""

    def __init__(self) -> None:
        self._next_in_line = threading.Lock()
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        with self._next_in_line:
            self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()
