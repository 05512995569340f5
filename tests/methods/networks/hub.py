"""A mock of the Hugging Face hub on loopback. The real one is never asked."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from huggingface_hub import constants

from inpaint.models.weights import FOLDER_VARIABLE, WEIGHTS


class Hub(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files = {}
        self.requests = []
        self.heard = []  # each request's headers
        self.redirects = {}
        self.status = 200
        self.cut_at = None  # bytes


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(f"{self.command} {self.path}")
        self.server.heard.append(self.headers)
        contents = self.server.files.get(self.path, b"")
        if self.path in self.server.redirects:
            contents = b""
            self.send_response(302)
            self.send_header("Location", self.server.redirects[self.path])
        else:
            self.send_response(self.server.status if self.path in self.server.files else 404)
        self.send_header("Content-Length", str(len(contents)))
        self.end_headers()
        self.wfile.write(contents[: self.server.cut_at])

    def log_message(self, *_):
        pass


def route(weights):
    return f"/{weights.repository}/resolve/{weights.revision}/{weights.file}"


@contextmanager
def mock_hub(monkeypatch, folder, published):
    """Serve `published`, the bytes of each network by name, and pin those in this process.

    Downloads go to `folder`. Processes that are started meanwhile use the mock too, with the real pins.
    """
    with Hub() as hub:
        for name, contents in published.items():
            monkeypatch.setitem(vars(WEIGHTS[name]), "size", len(contents))
            monkeypatch.setitem(vars(WEIGHTS[name]), "sha256", hashlib.sha256(contents).hexdigest())
            monkeypatch.delenv(WEIGHTS[name].variable, raising=False)
            hub.files[route(WEIGHTS[name])] = contents
        monkeypatch.setenv(FOLDER_VARIABLE, str(folder))
        for variable, value in {"HF_ENDPOINT": hub.address, "HF_HUB_DISABLE_TELEMETRY": "1"}.items():
            monkeypatch.setenv(variable, value)
        monkeypatch.delenv("HF_HUB_OFFLINE", raising=False)
        # The client read its environment when it was imported.
        template = hub.address + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr(constants, "ENDPOINT", hub.address)
        monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_TELEMETRY", True)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        threading.Thread(target=hub.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.shutdown()
