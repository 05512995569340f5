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
from inpaint.comparison.overview import overview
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

    def summary_plots(self, summary: Summary, views: Iterable[CaseResult]) -> Iterator[Step]:
        """Yield the steps that draw the figures over all cases."""
        figures = list(overview(self._job, summary, views))
        ended: dict[str, tuple[str, str | None]] = {}

        def end(title: str, file: str, error: InpaintError | None) -> None:
            ended[title] = file, str(error) if error else None
            self._tell(plots={title: ended[title] for title, _, _ in figures if title in ended})

        for title, draw, job in figures:
            files = layout.plot_files("", job.name)
            yield self._keeper.writing(Step(draw, job, partial(end, title, files[0])), files)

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
        jobs = self._case_plots(view, cells) if len(cells) == len(self._job.methods) else None
        self._change(number, cells=cells, ended=jobs == [])
        return [
            step
            for draw, job in jobs or ()
            for step in self._keeper.unless_kept(
                Step(draw, job, partial(self._end_plot, number, job.name, len(jobs or ()))),
                layout.plot_files(view.layout.folder, job.name),
            )
        ]

    def _case_plots(
        self, view: CaseResult, cells: dict[str, MethodResult]
    ) -> list[tuple[plots.Draw, plots.PlotJob]]:
        def curves(field: str) -> dict[str, list[tuple[float, float]]]:
            series = {method: getattr(cells[method], field) for method in self._job.methods}
            return {method: [*enumerate(values, 1)] * (len(values) > 1) for method, values in series.items()}

        folder = self._job.output / view.layout.folder / layout.FIGURES
        wanted = [(plots.convergence, plots.PlotJob(folder, "convergence", curves("history")))]
        if view.scene and view.scene.bands > 1:
            wanted.append((plots.psnr_by_band, plots.PlotJob(folder, "psnr-by-band", curves("band_psnr"))))
        return [(draw, job) for draw, job in wanted if any(job.curves.values())]

    def _end_plot(self, number: int, name: str, count: int, error: InpaintError | None) -> None:
        drawn = self._open[number].plots | {name: str(error) if error else None}
        self._change(number, plots=drawn, ended=len(drawn) == count)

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
