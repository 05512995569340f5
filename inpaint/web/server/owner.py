"""Recognise the server's owner: a token in the printed link is exchanged for a lasting cookie."""

import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from inpaint.web.server.asking import is_local
from inpaint.web.server.settings import Settings

_COOKIE = "inpaint-owner"
_COOKIE_SECONDS = 400 * 24 * 3600  # the longest that browsers allow
_SECRET_BYTES = 24


class Owner:
    """The owner's credentials.

    Tokens expire with the server, and the cookie is valid for every server of this user account.
    """

    def __init__(self, settings: Settings, folder: Path | None = None) -> None:
        """The cookie's secret is stored in `folder`, by default the user's data folder."""
        self._settings = settings
        self._printed = secrets.token_hex(_SECRET_BYTES)
        self._tokens = {self._printed}
        self._secret = secrets.token_hex(_SECRET_BYTES)
        if settings.has_owner:
            self._secret = _stored(self._secret, folder or user_data_path("inpaint", appauthor=False))

    def link(self, address: str, *, once: bool = False) -> str:
        """Return the owner's link.

        A link that appears on a command line, where other accounts can read it, should work only `once`.
        """
        if not self._settings.has_owner:
            return address
        self._tokens.add(token := secrets.token_hex(_SECRET_BYTES) if once else self._printed)
        return f"{address}?token={token}"

    def sent(self, request: Request) -> bool:
        """Whether a request is the owner's."""
        cookie = request.cookies.get(_COOKIE, "")
        return is_local(request.headers, self._settings) and _equal(cookie, self._secret)

    def exchanging(self, app: ASGIApp) -> ASGIApp:
        """Wrap an application, so that a link's token becomes the cookie and leaves the address bar."""

        async def exchange(scope: Scope, receive: Receive, send: Send) -> None:
            if scope.get("path") != "/" or "token" not in (request := Request(scope)).query_params:
                return await app(scope, receive, send)
            answer = RedirectResponse("/", 303)
            if is_local(request.headers, self._settings) and self._redeem(request.query_params["token"]):
                answer.set_cookie(_COOKIE, self._secret, _COOKIE_SECONDS, httponly=True)
            return await answer(scope, receive, send)

        return exchange

    def _redeem(self, given: str) -> bool:
        matches = {token for token in self._tokens if _equal(given, token)}
        self._tokens -= matches - {self._printed}
        return bool(matches)


def _equal(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def _stored(fresh: str, folder: Path) -> str:
    """Return the account's secret, which is `fresh` if there was none. Unstored, it lasts for this run."""
    file = folder / "owner-secret"
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        with FileLock(file.with_suffix(".lock")):
            file.touch(0o600)
            if len(file.read_bytes()) != len(fresh):
                file.write_text(fresh)
            return file.read_text("ascii")
    except (OSError, ValueError):
        return fresh
