"""The one folder from which the server hands out files, and their expiry."""

import secrets
import shutil
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from inpaint.errors import InputError
from inpaint.web.editing.photo import Photo

FILE_ROUTE = "gradio_api/file="


class Store:
    """Gradio puts uploads in `root`, and we put everything else there, each thing in a folder of its own.

    A folder's name is 128 random bits and is told only to the browser that it was made for.
    """

    def __init__(self, root: Path, keep_seconds: float) -> None:
        self.root = root.resolve()
        self.keep_seconds = keep_seconds
        self._photos: dict[str, Photo] = {}

    def new_folder(self) -> Path:
        folder = self.root / secrets.token_hex(16)
        folder.mkdir(parents=True)
        return folder

    def remember(self, photo: Photo) -> None:
        """Keep what is known of an open picture for as long as its folder."""
        self._photos[photo.id] = photo

    def recall(self, named: str) -> Photo:
        """Return the picture that a browser names, and count this as a use of it."""
        photo = self._photos.get(named)
        if photo is None or not photo.folder.is_dir():
            raise InputError("The server no longer has this picture; open it again.")
        photo.folder.touch()
        return photo

    def file(self, named: str) -> Path:
        """Return the file that a client names, if it is one of ours.

        The name is judged as text first: on Windows, just resolving //host/share logs in to that host.
        """
        path = Path(named)
        if not path.is_absolute():
            raise InputError("Files must be uploaded; the server fetches none.")
        with suppress(OSError, ValueError):
            ours = path.is_relative_to(self.root) and ".." not in path.parts
            if ours and (path := path.resolve()).is_relative_to(self.root) and path.is_file():
                return path
        raise InputError("The server does not have this file, which may have expired; send it again.")

    def address(self, path: Path) -> str:
        """A file's URL, relative to the page's."""
        return FILE_ROUTE + quote(path.as_posix())

    def sweep(self, in_use: Collection[Path]) -> None:
        """Delete what has not been used for `keep_seconds`."""
        for entry in list(self.root.glob("*")):
            with suppress(OSError):
                if any(path.is_relative_to(entry) for path in in_use):
                    entry.touch()
                elif time.time() - entry.stat().st_mtime > self.keep_seconds:
                    self._photos.pop(entry.name, None)
                    if entry.is_dir():
                        shutil.rmtree(entry)
                    else:
                        entry.unlink()
