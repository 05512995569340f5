"""Keep a runner busy with a stream of jobs, of which only a bounded number is ever in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass
from typing import Any

from inpaint.batch.runners import Runner
from inpaint.errors import Cancelled, InpaintError
from inpaint.jobs.running import OnProgress
from inpaint.workers.task import Task

_WATCH_SECONDS = 0.2


@dataclass(frozen=True)
class Step:
    """A worker calls `work(job, progress)`."""

    work: Callable[[Any, OnProgress], Any]
    job: Any
    then: Callable[[Any], Iterable["Step"] | None]
    """Is given the value, or the `InpaintError` in its place, and may return steps that follow from it."""
    time_limit: float | None = None


Flights = Mapping[Task[Any], Step]


def run_steps(
    runner: Runner, steps: Iterator[Step], watch: Callable[[Flights], object] = lambda flights: None
) -> None:
    """Steps that follow from others go before new ones. `watch` sees those in flight, every so often."""
    following: deque[Step] = deque()
    flights: dict[Task[Any], Step] = {}

    def take_off() -> None:
        for _ in range(runner.capacity() - len(flights)):
            step = following.popleft() if following else next(steps, None)
            if step is None:
                return
            limit = {"time_limit": step.time_limit} if step.time_limit else {}
            flights[runner.submit(step.work, step.job, **limit)] = step

    try:
        take_off()
        while flights:
            runner.watch()
            watch(flights)
            wait(flights, _WATCH_SECONDS, FIRST_COMPLETED)
            for task in [task for task in flights if task.done()]:
                following.extend(flights.pop(task).then(_answer(runner, task)) or ())
            take_off()
    finally:
        for task in flights:
            task.cancel()


def _answer(runner: Runner, task: Task[Any]) -> Any:
    try:
        return task.result()
    except Cancelled:
        raise
    except InpaintError as error:
        runner.capacity()  # a lost cluster ends the run, and is no fault of this job
        return error
