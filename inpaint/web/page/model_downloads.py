"""Download a model's weights on a server thread, with progress for the page."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from inpaint.errors import Cancelled
from inpaint.models.downloading import download
from inpaint.models.weights import MODELS
from inpaint.web.page.streaming import Lines, still_running
from inpaint.web.server.service import awaitable

T = TypeVar("T")


async def follow_download(name: str) -> Lines:
    """Download a model, and yield lines of progress. Closing the generator cancels the download."""
    fraction, cancelled = 0.0, threading.Event()

    def on_progress(done: float) -> None:
        nonlocal fraction
        fraction = done
        if cancelled.is_set():
            raise Cancelled("The download was cancelled.")

    fetching = in_thread(lambda: download(MODELS[name], on_progress))
    try:
        while await still_running(fetching):
            yield {"fraction": fraction}
    finally:
        cancelled.set()
    fetching.result()
    yield {"value": name}


def in_thread(work: Callable[[], T]) -> asyncio.Future[T]:
    """Run work on a thread of its own: the loop's few are for short work, and this may take minutes."""
    thread = ThreadPoolExecutor(1)
    running = awaitable(thread.submit(work))
    thread.shutdown(wait=False)
    return running
