"""What the page loads besides its markup: its scripts, and the figures on the papers' methods."""

import hashlib
import re
import sysconfig
from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from markdown_it import MarkdownIt
from starlette.responses import HTMLResponse

STATIC = Path(__file__).with_name("static")

router = APIRouter()

_FIGURES = [
    Path(__file__).parents[3] / "docs" / "papers.md",
    Path(sysconfig.get_path("data"), "share", "inpaint", "papers.md"),
]
"""In a checkout, and where a wheel installs it."""
_FIGURES_PAGE = """<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>The papers' methods, measured</title><style>
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 60em; margin: auto; padding: 1em; }
table, pre { display: block; overflow-x: auto; border-collapse: collapse; }
th, td { padding: 4px 10px; border-bottom: 1px solid #8884; text-align: left; }
</style>"""


@cache
def _scripts() -> dict[str, bytes]:
    return {file.relative_to(STATIC).as_posix(): file.read_bytes() for file in sorted(STATIC.rglob("*.js"))}


@cache
def scripts_url() -> str:
    """Return the scripts' base URL. It contains their hash, so browsers may cache them indefinitely."""
    return f"page/scripts/{hashlib.sha256(b''.join(_scripts().values())).hexdigest()[:12]}/"


@router.get("/scripts/{edition}/{name:path}")
async def script(edition: str, name: str) -> Response:
    """Serve one of the page's scripts."""
    if name not in _scripts():
        raise HTTPException(404)
    keeping = {"Cache-Control": "private, max-age=31536000, immutable"}
    return Response(_scripts()[name], media_type="text/javascript", headers=keeping)


@router.get("/figures")
def figures() -> Response:
    """Serve the measured results of the papers' methods as HTML."""
    return HTMLResponse(_figures())


@cache
def _figures() -> str:
    """The manual's page, less its plots and its links to other pages, which are not installed."""
    if (file := next(filter(Path.is_file, _FIGURES), None)) is None:
        raise HTTPException(404, "The figures are not installed; they are in the manual, in docs/papers.md.")
    text = re.sub(r"!\[[^\]]*\]\([^)]*\)", "", file.read_text("utf-8"))
    text = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", text)
    return _FIGURES_PAGE + MarkdownIt("js-default").render(text)
