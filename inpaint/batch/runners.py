"""Where many jobs are run: on this machine's workers, or on a cluster's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from operator import call
from typing import Any

from inpaint.models.weights import MODELS
from inpaint.runtime.notice import COMPILING
from inpaint.workers.pool import Pool
from inpaint.workers.task import Task

TASKS_PER_WORKER = 2  # one running and one waiting, so that no worker idles


@dataclass(frozen=True)
class Runner:
    """The interface to whatever runs jobs: a local pool or a cluster."""

    submit: Callable[..., Task[Any]]
    """Like `Pool.submit`, for a function of one job. The task ends once its output is on this machine."""
    capacity: Callable[[], int]
    """How many tasks may be in flight now. It raises if no more can ever run."""
    check: Callable[[Callable[[], object]], object] = call
    """Calls a function on the workers' machine, to learn at once whether it has what the jobs will need."""
    watch: Callable[[], object] = lambda: None
    """Is called several times a second while tasks are in flight."""


@contextmanager
def local_runner(workers: int | None, threads: int | None, say: Callable[[str], object]) -> Iterator[Runner]:
    """Yield a runner over a pool of worker processes. `say` gets notes for the user."""
    say_once = cache(say)
    with Pool(workers, threads=threads) as pool:
        yield Runner(
            pool.submit,
            lambda: TASKS_PER_WORKER * pool.workers,
            watch=lambda: pool.compiling and say_once(COMPILING),
        )


def check_weights(runner: Runner, method: str) -> None:
    """Refuse at once if a method needs weights that the workers' machine lacks."""
    if method in MODELS:
        runner.check(partial(_locate_weights, method))


def _locate_weights(method: str) -> None:
    MODELS[method].locate()
