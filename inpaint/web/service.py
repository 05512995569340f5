"""Between the callbacks and the workers: who is admitted, and whose jobs end when."""

import asyncio
import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from inpaint.errors import Cancelled, WorkerError
from inpaint.runtime.cores import available_cores
from inpaint.web import tasks
from inpaint.web.settings import Settings
from inpaint.web.store import Store
from inpaint.workers.pool import Job, Pool

T = TypeVar("T")

_MOST_WORKERS = 4
_POLL_SECONDS = 0.025
_FRAME_SECONDS = 0.2


@dataclass(eq=False)
class Ticket:
    """One admitted request. Its jobs end with it, and its files do not expire before that."""

    number: int
    session: str | None
    lane: str | None
    pool: Pool
    paths: list[Path] = field(default_factory=list)
    on_cancel: list[Callable[[], None]] = field(default_factory=list)
    cancelled: bool = False

    def submit(self, task: Callable[..., T], *arguments: Any) -> Job[T]:
        self._check()
        job = self.pool.submit(task, *arguments)
        self.on_cancel.append(job.cancel)
        return job

    async def run(self, task: Callable[..., T], *arguments: Any) -> T:
        job = self.submit(task, *arguments)
        while not job.future.done():
            await self.next_frame(job)
        return job.result()

    async def next_frame(self, job: Job[Any] | None = None) -> None:
        """Wait until it is time to show progress again, or until `job` ends."""
        for _ in range(round(_FRAME_SECONDS / _POLL_SECONDS)):
            await asyncio.sleep(_POLL_SECONDS)
            self._check()
            if job is not None and job.future.done():
                return

    def cancel(self) -> None:
        self.cancelled = True
        while self.on_cancel:
            self.on_cancel.pop()()

    def _check(self) -> None:
        if self.cancelled:
            raise Cancelled("Cancelled.")


class Service:
    """The workers and the files of one server. Use it from the server's event loop only."""

    def __init__(self, settings: Settings, root: Path) -> None:
        self.settings = settings
        self.store = Store(root, settings.keep_minutes * 60)
        workers = settings.workers or min(available_cores(), _MOST_WORKERS)
        self.solvers = Pool(workers, time_limit=settings.time_limit, warm=True, lend_cores=True)
        # Opening a picture or making a mask must not wait behind a long solve.
        self.chores = Pool(max(1, workers // 2), threads=1, time_limit=settings.time_limit)
        self.chores.submit(tasks.wake)
        self._tickets: set[Ticket] = set()
        self._numbers = itertools.count(time.time_ns() // 1_000_000)

    def close(self) -> None:
        self.solvers.close()
        self.chores.close()

    def next_number(self) -> int:
        """Numbers rise, across restarts too, so that a page can tell an earlier request from the latest."""
        return next(self._numbers)

    @contextmanager
    def admit(
        self, pool: Pool, session: str | None, lane: str | None = None, number: int = 0
    ) -> Iterator[Ticket]:
        """Take a request in, or refuse it at once. It replaces the session's earlier one in the same lane."""
        if lane is not None:
            self.cancel(lambda ticket: (ticket.session, ticket.lane) == (session, lane))
        if self.admitted(pool) >= pool.workers + self.settings.queue_length:
            raise WorkerError("The server is busy: its queue is full. Try again in a moment.")
        ticket = Ticket(number, session, lane, pool)
        self._tickets.add(ticket)
        try:
            yield ticket
        finally:
            ticket.cancel()
            self._tickets.discard(ticket)

    def admitted(self, pool: Pool) -> int:
        return sum(ticket.pool is pool for ticket in self._tickets)

    def cancel(self, chosen: Callable[[Ticket], bool]) -> None:
        for ticket in list(filter(chosen, self._tickets)):
            ticket.cancel()
            self._tickets.discard(ticket)

    def new_folder(self, ticket: Ticket) -> Path:
        ticket.paths.append(self.store.new_folder())
        return ticket.paths[-1]

    async def expire_files(self) -> None:
        """Runs for as long as the server."""
        while True:
            await asyncio.sleep(min(self.store.keep_seconds / 4, 60))
            in_use = [path for ticket in self._tickets for path in ticket.paths]
            await asyncio.to_thread(self.store.sweep, in_use)
