"""Every format, by content and by suffix, with what it can hold."""

import re
from fractions import Fraction

from inpaint.files.formats.contract import CAMERA_RAW, Format, Unreadable
from inpaint.files.wording import listed

_USUAL = ("icc", "exif", "xmp", "dpi")
_HEIF = (*_USUAL, "cicp", "light", "boxes")

FORMATS = (
    Format(
        "PNG",
        (".png", ".apng"),
        rb"\x89PNG\r\n\x1a\n",
        (*_USUAL, "cicp", "light", "gamma", "photoshop", "comment", "text", "chunks"),
        bits=16,
        palette="any",
        max_side=1_000_000,
        several="frames",
    ),
    Format(
        "JPEG",
        (".jpg", ".jpeg", ".jpe", ".jfif"),
        rb"\xff\xd8\xff",
        (*_USUAL, "photoshop", "comment"),
        models=("grey", "RGB", "CMYK"),
        alpha=False,
        lossy=True,
        max_side=65_500,
    ),
    Format(
        "TIFF",
        (".tif", ".tiff"),
        rb"II[*+]\0|MM\0[*+]",
        (*_USUAL, "photoshop", "tags", "nodata"),
        bits=None,
        models=("grey", "RGB", "CMYK"),
        palette="opaque",
        several="pages",
    ),
    Format(
        "WebP",
        (".webp",),
        rb"RIFF....WEBP",
        _USUAL,
        models=("RGB",),
        max_side=16_383,
        several="frames",
        tick=Fraction(1, 1000),
    ),
    Format("BMP", (".bmp",), rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0", ("dpi",), palette="opaque"),
    Format(
        "GIF",
        (".gif",),
        rb"GIF8[79]a",
        ("comment",),
        palette="always",
        max_side=65_535,
        several="frames",
        tick=Fraction(1, 100),
    ),
    # Before HEIC, since it may carry HEIF's generic brand too.
    Format(
        "AVIF",
        (".avif",),
        rb"....ftyp(?:avi[fs]|m[is]f1(?:....)+?avi[fs])",
        _HEIF,
        bits=12,
        lossy=True,
        max_side=32_768,
        several="frames",
    ),
    Format(
        "HEIC",
        (".heic", ".heif", ".hif"),
        rb"....ftyp(?:he[iv][cxms]|m[is]f1)",
        _HEIF,
        bits=10,  # what phones and cameras write, and the most that their viewers read
        lossy=True,
        max_side=16_384,
    ),
)
SUFFIXES = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}
HEADER_BYTES = 64

# Canon, Olympus, Panasonic, Fujifilm, Sigma and Minolta. Other makers' files are TIFFs with raw tags.
_RAW_SIGNATURE = rb"II\*\0....CR|....ftypcrx |II....HEAPCCDR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|FOVb|\0MRM"


def recognise(header: bytes) -> Format:
    if not header:
        raise Unreadable("is empty")
    if re.match(_RAW_SIGNATURE, header, re.DOTALL):
        raise Unreadable(CAMERA_RAW)
    for kind in FORMATS:
        if re.match(kind.signature, header, re.DOTALL):
            return kind
    raise Unreadable(f"is not a {listed([kind.name for kind in FORMATS])} file")
