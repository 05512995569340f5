"""The HTTP endpoints, /fill and /repair. They are the whole public API."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gradio as gr

from inpaint.errors import InpaintError, InputError
from inpaint.files import SUFFIXES
from inpaint.jobs.job import FillJob, MaskSource, RepairJob
from inpaint.jobs.outcome import Outcome
from inpaint.methods.registry import find_method
from inpaint.web.editing.files import run_job
from inpaint.web.editing.names import derived_name
from inpaint.web.server.service import Service, awaitable
from inpaint.workers.task import Task

_LOSSLESS = "lossless"


class LenientBlocks(gr.Blocks):
    """Gradio refuses a call with too few values, so each new parameter would break plain HTTP callers."""

    async def preprocess_data(self, block_fn: Any, inputs: list[Any], *others: Any, **named: Any) -> Any:
        defaults = [component.value for component in block_fn.inputs[len(inputs) :]]
        return await super().preprocess_data(block_fn, [*inputs, *defaults], *others, **named)


def add_endpoints(blocks: gr.Blocks, service: Service) -> None:
    """The components are never shown: they give the endpoints their types and defaults."""
    endpoints = Endpoints(service)
    with gr.Column(visible=False):
        image, mask, reference, source, guide = (
            gr.File(label=label) for label in ("image", "mask", "reference", "source", "guide")
        )
        method, output_format = gr.Textbox("auto", label="method"), gr.Textbox(_LOSSLESS, label="format")
        options, summary = gr.JSON(label="options"), gr.JSON(label="summary")
        invert, grow = gr.Checkbox(False, label="invert_mask"), gr.Number(0, label="grow", precision=0)
        wrap, nodata = gr.Textbox(None, label="wrap"), gr.Number(None, label="nodata")
        sensitivity, scratches = gr.Number(0.5, label="sensitivity"), gr.Checkbox(False, label="scratches")
        fill, repair = gr.Button(), gr.Button()
    inputs = [
        image,
        mask,
        method,
        options,
        invert,
        grow,
        reference,
        output_format,
        source,
        guide,
        wrap,
        nodata,
    ]
    fill.click(endpoints.fill, inputs, [image, summary], api_name="fill")
    inputs = [image, sensitivity, output_format, scratches, nodata]
    repair.click(endpoints.repair, inputs, [image, mask, summary], api_name="repair")
    blocks.unload(endpoints.leave)


class Endpoints:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._limit = service.settings.max_pixels
        self._clients: dict[Task[Outcome], str | None] = {}

    async def fill(
        self,
        request: gr.Request,
        image: str,
        mask: str,
        method: str = "auto",
        options: dict[str, Any] | None = None,
        invert_mask: bool = False,
        grow: int = 0,
        reference: str | None = None,
        format: str = _LOSSLESS,
        source: str | None = None,
        guide: str | None = None,
        wrap: str | None = None,
        nodata: float | None = None,
    ) -> tuple[str, dict[str, Any]]:
        """Fill the pixels that are white or painted in the mask. Returns the picture and a summary.

        Send local files: the server fetches no URL.
        """
        with _refusals():
            if not isinstance(options, dict | None):
                raise InputError('The options must be an object, such as {"rank": 10}.')
            find_method(method).configure(options or {})
            picture = self._upload(image, "picture")
            job = FillJob(
                picture,
                _output(picture, "filled", format),
                MaskSource(file=self._upload(mask, "mask"), invert=bool(invert_mask), grow=grow or 0),
                method,
                options=options or {},
                reference=self._upload(reference, "reference") if reference else None,
                source=self._upload(source, "source") if source else None,
                guide=self._upload(guide, "guide") if guide else None,
                wrap=wrap or None,
                nodata=nodata,
                max_pixels=self._limit,
            )
            outcome = await self._run(job, format, request)
        return str(outcome.output), _summary(outcome)

    async def repair(
        self,
        request: gr.Request,
        image: str,
        sensitivity: float = 0.5,
        format: str = _LOSSLESS,
        scratches: bool = False,
        nodata: float | None = None,
    ) -> tuple[str, str, dict[str, Any]]:
        """Find specks, and with `scratches` cracks and hairs too, and fill them.

        Returns the picture, the mask and a summary.
        """
        with _refusals():
            picture = self._upload(image, "picture")
            found = derived_name(picture, "mask", ".png")
            job = RepairJob(
                picture,
                _output(picture, "repaired", format),
                options={"sensitivity": sensitivity, "scratches": bool(scratches)},
                save_mask=Path(found),
                nodata=nodata,
                max_pixels=self._limit,
            )
            outcome = await self._run(job, format, request)
        return str(outcome.output), str(outcome.output.with_name(found)), _summary(outcome)

    async def leave(self, request: gr.Request) -> None:
        """Gradio lets a call run on when its client has gone."""
        for task, client in list(self._clients.items()):
            if client == request.session_hash:
                task.cancel()

    def _upload(self, named: str | None, role: str) -> Path:
        if not named:
            raise InputError(f"No {role} was sent.")
        return self._service.store.file(named)

    async def _run(self, job: FillJob | RepairJob, format: str, request: gr.Request) -> Outcome:
        """Run a job whose outputs are bare names. Its inputs are absolute, and so stay where they are."""
        folder = self._service.store.new_folder()
        job = job.with_paths(lambda role, path: folder / path)
        with self._service.admit(self._service.solvers, folder, *job.inputs) as admission:
            task = admission.submit(run_job, job, format == _LOSSLESS)
            self._clients[task] = request.session_hash
            task.add_done_callback(lambda _: self._clients.pop(task))
            return await awaitable(task)


def _output(picture: Path, ending: str, format: str) -> Path:
    if format != _LOSSLESS and f".{format}" not in SUFFIXES:
        known = ", ".join(suffix[1:] for suffix in SUFFIXES)
        raise InputError(f"There is no format {format!r}; choose from {_LOSSLESS}, {known}.")
    return Path(derived_name(picture, ending, ".png" if format == _LOSSLESS else f".{format}"))


def _summary(outcome: Outcome) -> dict[str, Any]:
    return outcome.summary() | {"output": outcome.output.name}


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except InpaintError as error:
        raise gr.Error(str(error), print_exception=False) from None
