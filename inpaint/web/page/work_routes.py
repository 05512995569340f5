"""The routes that open a picture, keep its document, and list and forget kept work."""

import asyncio
import shutil
from contextlib import aclosing
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from starlette.responses import FileResponse

from inpaint.web.editing import evaluating, opening
from inpaint.web.editing.parsing import Parsing
from inpaint.web.editing.photo import Photo
from inpaint.web.editing.uploads import Upload
from inpaint.web.keeping import entries, journal, lease
from inpaint.web.keeping.shelf import NotKept
from inpaint.web.page.answering import Lines, follow, read_message, stream
from inpaint.web.page.desk import Seat, Seated

router = APIRouter()

_EXAMPLE_BYTES = 1_000_000


@router.post("/open")
async def open_upload(seat: Seated, upload: Upload, keep: bool = False) -> Response:
    file = seat.service.store.file(upload.path)
    return stream(seat.service, _open(seat, keep, file.stat().st_size, [file], opening.open_upload, upload))


@router.post("/example")
async def open_example(seat: Seated, name: Annotated[str, Body(embed=True)], keep: bool = False) -> Response:
    return stream(seat.service, _open(seat, keep, _EXAMPLE_BYTES, [], opening.open_example, name))


@router.post("/photos/{name}/reduce")
async def open_reduced(seat: Seated, name: str, request: Request, keep: bool = False) -> Response:
    photo, message = await seat.photo(name), await read_message(request, seat.service.settings)
    work = Parsing(evaluating.reduce)
    return stream(seat.service, _open(seat, keep, _EXAMPLE_BYTES, [photo.folder], work, photo, message))


@router.get("/photos/{name}")
async def describe(seat: Seated, name: str) -> dict[str, Any]:
    return _described(await seat.photo(name))


@router.get("/photos/{name}/journal")
async def read_journal(seat: Seated, name: str) -> Response:
    """Its length in bytes, up to the last newline, is what the next line must come after."""
    file, headers = seat.home(name) / entries.JOURNAL, {"Cache-Control": "no-store"}
    if not file.is_file():
        return Response(headers=headers)
    return FileResponse(file, headers=headers, media_type="application/octet-stream")


@router.post("/photos/{name}/journal")
async def write_journal(
    seat: Seated,
    name: str,
    request: Request,
    after: int,
    downloaded: bool = False,
    window: str = "",
    cut: bool = False,
) -> dict[str, int | None]:
    photo, line = await seat.photo(name), await request.body()
    with photo.keeping():
        terms: dict[str, Any] = {
            "downloaded": downloaded,
            "durable": photo.kept,
            "window": window,
            "cut": cut,
        }
        return {"length": await asyncio.to_thread(journal.append, photo.home, after, line, **terms)}


@router.put("/leases")
async def claim_leases(
    seat: Seated, window: Annotated[str, Query(max_length=64)], claims: dict[str, lease.Claim]
) -> dict[str, lease.Lease | None]:
    """Act on a window's claims, by the photos' ids. A photo that is gone has no lease."""
    seat.service.settings.check("max_upload_files", len(claims), "The number of open pictures")
    homes = {name: seat.find(name) for name in claims}
    return await asyncio.to_thread(
        lambda: {
            name: lease.claim(home, window, claims[name]) if home else None for name, home in homes.items()
        }
    )


@router.get("/recent")
async def recent(seat: Seated) -> dict[str, Any]:
    listed = await asyncio.to_thread(seat.shelf.entries) if seat.owner else []
    standing = {"owner": seat.owner, "keeps": seat.keeps, "needsLink": seat.needs_link}
    return standing | {"entries": [vars(entry) for entry in listed]}


@router.delete("/recent")
async def forget_all(seat: Seated) -> None:
    await seat.forget(None)


@router.delete("/recent/{name}")
async def forget(seat: Seated, name: str) -> None:
    await seat.forget(name)


async def _open(
    seat: Seat, keep: bool, size: int, files: list[Path], function: Any, *arguments: Any
) -> Lines:
    """The function gives a photo, or something with a `photo`. What fails or is cancelled leaves no entry."""
    service, opened = seat.service, False
    try:
        place = await seat.new_place(keep, size)
    except NotKept as refusal:
        yield {"value": {"refusal": str(refusal)}}
        return
    seat.desk.note_copies(place, place.folder, *(file.parent for file in files if file.is_file()))
    try:
        work = follow(service, service.chores, [place.folder, *files], function, place, *arguments)
        async with aclosing(work) as lines:
            async for line in lines:
                if (value := line.get("value")) is not None:
                    more = {"photo": value} if isinstance(value, Photo) else dict(vars(value))
                    line["value"] = _described(seat.lay(more.pop("photo"))) | more
                    opened = True
                yield line
    finally:
        if not opened:
            asyncio.get_running_loop().run_in_executor(None, shutil.rmtree, place.home, True)


def _described(photo: Photo) -> dict[str, Any]:
    shown = ("id", "name", "width", "height", "screen", "offers", "notes", "kept")
    return {name: getattr(photo, name) for name in shown} | {"overview": f"page/photos/{photo.id}/overview"}
