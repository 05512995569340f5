"""The HTTP endpoints, /fill and /repair. They are the whole public API."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

import gradio as gr
from gradio.components import Component

from inpaint.core.options import parse_options
from inpaint.errors import InpaintError, InputError
from inpaint.files import SUFFIXES
from inpaint.files.quality import parse_quality
from inpaint.files.video.containers import VIDEO_SUFFIXES
from inpaint.jobs import coordinates
from inpaint.jobs.job import FillJob, MaskSource, RepairJob
from inpaint.jobs.outcome import Outcome
from inpaint.jobs.serving import outline, run_job
from inpaint.methods.registry import find_method
from inpaint.pipeline.text import TextOptions
from inpaint.web.editing.filenames import derived_name
from inpaint.web.server.service import Service, awaitable
from inpaint.workers.task import Task

T = TypeVar("T")

_LOSSLESS = "lossless"
_PARAMETERS: dict[Callable[..., Component], dict[str, Any]] = {
    gr.File: dict.fromkeys(("image", "mask", "reference", "source", "guide")),
    partial(gr.File, file_count="multiple"): {"shots": None},
    gr.Textbox: {"method": "auto", "format": _LOSSLESS, "wrap": None},
    gr.Checkbox: {
        "invert_mask": False,
        "scratches": True,
        "mask_text": False,
        "shadow": True,
        "mask_moving": False,
    },
    gr.Number: {"nodata": None, "sensitivity": 0.5, "data_range": None},
    partial(gr.Number, precision=0): {"grow": 0},
    gr.JSON: dict.fromkeys(("options", "summary", "select", "within", "quality")),
}


class BlocksWithDefaults(gr.Blocks):
    """Blocks that fill in the defaults of omitted trailing arguments.

    Gradio refuses a call with too few values, so each new parameter would break plain HTTP callers.
    """

    async def preprocess_data(self, block_fn: Any, inputs: list[Any], *others: Any, **named: Any) -> Any:
        """Append the default of each input that the caller left out."""
        defaults = [component.value for component in block_fn.inputs[len(inputs) :]]
        return await super().preprocess_data(block_fn, [*inputs, *defaults], *others, **named)


def add_endpoints(blocks: gr.Blocks, service: Service) -> None:
    """Register /fill and /repair with Gradio.

    The components are never shown: they give the endpoints their types and defaults.
    """
    endpoints = Endpoints(service)
    with gr.Column(visible=False):
        parts: dict[str, Component] = {}
        for kind, defaults in _PARAMETERS.items():
            parts |= {name: kind(default, label=name) for name, default in defaults.items()}
        for function, outputs in (
            (endpoints.fill, "image summary"),
            (endpoints.repair, "image mask summary"),
        ):
            inputs = [parts[name] for name in signature(function).parameters if name != "request"]
            gr.Button().click(
                function, inputs, [parts[name] for name in outputs.split()], api_name=function.__name__
            )
    blocks.unload(endpoints.leave)


class Endpoints:
    """The handlers of /fill and /repair. Their signatures and docstrings are the published API."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._limit = service.settings.max_pixels
        self._clients: dict[Task[Any], str | None] = {}

    async def fill(
        self,
        request: gr.Request,
        image: str,
        mask: str | None = None,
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
        select: list[Any] | str | None = None,
        mask_text: bool = False,
        sensitivity: float = 0.5,
        within: Any = None,
        quality: int | str | None = None,
        data_range: float | None = None,
        shadow: bool = True,
        shots: list[str] | None = None,
        mask_moving: bool = False,
    ) -> tuple[str, dict[str, Any]]:
        """Fill what is white or painted in the mask, the objects that `select` points at, text or passers-by.

        Returns the picture and a summary. Send local files: the server fetches no URL.
        """
        with _refusals():
            if not isinstance(options, dict | None):
                raise InputError('The options must be an object, such as {"rank": 10}.')
            find_method(method).configure(options or {})
            if sum(map(bool, (mask, select, mask_text, mask_moving))) > 1:
                raise InputError("Give one of mask, select, mask_text and mask_moving.")
            if within is not None and not mask_text:
                raise InputError("within goes with mask_text.")
            picture = self._upload(image, "picture")
            job = FillJob(
                picture,
                _output(picture, "filled", format),
                MaskSource(
                    file=self._upload(mask, "mask")
                    if mask or not (select or mask_text or mask_moving)
                    else None,
                    things=_prompts(select),
                    shadow=bool(shadow),
                    text=bool(mask_text),
                    moving=bool(mask_moving),
                    sensitivity=parse_options(TextOptions, {"sensitivity": sensitivity}, "/fill").sensitivity,
                    invert=bool(invert_mask),
                    grow=grow or 0,
                ),
                method,
                options=options or {},
                reference=self._upload(reference, "reference") if reference else None,
                source=self._upload(source, "source") if source else None,
                guide=self._upload(guide, "guide") if guide else None,
                shots=tuple(self._upload(shot, "shot") for shot in shots or ()),
                wrap=wrap or None,
                data_range=data_range,
                nodata=nodata,
                within=self._within(within),
                quality=parse_quality(quality),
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
        scratches: bool = True,
        nodata: float | None = None,
        within: Any = None,
        quality: int | str | None = None,
    ) -> tuple[str, str, dict[str, Any]]:
        """Find damage and fill it. Without `scratches`, only impulses and dead pixels are mended.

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
                within=self._within(within),
                quality=parse_quality(quality),
                max_pixels=self._limit,
            )
            outcome = await self._run(job, format, request)
        return str(outcome.output), str(outcome.output.with_name(found)), _summary(outcome)

    async def leave(self, request: gr.Request) -> None:
        """Cancel the tasks of a client that has disconnected, which Gradio would let run on."""
        for task, client in list(self._clients.items()):
            if client == request.session_hash:
                task.cancel()

    def _upload(self, named: str | None, role: str) -> Path:
        if not named:
            raise InputError(f"No {role} was sent.")
        return self._service.store.file(named)

    def _within(self, given: Any) -> Path | str | None:
        """An upload or numbers. Text is never taken for a path."""
        if isinstance(given, dict):
            return self._upload(str(given.get("path", "")), "mask for within")
        return None if given is None else coordinates.box(_written(given))

    async def _run(self, job: FillJob | RepairJob, format: str, request: gr.Request) -> Outcome:
        """Run a job whose outputs are bare names. Its inputs are absolute, and so stay where they are."""
        service, folder = self._service, self._service.store.new_folder()
        job = job.with_paths(lambda role, path: folder / path)
        if isinstance(job, FillJob) and job.mask.things:  # One worker alone holds the network.
            with service.admit(service.selector, folder, *job.inputs) as admission:
                job = await self._follow(admission.submit(outline, job), request)
        with service.admit(service.solvers, folder, *job.inputs) as admission:
            return await self._follow(admission.submit(run_job, job, format == _LOSSLESS), request)

    async def _follow(self, task: Task[T], request: gr.Request) -> T:
        self._clients[task] = request.session_hash
        task.add_done_callback(lambda _: self._clients.pop(task))
        return await awaitable(task)


def _prompts(select: Any) -> tuple[str, ...]:
    """Return the points and boxes of the `select` argument, which may be one or a list."""
    if not select:
        return ()
    is_several = isinstance(select, list) and all(
        isinstance(each, list) or "," in str(each) for each in select
    )
    return tuple(coordinates.point_or_box(_written(place)) for place in (select if is_several else [select]))


def _written(place: Any) -> str:
    return (
        ",".join(f"{each:f}" if isinstance(each, float) else str(each) for each in place)
        if isinstance(place, list)
        else str(place)
    )


def _output(picture: Path, ending: str, format: str) -> Path:
    if format != _LOSSLESS and f".{format}" not in (*SUFFIXES, *VIDEO_SUFFIXES):
        known = ", ".join(suffix[1:] for suffix in (*SUFFIXES, *VIDEO_SUFFIXES))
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
