"""The Compare tab: one picture, one mask, several methods."""

from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import gradio as gr

from inpaint.compare import DEFAULT_METHODS, report
from inpaint.compare.plan import Findings
from inpaint.compare.run import Comparison
from inpaint.errors import Cancelled
from inpaint.web import tasks
from inpaint.web.drawing import Drawing
from inpaint.web.editor import build_damage_tools, build_editor, build_mask_tools, build_reference
from inpaint.web.service import Service, Ticket
from inpaint.web.viewer import Frame, attach_run, build_viewer, show_run, waiting
from inpaint.web.widgets import TEMPLATES, method_chooser, parse_choice

TAB = "compare"


def build_tab(service: Service) -> None:
    with gr.Row():
        with gr.Column(min_width=340):
            editor = build_editor(service, TAB)
        with gr.Column(min_width=340):
            build_damage_tools(service, TAB, editor, unfolded=True)
            build_mask_tools(service, TAB, editor)
            reference = build_reference(editor)
            chooser = method_chooser(TAB, DEFAULT_METHODS, several=True)
            run = gr.Button("Compare the methods", variant="primary", elem_id="compare-run")
    viewer = build_viewer(service, TAB, "")
    attach_run(run.click, Callbacks(service).compare, [editor, chooser, reference], viewer, TAB)


class Callbacks:
    def __init__(self, service: Service) -> None:
        self._service = service

    async def compare(
        self, sent: Any, choice: Any, reference: str | None, request: gr.Request
    ) -> AsyncIterator[Frame]:
        service = self._service

        async def run(ticket: Ticket, drawing: Drawing) -> AsyncIterator[Frame]:
            drawing.check_masked()
            methods = parse_choice(choice)
            clean = service.store.file(reference) if reference else None
            folder, limit = service.new_folder(ticket), service.settings.max_pixels
            yield {"state": "running", "text": waiting(ticket), "fraction": 0}
            plan = await ticket.run(tasks.plan_comparison, folder, drawing, methods, clean, limit)
            comparison = Comparison(ticket.pool, plan, base=folder)
            ticket.on_cancel.append(comparison.cancel)
            try:
                while not comparison.done:
                    await ticket.next_frame()
                    comparison.advance()
                    text = f"Running {', '.join(comparison.running)}…" if comparison.running else "Working…"
                    details = self._details(comparison.findings)
                    yield {
                        "state": "running",
                        "text": text,
                        "fraction": comparison.fraction,
                        "details": details,
                    }
            except Cancelled:
                yield {
                    "state": "cancelled",
                    "text": "Cancelled.",
                    "details": self._details(comparison.findings),
                }
                return
            archive = service.new_folder(ticket) / drawing.photo.named("comparison", ".zip")
            await ticket.run(tasks.pack, folder, archive)
            yield {"state": "done", "details": self._exports(drawing, folder, archive) + details}

        async for frame in show_run(service, TAB, sent, request, run):
            yield frame

    def _details(self, findings: Findings | None) -> str:
        return report.fragment(findings, self._service.store.address) if findings else ""

    def _exports(self, drawing: Drawing, folder: Path, archive: Path) -> str:
        files = {
            "Download everything (ZIP)": (archive, archive.name),
            "Table (CSV)": (folder / "results.csv", drawing.photo.named("comparison", ".csv")),
            "Report (HTML)": (folder / "report.html", drawing.photo.named("comparison", ".html")),
        }
        return TEMPLATES.get_template("exports.html").render(files=files, address=self._service.store.address)
