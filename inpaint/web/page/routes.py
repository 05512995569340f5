"""The routes that the page's scripts call. They are private, and may change with the page.

Each names a function of `editing` and the pool that runs it. FastAPI checks the body against the job's type.
"""

from collections.abc import Callable
from contextlib import aclosing
from pathlib import Path
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Body, Depends, Request, Response

from inpaint.errors import InputError
from inpaint.jobs.running import OnProgress
from inpaint.methods.networks.weights import WEIGHTS
from inpaint.web.editing import comparing, filling, masks
from inpaint.web.editing import photo as photos
from inpaint.web.editing.photo import Photo, Upload
from inpaint.web.page.answering import Lines, follow, stream
from inpaint.web.page.long_runs import follow_comparison, follow_download
from inpaint.web.server.service import Service, awaitable
from inpaint.workers.pool import Pool

Job = TypeVar("Job")

router = APIRouter(prefix="/page")


async def _service(request: Request) -> Service:
    return request.app.state.service


Served = Annotated[Service, Depends(_service)]


async def _photo(photo: str, service: Served) -> Photo:
    return service.store.recall(photo)


Opened = Annotated[Photo, Depends(_photo)]


def _run(
    service: Service, pool: Pool, function: Callable[[Photo, Job, OnProgress], Any], photo: Photo, job: Job
) -> Response:
    return stream(service, follow(service, pool, [photo.folder], function, photo, job))


def _files(service: Service, *uploads: Upload | None) -> list[Path]:
    return [service.store.file(upload.path) for upload in uploads if upload]


@router.post("/photos/{photo}/retouch")
async def retouch(service: Served, photo: Opened, job: filling.StepJob) -> Response:
    return _run(service, service.solvers, filling.retouch, photo, job)


@router.post("/photos/{photo}/try")
async def try_method(service: Served, photo: Opened, job: filling.TrialJob) -> Response:
    files, limit = [photo.folder, *_files(service, job.reference)], service.settings.max_pixels
    return stream(
        service, follow(service, service.solvers, files, filling.try_method, photo, job, limit, previews=True)
    )


@router.post("/photos/{photo}/search")
async def find_damage(service: Served, photo: Opened, job: masks.SearchJob) -> Response:
    return _run(service, service.solvers, masks.find_damage, photo, job)


@router.post("/photos/{photo}/select")
async def select_damage(service: Served, photo: Opened, job: masks.SelectJob) -> Response:
    return _run(service, service.chores, masks.select_damage, photo, job)


@router.post("/photos/{photo}/generate")
async def generate_mask(service: Served, photo: Opened, job: masks.Recipe) -> Response:
    return _run(service, service.chores, masks.generate, photo, job)


@router.post("/photos/{photo}/reshape")
async def reshape_mask(service: Served, photo: Opened, job: masks.ReshapeJob) -> Response:
    return _run(service, service.chores, masks.reshape, photo, job)


@router.post("/photos/{photo}/save-mask")
async def save_mask(service: Served, photo: Opened, job: masks.Marks) -> Response:
    return _run(service, service.chores, masks.save, photo, job)


@router.post("/photos/{photo}/load-mask")
async def load_mask(service: Served, photo: Opened, upload: Upload) -> Response:
    files, limit = [photo.folder, *_files(service, upload)], service.settings.max_pixels
    return stream(service, follow(service, service.chores, files, masks.load, photo, upload, limit))


@router.post("/photos/{photo}/download")
async def download(service: Served, photo: Opened, job: photos.DownloadJob) -> Response:
    return _run(service, service.chores, photos.download, photo, job)


@router.get("/photos/{photo}/tiles/{shrink}/{column}/{row}")
async def tile(service: Served, photo: Opened, shrink: int, column: int, row: int) -> Response:
    with service.admit(service.chores, photo.folder) as admission:
        drawn = await awaitable(admission.submit(photos.draw_tile, photo, shrink, column, row))
    return Response(drawn, media_type="image/png", headers={"Cache-Control": "private, max-age=3600"})


@router.post("/open")
async def open_upload(service: Served, upload: Upload) -> Response:
    return stream(service, _open(service, _files(service, upload), photos.open_upload, upload))


@router.post("/example")
async def open_example(service: Served, name: Annotated[str, Body(embed=True)]) -> Response:
    return stream(service, _open(service, [], photos.open_example, name))


async def _open(
    service: Service, files: list[Path], function: Callable[[Path, Job, int, OnProgress], Photo], job: Job
) -> Lines:
    folder, limit = service.store.new_folder(), service.settings.max_pixels
    async with aclosing(
        follow(service, service.chores, [folder, *files], function, folder, job, limit)
    ) as lines:
        async for line in lines:
            if "value" in line:
                service.store.remember(line["value"])
            yield line


@router.post("/photos/{photo}/compare")
async def compare(service: Served, photo: Opened, job: comparing.PlanJob) -> Response:
    return stream(
        service, follow_comparison(service, photo, job, _files(service, job.reference, *job.others))
    )


@router.get("/networks")
async def absent_networks() -> list[str]:
    return [name for name, weights in WEIGHTS.items() if not weights.present()]


@router.post("/networks/{name}")
async def fetch_network(service: Served, name: str) -> Response:
    if name not in WEIGHTS or not service.settings.personal:
        raise InputError("This server fetches no such weights; its owner can run `inpaint models download`.")
    return stream(service, follow_download(name))
