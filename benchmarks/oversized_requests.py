"""Requests that exceed the server's limits, for the load benchmark. Each refusal must name its setting."""

import io
import json
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial

import httpx
import numpy as np
import psutil
import tifffile

from benchmarks.serving import Server

FLAGS = "--max-megapixels", "16", "--max-upload-mb", "60", "--max-store-mb", "50"
"""The server's limits, which the requests below exceed."""

_GIF_HEAD = b"GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\xff\xff\xff"
_GIF_FRAME = b",\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02\x44\x01\x00"
_JSON = {"content-type": "application/json"}
_REST_SECONDS = 0.5
_SAMPLE_SECONDS = 0.005


@dataclass
class OversizedRequest:
    """A request that exceeds one limit, with the measurements of its refusal."""

    name: str
    words: str
    """Text that the response must contain."""
    ask: Callable[[httpx.Client], str]
    seconds: float = 0.0
    megabytes: float = 0.0
    wrong: list[str] = field(default_factory=list)
    tries: int = 0

    def measure(self, server: Server) -> None:
        """Send the request to an idle server, and record the time to refuse it and the added memory."""
        family = [psutil.Process(server.process.pid), *server.workers()]
        sizes, done = [sum(process.memory_info().rss for process in family)], threading.Event()

        def weigh() -> None:
            while not done.wait(_SAMPLE_SECONDS):
                sizes.append(sum(process.memory_info().rss for process in family))

        with _client(server) as web:
            threading.Thread(target=weigh, daemon=True).start()
            started = time.perf_counter()
            self._try(web)
            self.seconds = time.perf_counter() - started
        done.set()
        self.megabytes = (max(sizes) - sizes[0]) / 1e6

    def insist(self, server: Server, stop: threading.Event) -> None:
        """Repeat the request until `stop` is set."""
        with _client(server) as web:
            while not stop.wait(_REST_SECONDS):
                self._try(web)

    def _try(self, web: httpx.Client) -> None:
        self.tries += 1
        if self.words not in (answer := self.ask(web)) and "queue is full" not in answer:
            self.wrong.append(answer)


def oversized_requests() -> list[OversizedRequest]:
    """Return the requests that probe each of the server's limits."""

    def points(count: int) -> bytes:
        return json.dumps({"points": [[1, 1]] * count}, separators=(",", ":")).encode()

    bands = io.BytesIO()
    blank = (np.zeros((1024, 1024, 4)) for _ in range(9))
    tifffile.imwrite(bands, blank, shape=(3072, 3072, 4), dtype=float, tile=(1024, 1024), compression="zlib")
    crowded = json.dumps({"data": [None, None, "auto", {"a": [[]] * 490}]}, separators=(",", ":")).encode()
    frames = _GIF_HEAD + _GIF_FRAME * 200_000 + b";"
    return [
        OversizedRequest(
            "A message of 1.3 million points", "--max-message-values", partial(_tell, points(1_300_000))
        ),
        OversizedRequest("A message of 12 MB", "--max-message-mb", partial(_tell, points(2_000_000))),
        OversizedRequest(
            "A message nested 100,000 deep", "--max-message-depth", partial(_tell, b"[" * 100_000)
        ),
        OversizedRequest("A call of 1 MB", "--max-call-kb", partial(_call, "fill", points(170_000))),
        OversizedRequest(
            "A call of nonsense, just within the limits", "error", partial(_call, "fill", crowded)
        ),
        OversizedRequest(
            "A call of 10,000 values", "--max-call-values", partial(_call, "fill", points(3400))
        ),
        OversizedRequest("A GIF of 200,000 frames", "--max-frames", partial(_repair, "many.gif", frames)),
        OversizedRequest(
            "A TIFF of 9 MP and 300 MB", "--max-megapixels", partial(_repair, "deep.tif", bands.getvalue())
        ),
        OversizedRequest(
            "An upload of 70 MB", "--max-upload-mb", partial(_repair, "large", bytes(70_000_000))
        ),
        OversizedRequest(
            "An upload that the store cannot hold", "--max-store-mb", partial(_repair, "a", bytes(55_000_000))
        ),
    ]


@contextmanager
def stalled_requests(server: Server, count: int) -> Iterator[None]:
    """Hold open `count` uploads and messages that begin and then send nothing more."""
    address = httpx.URL(server.address)
    connections = [socket.create_connection((address.host, address.port or 80)) for _ in range(count)]
    for number, connection in enumerate(connections):
        route = ("/gradio_api/upload", "/page/open")[number % 2]
        connection.sendall(
            f"POST {route} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5000000\r\n"
            "Content-Type: multipart/form-data; boundary=b\r\n\r\n--b".encode()
        )
    try:
        yield
    finally:
        for connection in connections:
            with suppress(OSError):
                connection.close()


def _client(server: Server) -> httpx.Client:
    return httpx.Client(base_url=server.address, timeout=120, trust_env=False)


def _tell(body: bytes, web: httpx.Client) -> str:
    return web.post("page/example", content=body, headers=_JSON).text


def _call(endpoint: str, body: bytes, web: httpx.Client) -> str:
    begun = web.post(route := f"gradio_api/call/{endpoint}", content=body, headers=_JSON)
    return web.get(f"{route}/{begun.json()['event_id']}").text if begun.is_success else begun.text


def _repair(name: str, contents: bytes, web: httpx.Client) -> str:
    sent = web.post("gradio_api/upload", files={"files": (name, io.BytesIO(contents))})
    if not sent.is_success:
        return sent.text
    file = {"path": sent.json()[0], "meta": {"_type": "gradio.FileData"}}
    return _call("repair", json.dumps({"data": [file]}).encode(), web)
