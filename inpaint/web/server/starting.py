"""Start the server, and stop it so that no process and no file is left."""

import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from inpaint.errors import InpaintError, InputError
from inpaint.runtime.notice import COMPILING
from inpaint.web.server.application import application
from inpaint.web.server.service import Service
from inpaint.web.server.settings import Settings
from inpaint.web.server.window import show_window

_POLL_SECONDS = 0.1
_GOODBYE_SECONDS = 2


def serve(settings: Settings, window: bool = False) -> None:
    """Serve until SIGTERM or Ctrl-C, or until the window is closed."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings))
        stop = _stop_on_signals()
        root = Path(stack.enter_context(_temporary_folder()))
        service = stack.enter_context(closing(Service(settings, root)))
        stack.enter_context(_running(application(service), listener, stop))
        address = _address(settings, listener)
        print(f"inpaint is serving {address}", flush=True)
        if window and show_window(address, service.store, stop):
            return
        told = False
        while not stop.wait(_POLL_SECONDS):  # an unbroken wait cannot be interrupted on Windows
            if service.solvers.compiling and not told:
                print(f"inpaint: {COMPILING}", file=sys.stderr)
                told = True


def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    try:
        return tempfile.TemporaryDirectory(prefix="inpaint-", ignore_cleanup_errors=True)
    except OSError as error:
        raise InpaintError(f"No folder for uploads can be made ({error.strerror}); set TMPDIR.") from error


def _stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        # What is ignored stays ignored, as nohup expects.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            # A handler may interrupt a wait that holds the event's lock, so it cannot take that itself.
            signal.signal(getattr(signal, name), lambda *_: threading.Thread(target=stop.set).start())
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
        uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=_GOODBYE_SECONDS)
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
        thread.join(2 * _GOODBYE_SECONDS)
