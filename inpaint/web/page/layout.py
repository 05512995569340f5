"""The whole page: its tabs, its look, and its endpoints.

Gradio gives the frame, the theme, the login and the uploads. Each tab is markup and a script of our own, as
Gradio's image editor holds the whole picture in WebGL and sends every layer back as a picture.
"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import gradio as gr
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from inpaint.compare import DEFAULT_METHODS, report
from inpaint.methods.networks.weights import WEIGHTS
from inpaint.methods.options import describe
from inpaint.methods.registry import METHODS
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.masks import MASK_KINDS
from inpaint.pipeline.repairing import RepairOptions
from inpaint.runtime.notice import COMPILING
from inpaint.web.editing.examples import CLEAN, DAMAGED, thumbnail
from inpaint.web.server.settings import Settings

STATIC = Path(__file__).with_name("static")

_TABS = ("retouch", "repair", "evaluate", "compare")
_SCRIPTS = (
    "namespace",
    "server",
    "session",
    "tiles",
    "viewport",
    "stage",
    "chooser",
    "status",
    "editor",
    "filler",
    *_TABS,
)


def lay_out(settings: Settings) -> None:
    """Call this inside a `gr.Blocks`."""
    templates = Environment(loader=FileSystemLoader(STATIC), autoescape=True, undefined=StrictUndefined)
    templates.globals |= {
        "settings": settings,
        "examples": {"clean": _thumbnails(CLEAN), "damaged": _thumbnails(DAMAGED)},
        "methods": [_described(name) for name in METHODS],
        "compared": DEFAULT_METHODS,
        "mask_kinds": MASK_KINDS,
        "repair_options": describe(RepairOptions),
        "compiling": COMPILING,
    }
    gr.HTML(templates.get_template("header.html").render(), apply_default_css=False, js_on_load=None)
    for tab in _TABS:
        with gr.Tab(tab.title(), elem_id=tab):
            gr.HTML(
                html_template=templates.get_template(f"{tab}.html").render(),
                js_on_load=f"new inpaint.{tab.title()}('{tab}', element.firstElementChild).start();",
                apply_default_css=False,
            )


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
    return {"theme": theme, "head": head, "footer_links": ["api"], "favicon_path": str(STATIC / "icon.svg")}


def _thumbnails(names: tuple[str, ...]) -> dict[str, str]:
    return {name: thumbnail(name) for name in names}


def _described(name: str) -> dict[str, Any]:
    """A method's controls come from its declaration. Where it is scored, it has other defaults."""
    method, scored = METHODS[name], for_scoring(name, {})
    options = {
        key: asdict(option) | {"allowed": option.allowed, "scored": scored.get(key, option.default)}
        for key, option in describe(method.options).items()
    }
    about = {"name": name, "summary": method.summary, "citation": method.citation}
    return about | {"options": options, "weights": WEIGHTS.get(name)}
