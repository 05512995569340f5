"""Schedule the steps of each case: its preparation, then every method, then the plot of their convergence."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from inpaint.batch.steps import InFlight, Step
from inpaint.comparison import layout, plots
from inpaint.comparison.cases import Cases
from inpaint.comparison.job import CompareJob
from inpaint.comparison.preparation import CaseJob, prepare_case
from inpaint.comparison.results import CaseInfo, CaseResult, MethodResult, RunStatus
from inpaint.comparison.resuming import ResultCache
from inpaint.comparison.summary import Summary
from inpaint.comparison.trial import TrialJob, run_trial
from inpaint.errors import InpaintError, InputError


class Scheduler:
    """Turns cases into steps for a runner, and tells `hear` of each change in the run's status."""

    def __init__(
        self, job: CompareJob, cases: Cases, keeper: ResultCache, hear: Callable[[RunStatus], object]
    ) -> None:
        self.standing = RunStatus(total=len(cases) * len(job.methods))
        self.ledger = keeper.ledger
        self._job, self._cases, self._keeper, self._hear = job, cases, keeper, hear
        self._open: dict[int, CaseResult] = {}

    def cases(self) -> Iterator[Step]:
        """Yield the first step of each case. The others follow from it."""
        for view, case in self._cases:
            self._open[view.number] = view
            if isinstance(case, InputError):
                self._fail_case(view.number, case)
            else:
                step = Step(prepare_case, case, partial(self._start_methods, view.number, case))
                yield from self._keeper.unless_kept(step, view.layout.scene_files)

    def summary_plots(self, summary: Summary) -> Iterator[Step]:
        """Yield the steps that draw the plots over all cases."""

        def end(name: str, error: InpaintError | None) -> None:
            self._tell(plots=self.standing.plots | {name: str(error) if error else None})

        for draw, job in (
            () if self._job.is_single else plots.of_summary(summary, self._job.output / layout.FIGURES)
        ):
            step = Step(draw, job, partial(end, job.output.stem))
            yield self._keeper.writing(step, [f"{layout.FIGURES}/{job.output.name}"])

    def watch(self, flights: InFlight) -> None:
        """Report the progress of the tasks in flight."""
        trials = {task: step.job for task, step in flights.items() if isinstance(step.job, TrialJob)}
        running = tuple(dict.fromkeys(job.name for task, job in trials.items() if task.started))
        self._tell(running=running, under_way=sum(task.fraction for task in trials))

    def _start_methods(self, number: int, case: CaseJob, scene: CaseInfo | InpaintError) -> Iterator[Step]:
        if isinstance(scene, InpaintError):
            self._fail_case(number, scene)
            return
        view = self._change(number, scene=scene, ended=not self._job.methods)
        for name in self._job.methods:
            end = partial(self._end_method, number, name)
            try:
                trial = self._cases.trial(name, view, case, scene)
            except InputError as error:
                yield from end(error)
            else:
                step = Step(run_trial, trial, end, self._job.time_limit if trial.function else None)
                yield from self._keeper.unless_kept(step, view.layout.method_files(name))

    def _end_method(self, number: int, name: str, cell: MethodResult | InpaintError) -> Iterable[Step]:
        view = self._open[number]
        if isinstance(cell, InpaintError):
            cell = MethodResult(error=str(cell))
            for file in view.layout.method_files(name):  # An earlier run's must not pass for this one's.
                with suppress(OSError):
                    (self._job.output / file).unlink()
        cells = view.cells | {name: cell}
        last = len(cells) == len(self._job.methods)
        iterated = any(len(cell.history) > 1 for cell in cells.values())
        self._change(number, cells=cells, ended=last and not iterated)
        if not (last and iterated):
            return []
        histories = {method: cells[method].history for method in self._job.methods}
        curves = {
            method: list(enumerate(steps, 1)) if len(steps) > 1 else [] for method, steps in histories.items()
        }
        file = view.layout.figure("convergence")
        job = plots.PlotJob(self._job.output / file, curves)
        return self._keeper.unless_kept(Step(plots.convergence, job, partial(self._end_plot, number)), [file])

    def _end_plot(self, number: int, error: InpaintError | None) -> None:
        self._change(number, plots={"convergence": str(error) if error else None}, ended=True)

    def _fail_case(self, number: int, error: InpaintError) -> None:
        if self._job.is_single:
            raise error
        cells = dict.fromkeys(self._job.methods, MethodResult(error=str(error)))
        self._change(number, fault=str(error), cells=cells, ended=True)

    def _change(self, number: int, *, ended: bool, **changes: Any) -> CaseResult:
        before = self._open.pop(number)
        view = replace(before, **changes)
        if not ended:
            self._open[number] = view
        self._tell(view, ended, done=self.standing.done + len(view.cells) - len(before.cells))
        return view

    def _tell(
        self, view: CaseResult | None = None, ended: bool = False, under_way: float = 0, **changes: Any
    ) -> None:
        standing = replace(self.standing, changed=view, ended=ended, kept=self._keeper.cells, **changes)
        fraction = (standing.done + under_way) / max(standing.total, 1)
        self.standing = replace(standing, fraction=max(standing.fraction, fraction))
        self._hear(self.standing)
