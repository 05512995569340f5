"""The two requests that are more than one task: a comparison, and the download of a network's weights."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from inpaint.batch.runners import Runner
from inpaint.compare import report
from inpaint.compare.live import LiveReport
from inpaint.compare.running import run_comparison
from inpaint.errors import Cancelled
from inpaint.methods.networks.weights import WEIGHTS
from inpaint.web.editing import comparing
from inpaint.web.editing.names import derived_name
from inpaint.web.editing.photo import Photo
from inpaint.web.page.answering import Lines, goes_on, why_waiting
from inpaint.web.server.service import Service, awaitable

T = TypeVar("T")


async def follow_comparison(
    service: Service, photo: Photo, asked: comparing.PlanJob, uploads: list[Path]
) -> Lines:
    pool, folder, name = service.solvers, service.store.new_folder(), Path(photo.name)
    archive = service.store.new_folder() / derived_name(name, "comparison", ".zip")
    with service.admit(pool, photo.folder, folder, archive, *uploads) as admission:
        planning = awaitable(
            admission.submit(comparing.plan, photo, asked, folder, service.settings.max_pixels)
        )
        while await goes_on(planning):
            yield {"text": why_waiting(pool)}
        job = planning.result()
        live, shown = LiveReport(job, service.store.address), ""
        runner = Runner(admission.submit, lambda: pool.workers)
        running = _in_thread(lambda: run_comparison(job, runner, live.hear))
        while await goes_on(running):
            html = live.html()
            yield {"text": live.text, "fraction": live.fraction, "html": None if html == shown else html}
            shown = html
        running.result()
        await awaitable(admission.submit(comparing.pack, folder, archive))
    exports = [{"label": "Download everything (ZIP)", "file": archive, "name": archive.name}]
    for file, label in report.EXPORTS.items():
        exports.append(
            {
                "label": label,
                "file": folder / file,
                "name": derived_name(name, "comparison", Path(file).suffix),
            }
        )
    yield {"value": {"html": live.html(), "exports": exports}}


async def follow_download(name: str) -> Lines:
    fraction, left = 0.0, threading.Event()

    def hear(done: float) -> None:
        nonlocal fraction
        fraction = done
        if left.is_set():
            raise Cancelled("The download was cancelled.")

    fetching = _in_thread(lambda: WEIGHTS[name].download(hear))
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
