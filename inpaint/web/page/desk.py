"""The pictures that are open on a server's pages, and who may have which."""

import asyncio
import shutil
import time
from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from inpaint.errors import InputError
from inpaint.web.editing.opening import reopen
from inpaint.web.editing.photo import GONE, Photo, Place
from inpaint.web.keeping.shelf import Shelf
from inpaint.web.server.asking import is_owner
from inpaint.web.server.service import Service, awaitable

_CHECKED = 4  # photos
_OPEN_SECONDS = 600
"""A picture that was used this lately counts as open, and is not dropped to make room."""


class Desk:
    """Use it from the server's event loop only."""

    def __init__(self, service: Service) -> None:
        settings = service.settings
        over = settings.over("max_work_mb", "The kept work")
        self.service = service
        self.shelf = Shelf(settings.work_path, round(settings.max_work_mb * 1e6), over)
        self.photos: dict[str, Photo] = {}
        self.used: dict[str, float] = {}
        self.uploads: dict[str, list[Path]] = {}
        """The store's own copies of what became kept work."""
        self.reopening: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)


class Seat:
    """One request's place at the desk. A photo's id is 128 random bits, told only to whoever opened it."""

    def __init__(self, desk: Desk, owner: bool) -> None:
        self.desk, self.service, self.owner = desk, desk.service, owner
        self.keeps = owner and desk.service.settings.keep_work

    @property
    def shelf(self) -> Shelf:
        """With keeping turned off, the owner can still forget what was kept before."""
        if not self.owner:
            raise InputError("Only the server's owner has kept work.")
        return self.desk.shelf

    async def new_place(self, keep: bool, size: int) -> Place:
        desk, home = self.desk, None
        if keep and self.keeps:
            in_use = [name for name, when in desk.used.items() if time.monotonic() - when < _OPEN_SECONDS]
            home = await asyncio.to_thread(self.shelf.new_home, size, in_use)
        folder = self.service.store.new_folder()
        return Place(folder, home or folder, self.service.settings.max_pixels)

    def lay(self, photo: Photo, *uploads: Path) -> Photo:
        """Each new photo has the few longest unchecked looked at, so that those that expired make way."""
        photos = self.desk.photos
        for name in list(islice(photos, _CHECKED)):
            if (other := photos.pop(name)).folder.is_dir():
                photos[name] = other
        photos[photo.id] = photo
        if photo.kept:
            self.desk.uploads.setdefault(photo.id, []).extend(uploads)
            self.desk.used[photo.id] = time.monotonic()
        return photo

    def home(self, name: str) -> Path:
        """Where a photo's parts and journal are. Kept work need not be decoded for that."""
        if photo := self._open(name):
            return photo.home
        if self.keeps and (home := self.shelf.home(name)):
            return home
        raise InputError(GONE)

    async def photo(self, name: str) -> Photo:
        """Kept work is decoded when it is first asked for, so a page outlives a restart of its server."""
        if photo := self._open(name):
            return photo
        home, service = self.home(name), self.service
        async with self.desk.reopening[name]:
            if photo := self._open(name):
                return photo
            place = Place(service.store.new_folder(), home, service.settings.max_pixels)
            with service.admit(service.chores, place.folder) as admission:
                return self.lay(await awaitable(admission.submit(reopen, place)))

    async def forget(self, name: str | None) -> None:
        """Delete one entry, or all, and with it the upload and the decoded pixels in the store."""
        shelf, desk, folders = self.shelf, self.desk, []
        for gone in [other for other in desk.uploads if name in (None, other)]:
            folders += [file.parent for file in desk.uploads.pop(gone)]
            folders += [photo.folder] if (photo := desk.photos.pop(gone, None)) else []
            desk.used.pop(gone, None)
            desk.reopening.pop(gone, None)
        for folder in folders:
            await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)
        await asyncio.to_thread(shelf.forget, name)

    def _open(self, name: str) -> Photo | None:
        """This counts as a use."""
        photo = self.desk.photos.get(name)
        if not (photo and (self.owner or not photo.kept) and photo.folder.is_dir() and photo.home.is_dir()):
            return None
        photo.folder.touch()
        if photo.kept:
            self.desk.used[name] = time.monotonic()
        return photo


async def _seat(request: Request) -> Seat:
    state = request.app.state
    if not hasattr(state, "desk"):
        state.desk = Desk(state.service)
    return Seat(state.desk, is_owner(request.headers, state.service.settings))


Seated = Annotated[Seat, Depends(_seat)]
