"""Middleware that rejects unsafe requests before any route sees them.

Left alone, Gradio serves any website that is open in the user's browser, fetches any public URL that a client
names as a file, reads a request of any size before it asks for the login, and offers routes that this page
has no use for.
"""

import asyncio
import json
import re
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from gradio_client.utils import is_file_obj
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from inpaint.errors import InputError
from inpaint.web.server.asking import answers_to, named_hosts, without_port
from inpaint.web.server.request_limits import BodyReader
from inpaint.web.server.settings import Settings, flag, variable
from inpaint.web.server.store import FILE_ROUTE, Store
from inpaint.web.server.upload_route import UPLOAD_ROUTE
from inpaint.workers.disk_full import DiskFull

_UNUSED = re.compile(
    r"/gradio_api/(?!(info|openapi\.json|upload|queue/(join|data)|call/.+|heartbeat/.+|cancel|reset|app_id"
    r"|login_check|user|file=.*)/?\Z).*|/pwa_icon/.+|/(dev|monitoring|profiling)/.*",
    re.DOTALL,
)
_BEHIND_LOGIN = re.compile(r"/(page/|gradio_api/(?!(app_id|login_check|user)/?\Z))")
_WORK = re.compile(r"/(page/|gradio_api/(queue/join|call/))")
_MIN_FREE_BYTES = 20_000  # bytes; with less, no job need begin
_SILENCE_SECONDS = 60


class Guard:
    """ASGI middleware that checks each request's host, origin, login, size and file paths."""

    def __init__(
        self, app: ASGIApp, settings: Settings, store: Store, logged_in: Callable[[Request], Awaitable[bool]]
    ) -> None:
        self._app = app
        self._settings = settings
        self._store = store
        self._logged_in = logged_in
        self._bodies = BodyReader(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        # A proxy may pass the prefix on, or strip it.
        prefix, path, app = self._settings.path_prefix, scope["path"], self._app
        if path == prefix:  # the page's own links are relative, and would lead out of the prefix
            app = RedirectResponse(f"{prefix}/")
        if path.startswith(f"{prefix}/"):
            path = path.removeprefix(prefix)
        scope = {**scope, "path": prefix + path, "root_path": prefix}
        try:
            receive = await self._check(path, scope, receive)
        except HTTPException as refusal:
            app = JSONResponse({"detail": refusal.detail}, refusal.status_code)
        except DiskFull as refusal:
            app = JSONResponse({"detail": str(refusal)}, 507)
        return await app(scope, receive, send)

    async def _check(self, path: str, scope: Scope, receive: Receive) -> Receive:
        headers, reads = Headers(scope=scope), scope["method"] in ("GET", "HEAD")
        self._check_host(headers)
        if _UNUSED.fullmatch(path):
            raise HTTPException(404)
        if not reads:
            self._check_origin(headers)
        needs_login = _BEHIND_LOGIN.match(path) if reads else path.rstrip("/") != "/login"
        if needs_login and not await self._logged_in(Request(scope)):
            raise HTTPException(401, "You are not logged in; reload the page.")
        if path.startswith(f"/{FILE_ROUTE}"):
            self._check_file(path.removeprefix(f"/{FILE_ROUTE}"))
        if reads:
            return receive
        if path == UPLOAD_ROUTE:
            return partial(_receive_with_timeout, receive)
        call = not path.startswith("/page/")
        body = await self._bodies.read(headers, partial(_receive_with_timeout, receive), call)
        for named in _named_files(body) if call else ():
            self._check_file(named)
        if scope["method"] == "POST" and _WORK.match(path):
            # A route may store the message itself, with no task that would be measured.
            await asyncio.to_thread(self._store.quota.expect, max(len(body), _MIN_FREE_BYTES))
        return _replaying(body, receive)

    def _check_host(self, headers: Headers) -> None:
        """A website may set X-Forwarded-Host as it likes, so only Host tells."""
        for name in map(without_port, named_hosts(headers, "host")):
            if not answers_to(name, self._settings):
                only_by_proxy = self._settings.on_loopback and not self._settings.allowed
                advice = _advice("proxy_hosts" if only_by_proxy else "allowed_hosts")
                raise HTTPException(403, f"This server does not answer to the name {name!r}. {advice}")

    def _check_origin(self, headers: Headers) -> None:
        """A program sends neither header. A browser sends Sec-Fetch-Site only to loopback and over TLS."""
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        if site not in (None, "same-origin", "none"):
            raise HTTPException(403, "This server takes no request from another website.")
        ours = (
            *named_hosts(headers, "host"),
            *named_hosts(headers, "x-forwarded-host"),
            *self._settings.proxies,
        )
        if not site and origin and origin.lower().partition("://")[2] not in ours:
            raise HTTPException(
                403, f"This server takes no request from the website {origin!r}. {_advice('proxy_hosts')}"
            )

    def _check_file(self, named: str) -> None:
        try:
            self._store.file(named)
        except InputError as error:
            raise HTTPException(403, str(error)) from None


def _advice(setting: str) -> str:
    return f"If that name is yours, add it to {flag(setting)} or {variable(setting)}."


async def _receive_with_timeout(receive: Receive) -> Message:
    try:
        return await asyncio.wait_for(receive(), _SILENCE_SECONDS)
    except TimeoutError:
        raise HTTPException(
            408, f"Nothing more of the request came for {_SILENCE_SECONDS} seconds."
        ) from None


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


def _named_files(body: bytes) -> Iterator[str]:
    """Every file object's path, those inside another file object too."""
    objects: list[dict[str, Any]] = []

    def note(found: dict[str, Any]) -> dict[str, Any]:
        objects.append(found)
        return found

    with suppress(ValueError):  # a login form, or something that Gradio will refuse
        json.loads(body, object_hook=note)
    return (found["path"] for found in objects if is_file_obj(found))
