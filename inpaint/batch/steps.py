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
    """One job for a worker, which calls `work(job, progress)`, and what to do with its value."""

    work: Callable[[Any, OnProgress], Any]
    job: Any
    then: Callable[[Any], Iterable["Step"] | None]
    """Is given the value, or the `InpaintError` in its place, and may return steps that follow from it."""
    time_limit: float | None = None


InFlight = Mapping[Task[Any], Step]


def run_steps(
    runner: Runner, steps: Iterator[Step], watch: Callable[[InFlight], object] = lambda in_flight: None
) -> None:
    """Run steps until none is left. Those that follow from others go before new ones.

    `watch` is shown the tasks in flight several times a second.
    """
    following: deque[Step] = deque()
    in_flight: dict[Task[Any], Step] = {}

    def submit_more() -> None:
        for _ in range(runner.capacity() - len(in_flight)):
            step = following.popleft() if following else next(steps, None)
            if step is None:
                return
            limit = {"time_limit": step.time_limit} if step.time_limit else {}
            in_flight[runner.submit(step.work, step.job, **limit)] = step

    try:
        submit_more()
        while in_flight:
            runner.watch()
            watch(in_flight)
            wait(in_flight, _WATCH_SECONDS, FIRST_COMPLETED)
            for task in [task for task in in_flight if task.done()]:
                following.extend(in_flight.pop(task).then(_answer(runner, task)) or ())
            submit_more()
    finally:
        for task in in_flight:
            task.cancel()


def _answer(runner: Runner, task: Task[Any]) -> Any:
    try:
        return task.result()
    except Cancelled:
        raise
    except InpaintError as error:
        runner.capacity()  # a lost cluster ends the run, and is no fault of this job
        return error
