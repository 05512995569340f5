"""The routes that open a picture, keep its document, and list and forget kept work."""

import asyncio
import shutil
from contextlib import aclosing
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from starlette.responses import FileResponse

from inpaint.web.editing import evaluation, opening
from inpaint.web.editing.parsing import JsonJob
from inpaint.web.editing.photo import Photo
from inpaint.web.editing.uploads import Upload
from inpaint.web.page.open_photos import Context, RequestContext
from inpaint.web.page.streaming import Lines, follow, read_message, stream
from inpaint.web.persistence import entries, journal, lease
from inpaint.web.persistence.work_store import NotKept

router = APIRouter()

_EXAMPLE_BYTES = 1_000_000


@router.post("/open")
async def open_upload(context: Context, upload: Upload, keep: bool = False) -> Response:
    """Open an uploaded picture."""
    file = context.service.store.file(upload.path)
    return stream(
        context.service, _open(context, keep, file.stat().st_size, [file], opening.open_upload, upload)
    )


@router.post("/example")
async def open_example(
    context: Context, name: Annotated[str, Body(embed=True)], keep: bool = False
) -> Response:
    """Open an example picture."""
    return stream(context.service, _open(context, keep, _EXAMPLE_BYTES, [], opening.open_example, name))


@router.post("/photos/{name}/reduce")
async def open_reduced(context: Context, name: str, request: Request, keep: bool = False) -> Response:
    """Open a crop or a downscaled copy of a photo."""
    photo, message = await context.photo(name), await read_message(request, context.service.settings)
    work = JsonJob(evaluation.reduce)
    return stream(context.service, _open(context, keep, _EXAMPLE_BYTES, [photo.folder], work, photo, message))


@router.get("/photos/{name}")
async def describe(context: Context, name: str) -> dict[str, Any]:
    """Return what the page needs to know about a photo."""
    return _described(await context.photo(name))


@router.get("/photos/{name}/journal")
async def read_journal(context: Context, name: str) -> Response:
    """Serve a photo's journal.

    Its length in bytes, up to the last newline, is what the next line must come after.
    """
    file, headers = context.home(name) / entries.JOURNAL, {"Cache-Control": "no-store"}
    if not file.is_file():
        return Response(headers=headers)
    return FileResponse(file, headers=headers, media_type="application/octet-stream")


@router.post("/photos/{name}/journal")
async def write_journal(
    context: Context,
    name: str,
    request: Request,
    after: int,
    downloaded: bool = False,
    window: str = "",
    cut: bool = False,
) -> dict[str, int | None]:
    """Append a line to a photo's journal, and return the new length, or None on a conflict."""
    photo, line = await context.photo(name), await request.body()
    with photo.keeping():
        options: dict[str, Any] = {
            "downloaded": downloaded,
            "durable": photo.kept,
            "window": window,
            "cut": cut,
        }
        return {"length": await asyncio.to_thread(journal.append, photo.home, after, line, **options)}


@router.put("/leases")
async def claim_leases(
    context: Context, window: Annotated[str, Query(max_length=64)], claims: dict[str, lease.Claim]
) -> dict[str, lease.Lease | None]:
    """Act on a window's claims, by the photos' ids. A photo that is gone has no lease."""
    context.service.settings.check("max_upload_files", len(claims), "The number of open pictures")
    homes = {name: context.find(name) for name in claims}
    return await asyncio.to_thread(
        lambda: {
            name: lease.claim(home, window, claims[name]) if home else None for name, home in homes.items()
        }
    )


@router.get("/recent")
async def recent(context: Context) -> dict[str, Any]:
    """List the kept work, and say whether this browser is the owner's."""
    listed = await asyncio.to_thread(context.work_store.entries) if context.owner else []
    permissions = {"owner": context.owner, "keeps": context.keeps, "needsLink": context.needs_link}
    return permissions | {"entries": [vars(entry) for entry in listed]}


@router.delete("/recent")
async def forget_all(context: Context) -> None:
    """Delete all kept work."""
    await context.forget(None)


@router.delete("/recent/{name}")
async def forget(context: Context, name: str) -> None:
    """Delete one picture's kept work."""
    await context.forget(name)


async def _open(
    context: RequestContext, keep: bool, size: int, files: list[Path], function: Any, *arguments: Any
) -> Lines:
    """Run a function that opens a photo in a new place, and stream its progress.

    A failure or a cancel leaves no entry.
    """
    service, opened = context.service, False
    try:
        location = await context.new_location(keep, size)
    except NotKept as refusal:
        yield {"value": {"refusal": str(refusal)}}
        return
    context.open_photos.note_copies(
        location, location.folder, *(file.parent for file in files if file.is_file())
    )
    try:
        work = follow(service, service.utilities, [location.folder, *files], function, location, *arguments)
        async with aclosing(work) as lines:
            async for line in lines:
                if (value := line.get("value")) is not None:
                    more = {"photo": value} if isinstance(value, Photo) else dict(vars(value))
                    line["value"] = _described(context.register(more.pop("photo"))) | more
                    opened = True
                yield line
    finally:
        if not opened:
            asyncio.get_running_loop().run_in_executor(None, shutil.rmtree, location.home, True)


def _described(photo: Photo) -> dict[str, Any]:
    shown = ("id", "name", "width", "height", "screen", "offers", "notes", "kept", "clip")
    return {name: getattr(photo, name) for name in shown} | {"overview": f"page/photos/{photo.id}/overview"}
