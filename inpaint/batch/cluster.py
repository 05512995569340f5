"""Solve on a Dask cluster. Files travel inside the tasks, so the workers need no shared file system."""

import logging
import re
from collections.abc import Callable, Iterator
from concurrent.futures import InvalidStateError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from inpaint.batch import payload
from inpaint.batch.runners import TASKS_PER_WORKER, Runner
from inpaint.errors import InpaintError, InputError, WorkerError
from inpaint.files.atomic import as_private_as
from inpaint.runtime.threads import set_threads
from inpaint.workers.task import Task

if TYPE_CHECKING:
    from distributed import Client

_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[\da-fA-F:.]+\]):\d{1,5}")
_CONNECT_SECONDS = 10
_MAX_IN_FLIGHT = 512  # tasks; each holds a thread and its files in this process


@contextmanager
def cluster_runner(address: str, workers: int | None, say: Callable[[str], object]) -> Iterator[Runner]:
    """Connect to a Dask scheduler, and yield a runner that sends it jobs. `say` gets notes for the user."""
    if not _ADDRESS.fullmatch(address):
        raise InputError(f"The scheduler's address must be like tcp://HOST:8786, not {address!r}.")
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask; install this package with its `cluster` extra.") from error

    # Dask would rather have files scattered, but scattered data is lost with the worker that holds it.
    settings = {"distributed.admin.large-graph-warning-threshold": "1TB"}
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # each fault is reported once, in our words
    with dask.config.set(settings), ThreadPoolExecutor(_MAX_IN_FLIGHT) as senders:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"No Dask scheduler answers at {address!r}.") from error

        def cores() -> int:
            if client.status == "running":
                try:
                    return sum(client.nthreads().values())
                except (OSError, RuntimeError, AttributeError):  # the last, if it closes meanwhile
                    pass
            raise WorkerError(f"The scheduler at {address!r} is gone; run the command again to go on.")

        def capacity() -> int:
            free = TASKS_PER_WORKER * max(cores(), 1)
            return min(workers or free, _MAX_IN_FLIGHT)

        def submit(work: Callable[..., Any], job: Any, time_limit: float | None = None) -> Task[Any]:
            task = Task[Any]()
            senders.submit(_resolve, task, partial(_send, client, work, job, time_limit))
            return task

        try:
            if not cores():
                say("The cluster has no workers yet; waiting for one.")
            yield Runner(submit, capacity, lambda check: _ask(client, check))
        finally:
            client.close()  # cancels the tasks, which releases the senders


def _resolve(task: Task[Any], send: Callable[[], Any]) -> None:
    with suppress(InvalidStateError):  # the task was cancelled meanwhile
        try:
            task.set_result(send())
        except Exception as error:
            task.set_exception(error)


def _send(client: "Client", work: Callable[..., Any], job: Any, time_limit: float | None) -> Any:
    """Carry one job's files to the cluster, and its output back."""
    reply = _ask(client, payload.execute, payload.pack(work, job), time_limit)
    with as_private_as(*getattr(job, "inputs", ())[:1]):
        return reply.unpack(job.output)


def _ask(client: "Client", function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function on a worker of the cluster, and turn any failure into an `InpaintError`."""
    from distributed import KilledWorker

    try:
        answer = client.submit(_answer, function, *arguments, pure=False).result()
    except KilledWorker as error:
        raise WorkerError("Every worker that tried this job died.") from error
    except Exception as error:  # whatever the worker raised, or the loss of the scheduler
        reason = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")
        raise WorkerError(f"The cluster failed on this job: {reason}.") from error
    if isinstance(answer, InpaintError):
        raise answer
    return answer


def _answer(function: Callable[..., Any], *arguments: Any) -> Any:
    """Runs on a worker. A refusal is returned, since Dask logs what is raised as a crash."""
    set_threads(1)  # Dask runs one task on each core
    try:
        return function(*arguments)
    except InpaintError as error:
        return error
