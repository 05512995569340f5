"""The upload route, which replaces Gradio's at the same address and with the same format.

Gradio's own route knows no quota, parses on the event loop, leaves what was cut off, and on Windows copies a
second upload of a file over the first, which a worker may be reading.
"""

import asyncio
import hashlib
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from gradio_client.utils import strip_invalid_filename_characters
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from inpaint.web.server.quota import touch
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import Store

UPLOAD_ROUTE = "/gradio_api/upload"

_FORM_BYTES = 10_000  # what a form adds to its file
_SECRET = secrets.token_bytes(32)

router = APIRouter()


@router.post(UPLOAD_ROUTE)
async def upload(request: Request) -> list[str]:
    """Store the files of a multipart form, and return their paths."""
    service = request.app.state.service
    settings, store = service.settings, service.store
    kind, options = parse_options_header(request.headers.get("content-type"))
    if kind != b"multipart/form-data" or b"boundary" not in options:
        raise HTTPException(400, "An upload must be a multipart form, with its files in the field `files`.")
    declared = int(request.headers.get("content-length", 0))
    _check_size(declared - _FORM_BYTES, settings)
    await asyncio.to_thread(store.quota.free_space, declared)
    form = _Form(store, settings)
    try:
        with store.quota.holding([form.draft]):
            parser = MultipartParser(options[b"boundary"], form.callbacks)
            async for chunk in request.stream():
                await asyncio.to_thread(form.read, parser, chunk)
            return await asyncio.to_thread(form.keep)
    except FormParserError:
        raise HTTPException(400, "The upload's form is damaged or cut short; send it again.") from None
    finally:
        await asyncio.to_thread(store.quota.discard, form.draft)


def _check_size(size: int, settings: Settings) -> None:
    if size > settings.max_upload_bytes:
        raise HTTPException(413, settings.over("max_upload_mb", "The upload"))


@dataclass
class _File:
    path: Path
    name: str
    digest: Any


class _Form:
    """Receives the multipart parser's callbacks.

    Files collect in a draft folder until the whole form has arrived.
    """

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self.draft = store.new_folder()
        self._files: list[_File] = []
        self._open: _File | None = None
        self._headers = b""
        self._unwritten = bytearray()
        self._parts = self._received = self._written = 0
        self._ended = False
        self.callbacks: Any = {
            "on_part_begin": self._begin,
            "on_header_field": self._read_header,
            "on_header_value": self._read_header,
            "on_header_end": self._end_header,
            "on_part_data": lambda data, start, end: self._unwritten.extend(data[start:end]),
            "on_part_end": self._write,
            "on_end": lambda: setattr(self, "_ended", True),
        }

    def read(self, parser: MultipartParser, chunk: bytes) -> None:
        self._received += len(chunk)
        _check_size(self._received - _FORM_BYTES, self._settings)
        parser.write(chunk)
        self._write()

    def keep(self) -> list[str]:
        """Move the files into the store, and return their paths.

        The same contents and name give the same path, and a file that is there already is left alone.
        """
        if not self._ended:
            raise FormParserError
        paths = [self._store.root / file.digest.hexdigest() / file.name for file in self._files]
        with self._store.quota.holding(paths):
            for file, path in zip(self._files, paths, strict=True):
                touch(path.parent)
                path.parent.mkdir(exist_ok=True)
                with suppress(FileExistsError):  # Windows's answer, if the same upload has just come first
                    path.exists() or file.path.rename(path)
        return [str(path) for path in paths]

    def _begin(self) -> None:
        self._open = None
        self._parts += 1
        if self._parts > self._settings.max_upload_files:
            raise HTTPException(
                413, self._settings.over("max_upload_files", "The number of files in the upload")
            )

    def _read_header(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]  # The parser limits their number and length.

    def _end_header(self) -> None:
        header, self._headers = self._headers, b""
        if not header.lower().startswith(b"content-disposition"):
            return
        options = parse_options_header(header)[1]
        if options.get(b"name") == b"files" and b"filename" in options and not self._open:
            digest = hashlib.blake2b(key=_SECRET, digest_size=16)
            self._open = _File(self.draft / str(self._parts), _plain_name(options[b"filename"]), digest)
            self._files.append(self._open)
            self._open.path.touch()

    def _write(self) -> None:
        if self._open and self._unwritten:
            self._written += len(self._unwritten)
            _check_size(self._written, self._settings)
            self._store.quota.add(self.draft, len(self._unwritten))
            self._open.digest.update(self._unwritten)
            with self._open.path.open("ab") as stream:
                stream.write(self._unwritten)
        self._unwritten.clear()


def _plain_name(sent: bytes) -> str:
    name = strip_invalid_filename_characters(sent.decode(errors="replace").rpartition("/")[2])
    return name if name.strip(".") else "file"
