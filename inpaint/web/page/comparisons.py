"""Run a comparison for the page. Each method can be stopped alone, and what has finished is kept."""

import asyncio
import threading
from collections.abc import Iterable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from inpaint.batch.runners import Runner
from inpaint.comparison.live import LiveReport
from inpaint.comparison.preparation import CaseJob
from inpaint.comparison.running import run_comparison
from inpaint.comparison.trial import TrialJob
from inpaint.errors import InputError
from inpaint.web.editing import comparisons
from inpaint.web.editing.photo import Photo
from inpaint.web.page.model_downloads import in_thread
from inpaint.web.page.streaming import Lines, still_running, waiting_text
from inpaint.web.server.service import Admission, Service, awaitable
from inpaint.workers.task import Task

_CANCELLED = "Cancelled."


class RunningComparison:
    """Submits a comparison's tasks, and fails those of the methods that were stopped."""

    def __init__(self, admission: Admission, methods: Iterable[str]) -> None:
        self.stopped: dict[str, str] = {}
        """The reason for each method."""
        self.ended: Future[None] = Future()
        self.ended.set_running_or_notify_cancel()
        self._admission, self._methods = admission, set(methods)
        self._tasks: dict[Task[Any], Any] = {}
        self._lock = threading.Lock()

    def submit(self, work: Any, job: Any) -> Task[Any]:
        """Submit a step of the comparison, as a `Runner` does."""
        with self._lock:
            if reason := self._reason(job):
                (task := Task[Any]()).fail(InputError(reason))
                return task
            task = self._admission.submit(work, job)
            self._tasks = {other: its for other, its in self._tasks.items() if not other.done()} | {task: job}
            return task

    def stop(self, methods: Iterable[str], reason: str = _CANCELLED) -> None:
        """End some methods. The reason stands in the report in place of their figures."""
        with self._lock:
            self.stopped = dict.fromkeys(self._methods.intersection(methods), reason) | self.stopped
            for task, job in self._tasks.items():
                if why := self._reason(job):
                    task.fail(InputError(why))

    def _reason(self, job: object) -> str | None:
        """Plots are always drawn, and a case is prepared only while some method is left to run on it."""
        if isinstance(job, TrialJob):
            return self.stopped.get(job.name)
        needless = isinstance(job, CaseJob) and self.stopped.keys() == self._methods
        return next(iter(self.stopped.values())) if needless else None


RUNNING: dict[Path, RunningComparison] = {}
"""By their folders."""


async def follow_comparison(service: Service, photo: Photo, plan: comparisons.PlanJob) -> Lines:
    """Run or resume a comparison. The value says why methods were stopped, if the user did not ask for it."""
    pool, settings, folder = service.solvers, service.settings, comparisons.folder_of(photo, plan.part)

    def address(file: Path) -> str:
        return f"page/photos/{photo.id}/parts/{quote(file.relative_to(photo.home).as_posix())}"

    while earlier := RUNNING.get(folder):  # The request that a reload has cut off is still ending.
        if await still_running(awaitable(earlier.ended)):
            yield {}
    late = settings.over("comparison_time_limit", "The time that the comparison takes")
    with service.admit(pool, photo.folder) as admission:
        running = RUNNING[folder] = RunningComparison(admission, plan.methods)
        running.stop(plan.cancelled)
        loop, solving = asyncio.get_running_loop(), None
        timer = loop.call_later(settings.comparison_time_limit, running.stop, plan.methods, late)
        try:
            planning = awaitable(admission.submit(comparisons.plan, photo, plan))
            while await still_running(planning):
                yield {"text": waiting_text(pool)}
            job = planning.result()
            live, shown = LiveReport(job, address), ""

            def run() -> None:
                run_comparison(job, Runner(running.submit, lambda: pool.workers), live.hear)
                with photo.writing(folder / comparisons.FINDINGS) as stream:
                    stream.write(live.html().encode(errors="replace"))

            solving = in_thread(run)
            while await still_running(solving):
                html = await asyncio.to_thread(live.html)
                update = {
                    "text": live.text,
                    "fraction": live.fraction,
                    "html": None if html == shown else html,
                }
                yield update | {"scored": live.scored, "unfinished": live.unfinished}
                shown = html
            solving.result()
        finally:
            timer.cancel()
            if solving and not solving.done():
                solving.add_done_callback(partial(_end, folder))
            else:
                _end(folder)
    yield {"value": late if late in running.stopped.values() else ""}


def _end(folder: Path, _: object = None) -> None:
    RUNNING.pop(folder).ended.set_result(None)
