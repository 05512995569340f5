"""The two requests that are more than one task: a comparison, and the download of a network's weights."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from inpaint.batch.runners import Runner
from inpaint.compare.live import LiveReport
from inpaint.compare.running import run_comparison
from inpaint.errors import Cancelled
from inpaint.models.downloading import download
from inpaint.models.weights import MODELS
from inpaint.web.editing import comparing
from inpaint.web.editing.photo import Photo
from inpaint.web.page.answering import Lines, goes_on, why_waiting
from inpaint.web.server.service import Service, awaitable

T = TypeVar("T")


async def follow_comparison(service: Service, photo: Photo, asked: comparing.PlanJob) -> Lines:
    """The value is the name of the photo's part that holds the comparison."""
    pool = service.solvers

    def address(file: Path) -> str:
        return f"page/photos/{photo.id}/parts/{quote(file.relative_to(photo.home).as_posix())}"

    with service.admit(pool, photo.folder, limit="comparison_time_limit") as admission:
        planning = awaitable(admission.submit(comparing.plan, photo, asked))
        while await goes_on(planning):
            yield {"text": why_waiting(pool)}
        job = planning.result()
        live, shown = LiveReport(job, address), ""
        runner = Runner(admission.submit, lambda: pool.workers)

        def run() -> None:
            run_comparison(job, runner, live.hear)
            with photo.writing(job.output / comparing.FINDINGS) as stream:
                stream.write(live.html().encode(errors="replace"))

        running = _in_thread(run)
        while await goes_on(running):
            html = await asyncio.to_thread(live.html)
            yield {"text": live.text, "fraction": live.fraction, "html": None if html == shown else html}
            shown = html
        running.result()
    yield {"value": job.output.name}


async def follow_download(name: str) -> Lines:
    fraction, left = 0.0, threading.Event()

    def hear(done: float) -> None:
        nonlocal fraction
        fraction = done
        if left.is_set():
            raise Cancelled("The download was cancelled.")

    fetching = _in_thread(lambda: download(MODELS[name], hear))
    try:
        while await goes_on(fetching):
            yield {"fraction": fraction}
    finally:
        left.set()
    fetching.result()
    yield {"value": name}


def _in_thread(work: Callable[[], T]) -> asyncio.Future[T]:
    """A thread of its own: the loop's few are for short work, and these would hold them for minutes."""
    thread = ThreadPoolExecutor(1)
    running = awaitable(thread.submit(work))
    thread.shutdown(wait=False)
    return running
