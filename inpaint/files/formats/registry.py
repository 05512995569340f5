"""Every format, by content and by suffix, with what it can hold."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from inpaint.files.formats.contract import CAMERA_RAW, Format
from inpaint.files.messages import Unreadable, listed
from inpaint.files.picture import Model
from inpaint.files.video.containers import recognise_container

_ANY_MODEL: tuple[Model, ...] = ("grey", "RGB", "CMYK", "bands")
_USUAL = ("icc", "exif", "xmp", "dpi")
_HEIF = (*_USUAL, "cicp", "light", "boxes")
_NUMBER = rb"(?:\s*#|\s+\d+\s+[\d#]|\s+\d+\s*#)"
_JPEG_2000 = Format(
    "JPEG 2000",
    (".jp2", ".jpx", ".jpf"),
    rb"\0\0\0\x0cjP  \r\n\x87\n",
    (*_USUAL, "photoshop", "comment", "records"),
    bits=16,
    dtypes=("int8", "int16"),
    models=("grey", "RGB", "CMYK"),
    has_quality=True,
    family="JPEG 2000",
)


def _netpbm(name: str, signature: bytes | None, **fields: Any) -> Format:
    usual = Format(name, (f".{name.lower()}",), signature, ("comment",), bits=16, alpha=False, family="PNM")
    return replace(usual, settings={"kind": name}, **fields)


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
        has_quality=True,
        gain_maps=("ISO", "Adobe", "Apple"),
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
        has_quality=True,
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
        has_quality=True,
        gain_maps=("ISO",),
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
        has_quality=True,
        gain_maps=("ISO", "Apple"),
        max_side=16_384,
    ),
    Format(
        "JPEG XL",
        (".jxl",),
        rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
        (*_USUAL, "cicp"),
        bits=16,
        dtypes=("float16", "float32"),
        has_quality=True,
        max_side=2**30,
        several="frames",
    ),
    _JPEG_2000,
    replace(
        _JPEG_2000,
        name="J2K",
        suffixes=(".j2k", ".j2c"),
        signature=rb"\xff\x4f\xff\x51",
        metadata=("comment",),
        models=("grey", "RGB"),
        settings={"bare": True},
    ),
    _netpbm("PPM", rb"P[36]" + _NUMBER, models=("RGB",)),
    _netpbm("PGM", rb"P[25]" + _NUMBER, models=("grey",)),
    _netpbm("PBM", rb"P[14]" + _NUMBER, models=("grey",), bits=1),
    _netpbm("PNM", None),
    _netpbm(
        "PAM", rb"P7\s+(?:#|WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)", models=("grey", "RGB", "CMYK"), alpha=True
    ),
    _netpbm("PFM", rb"P[Ff]\s+\d+\s+\d+\s+-?[\d.]", metadata=(), dtypes=("float16", "float32")),
    Format("NPY", (".npy",), rb"\x93NUMPY", (), bits=None, models=_ANY_MODEL),
    Format("MAT", (".mat",), rb"MATLAB [57]\.", (), bits=None, models=_ANY_MODEL),
    # Last, since it has no signature: only a header whose every field makes sense.
    Format(
        "TGA",
        (".tga",),
        rb".(?:\0[\x02\x03\x0a\x0b]\0{4}[\0\x0f\x10\x18\x20]|\x01[\x01\x09]....[\x0f\x10\x18\x20])"
        rb"....(?!\0\0)..(?!\0\0)..[\x01\x08\x0f\x10\x18\x20][\0-\x3f]",
        ("comment", "records"),
        palette="opaque",
        max_side=65_535,
        footer=b"TRUEVISION-XFILE.\0",
    ),
)
BY_NAME = {kind.name: kind for kind in FORMATS}
SUFFIXES = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}
ARRAY_FORMATS = ("NPY", "MAT")
HEADER_BYTES = 64

# Canon, Olympus, Panasonic, Fujifilm, Sigma and Minolta. Other makers' files are TIFFs with raw tags.
_RAW_SIGNATURE = rb"II\*\0....CR|....ftypcrx |II....HEAPCCDR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|FOVb|\0MRM"


def recognise(header: bytes) -> Format:
    """Return the format that a file's first bytes show, or raise `Unreadable`."""
    if not header:
        raise Unreadable("is empty")
    if re.match(_RAW_SIGNATURE, header, re.DOTALL):
        raise Unreadable(CAMERA_RAW)
    for kind in FORMATS:
        if kind.signature and re.match(kind.signature, header, re.DOTALL):
            return kind
    if recognise_container(header):
        raise Unreadable("is a video file, where a picture is needed; clips can be filled, but nothing else")
    raise Unreadable(
        f"is not a {listed([*dict.fromkeys(kind.family or kind.name for kind in FORMATS)])} file"
    )


def is_own(name: str, target: Format) -> bool:
    """Whether `target` understands the settings of a source of that format."""
    return name == target.name or bool(
        target.family and name in BY_NAME and BY_NAME[name].family == target.family
    )
