"""Stream a task's progress and result to the page as JSON Lines, which remote/server.js reads.

Lines of progress come first, and then one with the `value` or the `problem`. The browser cancels by hanging
up, as it also does when its tab is closed or reloaded; that ends the generator, and with it the task.
"""

import asyncio
import json
import re
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from pathlib import Path
from typing import Any, TypeVarTuple

from PIL import Image
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from inpaint.errors import InpaintError
from inpaint.jobs.running import OnProgress
from inpaint.runtime.notice import COMPILING
from inpaint.web.editing.examples import data_url
from inpaint.web.server.service import Service, awaitable
from inpaint.web.server.settings import Settings
from inpaint.workers.pool import Pool

Arguments = TypeVarTuple("Arguments")
Lines = AsyncGenerator[dict[str, Any], None]

_LINE_SECONDS = 0.2
_ADVICE_FOR_PROGRAMS = re.compile(r"(, or pass \w+=|; \w+ them with `inpaint ).*(?=\.$)")
"""The end of a message that names an argument of the library or a command. The page has neither."""


async def read_message(request: Request, settings: Settings) -> bytes:
    """Return a request's unparsed JSON, after checking the length of its strokes by counting brackets."""
    message = await request.body()
    if message.count(b"[") > settings.max_stroke_points:
        longest = await asyncio.to_thread(_longest_path, message)
        settings.check("max_stroke_points", longest, "The number of points in a stroke")
    return message


def _longest_path(message: bytes) -> int:
    return max((path[0].count(b"[") - 1 for path in re.finditer(rb'"points"[^}]*', message)), default=0)


def stream(service: Service, lines: Lines) -> Response:
    """Return a streaming response of JSON lines.

    Paths become URLs, and an expected error becomes a last line.
    """

    def plain(value: object) -> object:
        return service.store.address(value) if isinstance(value, Path) else vars(value)

    async def encoded() -> AsyncGenerator[str, None]:
        try:
            async with aclosing(lines):
                async for line in lines:
                    yield json.dumps(line, default=plain) + "\n"
        except InpaintError as error:
            yield json.dumps({"problem": _ADVICE_FOR_PROGRAMS.sub("", str(error))}) + "\n"

    return StreamingResponse(
        encoded(), media_type="application/x-ndjson", headers={"X-Accel-Buffering": "no"}
    )


async def follow(
    service: Service,
    pool: Pool,
    files: list[Path],
    function: Callable[[*Arguments, OnProgress], Any],
    *arguments: *Arguments,
    previews: bool = False,
    background: bool = False,
) -> Lines:
    """Run a function in a worker, and yield lines of progress and then its value."""
    with service.admit(pool, *files, background=background) as admission:
        task = admission.submit(function, *arguments)
        ending = awaitable(task)
        while await still_running(ending):
            preview = task.preview() if previews else None
            yield {
                "text": None if task.started and not pool.compiling else waiting_text(pool),
                "fraction": task.fraction,
                "preview": None if preview is None else data_url(Image.fromarray(preview)),
            }
    yield {"value": task.result()}


async def still_running(ending: asyncio.Future[Any]) -> bool:
    """Wait for one progress interval, and return whether the future is still unfinished."""
    return not (await asyncio.wait([ending], timeout=_LINE_SECONDS))[0]


def waiting_text(pool: Pool) -> str:
    """Return the status text for a task that has not started."""
    if pool.compiling:
        return COMPILING
    return "Waiting for a free worker…" if pool.unfinished > pool.workers else "Starting a worker…"
