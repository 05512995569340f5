"""The editor that each tab has: opening a picture, and the mask tools."""

import asyncio
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import gradio as gr
from gradio.events import Dependency

from inpaint.errors import Cancelled, InpaintError, InputError
from inpaint.jobs.inputs import MaskSource
from inpaint.pipeline.masks import MASK_KINDS
from inpaint.web import tasks
from inpaint.web.drawing import Drawing, Layer, parse_drawing
from inpaint.web.examples import EXAMPLES, example, thumbnail
from inpaint.web.service import Service
from inpaint.web.widgets import attach, widget

Message = dict[str, Any]

_MOST_GROWTH = 100  # pixels


def build_editor(service: Service, tab: str) -> gr.HTML:
    examples = {name: thumbnail(name) for name in EXAMPLES[tab]}
    editor = widget("editor", tab, examples=examples, upload_limit=service.settings.max_upload_bytes)
    callbacks = Callbacks(service, tab)
    _say_if_lost(attach(editor.upload, callbacks.open, output=editor), tab)
    _say_if_lost(attach(editor.select, callbacks.open_example, output=editor), tab)
    return editor


def build_mask_tools(service: Service, tab: str, editor: gr.HTML) -> None:
    callbacks = Callbacks(service, tab)
    with gr.Accordion("Mask: grow, invert, save, load", open=False):
        with gr.Row(equal_height=True):
            pixels = gr.Slider(1, _MOST_GROWTH, 4, step=1, label="Grow by, in pixels", scale=3)
            grow = gr.Button("Grow mask", size="md", min_width=110)
        with gr.Row():
            invert = gr.Button("Invert mask", size="md", min_width=90)
            save = gr.Button("Save mask", size="md", min_width=90)
            load = gr.UploadButton("Load mask", size="md", min_width=90)
    _attach_tool(grow.click, callbacks.grow, [editor, pixels], tab)
    _attach_tool(invert.click, callbacks.invert, [editor], tab)
    _attach_tool(save.click, callbacks.save, [editor], tab)
    _attach_tool(load.upload, callbacks.load, [editor, load], tab)


def build_damage_tools(service: Service, tab: str, editor: gr.HTML, unfolded: bool) -> None:
    with gr.Accordion("Simulate damage with a generated mask", open=unfolded):
        with gr.Row():
            kind = gr.Dropdown(
                list(MASK_KINDS), value=MASK_KINDS[0], label="Kind", min_width=260, filterable=False
            )
            percent = gr.Number(50, label="Random: % missing", min_width=170)
            seed = gr.Number(0, label="Seed", precision=0, min_width=70)
        generate = gr.Button("Generate mask", size="md")
    _attach_tool(generate.click, Callbacks(service, tab).generate, [editor, kind, percent, seed], tab)


def build_reference(editor: gr.HTML) -> gr.File:
    with gr.Accordion("Score against a clean reference", open=False):
        reference = gr.File(label="The same picture, undamaged", height=130)
    # The reference of one picture is of no use to the next.
    editor.clear(None, None, reference, js="() => null")
    return reference


def _attach_tool(event: Any, callback: Callable[..., Any], inputs: list[Any], tab: str) -> None:
    """The first input is the editor, which says that it is waiting until the answer comes."""
    event(None, js=f"() => inpaint.editors.{tab}.say('Working on the mask…')")
    _say_if_lost(attach(event, callback, inputs, inputs[0], drawing_of=tab), tab)


def _say_if_lost(call: Dependency, tab: str) -> None:
    call.failure(None, js=f"() => inpaint.editors.{tab}.say(inpaint.NO_ANSWER, true)")


def _answers_editor(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Number the callback's message, and turn its refusal into a message too."""

    @wraps(callback)
    async def answer(self: "Callbacks", *arguments: Any) -> Message:
        number = self.service.next_number()
        try:
            return {"number": number, **await callback(self, *arguments)}
        except Cancelled:
            return gr.skip()
        except InpaintError as error:
            return {"number": number, "problem": str(error)}

    return answer


class Callbacks:
    """Each returns a message for editor.js."""

    def __init__(self, service: Service, tab: str) -> None:
        self.service = service
        self._store = service.store
        self._limit = service.settings.max_pixels
        self._lane = f"{tab} picture"

    @_answers_editor
    async def open(self, event: gr.EventData, request: gr.Request) -> Message:
        return await self._open(self._store.file(event.file), str(event.name), request)

    @_answers_editor
    async def open_example(self, event: gr.EventData, request: gr.Request) -> Message:
        if not any(event.name in names for names in EXAMPLES.values()):
            raise InputError("There is no such example.")
        file = self._store.new_folder() / f"{event.name}.png"
        await asyncio.to_thread(lambda: example(event.name).save(file, compress_level=1))
        return await self._open(file, file.name, request)

    @_answers_editor
    async def load(self, sent: Any, upload: str, request: gr.Request) -> Message:
        drawing, file = parse_drawing(sent, self._store), self._store.file(upload)
        return await self._replace_mask(drawing, request, tasks.load_layer, drawing.photo, file, self._limit)

    @_answers_editor
    async def generate(
        self, sent: Any, kind: str, percent: float | None, seed: int, request: gr.Request
    ) -> Message:
        drawing = parse_drawing(sent, self._store)
        if percent is None or not 0 < percent < 100:
            raise InputError("The share of missing pixels must be above 0% and under 100%.")
        recipe = MaskSource(kind=kind, ratio=round(percent / 100, 10), seed=seed or 0)
        return await self._replace_mask(drawing, request, tasks.generate_layer, drawing.photo, recipe)

    @_answers_editor
    async def grow(self, sent: Any, pixels: float, request: gr.Request) -> Message:
        drawing = parse_drawing(sent, self._store)
        return await self._replace_mask(drawing, request, tasks.flatten, drawing, round(pixels), False)

    @_answers_editor
    async def invert(self, sent: Any, request: gr.Request) -> Message:
        drawing = parse_drawing(sent, self._store)
        return await self._replace_mask(drawing, request, tasks.flatten, drawing, 0, True)

    @_answers_editor
    async def save(self, sent: Any, request: gr.Request) -> Message:
        drawing = parse_drawing(sent, self._store)
        layer, _ = await self._make_layer(drawing, request, tasks.flatten, drawing, 0, False)
        return {"download": {"url": self._store.address(layer.file), "name": layer.file.name}}

    async def _open(self, file: Path, name: str, request: gr.Request) -> Message:
        with self.service.admit(self.service.chores, request.session_hash, self._lane) as ticket:
            ticket.paths.append(file)
            folder = self.service.new_folder(ticket)
            photo, notes = await ticket.run(tasks.open_photo, folder, file, name, self._limit)
        return {"photo": self._store.remember(folder, photo).describe(self._store), "notes": notes}

    async def _replace_mask(self, drawing: Drawing, request: gr.Request, *work: Any) -> Message:
        layer, notes = await self._make_layer(drawing, request, *work)
        return {"layer": layer.describe(self._store), "of": drawing.photo.id, "notes": notes}

    async def _make_layer(
        self, drawing: Drawing, request: gr.Request, task: Callable[..., Any], *arguments: Any
    ) -> tuple[Layer, tasks.Notes]:
        with self.service.admit(self.service.chores, request.session_hash) as ticket:
            ticket.paths += drawing.files
            folder = self.service.new_folder(ticket)
            layer, notes = await ticket.run(task, folder, *arguments)
        return self._store.remember(folder, layer), notes
