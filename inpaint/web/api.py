"""The HTTP endpoints, /fill and /repair. They are the whole public API: the page's callbacks are private."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import gradio as gr

from inpaint.errors import InpaintError, InputError
from inpaint.files import SUFFIXES
from inpaint.jobs.inputs import MaskSource
from inpaint.jobs.running import FillJob, Outcome, RepairJob
from inpaint.methods.registry import find_method
from inpaint.web import tasks
from inpaint.web.names import derived_name
from inpaint.web.service import Service

_LOSSLESS = "lossless"


def build_api(service: Service) -> None:
    """The components are never shown: they give the endpoints their types and defaults."""
    endpoints = Endpoints(service)
    with gr.Column(visible=False):
        image, mask, reference = (gr.File(label=label) for label in ("image", "mask", "reference"))
        method, output_format = gr.Textbox("auto", label="method"), gr.Textbox(_LOSSLESS, label="format")
        options, summary = gr.JSON(label="options"), gr.JSON(label="summary")
        invert, grow = gr.Checkbox(False, label="invert_mask"), gr.Number(0, label="grow", precision=0)
        sensitivity = gr.Number(0.5, label="sensitivity")
        fill, repair = gr.Button(), gr.Button()
    inputs = [image, mask, method, options, invert, grow, reference, output_format]
    fill.click(endpoints.fill, inputs, [image, summary], api_name="fill")
    repair.click(
        endpoints.repair, [image, sensitivity, output_format], [image, mask, summary], api_name="repair"
    )


class Endpoints:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._limit = service.settings.max_pixels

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
                max_pixels=self._limit,
            )
            outcome = await self._run(job, format, request, job.mask.file, job.reference)
        return str(outcome.output), _summary(outcome)

    async def repair(
        self, request: gr.Request, image: str, sensitivity: float = 0.5, format: str = _LOSSLESS
    ) -> tuple[str, str, dict[str, Any]]:
        """Find dust, dead pixels and specks, and fill them. Returns the picture, the mask and a summary."""
        with _refusals():
            picture = self._upload(image, "picture")
            found = Path(derived_name(picture, "mask", ".png"))
            output, options = _output(picture, "repaired", format), {"sensitivity": sensitivity}
            job = RepairJob(picture, output, options=options, save_mask=found, max_pixels=self._limit)
            outcome = await self._run(job, format, request)
        return str(outcome.output), str(outcome.output.with_name(found.name)), _summary(outcome)

    def _upload(self, named: str | None, role: str) -> Path:
        if not named:
            raise InputError(f"No {role} was sent.")
        return self._service.store.file(named)

    async def _run(
        self, job: FillJob | RepairJob, format: str, request: gr.Request, *inputs: Path | None
    ) -> Outcome:
        """Run a job whose outputs are bare names, in a folder that is made only if the job is admitted."""
        with self._service.admit(self._service.solvers, request.session_hash) as ticket:
            ticket.paths += [job.image, *filter(None, inputs)]
            folder = self._service.new_folder(ticket)
            job = replace(job, output=folder / job.output, save_mask=job.save_mask and folder / job.save_mask)
            return await ticket.run(tasks.run_job, job, format == _LOSSLESS)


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
