"""Load what a job starts from: the picture, its mask, and the truth if there is one."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import Picture, read_mask, read_picture
from inpaint.files.binarisation import Mask
from inpaint.files.colour import in_model_of
from inpaint.files.depth import full_range, shown_range, to_depth
from inpaint.files.masks import check_proportions
from inpaint.files.messages import named, size_in_words
from inpaint.jobs.coordinates import in_pixels
from inpaint.jobs.job import FillJob
from inpaint.jobs.shots import load_shots
from inpaint.pipeline.shots.inputs import Shot


@dataclass(frozen=True, eq=False)
class Inputs:
    """A job's decoded picture, with its masks and any ground truth."""

    picture: Picture
    masks: list[Mask]
    """One for each of the picture's frames."""
    truths: list[NDArray[Any]]
    """Like each frame's pixels: the reference, or the picture itself under a generated mask."""
    notes: tuple[str, ...]
    excluded: Mask | None = None
    """What must not be copied into the masks."""
    shots: Sequence[Shot] = ()

    @property
    def mask(self) -> Mask:
        """The first frame's mask."""
        return self.masks[0]


def load_inputs(job: FillJob, meanwhile: Callable[[], object] = lambda: None) -> Inputs:
    """Read a job's picture, make its masks, and read any reference.

    `meanwhile` is called while the files decode, which takes about as long as importing the solvers.
    """
    mask = job.mask
    with ThreadPoolExecutor(1) as decoder:
        decoded = decoder.submit(job.read, job.image)
        drawn = mask.file and not mask.file.is_dir() and decoder.submit(read_mask_file, job, mask.file)
        meanwhile()
    from inpaint.jobs.masking import MaskRequest, make_masks

    picture = decoded.result()
    place, remarks = load_within(job.within, picture, job.image, job.max_pixels)
    shots, unused = load_shots(job.shots, job.image, picture, job.max_pixels)
    masks, notes, excluded = make_masks(
        MaskRequest(
            mask,
            picture,
            job.image,
            drawn.result() if drawn else None,
            place,
            job.nodata,
            shots,
            job.max_pixels,
        )
    )
    truths = [frame.pixels for frame in picture.frames] if mask.kind else []
    if job.reference:
        truths = load_truths(job.reference, picture, job.max_pixels, job.variable, job.volume)
    return Inputs(picture, masks, truths, (*picture.notes, *remarks, *unused, *notes), excluded, shots)


def read_mask_file(job: FillJob, path: Path) -> Picture:
    """Read the file of a job's mask."""
    return read_picture(path, job.max_pixels, role="mask", variable=job.mask.mask_variable, volume=job.volume)


def load_within(
    within: Path | str | None, picture: Picture, image: Path, max_pixels: int
) -> tuple[Mask | None, list[str]]:
    """Return the search area of `--within` as a mask, with notes on how its file was read."""
    if within is None:
        return None, []
    if isinstance(within, Path):
        return read_mask(within, picture.shape, max_pixels=max_pixels, role="mask of --within")
    from inpaint.jobs.masking import errors_naming
    from inpaint.pipeline.detector_input import check_within

    with errors_naming(image):
        return check_within(in_pixels(within, picture.shape), picture.shape), []


def load_truths(
    path: Path, picture: Picture, max_pixels: int, variable: str | None = None, volume: bool = False
) -> list[NDArray[Any]]:
    """Read a clean reference into the picture's channels and depth: each frame that both have."""
    reference = read_picture(path, max_pixels, role="reference", variable=variable, volume=volume)
    subject = f"The reference {named(Path(path))}"
    if reference.shape != picture.shape:
        sizes = size_in_words(reference.shape), size_in_words(picture.shape)
        raise InputError(f"{subject} is {sizes[0]}, but the picture is {sizes[1]}.")
    return [_truth(*pair, subject) for pair in zip(reference.frames, picture.frames, strict=False)]


def load_guide(path: Path, picture: Picture, max_pixels: int) -> NDArray[Any]:
    """Read a guide picture, in the colour model of the picture that it guides."""
    guide = read_picture(path, max_pixels, role="guide")
    check_proportions(f"The guide {named(path)}", guide.shape, picture.shape)
    return in_model_of(guide, picture)


def _truth(reference: Picture, picture: Picture, subject: str) -> NDArray[Any]:
    colours = reference.colours
    if "bands" in (reference.model, picture.model) and colours.shape != picture.colours.shape:
        raise InputError(
            f"{subject} has {colours.shape[2]} bands, but the picture has {picture.colours.shape[2]}."
        )
    # A reference may share the picture's own gaps, which are not scored.
    if (~np.isfinite(colours).all(axis=2) & np.isfinite(picture.colours).all(axis=2)).any():
        raise InputError(f"{subject} holds NaN or infinity, so nothing can be scored against it.")
    if colours.shape != picture.colours.shape:
        if "CMYK" in (reference.model, picture.model) or (colours != colours[..., :1]).any():
            raise InputError(f"{subject} is {reference.model}, but the picture is {picture.model}.")
        colours = colours[..., :1]
    truth = picture.pixels.copy()
    if colours.dtype != truth.dtype and not (
        picture.array_shape and reference.array_shape and _same_units(colours, picture.colours)
    ):
        colours = to_depth(colours, truth.dtype, target=shown_range(picture.colours, picture.nodata()))
    truth[..., : picture.colours.shape[2]] = colours
    if picture.has_alpha:  # The picture's own alpha may be what is missing, as under --mask-from-alpha.
        opaque = full_range(truth.dtype)
        truth[..., -1:] = (
            to_depth(reference.alpha, truth.dtype, full_range(reference.alpha.dtype))
            if reference.has_alpha
            else opaque[1]
        )
    return truth


def _same_units(first: NDArray[Any], second: NDArray[Any]) -> bool:
    """Arrays of two types often hold the same numbers, as MATLAB's `double(X)` does."""
    return bool(0.5 < np.nanmax(np.abs(first)) / (np.nanmax(np.abs(second)) or 1) < 2)
