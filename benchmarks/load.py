"""Load a server of our own on loopback: many clients, with bad files, cancels and a killed worker among them.

Greedy clients go past each limit meanwhile. Run `python -m benchmarks.load`. It exits with 1 unless every job
got its own right answer or a clear error, each greedy request was refused quickly, cheaply and by name, the
health route always answered in time, memory stayed level, and SIGTERM left no process.
"""

import argparse
import math
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from PIL import Image
from skimage import data

import inpaint
from benchmarks.health_poll import polling_health
from benchmarks.measure import print_table
from benchmarks.oversized_requests import FLAGS, OversizedRequest, oversized_requests, stalled_requests
from benchmarks.serving import Server, has_ended, serving, wait_until
from inpaint.pipeline.masks import generate_mask
from inpaint.runtime.threads import set_threads

_SIDE = 96  # pixels
_SLOW = {"method": "qtnn", "options": {"form": "printed", "rank": 5, "steps": 500}}
_JOB_SECONDS = 120
_RUN_SECONDS = 600
_BACK_OFF_SECONDS = 1.0
_LEVEL = 1.1
"""Memory is level if the end is within this factor of the half-way point."""
_HEALTH_SECONDS = 0.5
_REFUSAL_SECONDS = 1.0
_REFUSAL_MEGABYTES = 200
_STALLED = 50  # connections


@dataclass
class Load:
    """One load test: its clients, its injected faults and its measurements."""

    server: Server
    folder: Path
    jobs: int
    outcomes: list[str] = field(default_factory=list)
    latencies: list[float] = field(default_factory=list)
    health_seconds: list[float] = field(default_factory=list)
    turned_away: list[int] = field(default_factory=list)
    megabytes: dict[str, tuple[float, float]] = field(default_factory=dict)
    """At each moment, of the server and of its workers."""

    def prepare(self, number: int) -> None:
        """Write a job's own picture and mask, and the result that the library gives for them."""
        top, left = np.random.default_rng(number).integers(0, 400, 2)
        picture = data.astronaut()[top : top + _SIDE, left : left + _SIDE]
        mask = generate_mask("random", picture.shape, 0.1, number)
        answer = inpaint.fill(picture, mask, "spectral").image
        for name, pixels in (("picture", picture), ("mask", mask), ("answer", answer)):
            Image.fromarray(pixels).save(self.folder / f"{name}{number}.png")
        if number % 10 == 3:
            file = self.folder / f"picture{number}.png"
            file.write_bytes(file.read_bytes()[:500] if number % 20 == 3 else b"not a picture")

    def client(self, numbers: list[int]) -> None:
        # This is plain HTTP, but the client would load every root certificate again for each request.
        """Run some jobs in turn through one client, and record their outcomes."""
        client = Client(
            self.server.address,
            verbose=False,
            analytics_enabled=False,
            download_files=self.folder,
            ssl_verify=False,
        )
        deadline = time.monotonic() + _RUN_SECONDS
        for number in numbers:
            self.outcomes.append(
                self.job(client, number) if time.monotonic() < deadline else "WRONG: never run"
            )
            print(f"{len(self.outcomes)}/{self.jobs} {self.outcomes[-1]}", file=sys.stderr)
        client.close()

    def job(self, client: Client, number: int) -> str:
        """Run or cancel one job, and describe its outcome."""
        files = [handle_file(self.folder / f"{name}{number}.png") for name in ("picture", "mask")]
        started = time.perf_counter()
        if number % 10 == 7:
            job = client.submit(*files, **_SLOW, api_name="/fill")
            wait_until(lambda: job.done() or job.status().code.name == "PROCESSING", _JOB_SECONDS)
            time.sleep(number % 3)  # some are still queued, and some are running
            job.cancel()
            wait_until(job.done, _JOB_SECONDS)
            return "cancelled"
        try:
            result, _ = client.submit(*files, "spectral", api_name="/fill").result(_JOB_SECONDS)
        except AppError as error:
            if number % 10 == 3 and f"picture{number}.png" in str(error):
                return "refused: bad file, named"
            if "queue is full" in str(error) and self.turned_away.count(number) < _JOB_SECONDS:
                self.turned_away.append(number)
                time.sleep(_BACK_OFF_SECONDS)
                return self.job(client, number)
            return (
                "failed: its worker was killed" if "worker process died" in str(error) else f"WRONG: {error}"
            )
        self.latencies.append(time.perf_counter() - started)
        got, answer = (
            np.asarray(Image.open(file), int) for file in (result, self.folder / f"answer{number}.png")
        )
        # The number of threads may change a sum's last bit, and so a pixel's rounding.
        return "its own right answer" if np.abs(got - answer).max() <= 1 else "WRONG: another picture"

    def watch(self, stop: threading.Event) -> None:
        """Kill a busy worker a quarter of the way through, and weigh the server half way."""
        killed = False
        while not stop.wait(0.1):
            if not killed and len(self.outcomes) >= self.jobs // 4:
                killed = self.kill_a_busy_worker()
            if len(self.outcomes) >= self.jobs // 2 and "half way" not in self.megabytes:
                self.measure_memory("half way")

    def kill_a_busy_worker(self) -> bool:
        """Kill a worker that is running, and return whether there was one."""
        for worker in self.server.workers():
            with suppress(psutil.Error):
                if worker.status() == psutil.STATUS_RUNNING:
                    worker.kill()
                    return True
        return False

    def measure_memory(self, moment: str) -> None:
        """Record the resident memory of the server and of its workers."""
        workers = sum(worker.memory_info().rss for worker in self.server.workers())
        self.megabytes[moment] = (
            psutil.Process(self.server.process.pid).memory_info().rss / 1e6,
            workers / 1e6,
        )


def main() -> int:
    """Run the load test, print its results, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, serving("--workers", "2", *FLAGS) as server:
        load = Load(server, Path(folder), arguments.jobs)
        set_threads(1)
        for number in range(load.jobs):
            load.prepare(number)
        for greed in (greedy := oversized_requests()):
            greed.measure(server)
        load.measure_memory("at the start")
        stop, started = threading.Event(), time.perf_counter()
        with (
            polling_health(server.address, load.health_seconds),
            stalled_requests(server, _STALLED),
            ThreadPoolExecutor(arguments.clients + len(greedy) + 1) as threads,
        ):
            beside = [threads.submit(greed.insist, server, stop) for greed in greedy]
            beside.append(threads.submit(load.watch, stop))
            each = -(-load.jobs // arguments.clients)
            shares = [range(load.jobs)[first : first + each] for first in range(0, load.jobs, each)]
            try:
                # Each client starts at another place in its share, so that the bad files do not come at once.
                list(
                    threads.map(
                        load.client, [np.roll(share, turn).tolist() for turn, share in enumerate(shares)]
                    )
                )
            finally:
                stop.set()
            for thread in beside:
                thread.result()
        seconds = time.perf_counter() - started
        wait_until(lambda: (health := server.health())["jobs"] == 0 and health["ready"] == health["workers"])
        load.measure_memory("at the end")
        family = server.descendants()
    with suppress(TimeoutError):
        wait_until(lambda: all(map(has_ended, family)), 2)
    return _report(load, seconds, left=sum(not has_ended(pid) for pid in family)) | _report_greed(greedy)


def _report(load: Load, seconds: float, left: int) -> int:
    health = load.health_seconds
    rows = [[f"Jobs: {outcome}", str(count)] for outcome, count in Counter(load.outcomes).most_common()]
    rows += [
        ["Times that a job found the queue full, and tried again", str(len(load.turned_away))],
        ["Seconds in all", f"{seconds:.0f}"],
        [
            "Seconds to an answer, median and worst",
            f"{statistics.median(load.latencies):.1f}, {max(load.latencies):.1f}",
        ],
        ["Health checks answered", f"{sum(map(math.isfinite, health))} of {len(health)}"],
        [
            "Health in ms, median and worst",
            f"{1000 * statistics.median(health):.0f}, {1000 * max(health):.0f}",
        ],
        *(
            [f"MB {moment}, server and workers", "{:.0f}, {:.0f}".format(*sizes)]
            for moment, sizes in load.megabytes.items()
        ),
        ["Processes left after SIGTERM", str(left)],
    ]
    print_table(["Measure", "Value"], rows)
    level = sum(load.megabytes["at the end"]) <= _LEVEL * sum(load.megabytes["half way"])
    wrong = any(outcome.startswith("WRONG") for outcome in load.outcomes)
    return int(wrong or max(health) > _HEALTH_SECONDS or not level or left > 0)


def _report_greed(greedy: list[OversizedRequest]) -> int:
    print_table(
        ["Greedy request", "Seconds alone", "MB added", "Refused rightly"],
        [
            [
                one.name,
                f"{one.seconds:.2f}",
                f"{one.megabytes:.0f}",
                f"{one.tries - len(one.wrong)} of {one.tries}",
            ]
            for one in greedy
        ],
    )
    for one in greedy:
        if one.wrong:
            print(f"{one.name}: {one.wrong[0]}", file=sys.stderr)
    return any(
        one.wrong or one.seconds > _REFUSAL_SECONDS or one.megabytes > _REFUSAL_MEGABYTES for one in greedy
    )


if __name__ == "__main__":
    sys.exit(main())
