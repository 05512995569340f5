"""Drive a comparison through a pool."""

from pathlib import Path
from typing import Any

from inpaint.compare import plots, tasks
from inpaint.compare.plan import Findings, Plan, Row
from inpaint.errors import InpaintError, InputError
from inpaint.jobs.running import Outcome
from inpaint.methods.registry import find_method
from inpaint.workers.pool import Job, Pool


class Comparison:
    """Call `advance` until `done`. It never waits, so a terminal and a web page can both draw between calls.

    At most one job for each worker is in the pool at a time, so that other users' jobs get their turn.
    """

    def __init__(self, pool: Pool, plan: Plan, base: Path | None = None) -> None:
        """`base` is the folder from which the repeating command names its files."""
        if not plan.methods:
            raise InputError("Choose at least one method to compare.")
        for method, options in plan.methods.items():
            find_method(method).configure(options)
        self.findings: Findings | None = None
        self.done = False
        self._pool = pool
        self._plan = plan
        self._command = plan.command(base)
        self._waiting = list(plan.methods)
        self._running: dict[str, Job[Outcome]] = {}
        self._shared: Job[Any] | None = pool.submit(tasks.set_scene, plan)

    @property
    def running(self) -> list[str]:
        return [method for method, job in self._running.items() if job.started]

    @property
    def fraction(self) -> float:
        left = len(self._waiting) + sum(1 - job.fraction for job in self._running.values())
        return 1 - left / len(self._plan.methods)

    def advance(self) -> bool:
        """Collect what has ended and start what can. Return whether `findings` changed.

        A method's failure goes into its row. Any other is raised.
        """
        if self._shared is not None and not self._shared.future.done():
            return False
        changed = self._shared is not None
        if self._shared is not None:
            value, self._shared = self._shared.result(), None
            if isinstance(value, Findings):
                self.findings, self.done = value, True
                return True
            rows = {method: Row(method) for method in self._plan.methods}
            self.findings = Findings(self._plan, value, self._command, rows, [plots.SINGULAR_VALUES])
        assert self.findings is not None

        for method in [method for method, job in self._running.items() if job.future.done()]:
            changed = True
            try:
                self.findings.rows[method] = Row(method, self._running.pop(method).result())
            except InpaintError as error:
                self.findings.rows[method] = Row(method, error=str(error))
        while self._waiting and len(self._running) < self._pool.workers:
            method = self._waiting.pop(0)
            self._running[method] = self._pool.submit(
                tasks.try_method, self._plan, self.findings.scene, method
            )
        if not self._running:
            self._shared = self._pool.submit(tasks.conclude, self.findings)
        return changed

    def cancel(self) -> None:
        """End the jobs; the rows of methods that had not ended say so."""
        for job in filter(None, [self._shared, *self._running.values()]):
            job.cancel()
        if self.findings is not None:
            for method in [*self._running, *self._waiting]:
                self.findings.rows[method] = Row(method, error="Cancelled.")
