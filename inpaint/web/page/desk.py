"""The pictures that are open on a server's pages, and who may have which."""

import asyncio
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
from inpaint.web.server.asking import is_local
from inpaint.web.server.service import Service, awaitable
from inpaint.web.server.store import clear_dead_stores

_CHECKED = 4  # photos
_WATCH_SECONDS = 2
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
        self.copies: defaultdict[Path, set[Path]] = defaultdict(set)
        """By the home of kept work, the store's folders that hold something of it."""
        self.reopening: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    def note_copies(self, place: Place, *folders: Path) -> None:
        """Have some folders of the store deleted when a picture is forgotten."""
        if place.kept:
            self.copies[place.home].update(folders)

    async def drop_forgotten(self) -> None:
        """Delete the store's copies of kept work that is gone, whichever server forgot it."""
        gone = [home for home in self.copies if not home.is_dir()]
        folders = {folder for home in gone for folder in self.copies.pop(home)}
        for home in gone:
            for table in (self.photos, self.used, self.reopening):
                table.pop(home.name, None)
        for folder in folders:
            await asyncio.to_thread(self.service.store.room.discard, folder)

    async def watch(self) -> None:
        """Call `drop_forgotten` for as long as the server runs."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await self.drop_forgotten()


class Seat:
    """One request's place at the desk. A photo's id is 128 random bits, told only to whoever opened it."""

    def __init__(self, desk: Desk, owner: bool, local: bool) -> None:
        self.desk, self.service, self.owner = desk, desk.service, owner
        self.needs_link = local and not owner
        """Whether the printed link would make this visitor the owner."""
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

    def lay(self, photo: Photo) -> Photo:
        """Each new photo has the few longest unchecked looked at, so that those that expired make way."""
        photos = self.desk.photos
        for name in list(islice(photos, _CHECKED)):
            if (other := photos.pop(name)).folder.is_dir():
                photos[name] = other
        photos[photo.id] = photo
        if photo.kept:
            self.desk.note_copies(photo, photo.folder)
            self.desk.used[photo.id] = time.monotonic()
        return photo

    def home(self, name: str) -> Path:
        """Where a photo's parts and journal are. Kept work need not be decoded for that."""
        self._open(name)
        if home := self.find(name):
            return home
        raise InputError(GONE)

    def find(self, name: str) -> Path | None:
        """A photo's home, if this request may have it. Looking does not count as a use."""
        if (photo := self.desk.photos.get(name)) and not photo.kept:
            return photo.home if photo.home.is_dir() else None
        return self.shelf.home(name) if self.keeps else None

    async def photo(self, name: str) -> Photo:
        """Kept work is decoded when it is first asked for, so a page outlives a restart of its server."""
        if photo := self._open(name):
            return photo
        home, service = self.home(name), self.service
        async with self.desk.reopening[name]:
            if photo := self._open(name):
                return photo
            place = Place(service.store.new_folder(), home, service.settings.max_pixels)
            self.desk.note_copies(place, place.folder)
            with service.admit(service.chores, place.folder) as admission:
                return self.lay(await awaitable(admission.submit(reopen, place)))

    async def forget(self, name: str | None) -> None:
        """Delete one entry, or all, with every copy in the store and in those of dead servers."""
        try:
            await asyncio.to_thread(self.shelf.forget, name)
        finally:
            await self.desk.drop_forgotten()
        await asyncio.to_thread(clear_dead_stores, self.service.store.root.parent)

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
    return Seat(state.desk, state.owner.sent(request), is_local(request.headers, state.service.settings))


Seated = Annotated[Seat, Depends(_seat)]
