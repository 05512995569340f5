"""Put the server together: the guard, then our routes, then Gradio with the page and the endpoints."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import gradio as gr
from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from starlette.responses import JSONResponse, Response

from inpaint.errors import InpaintError
from inpaint.web.page.layout import lay_out, look
from inpaint.web.page.routes import router
from inpaint.web.server.endpoints import LenientBlocks, add_endpoints
from inpaint.web.server.guard import Guard
from inpaint.web.server.service import Service

_HEALTH_VERSION = 1
_SPARE_CALLS = 40
"""Gradio runs this many more calls at once than can be admitted, so that a refusal never has to wait."""
_SESSIONS = 200
"""Gradio keeps a copy of the layout for each of the latest sessions. We keep nothing there."""
_QUEUE_POLL_SECONDS = 0.025
"""Gradio has no setting for this. Its own millisecond makes an idle server use a sixth of a core."""


def application(service: Service) -> Guard:
    settings, solvers = service.settings, service.solvers

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        expiry = asyncio.create_task(service.expire_files())
        yield
        expiry.cancel()

    async def check_login(request: Request) -> None:
        if not await gradio.is_authenticated(request):
            raise HTTPException(401, "You are not logged in; reload the page.")

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.state.service = service
    app.include_router(router, dependencies=[Depends(check_login)])
    app.add_exception_handler(InpaintError, _refusal)
    app.add_exception_handler(RequestValidationError, _refusal)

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
        app_kwargs={"openapi_url": None},
        **look(),
    )
    gradio = app.routes[-1].app  # type: ignore[attr-defined]
    return Guard(app, settings, service.store)


def _blocks(service: Service) -> gr.Blocks:
    # Gradio takes these only from the environment.
    os.environ["GRADIO_TEMP_DIR"] = str(service.store.root)
    os.environ["GRADIO_ANALYTICS_ENABLED"] = "False"
    # Or it tabulates every past request with pandas after each new one, for a dashboard that is off.
    os.environ["GRADIO_ANALYTICS_CACHE_FREQUENCY"] = str(2**62)
    with LenientBlocks(title="inpaint", analytics_enabled=False, fill_width=True) as blocks:
        lay_out(service.settings)
        add_endpoints(blocks, service)
    blocks.max_threads = service.solvers.workers + service.settings.queue_length + _SPARE_CALLS
    blocks.state_session_capacity = _SESSIONS + blocks.max_threads
    blocks.queue(default_concurrency_limit=None, api_open=False)
    blocks._queue.sleep_when_free = blocks._queue.progress_update_sleep_when_free = _QUEUE_POLL_SECONDS
    return blocks


async def _refusal(request: Request, error: Exception) -> Response:
    text = str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        text = f"The value of {first['loc'][-1]} cannot be used: {first['msg'].lower()}."
    return JSONResponse({"detail": text}, 400)
