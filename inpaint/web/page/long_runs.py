"""Long work that runs on a thread of the server: here, the download of a network's weights."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from inpaint.errors import Cancelled
from inpaint.models.downloading import download
from inpaint.models.weights import MODELS
from inpaint.web.page.answering import Lines, goes_on
from inpaint.web.server.service import awaitable

T = TypeVar("T")


async def follow_download(name: str) -> Lines:
    fraction, left = 0.0, threading.Event()

    def hear(done: float) -> None:
        nonlocal fraction
        fraction = done
        if left.is_set():
            raise Cancelled("The download was cancelled.")

    fetching = in_thread(lambda: download(MODELS[name], hear))
    try:
        while await goes_on(fetching):
            yield {"fraction": fraction}
    finally:
        left.set()
    fetching.result()
    yield {"value": name}


def in_thread(work: Callable[[], T]) -> asyncio.Future[T]:
    """Run work on a thread of its own: the loop's few are for short work, and this may take minutes."""
    thread = ThreadPoolExecutor(1)
    running = awaitable(thread.submit(work))
    thread.shutdown(wait=False)
    return running
