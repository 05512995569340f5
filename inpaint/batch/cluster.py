"""Solve on a Dask cluster. Files travel inside the tasks, so the workers need no shared file system."""

import logging
import re
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.batch.runners import PICTURES_A_WORKER, Runner
from inpaint.errors import InpaintError, InputError, WorkerError
from inpaint.files import atomic_write, check_output
from inpaint.files.reading import open_input
from inpaint.files.wording import named
from inpaint.jobs.running import FillJob, Outcome, run_fill
from inpaint.runtime.threads import set_threads

if TYPE_CHECKING:
    from distributed import Client

_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[\da-fA-F:.]+\]):\d{1,5}")
_CONNECT_SECONDS = 10
_MAX_IN_FLIGHT = 512  # pictures; each holds a thread and its files in this process


@contextmanager
def cluster_runner(address: str, workers: int | None, say: Callable[[str], object]) -> Iterator[Runner]:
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
    with dask.config.set(settings), ThreadPoolExecutor(_MAX_IN_FLIGHT) as couriers:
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
            free = PICTURES_A_WORKER * max(cores(), 1)
            return min(workers or free, _MAX_IN_FLIGHT)

        try:
            if not cores():
                say("The cluster has no workers yet; waiting for one.")
            yield Runner(lambda job: couriers.submit(_send, client, job), capacity)
        finally:
            client.close()  # cancels the tasks, which releases the couriers


def _send(client: "Client", job: FillJob) -> Outcome:
    """Carry one job's files to the cluster, and its result back."""
    from distributed import KilledWorker

    check_output(job.output, inputs=(job.image, job.mask.file), overwrite=job.overwrite)
    picture, mask = _contents(job.image, "picture"), job.mask.file and _contents(job.mask.file, "mask")
    # Bare names mean the same on any system, and are all that the messages need.
    bare = replace(
        job,
        image=Path(job.image.name),
        output=Path(job.output.name),
        mask=replace(job.mask, file=job.mask.file and Path(job.mask.file.name)),
    )
    try:
        answer = client.submit(fill_contents, bare, picture, mask, pure=False).result()
    except KilledWorker as error:
        raise WorkerError(
            f"Every worker that tried {named(job.image)} died; it may need more memory."
        ) from error
    except Exception as error:  # whatever the worker raised, or the loss of the scheduler
        reason = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")
        raise WorkerError(f"The cluster failed on {named(job.image)}: {reason}.") from error
    if isinstance(answer, InpaintError):
        raise answer
    outcome, result = answer
    with atomic_write(job.output) as stream:
        stream.write(result)
    return replace(outcome, output=job.output)


def _contents(path: Path, role: str) -> bytes:
    with open_input(path, role) as stream:
        return stream.read()


def fill_contents(job: FillJob, picture: bytes, mask: bytes | None) -> tuple[Outcome, bytes] | InpaintError:
    """Runs on a worker. A refusal is returned, since Dask logs what is raised as a crash."""
    set_threads(1)  # Dask runs one task on each core
    with tempfile.TemporaryDirectory(prefix="inpaint-") as scratch:

        def place(role: str, name: Path, contents: bytes | None) -> Path:
            path = Path(scratch, role, name)
            path.parent.mkdir()
            path.write_bytes(contents or b"")
            return path

        job = replace(
            job,
            image=place("picture", job.image, picture),
            output=place("output", job.output, None),
            mask=replace(job.mask, file=job.mask.file and place("mask", job.mask.file, mask)),
        )
        try:
            return run_fill(job), job.output.read_bytes()
        except InpaintError as error:
            return error
