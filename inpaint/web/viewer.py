"""The pane in which each tab shows a run: its progress, then its result or what went wrong."""

from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
from typing import Any

import gradio as gr
from PIL import Image

from inpaint.errors import Cancelled, InpaintError
from inpaint.web.drawing import Drawing, parse_drawing
from inpaint.web.examples import data_address
from inpaint.web.service import Service, Ticket
from inpaint.web.tasks import Made
from inpaint.web.widgets import TEMPLATES, attach, widget
from inpaint.workers.pool import Job

Frame = dict[str, Any]
"""A message for viewer.js."""


def build_viewer(service: Service, tab: str, hint: str) -> gr.HTML:
    async def cancel(event: gr.EventData, request: gr.Request) -> None:
        service.cancel(lambda ticket: (ticket.session, ticket.number) == (request.session_hash, event.number))

    viewer = widget("viewer", tab, hint=hint)
    attach(viewer.stop, cancel)
    return viewer


def attach_run(
    event: Any, callback: Callable[..., Any], inputs: list[Any], viewer: gr.HTML, tab: str
) -> None:
    """The first input is the tab's editor."""
    run = attach(event, callback, inputs, viewer, drawing_of=tab)
    run.failure(None, js=f"() => inpaint.viewers.{tab}.lose()")


async def show_run(
    service: Service, tab: str, sent: Any, request: gr.Request, run: Callable[[Ticket, Drawing], Any]
) -> AsyncIterator[Frame]:
    """Admit a run on an editor's drawing and pass on its frames. It ends with a frame whatever goes wrong."""
    number = service.next_number()
    label = {"number": number, "of": sent.get("photo") if isinstance(sent, dict) else None}
    try:
        drawing = parse_drawing(sent, service.store)
        with service.admit(service.solvers, request.session_hash, tab, number) as ticket:
            ticket.paths += drawing.files
            async with aclosing(run(ticket, drawing)) as frames:
                async for frame in frames:
                    yield label | frame
    except Cancelled:
        yield label | {"state": "cancelled", "text": "Cancelled."}
    except InpaintError as error:
        yield label | {"state": "failed", "text": str(error)}


async def follow(ticket: Ticket, job: Job[Any], doing: str) -> AsyncIterator[Frame]:
    """A job's progress and previews, until it ends."""
    preview = None
    while not job.future.done():
        if (drawn := job.preview()) is not None:
            preview = data_address(Image.fromarray(drawn))
        text = waiting(ticket) if not job.started else doing if job.fraction < 1 else "Saving…"
        yield {"state": "running", "text": text, "fraction": job.fraction, "preview": preview}
        await ticket.next_frame(job)


def waiting(ticket: Ticket) -> str:
    if not ticket.pool.ready:
        return "Warming up; the very first start compiles for a minute…"
    return "Waiting for a free worker…" if ticket.pool.unfinished > ticket.pool.workers else "Starting…"


def result_frame(service: Service, drawing: Drawing, made: Made, truth: str | None, **extras: Any) -> Frame:
    """`truth` is what the scores measure: "reference", "simulated" or "unknown". A repair has None."""
    store = service.store
    store.remember(made.photo.view.parent, made.photo)
    # The page wrote the mask's file itself, so advice on how that was read or meant is of no use.
    notes = [note for note in made.outcome.notes if made.layer.file.name not in note]
    details = TEMPLATES.get_template("result.html").render(
        before=drawing.photo,
        brushed=bool(drawing.strokes),
        made=made,
        outcome=made.outcome,
        truth=truth,
        notes=notes,
        address=store.address,
    )
    return {"state": "done", "photo": made.photo.describe(store), "details": details, **extras}
