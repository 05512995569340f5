"""A running comparison, for a page to show: one thread runs it, and any other may look."""

import threading
from collections.abc import Callable
from pathlib import Path

from inpaint.comparison import report
from inpaint.comparison.job import CompareJob
from inpaint.comparison.results import CaseResult, RunStatus
from inpaint.comparison.summary import summarise


class LiveReport:
    def __init__(self, job: CompareJob, address: Callable[[Path], str]) -> None:
        """`address` says where a browser gets a file."""
        self._job, self._address = job, address
        self._lock = threading.Lock()
        self._standing = RunStatus(total=0)
        self._views: dict[int, CaseResult] = {}
        self._rendered: dict[str, str] = {}

    def hear(self, standing: RunStatus) -> None:
        """Give this to `run_comparison`."""
        with self._lock:
            if standing.changed:
                self._views[standing.changed.number] = standing.changed
            if standing.changed or standing.plots != self._standing.plots:
                self._rendered.clear()
            self._standing = standing

    @property
    def fraction(self) -> float:
        return self._standing.fraction

    @property
    def text(self) -> str:
        standing = self._standing
        doing = f"Running {', '.join(standing.running)}…" if standing.running else "Working…"
        counted = standing.total and not self._job.is_single
        return f"{standing.done} of {standing.total} done. {doing}" if counted else doing

    @property
    def scored(self) -> bool:
        """Whether any method has a result."""
        with self._lock:
            return any(view.scored for view in self._views.values())

    @property
    def unfinished(self) -> list[str]:
        """The methods that have not ended on every case."""
        with self._lock:
            methods, views = self._job.methods, self._views.values()
            cases = max(self._standing.total // len(methods), 1)
            return [name for name in methods if sum(name in view.cells for view in views) < cases]

    def html(self, unfinished: str = "Not finished yet") -> str:
        """The findings so far. `unfinished` stands in for the figures of a method that has not ended."""
        with self._lock:
            if self._views and unfinished not in self._rendered:
                job, views = self._job, [view for _, view in sorted(self._views.items())]
                self._rendered[unfinished] = report.so_far(
                    job, summarise(job, views), views, self._standing.plots, self._address, unfinished
                )
            return self._rendered.get(unfinished, "")
