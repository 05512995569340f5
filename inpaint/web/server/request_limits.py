"""Limits on request bodies other than uploads, checked on the raw bytes before parsing."""

import asyncio
import time

import numpy as np
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import Receive

from inpaint.web.server.settings import Settings

_LARGEST_AT_ONCE = 8
_FEW_VALUES = 5000  # A message with no more never waits.
_SECONDS_A_VALUE = 1e-6  # to parse it
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))


class BodyReader:
    """Reads request bodies within the limits.

    A `call` is a request to Gradio, whose limits are tighter because Gradio traverses it many times on the
    event loop.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._buffered = 0  # bytes
        self._next_turn = 0.0

    async def read(self, headers: Headers, receive: Receive, call: bool) -> bytes:
        """Return a request's body, or raise HTTPException as soon as it exceeds a limit."""
        self._check_size(int(headers.get("content-length", 0)), call)
        chunks, size, shape, more = [], 0, _JsonShape(), True
        try:
            while more:
                message = await receive()
                if message["type"] != "http.request":
                    raise HTTPException(400, "The request was cut short.")
                chunks.append(chunk := message.get("body", b""))
                size += len(chunk)
                self._buffered += len(chunk)
                more = message.get("more_body", False)
                self._check_size(size, call)
                shape.extend(chunk)
                self._check_shape(shape, call)
            if shape.values > _FEW_VALUES:
                await self._take_turn(shape.values * _SECONDS_A_VALUE)
            return b"".join(chunks)
        finally:
            self._buffered -= size

    def _check_size(self, size: int, call: bool) -> None:
        settings, large = self._settings, size > self._settings.max_call_kb * 1e3
        if call and large:
            raise HTTPException(
                413, settings.over("max_call_kb", "The request, whose files must be uploads,")
            )
        if size > (most := settings.max_message_mb * 1e6):
            raise HTTPException(413, settings.over("max_message_mb", "The request"))
        if large and self._buffered > _LARGEST_AT_ONCE * most:
            raise HTTPException(503, "The server is busy with other large requests; try again in a moment.")

    def _check_shape(self, shape: "_JsonShape", call: bool) -> None:
        if shape.deepest > self._settings.max_message_depth:
            raise HTTPException(400, self._settings.over("max_message_depth", "The nesting of the request"))
        if shape.values > getattr(
            self._settings, limit := "max_call_values" if call else "max_message_values"
        ):
            raise HTTPException(413, self._settings.over(limit, "The number of values in the request"))

    async def _take_turn(self, seconds: float) -> None:
        """Let large messages in one by one, so that the loop answers others in between."""
        now = time.monotonic()
        turn = max(now, self._next_turn)
        self._next_turn = turn + seconds
        await asyncio.sleep(turn - now)


class _JsonShape:
    """Counts the values and the nesting depth of streamed JSON, by the commas and brackets outside its
    strings.
    """

    def __init__(self) -> None:
        self.values = self.deepest = self._depth = 0
        self._in_string = self._escaping = False

    def extend(self, chunk: bytes) -> None:
        if 0 in chunk:  # A parser would take it for UTF-16, in which quotes could hide.
            raise HTTPException(400, "The request must be text in UTF-8; send files as uploads.")
        plain = (b"\\" * self._escaping + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
        self._escaping = plain.endswith(b"\\")
        marks = np.frombuffer(plain.translate(None, _NOT_STRUCTURE), np.uint8)
        if not marks.size:
            return
        quotes = marks == ord('"')
        in_string = np.logical_xor.accumulate(quotes) ^ self._in_string
        marks, self._in_string = marks[~(in_string | quotes)], bool(in_string[-1])
        opens = (marks == ord("[")) | (marks == ord("{"))
        closes = (marks == ord("]")) | (marks == ord("}"))
        steps = opens.view(np.int8) - closes.view(np.int8)
        self.values += len(marks) - int(np.count_nonzero(closes))
        self.deepest = max(self.deepest, self._depth + int(steps.cumsum(dtype=np.int32).max(initial=0)))
        self._depth += int(steps.sum())
