"""The routes that the page's scripts call. They are private, and may change with the page.

Most are a line of `OPERATIONS`. Those here need more than one task on one photo.
"""

import asyncio
from dataclasses import dataclass, replace
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.responses import FileResponse

from inpaint.errors import InputError
from inpaint.models.weights import MODELS
from inpaint.pipeline.shots.inputs import check_count
from inpaint.web.editing import comparisons, downloads, masks, uploads
from inpaint.web.editing.operations import OPERATIONS
from inpaint.web.editing.parsing import JsonJob, parse
from inpaint.web.editing.photo import PART, Photo, draw_tile
from inpaint.web.page import array_routes, assets, work_routes
from inpaint.web.page.comparisons import RUNNING, follow_comparison
from inpaint.web.page.model_downloads import follow_download
from inpaint.web.page.open_photos import Context, RequestContext
from inpaint.web.page.streaming import follow, read_message, stream
from inpaint.web.persistence.entries import THUMBNAIL
from inpaint.web.server.service import awaitable

router = APIRouter(prefix="/page")
router.include_router(array_routes.router)
router.include_router(assets.router)
router.include_router(work_routes.router)

# What the owner has forgotten must not live on in the browser's cache.
_PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


@dataclass(frozen=True)
class BundleItem:
    """One picture of a request to download all."""

    photo: str
    name: str
    job: downloads.DownloadJob


@router.get("/photos/{name}/overview")
async def overview(context: Context, name: str) -> Response:
    """Serve a photo's overview."""
    return FileResponse((await context.photo(name)).overview, headers=_PRIVATE)


@router.get("/photos/{name}/parts/{part:path}")
async def read_part(context: Context, name: str, part: str) -> Response:
    """Serve a stored part of a photo.

    Only a PNG or a WebM is shown by the browser itself: a part may be anything that was uploaded.
    """
    home, (first, *inner) = context.home(name), part.replace("\\", "/").split("/")
    named = part == THUMBNAIL or (PART.fullmatch(first) and not any(set(step) <= set(". ") for step in inner))
    try:
        found = bool(named) and (file := home.joinpath(first, *inner)).is_relative_to(home) and file.is_file()
    except (OSError, ValueError):
        found = False
    if not found:
        raise HTTPException(404, "The server no longer has a step of this picture.")
    kind = {".png": "image/png", ".webm": "video/webm"}.get(file.suffix, "application/octet-stream")
    return FileResponse(file, headers=_PRIVATE, media_type=kind)


@router.get("/photos/{name}/tiles/{shrink}/{column}/{row}")
async def tile(context: Context, name: str, shrink: int, column: int, row: int) -> Response:
    """Serve one tile of a photo."""
    return await _drawn(context, name, draw_tile, shrink, column, row)


@router.get("/photos/{name}/layers/{layer}/{shrink}/{column}/{row}")
async def layer_tile(context: Context, name: str, layer: str, shrink: int, column: int, row: int) -> Response:
    """Serve one tile of a mask layer."""
    return await _drawn(context, name, masks.draw_tile, layer, shrink, column, row)


async def _drawn(context: RequestContext, name: str, draw: Any, *arguments: Any) -> Response:
    service, photo = context.service, await context.photo(name)
    with service.admit(service.utilities, photo.folder) as admission:
        drawn = await awaitable(admission.submit(draw, photo, *arguments))
    return Response(drawn, media_type="image/png", headers=_PRIVATE)


@router.post("/photos/{name}/attach")
async def attach(
    context: Context, name: str, upload: uploads.Upload, role: uploads.Role = "mask"
) -> Response:
    """Make an upload a part of a photo."""
    service, photo = context.service, await context.photo(name)
    files = [photo.folder, file := service.store.file(upload.path)]
    context.open_photos.note_copies(photo, file.parent)
    return stream(service, follow(service, service.utilities, files, uploads.attach, photo, upload, role))


@router.post("/photos/{name}/compare")
async def compare(context: Context, name: str, request: Request) -> Response:
    """Run or resume a comparison, and stream its progress."""
    service, photo = context.service, await context.photo(name)
    job = await asyncio.to_thread(parse, comparisons.PlanJob, await read_message(request, service.settings))
    service.settings.check("max_compared_pictures", 1 + len(job.others), "The number of pictures compared")
    return stream(service, follow_comparison(service, photo, job))


@router.put("/photos/{name}/comparisons/{part}/cancelled")
async def cancel_methods(context: Context, name: str, part: str, methods: list[str]) -> None:
    """Cancel some methods of a comparison that is running, and let the others go on."""
    if running := RUNNING.get(context.home(name) / part):
        running.stop(methods)


@router.post("/photos/{name}/{operation}")
async def operate(context: Context, name: str, operation: str, request: Request) -> Response:
    """Run one of `OPERATIONS` on a photo, and stream its progress."""
    if (entry := OPERATIONS.get(operation)) is None:
        raise HTTPException(404)
    service, photo = context.service, await context.photo(name)
    photo = replace(photo, shots=await _shots(context, request.query_params.getlist("shot")))
    folders = [each.folder for each in (photo, *photo.shots)]
    message, pool = await read_message(request, service.settings), getattr(service, entry.pool)
    work, options = JsonJob(entry.function), {"previews": entry.previews, "background": entry.background}
    return stream(service, follow(service, pool, folders, work, photo, message, **options))


async def _shots(context: RequestContext, names: list[str]) -> tuple[Photo, ...]:
    """Return the photos that a request names as shots. A step outlives a shot that has been forgotten."""
    check_count(len(names))
    return tuple([await context.photo(name) for name in dict.fromkeys(names) if context.find(name)])


@router.post("/download-all")
async def download_all(context: Context, request: Request) -> Response:
    """Pack the listed pictures into a ZIP archive. Those that have expired are left out, with a note."""
    service, wanted = context.service, await asyncio.to_thread(parse, list[BundleItem], await request.body())
    service.settings.check("max_upload_files", len(wanted), "The number of pictures in one download")
    jobs, notes, archive = [], [], service.store.new_folder() / "pictures.zip"
    for each in {each.photo: each for each in wanted}.values():
        try:
            jobs.append((photo := await context.photo(each.photo), each.job))
            context.open_photos.note_copies(photo, archive.parent)
        except InputError:
            notes.append(f"{each.name} is left out, as the server no longer has it.")
    if not jobs:
        raise InputError("The server no longer has these pictures; open them again.")
    files = [archive.parent, *(photo.folder for photo, _ in jobs)]
    return stream(service, follow(service, service.solvers, files, downloads.bundle, jobs, archive, notes))


@router.get("/networks")
async def absent_networks() -> list[str]:
    """List the models whose weights are not on this machine."""
    return [name for name, weights in MODELS.items() if not weights.present()]


@router.post("/networks/{name}")
async def fetch_network(context: Context, name: str) -> Response:
    """Download a model's weights, for the owner only."""
    if name not in MODELS or not context.owner:
        raise InputError("This server fetches no such weights; its owner can run `inpaint models download`.")
    return stream(context.service, follow_download(name))
