"""What the page drives until it runs `run_comparison` itself."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from inpaint.batch.runners import Runner
from inpaint.compare.findings import Standing
from inpaint.compare.job import Builtin, CompareJob
from inpaint.compare.live import LiveReport
from inpaint.compare.plan import Plan
from inpaint.compare.running import run_comparison
from inpaint.errors import Cancelled
from inpaint.workers.pool import Pool


class Comparison:
    def __init__(self, pool: Pool, plan: Plan, base: Path) -> None:
        methods = {name: Builtin(name, options) for name, options in plan.methods.items()}
        job = CompareJob(
            plan.image, plan.folder, (plan.mask,), methods, None, plan.reference, plan.max_pixels, base=base
        )
        self.findings = LiveReport(job, str)
        self.done = self._cancelled = False
        self.fraction = 0.0
        self.running: tuple[str, ...] = ()
        runner = Runner(pool.submit, lambda: pool.workers)
        self._run = ThreadPoolExecutor(1).submit(run_comparison, job, runner, self._hear)

    def advance(self) -> None:
        self.done = self._run.done() and bool(self._run.result())

    def cancel(self) -> None:
        self._cancelled = True

    def _hear(self, standing: Standing) -> None:
        if self._cancelled:
            raise Cancelled("Cancelled.")
        self.fraction, self.running = standing.fraction, standing.running
        self.findings.hear(standing)
