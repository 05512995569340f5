"""Assemble the ASGI application: the request guard, then our routes, then Gradio with the page and the
endpoints.
"""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import gradio as gr
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.telemetry import TelemetryConfig
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse, Response

from inpaint.errors import InpaintError
from inpaint.web.editing.parsing import describe_error
from inpaint.web.page.layout import lay_out, look
from inpaint.web.page.open_photos import OpenPhotos
from inpaint.web.page.routes import router
from inpaint.web.server import upload_route
from inpaint.web.server.endpoints import BlocksWithDefaults, add_endpoints
from inpaint.web.server.gradio_cleanup import tidy
from inpaint.web.server.guard import Guard
from inpaint.web.server.owner import Owner
from inpaint.web.server.service import Service
from inpaint.workers.disk_full import DISK_FULL, DiskFull, is_disk_full

_HEALTH_VERSION = 1
_NO_TELEMETRY: TelemetryConfig = {"auto_configure": False, "tracing": False, "metrics": False, "logs": False}
"""Variables that were meant for another program could have FastAPI report each request."""
_SPARE_CALLS = 40
"""Gradio runs this many more calls at once than can be admitted, so that a refusal never has to wait."""
_WAITING_CALLS = 1000
"""Calls that Gradio has not yet passed on, to be admitted or refused."""
_SESSIONS = 200
"""Gradio keeps a copy of the layout for each of the latest sessions. We keep nothing there."""
_QUEUE_POLL_SECONDS = 0.025
"""Gradio has no setting for this. Its own millisecond makes an idle server use a sixth of a core."""


def application(service: Service, owner: Owner) -> Guard:
    """Build the whole ASGI application."""
    settings, solvers, open_photos = service.settings, service.solvers, OpenPhotos(service)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        background = [
            asyncio.create_task(each) for each in (service.expire(lambda: tidy(gradio)), open_photos.watch())
        ]
        yield
        for task in background:
            task.cancel()

    app = FastAPI(lifespan=lifespan, openapi_url=None, telemetry=_NO_TELEMETRY)
    app.state.service, app.state.owner, app.state.open_photos = service, owner, open_photos
    app.include_router(router)
    app.include_router(upload_route.router)
    add_error_handlers(app)

    @app.api_route("/health", methods=["GET", "HEAD"])
    async def health() -> dict[str, Any]:
        counts = {"workers": solvers.workers, "ready": solvers.ready, "jobs": service.admitted(solvers)}
        return {"version": _HEALTH_VERSION, "status": "ok", **counts, "compiling": solvers.compiling}

    user, _, password = settings.login.partition(":")
    gr.mount_gradio_app(
        app,
        _blocks(service),
        "/",
        auth=(user, password) if user else None,
        root_path=settings.path_prefix or None,
        max_file_size=settings.max_upload_bytes,
        show_error=False,
        ssr_mode=False,
        run_history=False,
        enable_monitoring=False,
        mcp_server=False,
        app_kwargs={"openapi_url": None, "telemetry": _NO_TELEMETRY},
        **look(),
    )
    gradio = app.routes[-1].app  # type: ignore[attr-defined]
    return Guard(owner.exchanging(app), settings, service.store, gradio.is_authenticated)


def _blocks(service: Service) -> gr.Blocks:
    # Gradio takes these only from the environment.
    os.environ["GRADIO_TEMP_DIR"] = str(service.store.root)
    os.environ["GRADIO_ANALYTICS_ENABLED"] = "False"
    # Or it tabulates every past request with pandas after each new one, for a dashboard that is off.
    os.environ["GRADIO_ANALYTICS_CACHE_FREQUENCY"] = str(2**62)
    with BlocksWithDefaults(title="inpaint", analytics_enabled=False, fill_width=True) as blocks:
        lay_out(service.settings)
        add_endpoints(blocks, service)
    blocks.max_threads = service.solvers.workers + service.settings.queue_length + _SPARE_CALLS
    blocks.state_session_capacity = _SESSIONS + blocks.max_threads
    blocks.queue(default_concurrency_limit=None, api_open=False, max_size=_WAITING_CALLS)
    blocks._queue.sleep_when_free = blocks._queue.progress_update_sleep_when_free = _QUEUE_POLL_SECONDS
    return blocks


def add_error_handlers(app: FastAPI) -> None:
    """Install handlers that turn expected errors into JSON responses with a plain message."""
    for kind in (InpaintError, RequestValidationError, OSError, ClientDisconnect):
        app.add_exception_handler(kind, _refusal)


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, DiskFull) or is_disk_full(error):
        return JSONResponse({"detail": str(error) if isinstance(error, DiskFull) else DISK_FULL}, 507)
    if isinstance(error, OSError):
        raise error
    text = str(error)
    if isinstance(error, RequestValidationError):
        text = describe_error(error.errors()[0])
    return JSONResponse({"detail": text}, 400)
