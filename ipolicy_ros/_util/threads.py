"""Spreads a kernel's work over a few threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def run_in_threads(workers: int, work: Callable[..., None], *arguments: Iterable[Any]) -> None:
    """As `map`. Raises MemoryError if there is no room for a thread's stack."""
    with ThreadPoolExecutor(workers) as pool:
        try:
            results = pool.map(work, *arguments)
        except RuntimeError as fault:
            raise MemoryError(str(fault)) from None
        list(results)
