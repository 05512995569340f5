"""Start the server, and stop it so that no process and no file is left."""

import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import uvicorn
from starlette.types import ASGIApp

from inpaint.errors import InpaintError, InputError
from inpaint.runtime.notice import COMPILING
from inpaint.runtime.signals import TERMINATING, on_console_close
from inpaint.web.server.application import application
from inpaint.web.server.owner import Owner
from inpaint.web.server.service import Service
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import temporary_root
from inpaint.web.server.window import open_browser, show_window

_POLL_SECONDS = 0.1
_SHUTDOWN_SECONDS = 2
_CONSOLE_SECONDS = 4  # for the clean-up when a console closes; Windows allows five


def serve(settings: Settings, window: bool = False) -> None:
    """Serve until SIGTERM or Ctrl-C, or until the window is closed."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings))
        stop, cleaned = _stop_on_signals(), threading.Event()

        def clean_up() -> None:
            stop.set()
            cleaned.wait(_CONSOLE_SECONDS)

        stack.enter_context(on_console_close(clean_up))
        stack.callback(cleaned.set)
        root, owner = stack.enter_context(temporary_root()), Owner(settings)
        service = stack.enter_context(closing(Service(settings, root)))
        stack.enter_context(_running(application(service, owner), listener, stop))
        address = _address(settings, listener)
        print(f"inpaint is serving {owner.link(address)}", flush=True)
        if window and show_window(owner.link(address, once=True), service.store, stop):
            return
        if settings.browser and settings.has_owner and not window:
            open_browser(owner.link(address, once=True))
        told = False
        while not stop.wait(_POLL_SECONDS):  # an unbroken wait cannot be interrupted on Windows
            if service.solvers.compiling and not told:
                print(f"inpaint: {COMPILING}", file=sys.stderr)
                told = True


def _stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, *TERMINATING):
        # What is ignored stays ignored, as nohup expects.
        if signal.getsignal(number) != signal.SIG_IGN:
            # A handler may interrupt a wait that holds the event's lock, so it cannot take that itself.
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def _listen(settings: Settings) -> socket.socket:
    host = settings.host.strip("[]")
    try:
        listener = socket.create_server(
            (host, settings.port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0].lower()
        raise InputError(
            f"Cannot listen on {settings.host} port {settings.port}: {cause}. Try another --port or --host."
        ) from error
    # Connections inherit this. Without it, the last line of an answer can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(settings: Settings, listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.path_prefix}/"


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """An open page holds a stream that never ends by itself, so hang up instead of waiting."""
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)


@contextmanager
def _running(app: ASGIApp, listener: socket.socket, stop: threading.Event) -> Iterator[None]:
    """Serve from a thread: a native window needs the main one."""
    server = _Server(
        uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=_SHUTDOWN_SECONDS)
    )

    def run() -> None:
        try:
            server.run([listener])
        finally:
            stop.set()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while not server.started:
            thread.join(_POLL_SECONDS)
            if not thread.is_alive():
                raise InpaintError("The server could not start.")
        yield
    finally:
        server.should_exit = True
        thread.join(2 * _SHUTDOWN_SECONDS)
