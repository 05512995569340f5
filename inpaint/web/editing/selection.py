"""The Select tool's operations. A click is answered at once, from the best cached SAM embedding."""

from dataclasses import dataclass, field, replace

import numpy as np

from inpaint.detection.segmentation.candidates import NOTHING_FOUND, CandidateMask, predict_candidates
from inpaint.detection.segmentation.network import CELLS
from inpaint.detection.segmentation.prompts import Point, Prompt, Rectangle, check_prompt
from inpaint.detection.segmentation.regions import Region, region_with_margin, shadow_region
from inpaint.detection.segmentation.views import Frame, frame_for, frame_suits, points_to_mask
from inpaint.errors import InputError
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.embeddings import Embedding, EmbeddingCache
from inpaint.web.editing.photo import Photo

_OUTDATED = 0.1  # share of an object; where more of it has been filled since, it is encoded again

_embeddings = EmbeddingCache()


@dataclass(frozen=True)
class EncodeJob:
    """A request to compute the embedding of a picture or of a crop."""

    changes: list[str]
    frame: tuple[int, int, int, int] | None = None
    """By default the whole picture, and then in any version."""


@dataclass(frozen=True)
class SelectJob:
    """A request to segment an object from points or a box."""

    changes: list[str]
    points: list[Point] = field(default_factory=list)
    avoid: list[Point] = field(default_factory=list)
    box: Rectangle | None = None
    like: Rectangle | None = None
    """The bounding box of the candidate mask that the user chose."""
    uncut: Rectangle | None = None
    """The object's bounding box before any part was subtracted. Parts are always cut from that object."""


@dataclass(frozen=True)
class Selection:
    """The outline of a segmented object and of its shadow."""

    wanted: Frame | None
    """A frame to encode, for a better answer or for any."""
    extents: list[Rectangle] = field(default_factory=list)
    """The bounding box of each candidate mask. The first is the one that is outlined."""
    outline: list[list[Point]] = field(default_factory=list)
    shadow: list[list[Point]] = field(default_factory=list)


def encode(photo: Photo, job: EncodeJob, progress: OnProgress) -> bool:
    """Start computing an embedding, and return whether it is ready. The page polls this."""
    whole = Frame(0, 0, photo.width, photo.height)
    if job.frame is None and any(each.view.frame == whole for each in _embeddings.of(photo)):
        return True
    frame = Frame(*job.frame or whole)
    if min(frame.size) < 1 or not whole.holds(frame):
        raise InputError("The frame to encode must lie within the picture.")
    return _embeddings.make(photo, job.changes, frame)


def select(photo: Photo, job: SelectJob, progress: OnProgress) -> Selection:
    """Segment an object, or name the crop that must be encoded first."""
    shape, whole = (photo.height, photo.width), Frame(0, 0, photo.width, photo.height)
    prompt = check_prompt(job.points, job.avoid, job.box, shape)
    like = job.like and check_prompt((), (), job.like, shape).box
    uncut = job.uncut and check_prompt((), (), job.uncut, shape).box
    span = prompt.span(uncut or like)
    usable = [each for each in _embeddings.of(photo) if _shows(each, photo, job.changes, prompt, span, whole)]
    if not usable:
        return Selection(frame_for(span, whole) if span else whole)
    embedding = min(
        usable,
        key=lambda each: (max(each.view.frame.size), len(each.changes.symmetric_difference(job.changes))),
    )
    _embeddings.use(embedding)
    if not (candidates := predict_candidates(embedding.view, prompt, uncut or like)):
        if span and not frame_suits(embedding.view.frame, span, whole):
            return Selection(frame_for(span, whole))
        raise InputError(NOTHING_FOUND)

    if uncut and like:
        candidates.sort(key=lambda each: np.abs(np.subtract(each.extent, like)).sum())
    candidate = candidates[0]
    span = prompt.span(uncut or candidate.extent) or whole
    current = embedding.outdated(photo, job.changes)[candidate.odds > 0].mean() < _OUTDATED
    shadow = _shadow(candidate, prompt)
    return Selection(
        None if current and frame_suits(embedding.view.frame, span, whole) else frame_for(span, whole),
        [each.extent for each in candidates],
        region_with_margin(candidate).polygons(),
        shadow.polygons() if shadow else [],
    )


def _shadow(candidate: CandidateMask, prompt: Prompt) -> Region | None:
    """Return the object's cast shadow, without the parts that the user subtracted, which may be dark and
    adjacent too.
    """
    shadow, view = shadow_region(candidate, prompt.avoid), candidate.view
    if shadow is None or not prompt.avoid:
        return shadow
    depth = shadow.depth.copy()
    for whole in predict_candidates(view, replace(prompt, avoid=())):
        depth[region_with_margin(whole).depth > 0] = -1
    return Region(view.frame, depth) if (depth > 0).any() else None


def _shows(
    embedding: Embedding,
    photo: Photo,
    changes: list[str],
    prompt: Prompt,
    span: Rectangle | None,
    whole: Frame,
) -> bool:
    """Return whether an embedding's crop suits the object, and is up to date at the clicked points."""
    frame = embedding.view.frame
    if frame != whole and not (span and frame_suits(frame, span, whole)):
        return False
    clicked = points_to_mask(frame.pixel_centres(prompt.points), (CELLS, CELLS))
    return not np.any(embedding.outdated(photo, changes) & clicked)
