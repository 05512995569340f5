"""The pictures that are open on a server, and which request may access which."""

import asyncio
import time
from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from inpaint.errors import InputError
from inpaint.web.editing.opening import reopen
from inpaint.web.editing.photo import GONE, Location, Photo
from inpaint.web.persistence.work_store import WorkStore
from inpaint.web.server.asking import is_local
from inpaint.web.server.service import Service, awaitable
from inpaint.web.server.store import clear_dead_stores

_CHECKED = 4  # photos
_WATCH_SECONDS = 2
_OPEN_SECONDS = 600
"""A picture that was used this lately counts as open, and is not dropped to make room."""


class OpenPhotos:
    """The registry of a server's open pictures. Use it from the server's event loop only."""

    def __init__(self, service: Service) -> None:
        settings = service.settings
        over = settings.over("max_work_mb", "The kept work")
        self.service = service
        self.work_store = WorkStore(settings.work_path, round(settings.max_work_mb * 1e6), over)
        self.photos: dict[str, Photo] = {}
        self.used: dict[str, float] = {}
        self.copies: defaultdict[Path, set[Path]] = defaultdict(set)
        """By the home of kept work, the store's folders that hold something of it."""
        self.reopening: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    def note_copies(self, location: Location, *folders: Path) -> None:
        """Record store folders that must be deleted when this kept picture is forgotten."""
        if location.kept:
            self.copies[location.home].update(folders)

    async def drop_forgotten(self) -> None:
        """Delete the store's copies of kept work that is gone, whichever server forgot it."""
        gone = [home for home in self.copies if not home.is_dir()]
        folders = {folder for home in gone for folder in self.copies.pop(home)}
        for home in gone:
            for table in (self.photos, self.used, self.reopening):
                table.pop(home.name, None)
        for folder in folders:
            await asyncio.to_thread(self.service.store.quota.discard, folder)

    async def watch(self) -> None:
        """Call `drop_forgotten` for as long as the server runs."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await self.drop_forgotten()


class RequestContext:
    """One request's access to the open pictures and the kept work.

    A photo's id is 128 random bits, told only to whoever opened it.
    """

    def __init__(self, open_photos: OpenPhotos, owner: bool, local: bool) -> None:
        self.open_photos, self.service, self.owner = open_photos, open_photos.service, owner
        self.needs_link = local and not owner
        """Whether the printed link would make this visitor the owner."""
        self.keeps = owner and open_photos.service.settings.keep_work

    @property
    def work_store(self) -> WorkStore:
        """The kept work, for the owner only.

        It is available even with keeping turned off, so that old work can be deleted.
        """
        if not self.owner:
            raise InputError("Only the server's owner has kept work.")
        return self.open_photos.work_store

    async def new_location(self, keep: bool, size: int) -> Location:
        """Create the folders for a new picture of `size` bytes, as kept work if wanted and allowed."""
        open_photos, home = self.open_photos, None
        if keep and self.keeps:
            in_use = [
                name for name, when in open_photos.used.items() if time.monotonic() - when < _OPEN_SECONDS
            ]
            home = await asyncio.to_thread(self.work_store.new_home, size, in_use)
        folder = self.service.store.new_folder()
        return Location(folder, home or folder, self.service.settings.max_pixels)

    def register(self, photo: Photo) -> Photo:
        """Register an open photo.

        A few older ones are checked each time, and dropped if their files have expired.
        """
        photos = self.open_photos.photos
        for name in list(islice(photos, _CHECKED)):
            if (other := photos.pop(name)).folder.is_dir():
                photos[name] = other
        photos[photo.id] = photo
        if photo.kept:
            self.open_photos.note_copies(photo, photo.folder)
            self.open_photos.used[photo.id] = time.monotonic()
        return photo

    def home(self, name: str) -> Path:
        """Return the folder of a photo's parts and journal, without decoding kept work."""
        self._open(name)
        if home := self.find(name):
            return home
        raise InputError(GONE)

    def find(self, name: str) -> Path | None:
        """A photo's home, if this request may have it. Looking does not count as a use."""
        if (photo := self.open_photos.photos.get(name)) and not photo.kept:
            return photo.home if photo.home.is_dir() else None
        return self.work_store.home(name) if self.keeps else None

    async def photo(self, name: str) -> Photo:
        """Return an open photo.

        Kept work is decoded on first use, so a page outlives a restart of its server.
        """
        if photo := self._open(name):
            return photo
        home, service = self.home(name), self.service
        async with self.open_photos.reopening[name]:
            if photo := self._open(name):
                return photo
            location = Location(service.store.new_folder(), home, service.settings.max_pixels)
            self.open_photos.note_copies(location, location.folder)
            with service.admit(service.utilities, location.folder) as admission:
                return self.register(await awaitable(admission.submit(reopen, location)))

    async def forget(self, name: str | None) -> None:
        """Delete one entry, or all, with every copy in the store and in those of dead servers."""
        try:
            await asyncio.to_thread(self.work_store.forget, name)
        finally:
            await self.open_photos.drop_forgotten()
        await asyncio.to_thread(clear_dead_stores, self.service.store.root.parent)

    def _open(self, name: str) -> Photo | None:
        """Return a photo if it is open and accessible, and mark it as used."""
        photo = self.open_photos.photos.get(name)
        if not (photo and (self.owner or not photo.kept) and photo.folder.is_dir() and photo.home.is_dir()):
            return None
        photo.folder.touch()
        if photo.kept:
            self.open_photos.used[name] = time.monotonic()
        return photo


async def _context(request: Request) -> RequestContext:
    state = request.app.state
    return RequestContext(
        state.open_photos, state.owner.sent(request), is_local(request.headers, state.service.settings)
    )


Context = Annotated[RequestContext, Depends(_context)]
