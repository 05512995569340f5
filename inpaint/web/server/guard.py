"""Refusals that must come before Gradio sees a request.

Left alone, Gradio serves any website that is open in the user's browser, fetches any public URL that a client
names as a file, reads a request of any size, and offers routes that this page has no use for.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from gradio_client.utils import is_file_obj
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from inpaint.errors import InputError
from inpaint.web.server.settings import Settings, flag, is_loopback, variable
from inpaint.web.server.store import FILE_ROUTE, Store

_USED_API = re.compile(
    r"/gradio_api/(info|openapi\.json|upload|upload_progress|queue/(join|data)|call/.+|heartbeat/.+|cancel|reset"
    r"|app_id|login_check|user)/?"
)
_MESSAGE_BYTES = 8_000_000  # hours of brush strokes
_FORM_BYTES = 10_000  # what an upload's form adds to its file
_PROXY_ADVICE = f"If that is your proxy's name, add it to {flag('proxy_hosts')} or {variable('proxy_hosts')}."


class Guard:
    """ASGI middleware."""

    def __init__(self, app: ASGIApp, settings: Settings, store: Store) -> None:
        self._app = app
        self._settings = settings
        self._store = store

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
        return await app(scope, receive, send)

    async def _check(self, path: str, scope: Scope, receive: Receive) -> Receive:
        headers = Headers(scope=scope)
        hosts = [
            host.strip().lower()
            for line in (*headers.getlist("host"), *headers.getlist("x-forwarded-host"))
            for host in line.split(",")
        ]
        self._check_hosts(hosts)
        if path.startswith(f"/{FILE_ROUTE}"):
            self._check_file(path.removeprefix(f"/{FILE_ROUTE}"))
        elif path.startswith("/gradio_api/") and not _USED_API.fullmatch(path):
            raise HTTPException(404)
        if scope["method"] in ("GET", "HEAD"):
            return receive
        self._check_origin(headers, hosts)
        if path.rstrip("/") == "/gradio_api/upload":
            return self._limit_upload(headers, receive)
        return await self._check_message(receive)

    def _check_hosts(self, hosts: list[str]) -> None:
        """A website can point its own name at 127.0.0.1, and the browser then takes us for that site."""
        if not self._settings.on_loopback:
            return
        known = {_without_port(host) for host in (*self._settings.proxies, self._settings.host.lower())}
        for name in map(_without_port, hosts):
            if name not in known and not is_loopback(name):
                raise HTTPException(403, f"This server does not answer to the name {name!r}. {_PROXY_ADVICE}")

    def _check_origin(self, headers: Headers, hosts: list[str]) -> None:
        """A program sends neither header. A browser sends Sec-Fetch-Site only to loopback and over TLS."""
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        if site not in (None, "same-origin", "none"):
            raise HTTPException(403, "This server takes no request from another website.")
        if (
            not site
            and origin
            and origin.lower().partition("://")[2] not in (*hosts, *self._settings.proxies)
        ):
            raise HTTPException(
                403, f"This server takes no request from the website {origin!r}. {_PROXY_ADVICE}"
            )

    def _check_file(self, named: str) -> None:
        try:
            self._store.file(named)
        except InputError as error:
            raise HTTPException(403, str(error)) from None

    def _limit_upload(self, headers: Headers, receive: Receive) -> Receive:
        limit = self._settings.max_upload_bytes + _FORM_BYTES
        refusal = HTTPException(413, f"The upload is over the limit of {self._settings.max_upload_mb:g} MB.")
        if int(headers.get("content-length", 0)) > limit:
            raise refusal
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise refusal
            return message

        return counting

    async def _check_message(self, receive: Receive) -> Receive:
        body, more = bytearray(), True
        while more:
            message = await receive()
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > _MESSAGE_BYTES:
                raise HTTPException(413, "The request is too large; send files as uploads.")
        try:
            sent = json.loads(body)
        except RecursionError:
            raise HTTPException(400, "The request is nested too deeply.") from None
        except ValueError:
            sent = None  # a login form, or something that Gradio will refuse
        for named in _named_files(sent):
            self._check_file(named)
        unread = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return replay


def _without_port(host: str) -> str:
    return re.sub(r":\d*$", "", host).strip("[]")


def _named_files(sent: Any) -> Iterator[str]:
    """Every file object's path, those inside another file object too."""
    unseen = [sent]
    while unseen:
        if is_file_obj(value := unseen.pop()):
            yield value["path"]
        unseen += value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
