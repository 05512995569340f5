"""A comparison as a table and as HTML. The page and the exported report show the same HTML."""

import base64
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from inpaint.compare.plan import FIGURES, Findings, Row
from inpaint.files import csv_writer

STYLE = Path(__file__).with_name("report.css")
SCRIPT = Path(__file__).with_name("report.js")

_VERSION = 1
_COLUMNS = {
    "psnr": ("PSNR, dB", "%.2f"),
    "ssim": ("SSIM", "%.4f"),
    "hole_psnr": ("Hole PSNR, dB", "%.2f"),
    "hole_ssim": ("Hole SSIM", "%.4f"),
    "seconds": ("Seconds", "%.2f"),
    "iterations": ("Iterations", "%d"),
    "rank": ("Rank", "%d"),
}
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
)


def measures(row: Row) -> dict[str, Any]:
    """A row's figures by column; None where it has none."""
    values: dict[str, Any] = dict.fromkeys(_COLUMNS)
    if outcome := row.outcome:
        values |= asdict(outcome.scores) if outcome.scores else {}
        values |= {
            "seconds": outcome.seconds,
            "iterations": len(outcome.history) or None,
            "rank": outcome.rank,
        }
    return values


def text_table(findings: Findings) -> str:
    lines = [["Method", *(title for title, _ in _COLUMNS.values())]]
    for row in findings.rows.values():
        cells = ["-" if value is None else _COLUMNS[name][1] % value for name, value in measures(row).items()]
        lines.append([row.method, *cells])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines
    )


def write_table(findings: Findings, path: Path) -> None:
    plan = findings.plan
    header = ["version", "picture", "method", *_COLUMNS, "scored_against", "options", "error"]
    against = "reference" if plan.reference else "picture"
    with csv_writer(path, header) as write_row:
        for row in findings.rows.values():
            options = row.outcome.options if row.outcome else plan.methods[row.method]
            settings = " ".join(f"{name}={value}" for name, value in options.items())
            write_row(
                [_VERSION, plan.image.name, row.method, *measures(row).values(), against, settings, row.error]
            )


def fragment(findings: Findings, address: Callable[[Path], str]) -> str:
    """The findings so far. `address` says where a browser gets a figure's file."""
    return _TEMPLATES.get_template("findings.html").render(
        **vars(findings),
        columns=_COLUMNS,
        measures=measures,
        figure=lambda name: address(findings.plan.folder / FIGURES / name),
    )


def document(findings: Findings) -> str:
    """A page that holds its own pictures, style and script."""
    body = fragment(
        findings, lambda path: f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
    )
    return _TEMPLATES.get_template("report.html").render(
        version=_VERSION, name=findings.plan.image.name, body=body
    )
