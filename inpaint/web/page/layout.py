"""The page's layout: its tabs, its theme and its style sheets.

Gradio gives the frame, the theme, the login and the uploads. Each tab is markup and a script of our own, as
Gradio's image editor holds the whole picture in WebGL and sends every layer back as a picture.
"""

from pathlib import Path
from typing import Any

import gradio as gr
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from inpaint.comparison import DEFAULT_METHODS, report, tables
from inpaint.core.options import describe
from inpaint.jobs.mask_sources import ENTRY_KINDS, MASK_KINDS
from inpaint.models.weights import MODELS
from inpaint.pipeline.metrics import METRICS
from inpaint.pipeline.repairing import RepairOptions
from inpaint.runtime.notice import COMPILING
from inpaint.web.editing.comparisons import BAND_METRICS, EXPORTS
from inpaint.web.editing.examples import CLEAN, CUBE, DAMAGED, thumbnail
from inpaint.web.page.assets import STATIC, scripts_url
from inpaint.web.page.catalogue import families
from inpaint.web.server.settings import Settings

_MARKUP = Path(__file__).with_name("markup")
_TABS = ("retouch", "repair", "evaluate", "compare")


def lay_out(settings: Settings) -> None:
    """Add the header and the tabs to the enclosing `gr.Blocks`."""
    templates = Environment(loader=FileSystemLoader(_MARKUP), autoescape=True, undefined=StrictUndefined)
    clean = _thumbnails(CLEAN)
    templates.globals |= {
        "settings": settings,
        "examples": {"clean": clean, "damaged": _thumbnails(DAMAGED), "scored": clean | _thumbnails((CUBE,))},
        "families": families(),
        "weights": MODELS,
        "compared": DEFAULT_METHODS,
        "columns": {name: tables.COLUMNS[name][0] for name in tables.BEST},
        "exports": EXPORTS,
        "band_metrics": {name: METRICS[name] for name in BAND_METRICS},
        "mask_kinds": MASK_KINDS + ENTRY_KINDS,
        "repair_options": describe(RepairOptions),
        "compiling": COMPILING,
    }

    def mount(name: str) -> None:
        main = f"new URL('{scripts_url()}main.js', location.href)"
        gr.HTML(
            html_template=templates.get_template(f"{name}.html").render(),
            js_on_load=f"import({main}).then((main) => main.mount('{name}', element.firstElementChild));",
            apply_default_css=False,
        )

    mount("header")
    for tab in _TABS:
        with gr.Tab(tab.title(), elem_id=tab):
            mount(tab)
            if tab == "retouch":
                mount("clip")


def look() -> dict[str, Any]:
    """The theme and style, as Gradio's arguments. The fonts are the system's: nothing is fetched."""
    theme = gr.themes.Base(
        primary_hue="indigo",
        neutral_hue="zinc",
        radius_size="lg",
        font=["system-ui", "sans-serif"],
        font_mono=["ui-monospace", "monospace"],
    ).set(button_primary_background_fill="*primary_600", button_primary_background_fill_hover="*primary_500")
    styles = [STATIC / "page.css", report.STYLE]
    head = "".join(f"<style>{path.read_text('utf-8')}</style>" for path in styles)
    head += f"<script>{report.SCRIPT.read_text('utf-8')}</script>"
    return {"theme": theme, "head": head, "footer_links": ["api"], "favicon_path": str(_MARKUP / "icon.svg")}


def _thumbnails(names: tuple[str, ...]) -> dict[str, str]:
    return {name: thumbnail(name) for name in names}
