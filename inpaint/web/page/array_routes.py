"""The routes that arrays need: the variables of a MATLAB file, and the picture of one band."""

from fastapi import APIRouter, Request, Response

from inpaint.web.editing.bands import draw_band
from inpaint.web.editing.parsing import JsonJob
from inpaint.web.editing.uploads import Upload
from inpaint.web.editing.variables import list_variables
from inpaint.web.page.open_photos import Context
from inpaint.web.page.streaming import follow, read_message, stream
from inpaint.web.server.service import awaitable

router = APIRouter()


@router.post("/variables")
async def variables(context: Context, upload: Upload) -> Response:
    """List the arrays of an uploaded MATLAB file."""
    service, file = context.service, context.service.store.file(upload.path)
    return stream(service, follow(service, service.utilities, [file], list_variables, file))


@router.post("/photos/{name}/band")
async def band(context: Context, name: str, request: Request) -> Response:
    """Serve the PNG that a `BandJob` describes."""
    service, photo = context.service, await context.photo(name)
    message = await read_message(request, service.settings)
    with service.admit(service.utilities, photo.folder) as admission:
        drawn = await awaitable(admission.submit(JsonJob(draw_band), photo, message))
    return Response(drawn, media_type="image/png")
