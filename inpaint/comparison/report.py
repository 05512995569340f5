"""Render a comparison as HTML, for the page and for the exported report alike."""

import base64
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from posixpath import relpath
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from inpaint.comparison import layout, tables
from inpaint.comparison.command import command
from inpaint.comparison.job import CompareJob
from inpaint.comparison.results import CaseResult
from inpaint.comparison.summary import Summary

STYLE = Path(__file__).with_name("report.css")
SCRIPT = Path(__file__).with_name("report.js")
EXPORTS = {
    layout.TABLE: "Table (CSV)",
    layout.LATEX: "Table (LaTeX)",
    layout.MARKDOWN: "Table (Markdown)",
    layout.REPORT: "Report (HTML)",
}

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"layout": layout, "tables": tables, "folded": False}


def so_far(
    job: CompareJob,
    summary: Summary,
    views: Iterable[CaseResult],
    plots: Mapping[str, tuple[str, str | None]],
    address: Callable[[Path], str],
    unfinished: str,
) -> str:
    """Render the results so far, with every case. `address` says where a browser gets a file."""
    return _TEMPLATES.get_template("summary.html").render(
        _findings(job, summary, views, plots),
        address=lambda file: address(job.output / file),
        unfinished=unfinished,
        link=None,
    )


def document(
    job: CompareJob,
    summary: Summary,
    views: Iterable[CaseResult],
    plots: Mapping[str, tuple[str, str | None]],
) -> Iterator[str]:
    """Render the report in pieces, with its pictures embedded. Of several cases, it links to the page of
    each.
    """

    def embedded(file: str) -> str:
        return f"data:image/png;base64,{base64.b64encode((job.output / file).read_bytes()).decode()}"

    return _TEMPLATES.get_template("report.html").generate(
        _findings(job, summary, views, plots), view=None, address=embedded, link=_url, unfinished=""
    )


def case_document(job: CompareJob, view: CaseResult) -> Iterator[str]:
    """The page of one case among several. Its pictures stay files: there may be thousands of such pages."""

    def address(file: str) -> str:
        return _url(relpath(f"/{file}", f"/{view.layout.folder}"))

    return _TEMPLATES.get_template("report.html").generate(job=job, view=view, address=address, unfinished="")


def _findings(
    job: CompareJob,
    summary: Summary,
    views: Iterable[CaseResult],
    plots: Mapping[str, tuple[str, str | None]],
) -> dict[str, Any]:
    table = tables.paper_table(job, summary)
    return {"job": job, "table": table, "views": views, "plots": plots, "command": command(job)}


def _url(file: str) -> str:
    return quote(file, errors="surrogateescape")
