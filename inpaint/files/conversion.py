"""Convert a picture to what an output format can store, with a note for each loss."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from inpaint.files.colour import at_depth, flattened, in_grey, in_srgb, opacity_of, unpremultiplied
from inpaint.files.depth import full_range, shown_range
from inpaint.files.formats.contract import Format
from inpaint.files.formats.registry import is_own
from inpaint.files.messages import listed
from inpaint.files.palette import ROUNDED, quantised, with_one_clear_colour, with_palette
from inpaint.files.picture import DIMMER, Chunk, Metadata, Picture

_METADATA_LABELS = {
    "icc": "the colour profile",
    "cicp": "the HDR or wide-gamut colour tags",
    "light": "the HDR light levels",
    "gamma": "the PNG gamma",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "photoshop": "the IPTC and Photoshop data",
    "comment": "the comment",
    "dpi": "the resolution",
    "text": "the PNG text",
    "chunks": "the PNG chunks",
    "boxes": "the HEIF properties",
    "records": "the source's own records",
    "tags": "",
    "nodata": "the nodata value",
}
_PALETTE_BITS = 8
_HDR_CURVES = (16, 18)  # PQ and HLG, as ITU-T H.273 codes
_COLOUR_METADATA = {"icc", "cicp", "gamma"}
# In units of 1e-5: the gamma, then x and y of the white point, red, green and blue.
_SRGB = {b"gAMA": (45455,), b"cHRM": (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)}
_SRGB_TOLERANCE = 500


def fit(picture: Picture, target: Format) -> Picture:
    """Return a picture that the codec of `target` accepts. Its notes say what was lost."""
    picture = held_pages(replace(picture, notes=()), target)
    pages = [replace(page, notes=()) for page in picture.pages]
    if not is_own(picture.format, target):
        pages = [replace(page, encoding=replace(page.encoding, settings={})) for page in pages]
        if picture.animated and picture.seconds is None and target.several == "frames":
            pages = [
                pages[1].noting(f"{target.name} cannot hold the still that stands in for the animation."),
                *pages[2:],
            ]
    if picture.animated:
        pages = _fit_timing(_fit_together(pages, target), target)
    else:
        pages = [_fit_page(page, target) for page in pages]
    pages[0] = replace(
        pages[0], encoding=replace(pages[0].encoding, settings=pages[0].encoding.settings | target.settings)
    )
    notes = [
        *picture.notes,
        *(note for page in pages for note in page.notes),
        *_format_notes(picture, target),
    ]
    return replace(Picture.of_pages(pages), notes=tuple(dict.fromkeys(notes)))


def held_pages(picture: Picture, target: Format) -> Picture:
    """Keep only the first frame or page, if `target` has no place for the others."""
    page_kind = "frames" if picture.animated else "pages"
    if not picture.later or target.several in ("pages", page_kind):
        return picture
    note = f"The file has {len(picture.pages)} {page_kind}; only the first is filled and written."
    return replace(picture, later=()).noting(note)


def depth_losses(picture: Picture, target: Format) -> Iterator[str]:
    """Yield a note for each loss of channels or bit depth in writing the picture as `target`."""
    if target.bits is None:
        return
    if picture.further_channels or picture.model == "bands":
        yield f"{target.name} cannot hold the picture's further channels; TIFF can."
    dtype, subject = picture.pixels.dtype, f"{target.name} output cannot hold"
    if kept := _kept_dtype(picture, target):
        yield from [f"{subject} {dtype} values, so the result has {kept}."] * (kept != dtype.name)
        return
    if dtype not in (np.uint8, np.uint16):
        low, high = shown_range(picture.colours, picture.nodata())
        yield f"{subject} {dtype} values, so {low:g} to {high:g} is scaled to {target.bits} bits."
    elif (bits := picture.encoding.bits or 8 * dtype.itemsize) > target.bits:
        bilevel = target.bits == 1 and np.isin(picture.colours, full_range(dtype)).all()
        yield from () if bilevel else [f"{subject} {bits} bits a channel, so the result has {target.bits}."]


def holds_gain_map(picture: Picture, target: Format) -> bool:
    """Return whether `target` can keep the picture's HDR gain map, if it has one.

    A map from HDR down to SDR is valid only while the picture keeps its transfer curve and depth.
    """
    if not (gain := picture.gain_map):
        return True
    hdr_base = gain.has_hdr_base or (picture.metadata.cicp or (0, 0))[1] in _HDR_CURVES
    kept = not hdr_base or "cicp" in target.metadata or is_own(picture.format, target)
    return kept and not gain.dialects.isdisjoint(target.gain_maps)


def _format_notes(picture: Picture, target: Format) -> Iterator[str]:
    if picture.animated and target.several == "pages":
        yield f"{target.name} cannot hold an animation's timing, so the frames become pages."
    if others := sum(
        page.shape != picture.shape and not page.auxiliary and page.changed is None for page in picture.later
    ):
        yield f"The mask does not fit {others} of the pages, which are of another size and stay as they are."
    encoding = picture.encoding
    if encoding.quality and not target.has_quality:
        yield f"{target.name} has no quality to set."
    elif (target.lossy or encoding.quality) and (encoding.blocks is None or picture.changed is None):
        yield f"{target.name} is lossy, so pixels outside the mask change slightly; PNG and TIFF keep them."


def _fit_page(picture: Picture, target: Format) -> Picture:
    for step in (_fit_gain_map, _fit_depth, _fit_alpha, _fit_model, _fit_palette, _fit_metadata):
        picture = step(picture, target)
    return picture


def _fit_together(frames: list[Picture], target: Format) -> list[Picture]:
    """Fit the frames as one tall picture, so that a colour is rounded in the same way in each."""
    tall = _fit_page(replace(frames[0], pixels=np.concatenate([frame.pixels for frame in frames])), target)
    return [
        replace(
            tall,
            pixels=pixels,
            seconds=frame.seconds,
            encoding=replace(tall.encoding, settings=frame.encoding.settings),
        )
        for frame, pixels in zip(frames, np.split(tall.pixels, len(frames)), strict=True)
    ]


def _fit_timing(frames: list[Picture], target: Format) -> list[Picture]:
    """Round the frames' start times to the format's clock, so that rounding errors do not add up."""
    if not (tick := target.tick):
        return frames
    moments = [
        round(moment / tick) * tick
        for moment in accumulate((frame.seconds or 0 for frame in frames), initial=0)
    ]
    note = f"{target.name} times frames in steps of {tick * 1000} ms, so their durations are rounded."
    return [
        frame if end - start == frame.seconds else replace(frame, seconds=end - start).noting(note)
        for frame, (start, end) in zip(frames, pairwise(moments), strict=True)
    ]


def _fit_depth(picture: Picture, target: Format) -> Picture:
    if target.bits is None:
        return picture
    picture = unpremultiplied(picture)
    picture = picture.noting(*depth_losses(picture, target))
    if kept := _kept_dtype(picture, target):
        return replace(picture, pixels=np.dstack([picture.colours, picture.alpha]).astype(kept, copy=False))
    return at_depth(picture, np.uint8 if picture.pixels.dtype == np.uint8 or target.bits <= 8 else np.uint16)


def _kept_dtype(picture: Picture, target: Format) -> str | None:
    """The dtype in which `target` holds floats or signed values without scaling them."""
    name = picture.pixels.dtype.name.replace("float64", "float32")
    return name if name in target.dtypes and picture.model in target.models else None


def _fit_alpha(picture: Picture, target: Format) -> Picture:
    if not picture.has_alpha or target.alpha:
        return picture
    if (opacity_of(picture) < 1).any():
        picture = picture.noting(f"{target.name} cannot hold transparency, so the picture is laid on white.")
    return flattened(picture)


def _fit_model(picture: Picture, target: Format) -> Picture:
    if picture.model in target.models:
        return picture
    if picture.model == "bands":  # Only TIFF gets here with them, and stores them as further channels.
        return replace(picture, model="grey")
    if "RGB" not in target.models:
        if picture.model == "CMYK" or (picture.colours != picture.colours[..., :1]).any():
            picture = picture.noting(f"{target.name} cannot hold colour, so the picture becomes grey.")
        return in_grey(picture)
    if picture.model == "CMYK" or picture.metadata.icc:
        picture = picture.noting(f"{target.name} cannot hold {picture.model}, so the colours become sRGB.")
    return in_srgb(picture)


def _fit_palette(picture: Picture, target: Format) -> Picture:
    """Keep a palette picture indexed in its own format, and in others only if no colour is lost."""
    encoding = picture.encoding
    if encoding.palette is None and target.palette != "always":
        return picture
    direct = replace(picture, encoding=replace(encoding, palette=None, bits=None))
    if target.palette == "never" or (target.palette == "opaque" and picture.has_alpha):
        return direct
    if target.palette == "always" and picture.has_alpha:
        before, picture = picture.alpha, with_one_clear_colour(picture)
        if not np.array_equal(before, picture.alpha):
            picture = picture.noting(f"{target.name} cannot hold partial transparency, so it is rounded.")
    if "unfilled" in encoding.settings:  # a GIF's frames get a palette each, from its codec
        return picture
    own_format = picture.format == target.name
    size = 2 ** (encoding.bits if own_format and encoding.bits else _PALETTE_BITS)
    if exact := with_palette(picture, size):
        return exact
    if not own_format and target.palette != "always":
        return direct
    subject = "the picture's colours" if encoding.palette is None else "the fill's colours"
    picture = picture.noting(ROUNDED.format(size=size, subject=subject))
    return with_palette(quantised(picture, size), size) or direct


def _fit_metadata(picture: Picture, target: Format) -> Picture:
    metadata = picture.metadata
    lost = [
        name
        for name in _METADATA_LABELS
        if name not in target.metadata or (name == "records" and not is_own(picture.format, target))
    ]
    lost = [name for name in lost if getattr(metadata, name) not in (None, (), b"")]
    picture = replace(picture, metadata=replace(metadata, **{name: getattr(Metadata, name) for name in lost}))
    # An ICC profile overrides the other colour tags, and sRGB is the default: neither is a loss.
    redundant = ("cicp", "gamma") if metadata.icc else ("gamma",) * _is_srgb(metadata.gamma)
    lost = [name for name in lost if name not in redundant]
    words = [phrase for name in lost for phrase in _loss_labels(metadata, name)]
    effect = ", so the colours may look different" if _COLOUR_METADATA.intersection(lost) else ""
    return picture.noting(f"{target.name} cannot hold {listed(words)}{effect}.") if words else picture


def _fit_gain_map(picture: Picture, target: Format) -> Picture:
    if not (gain := picture.gain_map):
        return picture
    if not holds_gain_map(picture, target):
        reason = f"{target.name} cannot hold {'this kind of' if target.gain_maps else 'the'} HDR gain map"
    elif gain.picture.changed is None:
        reason = "The HDR gain map is not filled, and is left out"
    elif gain.dialects == {"Apple"} and not (picture.metadata.exif or b"Headroom" in (gain.xmp or b"")):
        reason = "Apple's HDR gain map means nothing without the EXIF data, and is left out"
    else:
        return replace(picture, gain_map=replace(gain, picture=fit(gain.picture, target)))
    return replace(picture, gain_map=None).noting(f"{reason}, {DIMMER}.")


def _loss_labels(metadata: Metadata, name: str) -> Iterable[str]:
    if name == "tags" and metadata.tags:
        return metadata.tags.in_words
    if name in ("chunks", "boxes", "records"):
        kinds = dict.fromkeys(
            ascii(kind.decode("latin-1"))[1:-1].strip() for kind, _ in getattr(metadata, name)
        )
        return [f"{_METADATA_LABELS[name]} ({', '.join(kinds)})"]
    return [_METADATA_LABELS[name]]


def _is_srgb(gamma: Iterable[Chunk]) -> bool:
    """Whether these chunks say only what a viewer assumes without them."""
    bodies = dict(gamma)
    return b"sRGB" in bodies or all(
        abs(int.from_bytes(bodies[kind][4 * place : 4 * place + 4]) - usual) < _SRGB_TOLERANCE
        for kind in bodies.keys() & _SRGB.keys()
        for place, usual in enumerate(_SRGB[kind])
    )
