"""The whole page: its tabs, its look, and its endpoints."""

from typing import Any

import gradio as gr

from inpaint.compare import report
from inpaint.web import compare, repair, retouch
from inpaint.web.api import build_api
from inpaint.web.service import Service
from inpaint.web.widgets import STATIC, TEMPLATES

_SCRIPTS = ("namespace", "viewport", "editor", "viewer", "chooser")
_SPARE_CALLBACKS = 40
"""Gradio runs this many more callbacks at once than can be admitted, so that a refusal never has to wait."""
_SESSIONS = 200
"""Gradio keeps a copy of the layout for each of the latest sessions. We keep nothing there."""
_QUEUE_POLL_SECONDS = 0.025
"""Gradio has no setting for this. Its own millisecond makes an idle server use a sixth of a core."""


def build_page(service: Service) -> gr.Blocks:
    async def leave(request: gr.Request) -> None:
        service.cancel(lambda ticket: ticket.session == request.session_hash)

    with gr.Blocks(title="inpaint", analytics_enabled=False, fill_width=True) as page:
        gr.HTML(TEMPLATES.get_template("header.html").render(), apply_default_css=False, js_on_load=None)
        for title, tab in (("Retouch", retouch), ("Compare", compare), ("Repair", repair)):
            with gr.Tab(title, elem_id=tab.TAB):
                tab.build_tab(service)
        build_api(service)
        page.unload(leave)
    admitted = sum(pool.workers + service.settings.queue_length for pool in (service.solvers, service.chores))
    page.max_threads = admitted + _SPARE_CALLBACKS
    page.state_session_capacity = _SESSIONS + page.max_threads
    page.queue(default_concurrency_limit=None, api_open=False)
    page._queue.sleep_when_free = page._queue.progress_update_sleep_when_free = _QUEUE_POLL_SECONDS
    return page


def look() -> dict[str, Any]:
    """The theme, style and scripts, as Gradio's arguments. The fonts are the system's: nothing is fetched."""
    theme = gr.themes.Base(
        primary_hue="indigo",
        neutral_hue="zinc",
        radius_size="lg",
        font=["system-ui", "sans-serif"],
        font_mono=["ui-monospace", "monospace"],
    ).set(button_primary_background_fill="*primary_600", button_primary_background_fill_hover="*primary_500")
    styles = [STATIC / "page.css", report.STYLE]
    scripts = [*(STATIC / f"{name}.js" for name in _SCRIPTS), report.SCRIPT]
    head = "".join(f"<style>{path.read_text('utf-8')}</style>" for path in styles)
    head += "".join(f"<script>{path.read_text('utf-8')}</script>" for path in scripts)
    return {"theme": theme, "head": head, "footer_links": ["api"]}
