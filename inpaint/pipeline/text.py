"""`find_text`: detect the text in a picture and return its mask."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from inpaint.core.options import option, parse_options
from inpaint.core.types import Hole
from inpaint.detection.text.detector import detect_text
from inpaint.detection.text.labels import TextLabels
from inpaint.pipeline.detector_input import DetectorInput, check_within
from inpaint.pipeline.inputs import ImageLike
from inpaint.pipeline.result import Progress


@dataclass(frozen=True)
class TextOptions:
    """The options of `find_text`."""

    sensitivity: float = option(
        0.5, "Higher finds fainter text, and mistakes more patterns for it.", 0.0, 1.0
    )


def find_text(
    image: ImageLike, *, within: ImageLike | Sequence[float] | None = None, sensitivity: float = 0.5
) -> Hole:
    """Return a boolean mask of captions, subtitles, stamps and other text, with the margin that a fill needs.

    Parameters
    ----------
    image : array or PIL image
        Any picture that `fill` takes.
    within : (H, W) mask or (left, top, right, bottom), optional
        Nothing outside this is marked.
    sensitivity : float
        From 0 to 1. Whatever one sensitivity finds, a higher one finds too.

    Examples
    --------
    >>> from PIL import Image, ImageDraw
    >>> picture = Image.new("RGB", (240, 120), "teal")
    >>> ImageDraw.Draw(picture).text((20, 80), "Harbour at dawn", "white", font_size=22)
    >>> mask = find_text(picture)
    >>> bool(mask[80:].any()), bool(mask[:70].any())
    (True, False)
    """
    options = parse_options(TextOptions, {"sensitivity": sensitivity}, "find_text")
    source = DetectorInput.of(image, None, None)
    allowed = True if within is None else check_within(within, source.unread.shape)
    return (
        detect_text(source.tones, source.unread, source.reporting(None)).mask(options.sensitivity) & allowed
    )


def find_text_lines(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    nodata: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> TextLabels:
    """Detect a picture's lines of text, for every sensitivity at once."""
    source = DetectorInput.of(image, alpha, nodata)
    return detect_text(source.tones, source.unread, source.reporting(progress))
